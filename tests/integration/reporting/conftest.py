import os
import shutil

import pytest

from tests.integration.reporting.corporation import load
from tests.support.stores import Store


@pytest.fixture
def store(empty_store):
    """Each test that writes brings its own plant."""
    return empty_store


@pytest.fixture(scope="package")
def corporation(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corporation")
    with Store(folder / "store") as store:
        load(store, folder)
        yield store


@pytest.fixture(scope="session")
def tool():
    def find(name):
        if not shutil.which(name):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is missing: run .ci/install-report-tools")
        return shutil.which(name)

    return find
