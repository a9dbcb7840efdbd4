"""Spreads usage over time, so that any set of instants has an exact amount."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from coatledger.contracts.series import Integers
from coatledger.contracts.times import HOUR_MS, Window
from coatledger.rules.arithmetic.exact import ZERO, total
from coatledger.rules.arithmetic.spans import Flags, Spans
from coatledger.rules.records.stored import Entry
from coatledger.rules.records.usage.uses import Directness as Directness
from coatledger.rules.records.usage.uses import Stream as Stream
from coatledger.rules.records.usage.uses import TimedUse as TimedUse
from coatledger.rules.records.usage.uses import Uses

LONGEST_DAY_MS = 25 * HOUR_MS


class Flow:
    """Each record is spread evenly over the running time inside its window, or over all of it if there is none."""

    def __init__(self, uses: Uses | Sequence[TimedUse], running: Spans) -> None:
        self.uses = uses if isinstance(uses, Uses) else Uses.of(uses)
        self._running = running
        self.has_returns = self.uses.total.has_returns

    @cached_property
    def _in_order(self) -> Uses:
        return self.uses.take(np.lexsort((self.uses.ends_ms, self.uses.starts_ms)))

    @cached_property
    def _reach(self) -> Integers:
        return np.maximum.accumulate(self._in_order.ends_ms)

    @cached_property
    def _spread(self) -> tuple[Flags, Integers]:
        """Whether each record is spread over running time, and over how long."""
        starts, ends = self._in_order.starts_ms, self._in_order.ends_ms
        running_ms = self._running.covered_ms(starts, ends)
        return running_ms > 0, np.where(running_ms > 0, running_ms, ends - starts)

    def _part(self, chosen: Flags | slice) -> "Flow":
        return Flow(self._in_order.take(chosen), self._running)

    @cached_property
    def issues_and_returns(self) -> tuple["Flow", "Flow"]:
        return self._part(self._in_order.scaled > 0), self._part(self._in_order.scaled < 0)

    @cached_property
    def by_length(self) -> tuple["Flow", list["Flow"]]:
        """The records of a day or less together, and each longer one by itself."""
        longer = self._in_order.ends_ms - self._in_order.starts_ms > LONGEST_DAY_MS
        if not longer.any():
            return self, []
        return self._part(~longer), [self._part(slice(at, at + 1)) for at in np.flatnonzero(longer).tolist()]

    @property
    def recorded_time(self) -> Spans:
        return Spans(self.uses.starts_ms, self.uses.ends_ms)

    @property
    def inferred(self) -> Spans:
        """The windows of records that overlap no running period."""
        return outside_running(self.uses.starts_ms, self.uses.ends_ms, self._running)

    @property
    def used_time(self) -> Spans:
        """The time over which material other than returns is spread."""
        issued = self.uses.scaled > 0
        starts, ends = self.uses.starts_ms[issued], self.uses.ends_ms[issued]
        return (Spans(starts, ends) & self._running) | outside_running(starts, ends, self._running)

    def _overlaps_ms(self, within: Spans) -> tuple[slice, Integers]:
        hull = within.hull
        uses = self._in_order
        near = slice(
            int(self._reach.searchsorted(hull.start_ms, "right")), int(uses.starts_ms.searchsorted(hull.end_ms))
        )
        starts, ends = uses.starts_ms[near], uses.ends_ms[near]
        overlaps_ms = within.covered_ms(starts, ends)
        if self._running and overlaps_ms.any():
            on_running_ms = (self._running.within(hull) & within).covered_ms(starts, ends)
            overlaps_ms = np.where(self._spread[0][near], on_running_ms, overlaps_ms)
        return near, overlaps_ms

    def amount(self, within: Spans) -> Fraction:
        if not within:
            return ZERO
        if (hull := self.uses.total.hull) and within.covers(hull):
            return Fraction(self.uses.total.scaled, self.uses.scale)
        near, overlaps_ms = self._overlaps_ms(within)
        scaled, spread_ms = self._in_order.scaled[near], self._spread[1][near]
        whole = overlaps_ms == spread_ms
        partial = ~whole & (overlaps_ms > 0)
        by_spread: Counter[int] = Counter()
        for quantity, part_ms, all_ms in zip(
            scaled[partial], overlaps_ms[partial].tolist(), spread_ms[partial].tolist(), strict=True
        ):
            by_spread[all_ms] += quantity * part_ms
        parts = total(Fraction(weighted, all_ms) for all_ms, weighted in by_spread.items())
        return (parts + int(scaled[whole].sum())) / self.uses.scale

    def portions(self, within: Spans) -> Iterator[tuple[Window, Fraction]]:
        """Each record's window, with the amount of it that falls in some time."""
        if within:
            near, overlaps_ms = self._overlaps_ms(within)
            uses = self._in_order.take(near)
            columns = (uses.starts_ms, uses.ends_ms, uses.scaled, overlaps_ms, self._spread[1][near])
            for start_ms, end_ms, scaled, part_ms, all_ms in zip(*(each.tolist() for each in columns), strict=True):
                if part_ms:
                    yield Window(start_ms, end_ms), Fraction(scaled * part_ms, uses.scale * all_ms)

    def entries(self, within: Spans) -> Iterator[Entry[Any]]:
        if within:
            near, overlaps_ms = self._overlaps_ms(within)
            for place in self._in_order.places[near][overlaps_ms != 0].tolist():
                yield from self.uses.entries_at(place)


def outside_running(starts_ms: Integers, ends_ms: Integers, running: Spans) -> Spans:
    """Those of some windows that overlap no running period."""
    apart = running.covered_ms(starts_ms, ends_ms) <= 0
    return Spans(starts_ms[apart], ends_ms[apart])
