"""Sets of instants, such as the time in which an operation ran."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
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
        starts, ends = starts[kept], ends[kept]
        if len(starts) > 1 and (starts[1:] <= ends[:-1]).any():
            order = np.argsort(starts, kind="stable")
            starts, reach = starts[order], np.maximum.accumulate(ends[order])
            apart = starts[1:] > reach[:-1]
            starts, ends = starts[np.append(True, apart)], reach[np.append(apart, True)]
        self.starts: Integers = starts
        self.ends: Integers = ends
        self._only = Window(starts.item(0), ends.item(0)) if len(starts) == 1 else None

    @cached_property
    def _before_ms(self) -> Integers:
        """The time that lies before each window, and then the total."""
        return np.concatenate(([0], np.cumsum(self.ends - self.starts)))

    @classmethod
    def of(cls, *windows: Window) -> "Spans":
        if not windows:
            return NEVER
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
        if other is ALWAYS and self._only and ALWAYS.covers(self._only):
            return self
        for many, one in ((self, other), (other, self)):
            if len(one.starts) <= 1:
                return many.within(one.hull) if one else one
        return self.within(other.hull)._where(other.within(self.hull), np.logical_and)

    def __sub__(self, other: "Spans") -> "Spans":
        return self._where(other, lambda mine, theirs: mine & ~theirs) if other else self

    def _where(self, other: "Spans", keep: Callable[[Flags, Flags], Any]) -> "Spans":
        edges = np.unique(np.concatenate((self.starts, self.ends, other.starts, other.ends)))
        kept = keep(self.contains(edges[:-1]), other.contains(edges[:-1]))
        return Spans(edges[:-1][kept], edges[1:][kept])

    def within(self, window: Window) -> "Spans":
        if not self or (window.start_ms <= self.starts[0] and self.ends[-1] <= window.end_ms):
            return self
        near = slice(self.ends.searchsorted(window.start_ms, "right"), self.starts.searchsorted(window.end_ms))
        return Spans(np.maximum(self.starts[near], window.start_ms), np.minimum(self.ends[near], window.end_ms))

    @property
    def duration_ms(self) -> int:
        return int(self._before_ms[-1])

    @property
    def hull(self) -> Window:
        return self._only or Window(int(self.starts[0]), int(self.ends[-1]))

    def covers(self, window: Window) -> bool:
        """Whether it is one window, and holds all of another."""
        only = self._only
        return only is not None and only.start_ms <= window.start_ms and window.end_ms <= only.end_ms

    def contains(self, times_ms: Integers) -> Flags:
        inside: Flags = self.starts.searchsorted(times_ms, "right") > self.ends.searchsorted(times_ms, "right")
        return inside

    def contains_rising(self, times_ms: Integers) -> Flags:
        """The same for times in order, of which there are usually many more than there are windows."""
        edges = times_ms.searchsorted(np.column_stack((self.starts, self.ends)).ravel())
        lengths = np.diff(edges, prepend=0, append=len(times_ms))
        return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)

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


NEVER = Spans(np.empty(0, np.int64), np.empty(0, np.int64))
ALWAYS = Spans.of(FOREVER)
