"""Listens to an MQTT broker. The session is persistent, and a message is acknowledged only once it is on disk."""

import json
import logging
import secrets
import ssl
import threading
import time
from collections.abc import Sequence
from itertools import groupby
from typing import Any
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from paho.mqtt.client import Client, MQTTMessage, error_string, topic_matches_sub
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode
from sqlalchemy.exc import DatabaseError

from coatledger.contracts.problems import Refused
from coatledger.contracts.times import MINUTE_MS
from coatledger.feeds.json_messages import read_json
from coatledger.feeds.running import Outage
from coatledger.feeds.samples import Undecodable
from coatledger.feeds.settings import JsonTopic, Mqtt, seconds_of
from coatledger.feeds.sparkplug import NAMESPACE, Node
from coatledger.feeds.sparkplug_payload import rebirth_request
from coatledger.feeds.spool import Entry, Spool
from coatledger.ledger.service import Clock

logger = logging.getLogger(__name__)
MAX_MESSAGE_BYTES = 4 * 2**20
_KEEPALIVE_SECONDS = 30
_UNNOTICED_MS = 2 * _KEEPALIVE_SECONDS * 1000  # A silent break is noticed when a ping is due and goes unanswered.
_RETRY_FILTERS_MS = MINUTE_MS


def _tls(settings: Mqtt) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.authority)
        if settings.certificate:
            context.load_cert_chain(settings.certificate, settings.key, password="")
    except OSError as error:
        raise Refused(f"the certificates must be PEM files, and the key must have no passphrase: {error}") from None
    return context


class MqttSource:
    def __init__(self, settings: Mqtt, spool: Spool, clock: Clock) -> None:
        self._settings, self._spool, self._clock = settings, spool, clock
        self._address, self._password = urlsplit(settings.url), settings.password()
        self._tls = _tls(settings) if self._address.scheme == "mqtts" else None
        sources = sorted(settings.sparkplug, key=lambda each: (each.group, each.node))
        by_node = groupby(sources, lambda each: (each.group, each.node))
        reorder_ms = round(seconds_of(settings.reorder_timeout) * 1000)
        self._nodes = [Node(list(of_node), settings.rebirth, reorder_ms) for _, of_node in by_node]
        self._state_topic = settings.host_id and f"{NAMESPACE}/STATE/{settings.host_id}"
        # A message with no time must not be queued for us, since it would be stamped when it was not measured.
        self._filters = {topic.topic: 0 if topic.time_of_arrival else 1 for topic in settings.topics}
        self._filters |= dict.fromkeys(filter(None, (*(node.filter for node in self._nodes), self._state_topic)), 1)
        self.outage = Outage(f"Listening to {settings.url}")
        self._connected_ms = self._warned_ms = self._subscribed_ms = 0
        self._requested: list[str] = []
        self._granted: set[str] = set()
        self._refused: set[str] = set()
        with spool.entry(clock()) as entry:
            self._client_id = settings.client_id or entry.recall("client id") or f"coatledger{secrets.token_hex(6)}"
            entry.note("client id", self._client_id)

    def stop_holding(self) -> None:
        with self._spool.entry(self._clock()) as entry:
            for node in self._nodes:
                node.lose(entry)

    @property
    def _is_online(self) -> bool:
        """Nodes stop storing their data when they are told this, so it must be true for all of them."""
        return bool(self._granted) and all(node.filter in self._granted for node in self._nodes)

    def listen(self, stopping: threading.Event) -> None:
        self._connected_ms, self._granted, self._refused = self._clock(), set(), set()
        client = self._new_client()
        port = self._address.port or (8883 if self._tls else 1883)
        client.connect(self._address.hostname or "", port, _KEEPALIVE_SECONDS)
        try:
            next_look = 0.0
            while not stopping.is_set():
                if failure := client.loop(0.2):
                    raise ConnectionError(error_string(failure))
                if time.monotonic() >= next_look:
                    self._keep_time(client)
                    next_look = time.monotonic() + 1
            self._granted = set()
            self._say_state(client, online=False)
            client.disconnect()
            deadline = time.monotonic() + 2
            while not client.loop(0.1) and time.monotonic() < deadline:
                continue
        finally:
            if connection := client.socket():
                connection.close()

    def _new_client(self) -> Client:
        client = Client(CallbackAPIVersion.VERSION2, self._client_id, clean_session=False, reconnect_on_failure=False)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message = self._on_message
        client.username_pw_set(self._settings.username, self._password)
        if self._tls:
            client.tls_set_context(self._tls)
        if self._state_topic:
            client.will_set(self._state_topic, self._state(online=False), qos=1, retain=True)
        return client

    def _state(self, *, online: bool) -> str:
        return json.dumps({"online": online, "timestamp": self._connected_ms})

    def _say_state(self, client: Client, *, online: bool) -> None:
        if self._state_topic:
            client.publish(self._state_topic, self._state(online=online), qos=1, retain=True)

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        if reason.is_failure:
            raise ConnectionError(f"the broker refuses the connection: {reason}")
        with self._spool.entry(self._clock()) as entry:
            earlier = entry.recall("filters") or []
            entry.note("filters", list(self._filters))
        if unwanted := [each for each in earlier if each not in self._filters]:
            client.unsubscribe(unwanted)
        self._subscribe(client, list(self._filters))

    def _subscribe(self, client: Client, filters: list[str]) -> None:
        self._requested, self._subscribed_ms = filters, self._clock()
        client.subscribe([(each, self._filters[each]) for each in filters])

    def _on_subscribe(self, client: Client, _data: Any, _id: int, reasons: Sequence[ReasonCode], _more: Any) -> None:
        granted = {each for each, reason in zip(self._requested, reasons, strict=False) if not reason.is_failure}
        self._granted |= granted
        refused = self._filters.keys() - self._granted
        for each in sorted(refused - self._refused):
            logger.warning("The broker refuses the subscription to %s, which will be tried each minute.", each)
        self._refused = refused
        self._say_state(client, online=self._is_online)
        if granted - {self._state_topic}:
            self.outage.ended()
            logger.info("Listening to %s.", self._settings.url)

    def _keep_time(self, client: Client) -> None:
        if self._refused and abs(self._clock() - self._subscribed_ms) >= _RETRY_FILTERS_MS:
            self._subscribe(client, sorted(self._refused))
        for node in (node for node in self._nodes if node.filter in self._granted):
            with self._spool.entry(self._clock()) as entry:
                linked_ms = entry.now_ms - _UNNOTICED_MS
                node.keep_time(entry, linked_ms if linked_ms >= self._connected_ms else None)
                should_ask = node.should_ask(entry)
            if should_ask:
                client.publish(node.topic("NCMD"), rebirth_request(self._clock()))

    def _on_message(self, client: Client, _data: Any, message: MQTTMessage) -> None:
        """The client acknowledges when this returns. If the disk fails, it raises, and the broker sends it again."""
        if message.topic == self._state_topic:
            # The will of an earlier connection can come late, and would keep the nodes from sending.
            if b"false" in message.payload and self._is_online:
                self._say_state(client, online=True)
            return
        with self._spool.entry(self._clock()) as entry:
            try:
                self._take(entry, message)
            except (OSError, DatabaseError):
                raise
            except Exception as error:  # Or the broker would offer this one for ever, ahead of all others.
                cause = str(error) if isinstance(error, Undecodable) else f"reading it failed: {error!r}"
                entry.keep(message.topic, bytes(message.payload), cause)
                if entry.now_ms - self._warned_ms >= MINUTE_MS:
                    logger.warning("Set aside a message of %s: %s. `feed status` lists all.", message.topic, cause)
                    self._warned_ms = entry.now_ms

    def _take(self, entry: Entry, message: MQTTMessage) -> None:
        if len(message.payload) > MAX_MESSAGE_BYTES:
            raise Undecodable(f"it is larger than {MAX_MESSAGE_BYTES // 2**20} MiB")
        if node := next((node for node in self._nodes if topic_matches_sub(node.filter, message.topic)), None):
            if not message.retain:  # Sparkplug retains nothing, and an old birth's aliases could be wrong.
                may_be_old = entry.now_ms - self._connected_ms < MINUTE_MS
                node.take(entry, message.topic, bytes(message.payload), may_be_old=may_be_old)
            return
        topic = next((each for each in self._settings.topics if topic_matches_sub(each.topic, message.topic)), None)
        if topic and message.payload and not (topic.time_of_arrival and message.retain):
            _take_json(entry, topic, bytes(message.payload))


def _take_json(entry: Entry, topic: JsonTopic, payload: bytes) -> None:
    """Stores every sound reading, and then raises for the first that is not."""
    zone, fault = entry.recall("timezone"), None
    for found in read_json(topic, payload, zone and ZoneInfo(zone), entry.now_ms):
        try:
            if isinstance(found, Undecodable):
                raise found
            entry.add(found)
        except Undecodable as error:
            fault = fault or error
    if fault:
        raise fault
