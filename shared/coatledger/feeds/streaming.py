"""Runs an MQTT or OPC UA feed: one thread fills the buffer and another empties it, so neither waits for the other."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from typing import Protocol

from sqlalchemy import select

from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Refused
from coatledger.eventlog.replica import Unavailable
from coatledger.feeds.forwarding import forward
from coatledger.feeds.running import Outage, alone, check_access
from coatledger.feeds.settings import Feed, seconds_of
from coatledger.feeds.spool import Spool, open_spool, readings
from coatledger.ledger.service import Clock, system_clock
from coatledger.web.client import Api


class Source(Protocol):
    outage: Outage

    def listen(self, stopping: threading.Event) -> None: ...

    def stop_holding(self) -> None: ...


def _keep_listening(source: Source, stopping: threading.Event) -> None:
    while not stopping.is_set():
        try:
            source.stop_holding()  # For a run that was killed.
            try:
                source.listen(stopping)
            finally:
                source.stop_holding()
        except Exception as error:
            stopping.wait(source.outage.failed(error))


def _source(feed: Feed, spool: Spool, clock: Clock) -> Source:
    if feed.mqtt:
        _require("mqtt", "paho", "google", "google.protobuf")
        from coatledger.feeds.mqtt import MqttSource

        return MqttSource(feed.mqtt, spool, clock)
    assert feed.opcua
    _require("opcua", "asyncua")
    from coatledger.feeds.opcua import OpcUaSource

    return OpcUaSource(feed.opcua, spool, clock)


def _require(extra: str, *modules: str) -> None:
    if not all(map(find_spec, modules)):
        raise Refused(f"this feed needs libraries that are missing: install Coatledger with its `{extra}` extra")


@contextmanager
def _claimed(feed: Feed) -> Iterator[Spool]:
    with open_spool(feed.buffer) as spool, alone(feed.buffer / "lock", f"using the buffer {feed.buffer}"):
        with spool.entry(0) as entry:
            owner = entry.recall("plant")
            if owner not in (None, feed.plant) and entry.connection.scalar(select(readings.c.id).limit(1)):
                raise Refused(f"{feed.buffer} holds readings of the plant {owner!r}: give this feed its own `buffer`")
            entry.note("plant", feed.plant)
        yield spool


def _knows_plant(spool: Spool) -> bool:
    with spool.entry(0) as entry:
        return entry.recall("timezone") is not None


def _learn_plant(api: Api, feed: Feed, spool: Spool) -> None:
    check_access(api, feed.plant)
    timezone = api.get(Plant, f"/plants/{feed.plant}").timezone
    with spool.entry(0) as entry:
        if entry.recall("timezone") != timezone:
            entry.note("timezone", timezone)


def run_feed(api: Api, feed: Feed, stopping: threading.Event, clock: Clock = system_clock) -> None:
    """Returns once `stopping` is set, and the buffer has had a last chance to be sent."""
    with _claimed(feed) as spool, ThreadPoolExecutor(1, "listen") as thread:
        source = _source(feed, spool, clock)
        # Wrong settings stop a feed's first run. Later, it must go on collecting whatever the API says.
        if not _knows_plant(spool):
            with suppress(Unavailable):
                _learn_plant(api, feed, spool)
        listening = thread.submit(_keep_listening, source, stopping)
        listening.add_done_callback(lambda _: stopping.set())
        outage = Outage("Sending readings")

        def send() -> float:
            try:
                _learn_plant(api, feed, spool)
                forward(api, feed.plant, spool)
            except Exception as error:
                return outage.failed(error)
            outage.ended()
            return seconds_of(feed.every)

        try:
            while not stopping.wait(send()):
                continue
        finally:
            stopping.set()
        listening.result()
        send()
