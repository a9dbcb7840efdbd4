"""Projects batches of usage, and the first change to any of their rows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache

from sqlalchemy import Connection, insert

from coatledger.contracts.usage_batch import UsageBatch
from coatledger.contracts.usage_columns import checked
from coatledger.eventlog.event import Event, Unreadable
from coatledger.ledger.schema import usage_batches
from coatledger.ledger.usage.batched import Batched, BatchedVersion, key_hashes


@lru_cache(64)  # In an embedded store, the owner and then its follower index the same batches.
def _summary(body: UsageBatch) -> dict[str, object]:
    try:
        columns = checked(body)
    except ValueError as error:
        raise Unreadable(f"its columns do not hold usage rows: {str(error).splitlines()[0]}") from None
    starts_ms, ends_ms = columns.windows
    return {
        "start_ms": int(starts_ms.min()),
        "end_ms": int(ends_ms.max()),
        "count": body.count,
        "key_hashes": key_hashes(columns.keys).tobytes(),
    }


def index_batch(connection: Connection, event: Event, body: UsageBatch) -> None:
    own = {"log": event.header.source, "position": event.header.position, "data": event.body_bytes}
    connection.execute(insert(usage_batches), own | _summary(body))


def leaving_batches(connection: Connection, log: str, replaced: Iterable[tuple[str, int]]) -> Iterator[BatchedVersion]:
    """Of the versions that an event replaces, those that only a batch holds."""
    batched, keys = Batched(connection, log), defaultdict(set)
    for key, position in replaced:
        keys[position].add(key)
    for position in sorted(keys.keys() & batched.spans.keys()):
        batch = batched.at(position)
        places = sorted(batch.places[key] for key in keys[position] if key in batch.places)
        yield from batch.versions([place for place in places if batch.stands[place]])
