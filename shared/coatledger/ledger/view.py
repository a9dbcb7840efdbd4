"""One log's records as they stood when the log had a given size, with corrections resolved."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import Any, Generic, NamedTuple

from sqlalchemy import ColumnElement, Connection, Select, false, func, or_, select, true

from coatledger.contracts.record import R, Record
from coatledger.contracts.times import DAY_MS, Window
from coatledger.eventlog.read import state_of
from coatledger.ledger.index import READINGS, SHORT_MS
from coatledger.ledger.schema import records

# The index reads month and day labels as UTC, which is less than this far from any plant's own reading of them.
ZONE_MARGIN_MS = DAY_MS
_COLUMNS = (records.c.key, records.c.content, records.c.position, records.c.row)


class Stored(NamedTuple, Generic[R]):
    record: R
    position: int
    row: int | None


def overlaps(a: Window | None, b: Window) -> bool:
    return a is not None and a.start_ms < b.end_ms and b.start_ms < a.end_ms


class LogView:
    def __init__(self, connection: Connection, log: str, size: int | None = None) -> None:
        self.connection, self.log = connection, log
        self.size = state_of(connection, log).settled if size is None else size

    def get(self, model: type[R], key: str) -> Stored[R] | None:
        return next(iter(self._load(model, self._select(model.table, *_COLUMNS).where(records.c.key == key))), None)

    def all(self, model: type[R], about: str | None = None) -> list[Stored[R]]:
        query = self._select(model.table, *_COLUMNS)
        return self._load(model, query if about is None else query.where(records.c.about == about))

    def page(self, model: type[R], after_key: str, limit: int, *conditions: ColumnElement[bool]) -> list[Stored[R]]:
        """In the database's order of keys."""
        query = self._select(model.table, *_COLUMNS).where(records.c.key > after_key, *conditions)
        return [_stored(model, row) for row in self.connection.execute(query.order_by(records.c.key).limit(limit))]

    def during(self, model: type[R], window: Window, zone: tzinfo) -> list[Stored[R]]:
        wider = Window(window.start_ms - ZONE_MARGIN_MS, window.end_ms + ZONE_MARGIN_MS)
        near = self._load(model, *_overlapping(self._select(model.table, *_COLUMNS), "", wider))
        return [stored for stored in near if overlaps(stored.record.window(zone), window)]

    def latest_ms(self, model: type[Record], zone: tzinfo) -> int | None:
        roughly_ms = self._latest_end_ms(model.table, "")
        if roughly_ms is None:
            return None
        query = self._select(model.table, *_COLUMNS).where(
            records.c.about == "", records.c.long.in_((False, True)), records.c.end_ms > roughly_ms - 2 * ZONE_MARGIN_MS
        )
        return max(window.end_ms for stored in self._load(model, query) if (window := stored.record.window(zone)))

    def batch_positions(self, tag: str, window: Window) -> list[int]:
        queries = _overlapping(self._select(READINGS, records.c.position), tag, window)
        return sorted(position for query in queries for position in self.connection.scalars(query))

    def batches_end_ms(self, tag: str) -> int | None:
        return self._latest_end_ms(READINGS, tag)

    def _latest_end_ms(self, table: str, about: str) -> int | None:
        query = self._select(table, func.max(records.c.end_ms)).where(records.c.about == about)
        ends = (self.connection.scalar(query.where(records.c.long == long)) for long in (False, True))
        return max((end for end in ends if end is not None), default=None)

    def _select(self, table: str, *columns: ColumnElement[Any]) -> Select[Any]:
        return select(*columns).where(
            records.c.log == self.log,
            records.c.table_name == table,
            # Adding zero keeps the planner off the index of positions, which would scan the whole log.
            records.c.position + 0 <= self.size,
            or_(records.c.replaced_at.is_(None), records.c.replaced_at + 0 > self.size),
        )

    def _load(self, model: type[R], *queries: Select[Any]) -> list[Stored[R]]:
        # Sorted here, because SQLite and PostgreSQL collate text differently.
        rows = sorted((row for query in queries for row in self.connection.execute(query)), key=lambda row: row[0])
        return [_stored(model, row) for row in rows]


def _stored(model: type[R], row: Any) -> Stored[R]:
    return Stored(model.model_validate_json(row.content), row.position, row.row)


def _overlapping(query: Select[Any], about: str, window: Window) -> Iterator[Select[Any]]:
    query = query.where(
        records.c.about == about, records.c.end_ms > window.start_ms, records.c.start_ms < window.end_ms
    )
    yield query.where(records.c.long == false(), records.c.end_ms <= window.end_ms + SHORT_MS)
    yield query.where(records.c.long == true())
