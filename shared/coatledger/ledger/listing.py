"""A table's records as a reader asks for them: narrowed, in an order, a page at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from heapq import heapify, heappop, merge
from itertools import islice, repeat
from typing import Any

from pydantic_core import to_json
from sqlalchemy import ColumnElement, Select, and_, exists, func, or_, select

from coatledger.contracts.problems import Refused
from coatledger.contracts.record import R, Record
from coatledger.contracts.times import Window, window_between
from coatledger.contracts.usage import Usage
from coatledger.ledger.contents import reader_of
from coatledger.ledger.queries import unbatched
from coatledger.ledger.schema import records
from coatledger.ledger.view import LogView, Stored, in_any_zone, overlaps

_start_ms = func.coalesce(records.c.start_ms, 0)


@dataclass(frozen=True)
class Listing:
    month: str | None = None
    equal: dict[str, str] = field(default_factory=dict)
    """By column, the text that it must hold."""
    voided: bool = False
    newest_first: bool = False
    zone: tzinfo = UTC

    def page(
        self, view: LogView, model: type[R], after: str, limit: int, *only: ColumnElement[bool]
    ) -> list[Stored[R]]:
        has_batches = model is Usage and not self.voided and bool(view.batched.spans)
        key: ColumnElement[str] = records.c.key
        if has_batches and view.connection.dialect.name == "postgresql":
            key = key.collate("C")  # The order of Python, in which the rows of batches are merged in.
        query = self._versions(view, model).where(*only, *self._narrowing(), self._after(after, key))
        query = query.order_by(_start_ms.desc(), key) if self.newest_first else query.order_by(key)
        if not (self.month or self.equal):
            query = query.limit(limit)
        with view.connection.execute(query.execution_options(yield_per=1000)) as rows:
            found: Iterator[Stored[Any]] = (Stored(reader_of(model)(content), at, row) for content, at, row in rows)
            if has_batches:
                found = merge(found, self._batched(view, after), key=lambda each: self._rank(each.record))
            return list(islice((each for each in found if self._keeps(each.record)), limit))

    def _rank(self, record: Record) -> tuple[int, str]:
        window = record.window() if self.newest_first else None
        return -window.start_ms if window else 0, record.key()

    def _batched(self, view: LogView, after: str) -> Iterator[Stored[Usage]]:
        """In order. Only the rows that are taken become records."""
        import numpy as np

        time, _, key = after.partition(" ") if self.newest_first else ("0", "", after)
        first, near = (-int(time), key) if after else (-(2**62), ""), self._near()
        ranked = []
        for batch in map(view.batched.at, view.batched.meeting(near)):
            places = batch.during(near) if self.month else np.flatnonzero(batch.stands)
            for name, text in self.equal.items():
                places = places[batch.columns.column(name)[places] == text]
            times = (-batch.columns.windows[0][places] if self.newest_first else np.zeros_like(places)).tolist()
            keys = map(batch.columns.keys.__getitem__, places.tolist())
            ranked += [each for each in zip(times, keys, repeat(batch), places.tolist()) if each[:2] > first]
        heapify(ranked)
        while ranked:
            *_, batch, place = heappop(ranked)
            yield Stored(batch.columns.record(place), batch.position, batch.columns.row(place))

    def _near(self) -> Window:
        from coatledger.ledger.usage.batched import ALL_TIME

        return in_any_zone(window_between(self.month, None, UTC)) if self.month else ALL_TIME

    def cursor(self, record: Record) -> str:
        window = record.window()
        return f"{window.start_ms if window else 0} {record.key()}" if self.newest_first else record.key()

    def _versions(self, view: LogView, model: type[Record]) -> Select[Any, Any, Any]:
        own, later = records.c, records.alias("later").c
        query = select(own.content, own.position, own.row)
        # Adding zero keeps the planner off the index of positions, which would scan the whole log.
        query = query.where(own.log == view.log, own.table_name == model.table, own.position + 0 <= view.size)
        if not self.voided:
            return query.where(
                or_(own.replaced_at.is_(None), own.replaced_at + 0 > view.size), *unbatched(view.log, model.table)
            )
        is_same = and_(later.log == own.log, later.table_name == own.table_name, later.key == own.key)
        has_successor = exists().where(is_same, later.position > own.position, later.position + 0 <= view.size)
        return query.where(own.replaced_at <= view.size, ~has_successor)

    def _narrowing(self) -> Iterator[ColumnElement[bool]]:
        """Roughly: `_keeps` decides."""
        for text in self.equal.values():
            yield records.c.content.contains(to_json(text).decode(), autoescape=True)
        if self.month:
            start_ms, end_ms = self._near()
            is_near = and_(records.c.end_ms > start_ms, records.c.start_ms < end_ms)
            yield or_(records.c.start_ms.is_(None), is_near)

    def _after(self, cursor: str, column: ColumnElement[str]) -> ColumnElement[bool]:
        if not (self.newest_first and cursor):
            return column > cursor
        time, _, key = cursor.partition(" ")
        if not (time.isascii() and time.removeprefix("-").isdecimal() and len(time) < 17):
            raise Refused("`after` is not a cursor that this API gave for this order")
        return or_(_start_ms < int(time), and_(_start_ms == int(time), column > key))

    def _keeps(self, record: Record) -> bool:
        if any(getattr(record, name) != text for name, text in self.equal.items()):
            return False
        if not self.month or (window := record.window(self.zone)) is None:
            return not self.month or str(getattr(record, "date", "")).startswith(self.month)
        return overlaps(window, window_between(self.month, None, self.zone))


def filters_of(model: type[Record]) -> set[str]:
    """What its list can be narrowed by."""
    is_dated = model.window is not Record.window or "date" in model.model_fields
    return {"operation", "material"}.intersection(model.model_fields) | ({"month"} if is_dated else set())
