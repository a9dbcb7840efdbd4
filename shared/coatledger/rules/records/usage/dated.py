"""The usage rows that reach into a month, sorted into streams, with each reversal set against its row."""

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from coatledger.contracts.columns import coded, order_of
from coatledger.contracts.grouping import grouped
from coatledger.contracts.reversals import Reversal
from coatledger.contracts.series import Integers
from coatledger.contracts.times import Window
from coatledger.contracts.usage import Usage
from coatledger.rules.arithmetic.spans import Flags
from coatledger.rules.periods import SourceCalendar
from coatledger.rules.records.hearing import Hearing
from coatledger.rules.records.stored import Entry, Records
from coatledger.rules.records.usage.outliers import StandingRows
from coatledger.rules.records.usage.reversing import Reversing
from coatledger.rules.records.usage.rows import UsageRows
from coatledger.rules.records.usage.uses import Stream, TimedUse, Uses


class DatedRows:
    def __init__(self, records: Records, calendar: SourceCalendar, hearing: Hearing, month: str, reach: Window) -> None:
        self.rows = rows = UsageRows.of(records.during(Usage, calendar.query(reach)))
        self._starts_ms, self._ends_ms = rows.windows(calendar.window_of)
        self._dated = np.flatnonzero((rows.scaled != 0) & self._meet(reach))
        timed = self._dated[self._ends_ms[self._dated] > self._starts_ms[self._dated]]
        self.hull = Window(
            int(self._starts_ms[timed].min(initial=reach.start_ms)), int(self._ends_ms[timed].max(initial=reach.end_ms))
        )
        # A reversal may be dated before this month, if the row that it names began before it too.
        reversals = records.during(Reversal, calendar.query(self.hull))
        named = {each.record.original.id for each in reversals if each.record.original}
        is_involved = rows.reverses | np.array([each in named for each in rows.ids], bool) if named else rows.reverses
        by_itself = np.isin(rows.stream_codes[self._dated], rows.stream_codes[is_involved])
        self._singles = self._dated[by_itself].tolist()
        self._plain = self._dated[~by_itself]
        self._timed = [(rows[place], self._window(place)) for place in self._singles]
        self.reversing = Reversing(self._timed, reversals, month)
        self._counted = self._count(calendar.window(*calendar.days(month)), hearing)

    def _count(self, month: Window, hearing: Hearing) -> list[tuple[int, TimedUse]]:
        """The rows of streams that have reversals, each with its place."""
        places = {id(entry.record): place for (entry, _), place in zip(self._timed, self._singles, strict=True)}
        return [(places[id(row)], use) for row, use in self.reversing.uses(month, hearing) if use.quantity]

    def _window(self, place: int) -> Window:
        return Window(int(self._starts_ms[place]), int(self._ends_ms[place]))

    def _meet(self, window: Window) -> Flags:
        return (self._starts_ms < window.end_ms) & (self._ends_ms > window.start_ms)

    def _by_stream(self, places: Integers) -> Iterator[tuple[int, Stream, Uses]]:
        """Each with the place of its first row."""
        if not len(places):
            return iter(())
        rows = self.rows
        places = places[order_of(rows.stream_codes[places])]
        codes = rows.stream_codes[places]
        firsts = np.flatnonzero(np.append(True, codes[1:] != codes[:-1]))

        def entries_at(place: int) -> tuple[Entry[Any], ...]:
            return (rows[place],)

        uses = Uses(self._starts_ms[places], self._ends_ms[places], rows.scaled[places], rows.scale, places, entries_at)
        streams = map(rows.streams.__getitem__, codes[firsts].tolist())
        return zip(places[firsts].tolist(), streams, uses.in_runs(firsts), strict=True)

    def uses(self) -> dict[Stream, Uses]:
        """As they count, in the order of their first rows."""
        counted = grouped(self._counted, lambda each: int(self.rows.stream_codes[each[0]]))
        found = list(self._by_stream(self._plain))
        found += (
            (own[0][0], self.rows.streams[code], Uses.of([use for _, use in own])) for code, own in counted.items()
        )
        return {stream: uses for _, stream, uses in sorted(found, key=lambda each: each[0])}

    def as_dated(self) -> dict[Stream, Uses]:
        """With each reversal at its own date."""
        return {stream: uses for _, stream, uses in self._by_stream(self._dated)}

    def mentions(self, operation: str, window: Window) -> bool:
        is_within = np.maximum(self._starts_ms, window.start_ms) < np.minimum(self._ends_ms, window.end_ms)
        return bool((is_within & self.rows.on(operation)).any())

    @cached_property
    def _standing(self) -> dict[str, Integers]:
        """By operation, the rows that count by themselves: stream by stream, as `uses` has them."""
        rows, alone = self.rows, [place for place, use in self._counted if len(use.entries) == 1]
        counting = np.sort(np.append(self._plain, np.array([place for place, _ in self._counted], np.int64)))
        codes, firsts = np.unique(rows.stream_codes[counting], return_index=True)
        ranks = np.zeros(len(rows.streams), np.int64)
        ranks[codes[np.argsort(firsts)]] = np.arange(len(codes))
        places = np.sort(np.append(self._plain, np.array(alone, np.int64)))
        places = places[order_of(ranks[rows.stream_codes[places]])]
        names, of_stream = coded([stream.operation for stream in rows.streams])
        of_row = of_stream[rows.stream_codes[places]]
        bounds = np.cumsum(np.bincount(of_row, minlength=len(names)))[:-1]
        return dict(zip(names, np.split(places[order_of(of_row)], bounds), strict=False))

    def standing(self, operations: Collection[str], window: Window) -> StandingRows:
        found = (self._standing[name] for name in dict.fromkeys(operations) if name in self._standing)
        places = np.concatenate([np.empty(0, np.int64), *found])
        starts_ms, ends_ms = self._starts_ms[places], self._ends_ms[places]
        is_near = (starts_ms < window.end_ms) & (ends_ms > window.start_ms)
        return StandingRows(self.rows.take(places[is_near]), (ends_ms - starts_ms)[is_near])
