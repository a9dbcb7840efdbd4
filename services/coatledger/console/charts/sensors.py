"""A sensor's readings, averages and limit, over lanes for running time, gaps and deviations."""

from collections.abc import Iterable
from datetime import tzinfo
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from coatledger.console.charts.axes import Scale, time_ticks, value_axis
from coatledger.console.units import Units
from coatledger.contracts.times import instant_ms
from coatledger.contracts.views import Level, SensorView, Span

WIDTH, LEFT, RIGHT, TOP, BOTTOM = 1100, 104, 1080, 24, 270
_THINNEST = 2.0


class Band(NamedTuple):
    left: float
    width: float


def _merged(bands: Iterable[Band]) -> list[Band]:
    """Thousands of short bands are drawn as the few that can be told apart."""
    merged: list[Band] = []
    for band in sorted(bands):
        if merged and band.left <= (last := merged[-1]).left + last.width:
            merged[-1] = Band(last.left, max(last.width, round(band.left + band.width - last.left, 1)))
        else:
            merged.append(band)
    return merged


def _line(points: list[tuple[int, float]], x: Scale, y: Scale) -> str:
    """Broken wherever readings stop, so that a gap never looks like data."""
    steps = [after[0] - before[0] for before, after in pairwise(points)]
    longest_ms = max(median(steps) * 1.9, (x.high - x.low) / 300) if steps else 0
    moves = [True, *(step > longest_ms for step in steps)]
    return "".join(
        f"M{x(time_ms)} {y(value)}h0" if is_move else f"L{x(time_ms)} {y(value)}"
        for (time_ms, value), is_move in zip(points, moves, strict=False)
    )


class SensorChart:
    box = (WIDTH, LEFT, RIGHT, TOP, BOTTOM)

    def __init__(self, view: SensorView, units: Units, zone: tzinfo) -> None:
        def shown(value: str) -> float:
            return float(units.value(value, view.unit, difference=view.is_difference) or 0)

        def as_judged(value: str) -> float:
            return abs(shown(value)) if view.by_magnitude else -shown(value) if view.inverted else shown(value)

        def levels(listed: Iterable[Level]) -> str:
            return "".join(f"M{x(each.start_ms)} {y(shown(each.value))}H{x(each.end_ms)}" for each in listed)

        def bands(spans: Iterable[Span]) -> list[Band]:
            return [Band(x(start), max(round(x(end) - x(start), 1), _THINNEST)) for start, end in spans]

        valid = [(point.time_ms, as_judged(point.value)) for point in view.points if point.valid]
        invalid = [(point.time_ms, as_judged(point.value)) for point in view.points if not point.valid]
        # A cold oxidizer's readings would flatten everything that matters, so running time sets the scale.
        running = [value for time_ms, value in valid if any(start <= time_ms < end for start, end in view.active)]
        values = running or [value for _, value in valid]
        values += (shown(each.value) for each in (*view.averages, *view.limits))
        low, high = min(values, default=0), max(values, default=1)
        margin = (high - low) * 0.06 or abs(high) * 0.02
        x = Scale(*view.window, LEFT, RIGHT)
        y, self.value_ticks = value_axis(low - margin, high + margin, BOTTOM, TOP)
        self.time_ticks = list(time_ticks(x, zone))
        self.readings = _line(valid, x, y)
        self.invalid = "".join(f"M{x(time_ms) - 2.5} {y(value) - 2.5}l5 5m-5 0l5 -5" for time_ms, value in invalid)
        self.averages = levels(each for each in view.averages if not each.beyond)
        self.beyond = levels(each for each in view.averages if each.beyond)
        self.limits = levels(view.limits)
        self.running = _merged(bands(view.active))
        self.gaps = _merged(bands(view.gaps))
        self.out_of_service = _merged(bands(each.span for each in view.out_of_service))
        deviations = (each.deviation for each in view.deviations)
        self.deviations = bands((instant_ms(each.start), instant_ms(each.end)) for each in deviations)
        self.deviating = _merged(self.deviations)
