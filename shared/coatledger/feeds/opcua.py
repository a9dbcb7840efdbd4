"""Subscribes to an OPC UA server, and after an outage reads what it missed from the server's history."""

import asyncio
import logging
import threading
from collections import Counter
from contextlib import suppress
from typing import Any

from asyncua import ua
from asyncua.client.client import Client
from asyncua.client.ua_client import UaClientState
from asyncua.common.node import Node
from asyncua.common.subscription import DataChangeEvent, Subscription
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.uaerrors import UaError, UaStatusCodeError
from sqlalchemy.exc import DatabaseError

from coatledger.contracts.times import MINUTE_MS, epoch_ms
from coatledger.eventlog.replica import Unavailable
from coatledger.feeds import holding
from coatledger.feeds.opcua_client import Connector, sample_of
from coatledger.feeds.opcua_history import PAGE_VALUES, history_pages
from coatledger.feeds.running import Outage
from coatledger.feeds.samples import Undecodable
from coatledger.feeds.settings import OpcUa, seconds_of
from coatledger.feeds.spool import Entry, Spool
from coatledger.ledger.service import Clock

logger = logging.getLogger(__name__)
QUEUED_ON_SERVER = 1000
_HISTORY_TRIES = 3
_RESUME_MS = 10 * 60_000
_RETRY_NODES_MS = 60_000
_NOTE_EVERY_MS = 5000


class OpcUaSource:
    def __init__(self, settings: OpcUa, spool: Spool, clock: Clock) -> None:
        self._settings, self._spool, self._clock = settings, spool, clock
        self._connector = Connector(settings)
        self.outage = Outage(f"Subscribing to {settings.url}", UaError)
        self._watched: dict[ua.NodeId, str] = {}
        self._said: set[str] = set()
        self._heard_ms = 0
        self._history_failures: Counter[str] = Counter()

    def listen(self, stopping: threading.Event) -> None:
        asyncio.run(self._connect(stopping))

    def stop_holding(self) -> None:
        with self._spool.entry(self._clock()) as entry:
            for tag in self._settings.nodes.values():
                holding.stop_holding(entry, tag, entry.recall("heard") or 0)

    async def _connect(self, stopping: threading.Event) -> None:
        client = await self._connector.connect()
        try:
            self._watched = {}
            period_ms = min(seconds_of(self._settings.sampling), 1) * 1000
            subscription = await client.create_subscription(period_ms, queue_maxsize=0)
            started = await _start_time(client), subscription.subscription_id
            await self._watch(client, subscription)
            self.outage.ended()
            logger.info("Subscribed to %s nodes of %s.", len(self._watched), self._settings.url)
            await self._follow(client, subscription, started, stopping)
        finally:
            with suppress(Exception):
                await asyncio.wait_for(client.disconnect(), 5)

    async def _follow(
        self, client: Client, subscription: Subscription, started: Any, stopping: threading.Event
    ) -> None:
        watched_ms, session_number = self._clock(), subscription.subscription_id
        while not stopping.is_set():
            events = await _arrived(subscription)
            if self._connector.was_lost or client.state is not UaClientState.CONNECTED:
                if client.state is not UaClientState.CONNECTED:
                    self._store(events)  # They came before the break.
                    events = []
                self.stop_holding()
                await self._resume(client, stopping)
                # After a restart, a node's number may stand for another node.
                if stopping.is_set() or (await _start_time(client), subscription.subscription_id) != started:
                    return
                for node_id, tag in self._watched.items():
                    await self._read_history(client.get_node(node_id), tag)
                events += await _arrived(subscription)
                current = await client.read_attributes(list(map(client.get_node, self._watched)))
                events += zip(self._watched, current, strict=True)
                self.outage.ended()
            self._store(events)
            if subscription.subscription_id != session_number:
                return
            if len(self._watched) < len(self._settings.nodes) and self._clock() - watched_ms > _RETRY_NODES_MS:
                watched_ms = self._clock()
                await self._watch(client, subscription)

    async def _resume(self, client: Client, stopping: threading.Event) -> None:
        """The library takes the same session up again if it can, and the server then sends what it has queued."""
        self.outage.failed(ConnectionError("the connection was lost"))
        self._connector.was_lost, lost_ms = False, self._clock()
        while client.state is not UaClientState.CONNECTED and not stopping.is_set():
            if self._clock() - lost_ms > _RESUME_MS or client.state is UaClientState.DISCONNECTED:
                raise Unavailable("the session could not be taken up again")
            await asyncio.sleep(0.1)

    async def _watch(self, client: Client, subscription: Subscription) -> None:
        """Adds the nodes that are not watched yet. One that the server lacks does not stop the others."""
        for name, tag in self._settings.nodes.items():
            if tag in self._watched.values():
                continue
            try:
                node = await self._connector.node(client, name)
                await self._monitor(subscription, node, list(self._settings.nodes).index(name))
            except (UaStatusCodeError, ValueError) as error:
                self._say_once(f"{name} cannot be watched, and will be tried each minute: {error}")
                continue
            self._watched[node.nodeid] = tag
            await self._read_history(node, tag)

    async def _monitor(self, subscription: Subscription, node: Node, handle: int) -> None:
        # By default a server reports only changes of value, and a steady sensor would look silent.
        every_sample = ua.DataChangeFilter(Trigger=ua.DataChangeTrigger.StatusValueTimestamp)
        for wish in (every_sample, None):
            request = ua.MonitoredItemCreateRequest()
            request.ItemToMonitor = ua.ReadValueId(NodeId=node.nodeid, AttributeId=AttributeIds.Value)
            request.MonitoringMode = ua.MonitoringMode.Reporting
            parameters = request.RequestedParameters
            parameters.ClientHandle, parameters.QueueSize, parameters.DiscardOldest = handle + 1, QUEUED_ON_SERVER, True
            parameters.SamplingInterval = seconds_of(self._settings.sampling) * 1000
            if wish:
                parameters.Filter = wish
            (answer,) = await subscription.create_monitored_items([request])
            if not isinstance(answer, ua.StatusCode):
                return
            if wish is None:
                answer.check()

    async def _read_history(self, node: Node, tag: str) -> None:
        """Before any live value is stored, since the latest stored time says where the history is to start."""
        with self._spool.entry(self._clock()) as entry:
            since_ms = holding.latest_of(entry, tag).sample_ms
        if not since_ms or since_ms >= entry.now_ms:
            return
        try:
            async for values in history_pages(node, since_ms, entry.now_ms + MINUTE_MS):
                with self._spool.entry(self._clock()) as entry:
                    for value in values:
                        self._record(entry, tag, value, is_current=False)
        except DatabaseError:
            raise
        except Exception as error:
            # A failure may pass with a new connection. One that lasts must not keep the live values out.
            self._history_failures[tag] += 1
            if not isinstance(error, UaStatusCodeError) and self._history_failures[tag] < _HISTORY_TRIES:
                raise
            cause = str(error) or type(error).__name__
            self._say_once(f"The server gives no history of {tag}, so an outage can leave a gap: {cause}")
        else:
            del self._history_failures[tag]

    def _store(self, events: list[tuple[ua.NodeId, ua.DataValue]]) -> None:
        if events or self._clock() - self._heard_ms >= _NOTE_EVERY_MS:
            with self._spool.entry(self._clock()) as entry:
                for node_id, value in events:
                    self._record(entry, self._watched[node_id], value, is_current=True)
                self._heard_ms = entry.now_ms
                entry.note("heard", self._heard_ms)

    def _record(self, entry: Entry, tag: str, value: ua.DataValue, *, is_current: bool) -> None:
        try:
            current_ms = entry.now_ms if is_current else None
            sample = sample_of(tag, value, entry.now_ms)
            if is_current and not sample.good and sample.time_ms <= holding.latest_of(entry, tag).sample_ms:
                # Some servers keep the last good value's time when only its status changes.
                served_ms = epoch_ms(value.ServerTimestamp) if value.ServerTimestamp else entry.now_ms
                if holding.latest_of(entry, tag).holds:
                    holding.record(entry, sample._replace(time_ms=max(served_ms, sample.time_ms + 1)), current_ms)
                return
            holding.record(entry, sample, current_ms)
        except Undecodable as error:
            entry.keep(tag, repr(value).encode(errors="replace"), str(error))
            self._say_once(f"Set aside a value of {tag}: {error}")

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            logger.warning("%s", text)


async def _start_time(client: Client) -> Any:
    """If the server does not say, something that equals no other answer: it may have restarted."""
    try:
        return await client.get_node(ObjectIds.Server_ServerStatus_StartTime).read_value() or object()
    except UaStatusCodeError:
        return object()


async def _arrived(subscription: Subscription) -> list[tuple[ua.NodeId, ua.DataValue]]:
    """Waits a moment for a notification, and takes all that came with it."""
    events: list[tuple[ua.NodeId, ua.DataValue]] = []
    patience = 0.2
    while len(events) < PAGE_VALUES and (event := await subscription.next_event(patience)):
        patience = 0.005
        if isinstance(event, DataChangeEvent):
            events.append((event.node.nodeid, event.data.monitored_item.Value))
    return events
