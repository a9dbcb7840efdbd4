"""Every test here runs twice: on SQLite in one process, and on PostgreSQL and Kafka in thirteen."""

import pytest

from tests.stack.sharing import shared_deployment
from tests.stack.systems import InProcess


@pytest.fixture(params=["embedded", pytest.param("deployed", marks=pytest.mark.stack)])
def system(request, tmp_path):
    if request.param == "deployed":
        yield shared_deployment(request.config)
    else:
        with InProcess(tmp_path) as embedded:
            yield embedded
