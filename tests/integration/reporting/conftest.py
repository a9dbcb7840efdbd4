import pytest


@pytest.fixture
def store(empty_store):
    """Each test here brings its own plant."""
    return empty_store
