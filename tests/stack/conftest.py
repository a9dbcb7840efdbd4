import pytest

from tests.stack.sharing import shared_deployment, shared_servers


@pytest.fixture
def servers(pytestconfig):
    return shared_servers(pytestconfig)


@pytest.fixture
def deployed(pytestconfig):
    return shared_deployment(pytestconfig)
