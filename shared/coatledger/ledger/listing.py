"""A table's records as a reader asks for them: narrowed, in an order, a page at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from itertools import islice
from typing import Any

from pydantic_core import to_json
from sqlalchemy import ColumnElement, Select, and_, exists, func, or_, select

from coatledger.contracts.problems import Refused
from coatledger.contracts.record import R, Record
from coatledger.contracts.times import window_between
from coatledger.ledger.contents import reader_of
from coatledger.ledger.schema import records
from coatledger.ledger.view import ZONE_MARGIN_MS, LogView, Stored, overlaps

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
        query = self._versions(view, model).where(*only, *self._narrowing(), self._after(after))
        query = query.order_by(_start_ms.desc(), records.c.key) if self.newest_first else query.order_by(records.c.key)
        if not (self.month or self.equal):
            query = query.limit(limit)
        with view.connection.execute(query.execution_options(yield_per=1000)) as rows:
            found = (Stored(reader_of(model)(content), position, row) for content, position, row in rows)
            return list(islice((each for each in found if self._keeps(each.record)), limit))

    def cursor(self, record: Record) -> str:
        window = record.window()
        return f"{window.start_ms if window else 0} {record.key()}" if self.newest_first else record.key()

    def _versions(self, view: LogView, model: type[Record]) -> Select[Any, Any, Any]:
        own, later = records.c, records.alias("later").c
        query = select(own.content, own.position, own.row)
        # Adding zero keeps the planner off the index of positions, which would scan the whole log.
        query = query.where(own.log == view.log, own.table_name == model.table, own.position + 0 <= view.size)
        if not self.voided:
            return query.where(or_(own.replaced_at.is_(None), own.replaced_at + 0 > view.size))
        is_same = and_(later.log == own.log, later.table_name == own.table_name, later.key == own.key)
        has_successor = exists().where(is_same, later.position > own.position, later.position + 0 <= view.size)
        return query.where(own.replaced_at <= view.size, ~has_successor)

    def _narrowing(self) -> Iterator[ColumnElement[bool]]:
        """Roughly: `_keeps` decides."""
        for text in self.equal.values():
            yield records.c.content.contains(to_json(text).decode(), autoescape=True)
        if self.month:
            start_ms, end_ms = window_between(self.month, None, UTC)
            is_near = and_(records.c.end_ms > start_ms - ZONE_MARGIN_MS, records.c.start_ms < end_ms + ZONE_MARGIN_MS)
            yield or_(records.c.start_ms.is_(None), is_near)

    def _after(self, cursor: str) -> ColumnElement[bool]:
        if not (self.newest_first and cursor):
            return records.c.key > cursor
        time, _, key = cursor.partition(" ")
        if not (time.isascii() and time.removeprefix("-").isdecimal() and len(time) < 17):
            raise Refused("`after` is not a cursor that this API gave for this order")
        return or_(_start_ms < int(time), and_(_start_ms == int(time), records.c.key > key))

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
