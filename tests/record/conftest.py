import shutil

import pytest

from tests.support.virtual_box import VirtualBox


@pytest.fixture(scope="session")
def two_tests(tmp_path_factory):
    box = VirtualBox(tmp_path_factory.mktemp("two-tests"))
    box.serve()
    box.serve()
    return box.folder


@pytest.fixture
def data(two_tests, tmp_path):
    return shutil.copytree(two_tests, tmp_path / "data")
