import socket
from contextlib import closing

import pytest

from coatledger.eventlog.replica import Unavailable
from coatledger.operations.peers import RemoteOwner


def test_after_one_timeout_callers_do_not_wait_for_a_hung_service():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}"
        with closing(RemoteOwner("plants", url, "token", 0.1)) as owner:
            for _ in range(5):
                with pytest.raises(Unavailable, match="the plants service"):
                    owner.heads("access")

        silent.setblocking(False)
        silent.accept()[0].close()
        with pytest.raises(BlockingIOError):
            silent.accept()
