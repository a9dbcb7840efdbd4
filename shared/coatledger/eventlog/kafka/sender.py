"""Produces to Kafka, and returns only once every in-sync replica has each message."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from kafka import KafkaProducer
from kafka.errors import KafkaError

from coatledger.contracts.envelope import kind_of
from coatledger.contracts.topics import partition_of
from coatledger.eventlog.carrier import Message
from coatledger.eventlog.cluster import Cluster
from coatledger.eventlog.replica import Unavailable

SEAL_HEADER = "coatledger-seal"
_CONTENT_TYPE = ("content-type", b"application/cloudevents+json")
_DELIVERY_SECONDS = 15


class Sender:
    """For one thread. It connects when first used, and afresh after any failure."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._producer: Any = None

    def send_events(self, messages: Sequence[Message]) -> None:
        with self._producing() as (producer, deliveries):
            for log, line, seal in messages:
                topic = self._cluster.named(kind_of(log))
                partition = partition_of(log, len(producer.partitions_for(topic)))
                headers = [_CONTENT_TYPE, (SEAL_HEADER, seal)]
                deliveries.append(producer.send(topic, line, log.encode(), headers, partition))

    def send(self, topic: str, key: bytes | None, value: bytes, headers: Sequence[tuple[str, bytes]] = ()) -> None:
        with self._producing() as (producer, deliveries):
            deliveries.append(producer.send(self._cluster.named(topic), value, key, list(headers)))

    def close(self) -> None:
        producer, self._producer = self._producer, None
        if not producer:
            return
        try:
            producer.close(timeout=0)
        except KafkaError:
            # With a message unsent, `close` raises before it stops its thread, and nothing public stops that.
            producer._sender.force_close()

    @contextmanager
    def _producing(self) -> Iterator[tuple[Any, list[Any]]]:
        try:
            self._producer = self._producer or KafkaProducer(
                acks="all",
                enable_idempotence=True,
                compression_type="gzip",
                allow_auto_create_topics=False,
                max_block_ms=10_000,
                request_timeout_ms=10_000,
                delivery_timeout_ms=_DELIVERY_SECONDS * 1000,
                metrics_enabled=False,
                **self._cluster.client_options(),
            )
            deliveries: list[Any] = []
            yield self._producer, deliveries
            for delivery in deliveries:  # `flush` would not say that one had failed.
                delivery.get(timeout=_DELIVERY_SECONDS)
        except (KafkaError, OSError) as error:
            self.close()
            raise Unavailable(f"Kafka did not take the messages: {error}") from None
