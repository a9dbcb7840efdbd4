"""Takes in the rows that other systems produce to Kafka, through the same route as a POST of them."""

import logging
import time
from typing import Any

from kafka import KafkaConsumer, OffsetAndMetadata, TopicPartition
from kafka.errors import KafkaError
from sqlalchemy import func, select
from sqlalchemy.dialects.postgresql import insert as upsert

from coatledger.contracts.problems import Problem
from coatledger.contracts.topics import REJECTS, Reject, inbound
from coatledger.contracts.values import plant_id
from coatledger.eventlog.carrier import MAX_MESSAGE_BYTES, taken
from coatledger.eventlog.cluster import Cluster
from coatledger.eventlog.database import Database
from coatledger.eventlog.kafka.sender import Sender
from coatledger.eventlog.kafka.topics import Topics
from coatledger.eventlog.replica import Unavailable
from coatledger.operations.metrics import WorkerMetrics
from coatledger.web.client import Api
from coatledger.web.routing import API

logger = logging.getLogger(__name__)
_PAUSE_SECONDS = 2
_MAX_REASON_BYTES = 16_000


def submit(api: Api, table: str, record: Any) -> Reject | None:
    """Stores a message's rows, or says why they never can be. Raises Unavailable if they may be later."""
    headers = {name.lower(): value for name, value in record.headers or () if value is not None}
    try:
        plant, reason = plant_id((record.key or b"").decode(errors="replace")), headers.get("reason", b"")
        if len(reason) > _MAX_REASON_BYTES:
            raise ValueError("the reason is too long")
        query = {"reason": reason.decode()} if reason else {}
    except ValueError as error:
        cause = f"the key must be a plant's id, and the header `reason` text in UTF-8: {error}"
        return _reject(record, headers, 422, [Problem(cause=cause)])
    sent = {b"Authorization": headers.get("authorization", b""), b"Content-Type": b"application/json"}
    sent |= {b"Idempotency-Key": headers["idempotency-key"]} if "idempotency-key" in headers else {}
    try:
        response = api.http.post(f"{API}/plants/{plant}/{table}", content=record.value, headers=sent, params=query)
    except Exception:
        # Trying again would fail again, and hold up every message behind this one.
        logger.exception("an inbound message made the service fail")
        return _reject(record, headers, 500, [Problem(cause="the service failed: its log has the cause")])
    if response.is_success:
        return None
    document = response.json()
    if response.status_code == 503:
        raise Unavailable(document["detail"])
    problems = document.get("problems") or [{"cause": document["detail"]}]
    return _reject(record, headers, response.status_code, [Problem.model_validate(each) for each in problems])


def _reject(record: Any, headers: dict[str, bytes], status: int, problems: list[Problem]) -> Reject:
    reject = Reject(
        topic=record.topic,
        partition=record.partition,
        offset=record.offset,
        plant=_short(record.key),
        id=_short(headers.get("id")),
        status=status,
        problems=tuple(problems),
        value=(record.value or b"").decode(errors="replace"),
        shortened=False,
    )
    while len(reject.model_dump_json().encode()) > MAX_MESSAGE_BYTES:
        kept = reject.problems[: (len(reject.problems) + 1) // 2]
        brief = tuple(
            Problem(cause=p.cause[:1000], code=p.code, row=p.row, column=p.column and p.column[:200]) for p in kept
        )
        half = reject.value[: len(reject.value) // 2]
        reject = reject.model_copy(update={"problems": brief, "value": half, "shortened": True})
    return reject


def _short(text: bytes | None) -> str | None:
    return None if text is None else text[:200].decode(errors="replace")


class InboundTopic:
    """An inbound message has no owner to fetch it from again, so its offset is committed only once it is dealt with.

    That is why this is a plain consumer: faust acknowledges messages that its agent has not finished.
    """

    def __init__(
        self, cluster: Cluster, topics: Topics, table: str, api: Api, metrics: WorkerMetrics, database: Database
    ) -> None:
        self._database = database
        self._cluster, self._topics, self._table, self._api, self._metrics = cluster, topics, table, api, metrics
        self._rejects = Sender(cluster)
        self._consumer: Any = None
        self._topic_id: str | None = None
        self._paused_at = 0.0

    def take_some(self) -> None:
        if (found := self._topics.found) is None:
            raise Unavailable("Kafka is away")
        try:
            if (topic_id := found[inbound(self._table)].id) != self._topic_id:
                self._subscribe(topic_id)
            if time.monotonic() - self._paused_at > _PAUSE_SECONDS:
                self._consumer.resume(*self._consumer.paused())
            for partition, records in self._consumer.poll(timeout_ms=1000, max_records=20).items():
                self._take(partition, records)
        except Exception as error:
            self.close()  # A new consumer starts from the committed offsets, not from what this one had fetched.
            if isinstance(error, KafkaError):
                raise Unavailable(f"Kafka cannot be read: {error}") from None
            raise

    def close(self) -> None:
        consumer, self._consumer, self._topic_id = self._consumer, None, None
        self._rejects.close()
        if consumer:
            consumer.close(autocommit=False, timeout_ms=2000)

    def _subscribe(self, topic_id: str) -> None:
        self.close()
        topic = self._cluster.named(inbound(self._table))
        self._consumer = KafkaConsumer(
            topic,
            # An offset in a deleted topic would skip the first messages of the one that replaces it.
            group_id=f"{topic}.{topic_id}",
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            allow_auto_create_topics=False,
            session_timeout_ms=10_000,
            heartbeat_interval_ms=2000,
            fetch_max_wait_ms=1000,
            # A fetch is used up before the next partition's, so a small one keeps a busy plant from starving the rest.
            max_partition_fetch_bytes=8192,
            metrics_enabled=False,
            **self._cluster.client_options(),
        )
        self._topic_id = topic_id

    def _take(self, partition: TopicPartition, records: list[Any]) -> None:
        place = {"topic_id": f"{partition.topic}.{self._topic_id}", "partition": partition.partition}
        with self._database.reading() as connection:
            next_offset = connection.scalar(select(taken.c.next_offset).filter_by(**place)) or 0
        if records[0].offset < next_offset:
            # A message that was refused could be accepted now, and would overwrite whatever has corrected it since.
            self._consumer.seek(partition, next_offset)
            self._commit(partition, next_offset)
            return
        for record in records:
            try:
                reject = submit(self._api, self._table, record)
            except Unavailable as error:
                logger.warning("inbound message must wait", extra={"topic": record.topic, "cause": str(error)})
                self._metrics.inbound.labels("deferred").inc()
                self._consumer.seek(partition, record.offset)
                self._consumer.pause(partition)
                self._paused_at = time.monotonic()
                return
            if reject:
                key = reject.plant.encode() if reject.plant else None
                self._rejects.send(REJECTS, key, reject.model_dump_json().encode())
                logger.warning("inbound message refused", extra=reject.model_dump(exclude={"value", "problems"}))
            self._metrics.inbound.labels("rejected" if reject else "accepted").inc()
            self._note_taken(place, record.offset + 1)
            self._commit(partition, record.offset + 1)

    def _note_taken(self, place: dict[str, Any], next_offset: int) -> None:
        row = upsert(taken).values(**place, next_offset=next_offset)
        newest = {"next_offset": func.greatest(taken.c.next_offset, next_offset)}
        with self._database.writing() as connection:
            connection.execute(row.on_conflict_do_update(index_elements=list(place), set_=newest))

    def _commit(self, partition: TopicPartition, next_offset: int) -> None:
        self._consumer.commit({partition: OffsetAndMetadata(next_offset, "", -1)}, timeout_ms=15_000)
