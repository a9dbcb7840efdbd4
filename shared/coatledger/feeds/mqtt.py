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
from coatledger.feeds.settings import JsonTopic, Mqtt
from coatledger.feeds.sparkplug import NAMESPACE, Node
from coatledger.feeds.sparkplug_payload import rebirth_request
from coatledger.feeds.spool import Entry, Spool
from coatledger.ledger.service import Clock

logger = logging.getLogger(__name__)
MAX_MESSAGE_BYTES = 4 * 2**20
_KEEPALIVE_SECONDS = 30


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
        self._nodes = [Node(list(of), settings.rebirth) for _, of in groupby(sources, lambda s: (s.group, s.node))]
        self._state_topic = settings.host_id and f"{NAMESPACE}/STATE/{settings.host_id}"
        # A message with no time must not be queued for us, since it would be stamped when it was not measured.
        self._filters = {topic.topic: 0 if topic.time_of_arrival else 1 for topic in settings.topics}
        self._filters |= dict.fromkeys(filter(None, (*(node.filter for node in self._nodes), self._state_topic)), 1)
        self._outage = Outage(f"Listening to {settings.url}")
        self._connected_ms = self._warned_ms = 0
        self._is_subscribed = False
        with spool.entry(clock()) as entry:
            self._client_id = settings.client_id or entry.recall("client id") or f"coatledger{secrets.token_hex(6)}"
            entry.note("client id", self._client_id)

    def run(self, stopping: threading.Event) -> None:
        while not stopping.is_set():
            try:
                self._listen(stopping)
            except Exception as error:
                stopping.wait(self._outage.failed(error))

    def _listen(self, stopping: threading.Event) -> None:
        self._connected_ms, self._is_subscribed = self._clock(), False
        client = self._new_client()
        port = self._address.port or (8883 if self._tls else 1883)
        client.connect(self._address.hostname or "", port, _KEEPALIVE_SECONDS)
        try:
            next_look = 0.0
            while not stopping.is_set():
                if failure := client.loop(0.2):
                    raise ConnectionError(error_string(failure))
                if self._is_subscribed and time.monotonic() >= next_look:
                    self._ask_for_births(client)
                    next_look = time.monotonic() + 1
            self._is_subscribed = False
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
        client.subscribe(list(self._filters.items()))

    def _on_subscribe(self, client: Client, _data: Any, _id: int, reasons: Sequence[ReasonCode], _more: Any) -> None:
        for topic, reason in zip(self._filters, reasons, strict=False):
            if reason.is_failure:
                logger.warning("The broker refuses the subscription to %s.", topic)
        self._is_subscribed = True
        self._say_state(client, online=True)
        self._outage.ended()
        logger.info("Listening to %s.", self._settings.url)

    def _ask_for_births(self, client: Client) -> None:
        for node in self._nodes:
            with self._spool.entry(self._clock()) as entry:
                should_ask = node.should_ask(entry)
            if should_ask:
                client.publish(node.topic("NCMD"), rebirth_request(self._clock()))

    def _on_message(self, client: Client, _data: Any, message: MQTTMessage) -> None:
        """The client acknowledges when this returns. If the disk fails, it raises, and the broker sends it again."""
        if message.topic == self._state_topic:
            # The will of an earlier connection can come late, and would keep the nodes from sending.
            if b"false" in message.payload and self._is_subscribed:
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
