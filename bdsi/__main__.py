import sys

from bdsi.cli import main

sys.exit(main())
