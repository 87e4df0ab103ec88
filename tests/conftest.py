from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of outside test data, which is not part of the repository."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the outside test data in ../shared/data are absent")
    return SHARED_DATA
