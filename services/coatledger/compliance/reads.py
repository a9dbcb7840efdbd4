"""Which months a change touches: those that read what changed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, Connection, and_, case, or_, select

from coatledger.contracts.envelope import kind_of
from coatledger.contracts.evaluation import Pin
from coatledger.contracts.measured import Inventory, MeterReading
from coatledger.contracts.plant import Plant
from coatledger.contracts.times import DAY_MS, Window
from coatledger.contracts.usage import Usage
from coatledger.ledger.index import READINGS, tags_in
from coatledger.ledger.schema import records
from coatledger.ledger.usage.batched import ALL_TIME, Batched
from coatledger.ledger.view import ZONE_MARGIN_MS, LogView, in_any_zone, overlaps

# A month looks over a year ahead for its closing count, and only a new count can change what it finds there.
_COUNTS = (Inventory.table, MeterReading.table)
Changed = dict[tuple[str, str], set[Window]]


class Reads(BaseModel):
    """For each table and subject that a month asked about, the span of time that it asked for."""

    after_usage: bool
    spans: dict[str, dict[str, Window]] = Field(default_factory=dict)

    def note(self, table: str, about: str, window: Window | None) -> None:
        window = window or ALL_TIME
        before = self.spans.setdefault(table, {}).get(about, window)
        self.spans[table][about] = Window(min(before.start_ms, window.start_ms), max(before.end_ms, window.end_ms))

    def joined(self, other: "Reads") -> "Reads":
        both = self.model_copy(deep=True)
        for table, subjects in other.spans.items():
            for about, span in subjects.items():
                both.note(table, about, span)
        return both

    def condition(self) -> ColumnElement[bool]:
        """Holds for the rows of the index that may have been read, and for the plant's definition."""
        near = [records.c.table_name == Plant.table]
        for table, subjects in self.spans.items():
            start_ms = min(span.start_ms for span in subjects.values()) - ZONE_MARGIN_MS
            end_ms = max(span.end_ms for span in subjects.values()) + ZONE_MARGIN_MS
            in_time = or_(records.c.end_ms.is_(None), and_(records.c.end_ms > start_ms, records.c.start_ms < end_ms))
            near.append(and_(records.c.table_name == table, in_time))
        return or_(*near)

    def touched_by(self, changed: Changed) -> bool:
        return any(
            table == Plant.table or _any_overlap(self.spans.get(table, {}).get(about), windows)
            for (table, about), windows in changed.items()
        )

    def reaches_past(self, instant_ms: int) -> bool:
        """Whether the passing of time from that instant could change the month."""
        spans = (span for table, subjects in self.spans.items() if table not in _COUNTS for span in subjects.values())
        return any(span != ALL_TIME and span.end_ms > instant_ms for span in spans)


def _any_overlap(read: Window | None, windows: Iterable[Window]) -> bool:
    return read is not None and any(overlaps(read, window) for window in windows)


def changed_between(connection: Connection, before: Pin, after: Pin) -> Changed:
    """What was recorded, corrected or voided between two pins, to the day. A correction touches both its versions."""
    changed: Changed = defaultdict(set)
    days = (records.c.start_ms // DAY_MS, records.c.end_ms // DAY_MS)
    tags = case((records.c.table_name == READINGS, records.c.content))
    for old, new in zip(before.logs, after.logs, strict=True):
        for column in (records.c.position, records.c.replaced_at) if new.size > old.size else ():
            query = select(records.c.table_name, records.c.about, tags, *days).distinct()
            query = query.where(records.c.log == new.log, column > old.size, column <= new.size)
            for table, about, listed, first, last in connection.execute(query):
                for subject in tags_in(about, listed):
                    changed[table, subject].add(ALL_TIME if first is None else _with_margin(first, last))
        for span in Batched(connection, new.log, new.size).spans.values() if kind_of(new.log) == Usage.log else ():
            if span.position > old.size:
                changed[Usage.table, ""].add(_with_margin(span.start_ms // DAY_MS, span.end_ms // DAY_MS))
        if kind_of(new.log) == Usage.log and (windows := changed.get((Usage.table, ""))):
            views = (LogView(connection, head.log, head.size) for head in (old, new))
            windows.update(_reversed_between(next(views), next(views), since_ms=min(windows).start_ms))
    return changed


def _reversed_between(before: LogView, after: LogView, *, since_ms: int) -> Iterator[Window]:
    """A change to either row of a reversal touches the months of both."""
    old, new = ({each.record.key(): each for each in view.reversals_since(since_ms)} for view in (before, after))
    for key, stored in chain(old.items(), new.items()):
        if old.get(key) != new.get(key):
            yield from (_with_margin(start // DAY_MS, end // DAY_MS) for start, end in stored.record.windows())


def _with_margin(first_day: int, last_day: int) -> Window:
    return in_any_zone(Window(first_day * DAY_MS, (last_day + 1) * DAY_MS))
