"""The records of one stream of usage, each with its window and quantity."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from enum import IntEnum
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from coatledger.contracts.columns import objects
from coatledger.contracts.series import Integers
from coatledger.contracts.times import Window
from coatledger.contracts.usage import Usage
from coatledger.rules.arithmetic.spans import Flags, Spans
from coatledger.rules.records.stored import Entry


class Directness(IntEnum):
    """Where two ways of measuring one material cover the same time, only the more direct counts."""

    ROWS = 0
    INVENTORY = 1
    METER = 2


class Stream(NamedTuple):
    """What the records of one flow have in common."""

    operation: str
    material: str
    unit: str
    directness: Directness = Directness.ROWS
    reclaimed: bool = False
    added_to: str = ""

    @classmethod
    def of_row(cls, row: Usage) -> "Stream":
        return cls(row.operation, row.material, row.unit, Directness.ROWS, row.reclaimed, row.added_to or "")


class TimedUse(NamedTuple):
    window: Window
    quantity: Decimal | Fraction
    entries: tuple[Entry[Any], ...]


class UseTotal(NamedTuple):
    scaled: int
    has_returns: bool
    hull: Window | None
    """All of `scaled` falls in any time that covers this. None if a window has no length."""


def on_one_scale(quantities: Iterable[Decimal | Fraction]) -> tuple[NDArray[Any], int]:
    """As Python's integers, and what to divide them by."""
    ratios = [each.as_integer_ratio() for each in quantities]
    scale = lcm(*{bottom for _, bottom in ratios})
    return objects(top * (scale // bottom) for top, bottom in ratios), scale


class Uses:
    """In columns. Quantities are `scaled` over `scale`, and `entries_at` gives a use's records from its place."""

    __slots__ = ("_total", "ends_ms", "entries_at", "places", "scale", "scaled", "starts_ms")

    def __init__(
        self,
        starts_ms: Integers,
        ends_ms: Integers,
        scaled: NDArray[Any],
        scale: int,
        places: Integers,
        entries_at: Callable[[int], tuple[Entry[Any], ...]],
        total: UseTotal | None = None,
    ) -> None:
        self.starts_ms, self.ends_ms, self.scaled, self.scale = starts_ms, ends_ms, scaled, scale
        self.places, self.entries_at, self._total = places, entries_at, total

    @classmethod
    def of(cls, uses: Sequence[TimedUse]) -> "Uses":
        edges = np.array([use.window for use in uses], np.int64).reshape(-1, 2)
        scaled, scale = on_one_scale(use.quantity for use in uses)
        return cls(edges[:, 0], edges[:, 1], scaled, scale, np.arange(len(uses)), lambda place: uses[place].entries)

    def take(self, chosen: Integers | Flags | slice, total: UseTotal | None = None) -> "Uses":
        starts_ms, ends_ms, scaled = self.starts_ms[chosen], self.ends_ms[chosen], self.scaled[chosen]
        return Uses(starts_ms, ends_ms, scaled, self.scale, self.places[chosen], self.entries_at, total)

    def moved(self, chosen: Flags, window: Window) -> "Uses":
        starts_ms, ends_ms = (
            np.where(chosen, window.start_ms, self.starts_ms),
            np.where(chosen, window.end_ms, self.ends_ms),
        )
        return Uses(starts_ms, ends_ms, self.scaled, self.scale, self.places, self.entries_at)

    def in_runs(self, firsts: Integers) -> list["Uses"]:
        """Cut before each of these places, with all the totals worked out at once."""
        bounds = [*firsts.tolist(), len(self)]
        return [self.take(slice(*bounds[run : run + 2]), total) for run, total in enumerate(self._totals(firsts))]

    def _totals(self, firsts: Integers) -> Iterator[UseTotal]:
        columns = (
            np.add.reduceat(self.scaled, firsts),
            np.logical_or.reduceat(self.scaled < 0, firsts),
            np.logical_and.reduceat(self.ends_ms > self.starts_ms, firsts),
            np.minimum.reduceat(self.starts_ms, firsts),
            np.maximum.reduceat(self.ends_ms, firsts),
        )
        for scaled, has_returns, have_length, *hull in zip(*(each.tolist() for each in columns), strict=True):
            yield UseTotal(scaled, has_returns, Window(*hull) if have_length else None)

    @property
    def total(self) -> UseTotal:
        if self._total is None:
            self._total = next(self._totals(np.zeros(1, np.int64))) if len(self) else UseTotal(0, False, None)
        return self._total

    def __len__(self) -> int:
        return len(self.places)

    def __iter__(self) -> Iterator[TimedUse]:
        columns = (each.tolist() for each in (self.starts_ms, self.ends_ms, self.scaled, self.places))
        for start_ms, end_ms, scaled, place in zip(*columns, strict=True):
            yield TimedUse(Window(start_ms, end_ms), Fraction(scaled, self.scale), self.entries_at(place))


def edges_of(all_uses: Iterable[Uses]) -> tuple[Integers, Integers]:
    """The starts and the ends of all their windows."""
    listed, none = list(all_uses), np.empty(0, np.int64)
    starts_ms = np.concatenate([none, *(uses.starts_ms for uses in listed)])
    return starts_ms, np.concatenate([none, *(uses.ends_ms for uses in listed)])


def recorded_time(all_uses: Iterable[Uses]) -> Spans:
    return Spans(*edges_of(all_uses))
