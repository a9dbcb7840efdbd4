"""A faust application that hands the messages of some topics to a replica, sharing partitions with its like."""

import asyncio
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from tempfile import TemporaryDirectory
from typing import Any

import faust

from coatledger.eventlog.cluster import Cluster
from coatledger.eventlog.kafka.sender import SEAL_HEADER

SESSION_SECONDS = 10
_STOP_SECONDS = 8


class Follower:
    """faust acknowledges a message whose agent raised, and those that it skips during a rebalance.

    Nothing may therefore rest on its offsets: a replica fills gaps from the owner, and compares heads with it.
    """

    def __init__(
        self, cluster: Cluster, group: str, kinds: Sequence[str], receive: Callable[[bytes, bytes], None]
    ) -> None:
        """`receive` takes a message and its seal. It is called for one message at a time, and must not raise."""
        self._cluster, self._group, self._kinds, self._receive = cluster, group, kinds, receive
        self.assigned: frozenset[tuple[str, int]] | None = None
        """The kinds of log and the partitions that are this worker's, or None while that is being decided."""

    def run(self, stopping: threading.Event) -> None:
        """Returns once told to stop, or when faust has failed."""
        with TemporaryDirectory(prefix="coatledger-faust-") as folder:
            # Not `asyncio.run`, which would wait without end for faust's tasks when Kafka is away.
            loop = asyncio.new_event_loop()
            asyncio.set_event_loop(loop)
            loop.run_until_complete(self._follow(folder, stopping))

    async def _follow(self, folder: str, stopping: threading.Event) -> None:
        app = self._application(folder)
        starting = asyncio.ensure_future(app.start())
        while not (stopping.is_set() or app.should_stop or app.crashed or (starting.done() and starting.exception())):
            await asyncio.sleep(0.5)
        self.assigned = None
        await asyncio.wait([asyncio.ensure_future(app.stop())], timeout=_STOP_SECONDS)
        if starting.done():
            with suppress(asyncio.CancelledError):
                starting.result()

    def _application(self, folder: str) -> Any:
        cluster = self._cluster
        app: Any = faust.App(
            cluster.named(self._group),
            broker=[f"kafka://{server}" for server in cluster.servers],
            broker_credentials=_credentials(cluster),
            broker_session_timeout=SESSION_SECONDS,
            broker_heartbeat_interval=2,
            broker_rebalance_timeout=30,
            broker_request_timeout=35,
            consumer_auto_offset_reset="earliest",
            datadir=folder,
            stream_buffer_maxsize=64,
            stream_wait_empty=False,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,
            loop=asyncio.get_running_loop(),
        )
        app.boot_strategy.enable_kafka_producer = False
        kinds = {cluster.named(kind): kind for kind in self._kinds}

        async def replicate(stream: Any) -> None:
            async for event in stream.events():
                seal = dict(event.message.headers or ()).get(SEAL_HEADER)
                await asyncio.to_thread(self._receive, event.message.value or b"", seal or b"")

        async def note_assignment(_app: Any, partitions: Any, **_signal: Any) -> None:
            self.assigned = frozenset((kinds[each.topic], each.partition) for each in partitions)

        async def note_revocation(_app: Any, _partitions: Any, **_signal: Any) -> None:
            self.assigned = None

        app.agent(app.topic(*kinds, key_serializer="raw", value_serializer="raw", allow_empty=True))(replicate)
        app.on_partitions_assigned.connect(note_assignment)
        app.on_partitions_revoked.connect(note_revocation)
        return app


def _credentials(cluster: Cluster) -> Any:
    if login := cluster.login:
        return faust.SASLCredentials(
            username=login.username, password=login.password, mechanism=login.mechanism, ssl_context=cluster.tls
        )
    return faust.SSLCredentials(cluster.tls) if cluster.tls else None
