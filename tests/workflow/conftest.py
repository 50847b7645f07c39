import shutil

import pytest

from running import SMALL, Study


@pytest.fixture(scope="session")
def finished_original(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("finished"), SMALL)
    study.run()
    return study


@pytest.fixture
def finished(finished_original, tmp_path):
    """A copy of the study SMALL, run to its end."""
    shutil.copytree(finished_original.folder, tmp_path / "study")
    return Study(tmp_path / "study")
