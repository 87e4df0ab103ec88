"""What the Snakefile and the scripts share: the config, the artifacts and the drawing."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]  # the folder of the Snakefile
IS_CHECKOUT = (ROOT / "bdsi").is_dir()

# A checkout runs its own library, whichever copy is installed, and also when none is.
if IS_CHECKOUT:
    sys.path.insert(0, str(ROOT))
