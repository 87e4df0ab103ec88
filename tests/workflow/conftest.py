import pytest
from workflow_runs import copy_project, snakemake


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A copy of the project in which the default target has been made with the quick preset."""
    folder = copy_project(tmp_path_factory.mktemp("a finished run"))
    snakemake(folder, "--cores", "8")
    return folder
