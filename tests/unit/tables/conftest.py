import pytest

from tests.unit.tables.files import Folder


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)
