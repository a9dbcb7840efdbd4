"""Sets of instants, such as the time in which an operation ran."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coatledger.contracts.series import Integers
from coatledger.contracts.times import Window

Flags = NDArray[np.bool_]
FOREVER = Window(-(2**52), 2**52)


def overlap(*windows: Window) -> Window:
    """What the windows have in common. It has no length if that is nothing."""
    start_ms = max(window.start_ms for window in windows)
    return Window(start_ms, max(start_ms, min(window.end_ms for window in windows)))


def overlaps(*windows: Window) -> bool:
    start_ms, end_ms = overlap(*windows)
    return start_ms < end_ms


def widened(window: Window, margin_ms: int) -> Window:
    return Window(window.start_ms - margin_ms, window.end_ms + margin_ms)


class Spans:
    """Windows in order of time, none of which overlap or touch."""

    def __init__(self, starts: Integers, ends: Integers) -> None:
        kept = ends > starts
        order = np.argsort(starts[kept], kind="stable")
        starts, reach = starts[kept][order], np.maximum.accumulate(ends[kept][order])
        opens = np.ones(len(starts), dtype=bool)
        opens[1:] = starts[1:] > reach[:-1]
        self.starts: Integers = starts[opens]
        self.ends: Integers = reach[np.roll(opens, -1)]
        self._before_ms: Integers = np.concatenate(([0], np.cumsum(self.ends - self.starts)))

    @classmethod
    def of(cls, *windows: Window) -> "Spans":
        edges = np.array(windows, dtype=np.int64).reshape(-1, 2)
        return cls(edges[:, 0], edges[:, 1])

    @classmethod
    def union(cls, sets: Iterable["Spans"]) -> "Spans":
        listed = [NEVER, *sets]
        return cls(np.concatenate([each.starts for each in listed]), np.concatenate([each.ends for each in listed]))

    def __bool__(self) -> bool:
        return len(self.starts) > 0

    def __iter__(self) -> Iterator[Window]:
        return map(Window, self.starts.tolist(), self.ends.tolist())

    def __or__(self, other: "Spans") -> "Spans":
        return Spans.union((self, other))

    def __and__(self, other: "Spans") -> "Spans":
        return self._where(other, np.logical_and)

    def __sub__(self, other: "Spans") -> "Spans":
        return self._where(other, lambda mine, theirs: mine & ~theirs) if other else self

    def _where(self, other: "Spans", keep: Callable[[Flags, Flags], Any]) -> "Spans":
        edges = np.unique(np.concatenate((self.starts, self.ends, other.starts, other.ends)))
        kept = keep(self.contains(edges[:-1]), other.contains(edges[:-1]))
        return Spans(edges[:-1][kept], edges[1:][kept])

    def within(self, window: Window) -> "Spans":
        near = slice(self.ends.searchsorted(window.start_ms, "right"), self.starts.searchsorted(window.end_ms))
        return Spans(np.maximum(self.starts[near], window.start_ms), np.minimum(self.ends[near], window.end_ms))

    @property
    def duration_ms(self) -> int:
        return int(self._before_ms[-1])

    @property
    def hull(self) -> Window:
        return Window(int(self.starts[0]), int(self.ends[-1]))

    def contains(self, times_ms: Integers) -> Flags:
        inside: Flags = self.starts.searchsorted(times_ms, "right") > self.ends.searchsorted(times_ms, "right")
        return inside

    def covered_ms(self, starts: Integers, ends: Integers) -> Integers:
        """How much of each of many windows lies in this set."""
        return self._until_ms(ends) - self._until_ms(starts)

    def _until_ms(self, times_ms: Integers) -> Integers:
        if not self:
            return np.zeros_like(times_ms)
        begun = self.starts.searchsorted(times_ms, "right")
        unfinished_ms = np.where(begun > 0, np.maximum(self.ends[begun - 1] - times_ms, 0), 0)
        until_ms: Integers = self._before_ms[begun] - unfinished_ms
        return until_ms


NEVER = Spans.of()
ALWAYS = Spans.of(FOREVER)
