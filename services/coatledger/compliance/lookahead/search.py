"""Finds the last whole step at which a period still complies. Only the rules' own verdicts decide it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import floor

from coatledger.contracts.findings import Period

_GUESSES = 4


@dataclass(frozen=True)
class Probe:
    period: Period
    value_meets_limit: bool

    @property
    def holds(self) -> bool:
        return self.period.status in ("compliant", "no_usage")

    @property
    def margin(self) -> Fraction | None:
        value, limit = self.period.value, self.period.limit
        return None if value is None or limit is None else Fraction(value) - Fraction(limit)


def _crossing(points: Sequence[tuple[int, Fraction]]) -> int | None:
    """Where the ratio of two straight lines that passes through three points is zero. Most margins are such a ratio."""
    (x0, m0), (x1, m1), (x2, m2) = points
    weights = (m1 * m2 * (x1 - x2), m2 * m0 * (x2 - x0), m0 * m1 * (x0 - x1))
    return floor((x0 * weights[0] + x1 * weights[1] + x2 * weights[2]) / sum(weights)) if sum(weights) else None


class Search:
    """Climbs `rungs` until the period fails, and then narrows down. Step 0 must hold."""

    def __init__(self, judge: Callable[[int], Probe], rungs: Sequence[int]) -> None:
        self._judge, self._rungs = judge, rungs
        self._probes: dict[int, Probe] = {}

    def at(self, steps: int) -> Probe:
        if steps not in self._probes:
            self._probes[steps] = self._judge(steps)
        return self._probes[steps]

    def last_that_holds(self) -> int | None:
        """None if it holds on every rung."""
        start = 0
        # A period can fail its limit, and pass another test further on. Following the value finds the gap between.
        if self.at(0).value_meets_limit:
            last = self._climb(0, lambda probe: probe.holds and probe.value_meets_limit)
            if last is None or not self.at(last + 1).holds:
                return last
            start = last + 1
        return self._climb(start, lambda probe: probe.holds)

    def _climb(self, low: int, holds: Callable[[Probe], bool]) -> int | None:
        for rung in [rung for rung in self._rungs if rung > low]:
            if not holds(self.at(rung)):
                return self._narrow(low, rung, holds)
            low = rung
        return None

    def _narrow(self, low: int, high: int, holds: Callable[[Probe], bool]) -> int:
        tries = 0
        while high - low > 1:
            guess = self._guess(low, high) if tries < _GUESSES else None
            middle = (low + high) // 2 if guess is None else min(max(guess, low + 1), high - 1)
            low, high = (middle, high) if holds(self.at(middle)) else (low, middle)
            tries += 1
        return low

    def _guess(self, low: int, high: int) -> int | None:
        """Only saves time: a wrong guess is judged like any other step."""
        points = [(steps, probe.margin) for steps, probe in self._probes.items() if probe.margin is not None]
        nearest = sorted(points, key=lambda point: max(low - point[0], point[0] - high))[:3]
        return _crossing(nearest) if len(nearest) == 3 else None
