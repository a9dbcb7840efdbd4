"""Creates topics, again if they are deleted, and notices when Kafka is away."""

import logging
from collections.abc import Mapping
from typing import Any, NamedTuple

from kafka import KafkaAdminClient
from kafka.errors import KafkaError, TopicAlreadyExistsError, UnknownTopicOrPartitionError, for_code

from coatledger.eventlog.cluster import Cluster
from coatledger.eventlog.replica import Unavailable

logger = logging.getLogger(__name__)
# Naming the codec makes the broker convert what others produce, so no message can need a library that we lack.
LOG_TOPIC = {"compression.type": "gzip"}
# Until it is taken in, an inbound message is the only copy of its records. Uncompressed, it cannot unpack past 1 MiB.
INBOUND_TOPIC = {"compression.type": "uncompressed", "retention.ms": str(90 * 86_400_000)}


class Topic(NamedTuple):
    id: str
    """Changes when the topic is deleted and made again, which starts its offsets over."""
    partitions: int


class Topics:
    def __init__(self, cluster: Cluster, wanted: Mapping[str, Mapping[str, str]]) -> None:
        """`wanted` gives the configuration of each topic, by its name without the prefix."""
        self._cluster, self._wanted = cluster, wanted
        self._admin: Any = None
        self.found: dict[str, Topic] | None = None
        """Every wanted topic as last seen, or None while Kafka is away."""

    def ensure(self) -> dict[str, Topic]:
        try:
            self._admin = self._admin or KafkaAdminClient(request_timeout_ms=10_000, **self._cluster.client_options())
            found = self._describe()
            if missing := [name for name in self._wanted if name not in found]:
                self._create(missing)
                self._admin.wait_for_topics([self._cluster.named(name) for name in missing])
                found = self._describe()
        except (KafkaError, OSError) as error:
            self.close()
            raise Unavailable(f"Kafka cannot be used: {error}") from None
        if len(found) < len(self._wanted):
            raise Unavailable("Kafka is still creating topics")
        self.found = found
        return found

    def close(self) -> None:
        admin, self._admin, self.found = self._admin, None, None
        if admin:
            admin.close()

    def _describe(self) -> dict[str, Topic]:
        names = {self._cluster.named(name): name for name in self._wanted}
        found = {}
        for topic in self._admin.describe_topics(list(names)):
            if not topic["error_code"]:
                found[names[topic["name"]]] = Topic(str(topic.get("topic_id")), len(topic["partitions"]))
            elif topic["error_code"] != UnknownTopicOrPartitionError.errno:
                raise for_code(topic["error_code"])(topic["name"])
        return found

    def _create(self, names: list[str]) -> None:
        shape = {"num_partitions": self._cluster.partitions, "replication_factor": self._cluster.replicas or -1}
        request = {self._cluster.named(name): {**shape, "configs": dict(self._wanted[name])} for name in names}
        for topic in self._admin.create_topics(request, raise_errors=False)["topics"]:
            if not topic["error_code"]:
                logger.info("topic created", extra={"topic": topic["name"]})
            elif topic["error_code"] != TopicAlreadyExistsError.errno:
                raise for_code(topic["error_code"])(f"{topic['name']}: {topic.get('error_message')}")
