"""The usage rows that the index holds in batches.

A batch holds only first versions. When one is corrected or voided, that version is copied into `records`. So a key's
whole life is there, or else it is one row of one batch that nothing has touched.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from typing import NamedTuple
from zlib import crc32

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, bindparam, select

from coatledger.contracts.series import Integers
from coatledger.contracts.times import Window
from coatledger.contracts.usage import Usage
from coatledger.contracts.usage_batch import UsageBatch
from coatledger.contracts.usage_columns import UsageColumns, decoded
from coatledger.ledger.contents import content_of
from coatledger.ledger.schema import records, usage_batches

ALL_TIME = Window(-(2**62), 2**62)
EVERY_EVENT = 2**62
_FEW_ROWS = 40
_own = usage_batches.c
_OF_LOG = _own.log == bindparam("name"), _own.position <= bindparam("size")
_SPANS = select(_own.position, _own.start_ms, _own.end_ms, _own["count"]).where(*_OF_LOG).order_by(_own.position)
_HASHES = select(_own.position, _own.key_hashes).where(*_OF_LOG)
_DATA = select(_own.data).where(_own.log == bindparam("name"), _own.position == bindparam("at"))
_REPLACED = select(records.c.key).where(
    records.c.log == bindparam("name"),
    records.c.position == bindparam("at"),
    records.c.replaced_at + 0 <= bindparam("size"),
)


class BatchSpan(NamedTuple):
    position: int
    start_ms: int
    end_ms: int
    rows: int


class BatchedVersion(NamedTuple):
    """What a row of `records` would say."""

    key: str
    position: int
    row: int
    content: str
    start_ms: int
    end_ms: int
    table_name: str = Usage.table
    about: str = ""
    replaced_at: int | None = None


def key_hashes(keys: Collection[str]) -> NDArray[np.uint32]:
    """They only say which batches to look in, so two keys may share one."""
    return np.fromiter(map(crc32, map(str.encode, keys)), "<u4", len(keys))


class Batch:
    def __init__(self, position: int, body: UsageBatch, replaced: Collection[str]) -> None:
        self.position, self.origin, self.columns, self._replaced = position, body.origin, decoded(body), replaced

    @cached_property
    def places(self) -> dict[str, int]:
        """By key."""
        return dict(zip(self.columns.keys, range(len(self.columns)), strict=True))

    @cached_property
    def stands(self) -> NDArray[np.bool_]:
        stands = np.ones(len(self.columns), bool)
        stands[[self.places[key] for key in self._replaced]] = False
        return stands

    def during(self, window: Window) -> Integers:
        """The places of the rows that stand, with months and days read as UTC."""
        starts_ms, ends_ms = self.columns.windows
        return np.flatnonzero(self.stands & (ends_ms > window.start_ms) & (starts_ms < window.end_ms))

    def versions(self, places: Sequence[int] | Integers) -> list[BatchedVersion]:
        if len(places) < _FEW_ROWS:
            return [self._version(place) for place in places]
        some = self.columns.take(np.asarray(places))
        cells = some.keys, some.column("row").tolist(), some.contents(), *(each.tolist() for each in some.windows)
        return [BatchedVersion(key, self.position, *rest) for key, *rest in zip(*cells, strict=True)]

    def _version(self, place: int) -> BatchedVersion:
        record = self.columns.record(place)
        return BatchedVersion(
            record.key(), self.position, self.columns.row(place), content_of(record), *record.window()
        )


def _load(connection: Connection, log: str, size: int, position: int) -> Batch:
    asked = {"name": log, "at": position, "size": size}
    body = UsageBatch.model_validate_json(connection.execute(_DATA, asked).scalar_one())
    return Batch(position, body, connection.scalars(_REPLACED, asked).all())


class Batched:
    """A usage log's batches when it had some size. It keeps what it has read, so it must not outlive an append."""

    def __init__(self, connection: Connection, log: str, size: int = EVERY_EVENT, *, keeps: int = 256) -> None:
        self._connection, self._asked = connection, {"name": log, "size": size}
        self.at = lru_cache(keeps)(partial(_load, connection, log, size))

    @cached_property
    def spans(self) -> dict[int, BatchSpan]:
        return {row.position: BatchSpan(*row) for row in self._connection.execute(_SPANS, self._asked)}

    def meeting(self, window: Window = ALL_TIME) -> list[int]:
        spans = self.spans.values()
        return [each.position for each in spans if each.end_ms > window.start_ms and each.start_ms < window.end_ms]

    def latest_first(self) -> list[BatchSpan]:
        return sorted(self.spans.values(), key=lambda span: -span.end_ms)

    @cached_property
    def _hashes(self) -> NDArray[np.uint64]:
        """In order, each with the position of its batch in its lower half."""
        parts = [
            np.frombuffer(hashes, "<u4").astype(np.uint64) << np.uint64(32) | np.uint64(position)
            for position, hashes in self._connection.execute(_HASHES, self._asked)
        ]
        return np.sort(np.concatenate(parts))

    def find(self, keys: Sequence[str]) -> Iterator[tuple[Batch, Integers, Integers]]:
        """For each batch in which some of the keys stand: their places among the keys, and in the batch."""
        if not (keys and self.spans):
            return
        lowest = key_hashes(keys).astype(np.uint64) << np.uint64(32)
        order = np.argsort(lowest)
        first, last = (self._hashes.searchsorted(lowest[order] + np.uint64(more)) for more in (0, 2**32 - 1))
        asked = np.repeat(order, last - first)
        if not len(asked):
            return
        hits = np.repeat(first - np.cumsum(last - first) + last - first, last - first) + np.arange(len(asked))
        pairs = np.unique((self._hashes[hits] & np.uint64(2**32 - 1)).astype(np.int64) * len(keys) + asked)
        for own in np.split(pairs, np.flatnonzero(np.diff(pairs // len(keys))) + 1):
            batch, ours = self.at(int(own[0]) // len(keys)), own % len(keys)
            theirs = np.array([batch.places.get(keys[place], -1) for place in ours.tolist()])
            if (is_found := (theirs >= 0) & batch.stands[theirs]).any():
                yield batch, ours[is_found], theirs[is_found]

    def versions(self, keys: Sequence[str]) -> list[BatchedVersion]:
        return [version for batch, _, places in self.find(keys) for version in batch.versions(places)]

    def standing(self, positions: Iterable[int], window: Window = ALL_TIME) -> Iterator[BatchedVersion]:
        for batch in map(self.at, positions):
            yield from batch.versions(batch.during(window))

    def columns(self) -> Iterator[tuple[UsageColumns, NDArray[np.bool_]]]:
        """Of each batch, with which of its rows stand."""
        return ((batch.columns, batch.stands) for batch in map(self.at, self.spans))
