"""One log's records as they stood when the log had a given size, with corrections resolved."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import tzinfo
from functools import cached_property, partial
from operator import itemgetter
from typing import TYPE_CHECKING, Any, Generic, NamedTuple

from pydantic_core import from_json, to_json
from sqlalchemy import (
    ColumnElement,
    Connection,
    CursorResult,
    Executable,
    false,
)

from coatledger.contracts.record import R, Record
from coatledger.contracts.reversals import Reversal, reversal_of
from coatledger.contracts.times import DAY_MS, Window
from coatledger.contracts.usage import Usage
from coatledger.eventlog.read import state_of
from coatledger.ledger import queries
from coatledger.ledger.contents import reader_of
from coatledger.ledger.index import READINGS, SEVERAL_SENSORS, tags_in
from coatledger.ledger.schema import records

if TYPE_CHECKING:  # Batches need numpy, which a command that reads no usage does not load.
    from coatledger.contracts.series import Integers
    from coatledger.ledger.usage.batched import Batch, Batched

# The index reads month and day labels as UTC, which is less than this far from any plant's own reading of them.
ZONE_MARGIN_MS = DAY_MS
_BATCHES_KEPT = 24


class Stored(NamedTuple, Generic[R]):
    record: R
    position: int
    row: int | None


def overlaps(a: Window | None, b: Window) -> bool:
    return a is not None and a.start_ms < b.end_ms and b.start_ms < a.end_ms


def in_any_zone(window: Window) -> Window:
    """The time in which the index has whatever meets the window."""
    return Window(window.start_ms - ZONE_MARGIN_MS, window.end_ms + ZONE_MARGIN_MS)


def _whole_table(model: type[Record]) -> str:
    assert model is not Usage, "its batches would be left out"
    return model.table


class LogView:
    def __init__(self, connection: Connection, log: str, size: int | None = None) -> None:
        self.connection, self.log = connection, log
        self.size = state_of(connection, log).settled if size is None else size
        self._reversals: list[Stored[Reversal]] = []
        self._searched_from_ms = 2**62

    @cached_property
    def batched(self) -> Batched:
        """The rest of the usage. What the queries below ask of `records` never has a row of a batch."""
        from coatledger.ledger.usage.batched import Batched

        return Batched(self.connection, self.log, self.size, keeps=_BATCHES_KEPT)

    def get(self, model: type[R], key: str) -> Stored[R] | None:
        found = self._load(model, queries.having(model.table, "key"), text=key)
        if model is Usage and not found:
            found = [each for batch, _, places in self.batched.find([key]) for each in stored_in(batch, places)]
        return found[0] if found else None

    def all(self, model: type[R], about: str | None = None) -> list[Stored[R]]:
        table = _whole_table(model)
        return self._load(
            model, queries.counting(table) if about is None else queries.having(table, "about"), text=about
        )

    def naming(self, model: type[R], material: str) -> Iterator[R]:
        """The records whose `material` it is."""
        import numpy as np

        may_name_it = records.c.content.contains(to_json(material).decode(), autoescape=True)
        found = self._load(model, queries.counting(model.table).where(may_name_it))
        for batch in map(self.batched.at, self.batched.spans if model is Usage else ()):
            found += stored_in(batch, np.flatnonzero(batch.stands & (batch.columns.column("material") == material)))
        return (each.record for each in found if each.record.__dict__["material"] == material)

    def during(self, model: type[R], window: Window, zone: tzinfo) -> list[Stored[R]]:
        wider = in_any_zone(window)
        if model is Reversal:
            since: list[Any] = self.reversals_since(wider.start_ms)
            return [each for each in since if any(overlaps(own, window) for own in each.record.windows(zone))]
        rows = self._overlapping(_whole_table(model), [""], wider, *queries.STORED, "start_ms", "end_ms")
        read, found = reader_of(model), []
        first_ms, last_ms = window.start_ms + ZONE_MARGIN_MS, window.end_ms - ZONE_MARGIN_MS
        for _, content, position, number, start_ms, end_ms in sorted(rows, key=itemgetter(0)):
            record, is_well_inside = read(content), start_ms < last_ms and first_ms < end_ms and first_ms < last_ms
            if is_well_inside or overlaps(record.window(zone), window):
                found.append(Stored(record, position, number))
        return found

    def unbatched_usage(self, window: Window, after: int = 0) -> list[Stored[Usage]]:
        """With months and days read as UTC, from the events after a position."""
        if after:
            return _stored(Usage, self._execute(queries.USAGE_AFTER, after=after, **window._asdict()))
        return _stored(Usage, self._overlapping(Usage.table, [""], window, *queries.STORED))

    def has_replaced_since(self, size: int) -> bool:
        """Whether a record has been corrected or voided since the log had that size."""
        return self._execute(queries.ANY_REPLACED, after=size).scalar() is not None

    def reversals_since(self, start_ms: int) -> list[Stored[Reversal]]:
        """At least those dated from then on, in order of key. No stretch of the log is searched twice."""
        if start_ms < self._searched_from_ms:
            found = self._load(Usage, queries.REVERSALS, first_ms=start_ms + 1, last_ms=self._searched_from_ms)
            rows = [each for each in found if each.record.reverses]
            # All at once, so that no batch is opened twice.
            batches = self.batched.find([_key_of(each.record.reverses or "") for each in rows])
            named = {it.record.id: it.record for batch, _, places in batches for it in stored_in(batch, places)}
            find = partial(self._usage_row, named)
            self._reversals += (Stored(reversal_of(row, find), at, number) for row, at, number in rows)
            self._reversals.sort(key=lambda each: each.record.key())
            self._searched_from_ms = start_ms
        return self._reversals

    def _usage_row(self, known: dict[str, Usage], row_id: str) -> Usage | None:
        if row_id in known:
            return known[row_id]
        stored = self.get(Usage, _key_of(row_id))
        return stored.record if stored else None

    def latest_usage(self, window: Window, materials: Collection[str], limit: int) -> list[Usage]:
        """Those of some materials among the last rows that end in a window. Rows longer than a month are left out."""
        query = queries.counting(Usage.table, ("end_ms", "content")).where(
            records.c.about == "", records.c.long == false(), records.c.end_ms.between(*window)
        )
        rows: Iterable[Any] = self._execute(query.order_by(records.c.end_ms.desc()).limit(limit))
        read = reader_of(Usage)
        latest: list[tuple[int, Callable[[], Usage] | None]] = [
            (end_ms, partial(read, content) if from_json(content)["material"] in materials else None)
            for end_ms, content in rows
        ]
        for span in self.batched.latest_first():
            if span.end_ms < window.start_ms or (len(latest) == limit and span.end_ms < latest[-1][0]):
                break
            if span.start_ms < window.end_ms:
                latest += _last_rows(self.batched.at(span.position), window, materials, limit)
                latest = sorted(latest, key=lambda each: -each[0])[:limit]
        return [record() for _, record in latest if record]

    def latest_ms(self, model: type[Record], zone: tzinfo) -> int | None:
        if (roughly_ms := self.roughly_latest_ms(model)) is None:
            return None
        since_ms = roughly_ms - 2 * ZONE_MARGIN_MS
        query = queries.counting(_whole_table(model)).where(
            records.c.about == "", records.c.long.in_((False, True)), records.c.end_ms > since_ms
        )
        return max(window.end_ms for stored in self._load(model, query) if (window := stored.record.window(zone)))

    def roughly_latest_ms(self, model: type[Record]) -> int | None:
        """With months and days read as UTC."""
        latest_ms = self._latest_end_ms(model.table, "")
        for span in self.batched.latest_first() if model is Usage else ():
            if latest_ms is not None and span.end_ms <= latest_ms:
                break
            batch = self.batched.at(span.position)
            if batch.stands.any():
                latest_ms = max(latest_ms or 0, int(batch.columns.windows[1][batch.stands].max()))
        return latest_ms

    def batch_positions(self, tag: str, window: Window) -> list[int]:
        return sorted(position for (position,) in self._overlapping(READINGS, [tag], window, "position"))

    def tags_with_batches(self, tags: set[str], window: Window) -> set[str]:
        """Those that may have a reading in the window."""
        found = self._overlapping(READINGS, [*tags, SEVERAL_SENSORS], window, "about", "content")
        return tags & {tag for about, content in found for tag in tags_in(about, content)}

    def batches_end_ms(self, tag: str) -> int | None:
        """The sensor has no reading from this instant on."""
        names_it = records.c.content.contains(f"\n{tag}\n", autoescape=True)
        ends = self._latest_end_ms(READINGS, tag), self._latest_end_ms(READINGS, SEVERAL_SENSORS, names_it)
        return max(filter(None, ends), default=None)

    def _latest_end_ms(self, table: str, about: str, *conditions: ColumnElement[bool]) -> int | None:
        query = queries.latest_end(table).where(*conditions) if conditions else queries.latest_end(table)
        ends = (self._execute(query, text=about, is_long=it).scalar() for it in (False, True))
        return max((end for end in ends if end is not None), default=None)

    def _execute(self, query: Executable, **asked: Any) -> CursorResult[Any]:
        return self.connection.execute(query, {"name": self.log, "size": self.size, **asked})

    def _load(self, model: type[R], query: Executable, **asked: Any) -> list[Stored[R]]:
        # Sorted here, because SQLite and PostgreSQL collate text differently.
        return _stored(model, sorted(self._execute(query, **asked), key=itemgetter(0)))

    def _overlapping(self, table: str, abouts: list[str], window: Window, *columns: str) -> Iterable[Any]:
        return self._execute(queries.overlapping(table, columns), abouts=abouts, **window._asdict())


def _key_of(row_id: str) -> str:
    return Usage.model_construct(id=row_id).key()  # type: ignore[call-arg]


def _stored(model: type[R], rows: Iterable[Any]) -> list[Stored[R]]:
    read = reader_of(model)
    return [Stored(read(content), position, number) for _, content, position, number in rows]


def stored_in(batch: Batch, places: Integers) -> list[Stored[Any]]:
    return [Stored(batch.columns.record(place), batch.position, batch.columns.row(place)) for place in places.tolist()]


def _last_rows(
    batch: Batch, window: Window, materials: Collection[str], limit: int
) -> Iterator[tuple[int, Callable[[], Usage] | None]]:
    import numpy as np

    columns, ends_ms = batch.columns, batch.columns.windows[1]
    places = np.flatnonzero(batch.stands & (ends_ms >= window.start_ms) & (ends_ms <= window.end_ms))
    places = places[np.argsort(ends_ms[places], kind="stable")[::-1][:limit]]
    for place, end_ms, material in zip(
        *(each.tolist() for each in (places, ends_ms[places], columns.column("material")[places])), strict=True
    ):
        yield end_ms, partial(columns.record, place) if material in materials else None
