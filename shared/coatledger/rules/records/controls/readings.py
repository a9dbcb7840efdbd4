"""A sensor's valid readings, summed by quarter-hour in exact integers."""

from dataclasses import dataclass
from datetime import timedelta, tzinfo
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coatledger.contracts.controls import Sensor
from coatledger.contracts.derivation import Evidence
from coatledger.contracts.plant import RunningSignal
from coatledger.contracts.quantities import duration_ms
from coatledger.contracts.series import Integers, Quality, Series
from coatledger.contracts.times import EPOCH, HOUR_MS, MINUTE_MS, Window
from coatledger.rules.arithmetic.spans import Flags, Spans, widened
from coatledger.rules.records.stored import Records, Timelines

QUARTER_MS = 15 * MINUTE_MS
BLOCK_MS = 3 * HOUR_MS
QUARTERS_IN_BLOCK = BLOCK_MS // QUARTER_MS
MARGIN_MS = 2 * BLOCK_MS
Exact = NDArray[Any]
"""Python integers or fractions."""
Places = tuple[Integers, Integers]
"""Where, among the edges, each window starts and ends."""


def quarter_edges(window: Window, zone: tzinfo) -> Integers:
    """Whole blocks from midnight local standard time, covering the window and one block on either side."""
    local = (EPOCH + timedelta(milliseconds=window.start_ms)).astimezone(zone)
    standard_ms = ((local.utcoffset() or timedelta()) - (local.dst() or timedelta())) // timedelta(milliseconds=1)
    first_ms = window.start_ms - (window.start_ms + standard_ms) % BLOCK_MS - BLOCK_MS
    last_ms = window.end_ms + -(window.end_ms + standard_ms) % BLOCK_MS + BLOCK_MS
    return np.arange(first_ms, last_ms + 1, QUARTER_MS, dtype=np.int64)


def _scaled(series: Series, value: Decimal | Fraction) -> tuple[int, int]:
    """The whole numbers at or under the value, and at or over it, in the series' scale."""
    numerator, denominator = value.as_integer_ratio()
    under, rest = divmod(numerator * 10**series.places, denominator)
    return under, under + bool(rest)


def above(series: Series, value: Decimal | Fraction) -> Flags:
    return np.asarray(series.values > _scaled(series, value)[0], dtype=bool)


def below(series: Series, value: Decimal | Fraction) -> Flags:
    return np.asarray(series.values < _scaled(series, value)[1], dtype=bool)


def equal(series: Series, value: Decimal | Fraction) -> Flags:
    return ~above(series, value) & ~below(series, value)


def plausible(series: Series, sensor: Sensor) -> Flags:
    """Readings that are neither a fault value nor outside the sensor's plausible range."""
    good: Flags = np.ones(len(series), dtype=bool)
    for fault in sensor.fault_values:
        good &= ~equal(series, fault)
    if sensor.plausible_min is not None:
        good &= ~below(series, sensor.plausible_min)
    if sensor.plausible_max is not None:
        good &= ~above(series, sensor.plausible_max)
    return good


def measurements(series: Series, sensor: Sensor) -> Flags:
    good: Flags = series.qualities == Quality.GOOD.value
    return good & plausible(series, sensor)


def held_until(series: Series, hold_ms: int) -> Integers:
    """A value holds until the next reading, good or bad, but no longer than `hold_ms`."""
    until_ms = series.times_ms + hold_ms
    until_ms[:-1] = np.minimum(until_ms[:-1], series.times_ms[1:])
    return until_ms


def held_time(series: Series, chosen: Flags, hold_ms: int) -> Spans:
    return Spans(series.times_ms[chosen], held_until(series, hold_ms)[chosen])


def running_time(records: Timelines, signal: RunningSignal, window: Window) -> Spans:
    hold_ms = duration_ms(signal.holds_for)
    series = records.readings(signal.tag, Window(window.start_ms - hold_ms, window.end_ms))
    return held_time(series, (series.qualities == Quality.GOOD.value) & above(series, signal.above), hold_ms)


def _running_sums(values: NDArray[Any], weights: Integers | int = 1) -> NDArray[Any]:
    """The sum before each value, and the total. It leaves int64 for Python's integers before it could overflow."""
    if len(values):
        bound = max(abs(int(values.min())), abs(int(values.max()))) * int(np.max(weights)) * len(values)
        values = values.astype(object) if bound >= 2**61 else values
    products = values * weights
    return np.concatenate((np.zeros(1, dtype=products.dtype), np.cumsum(products)))


@dataclass(frozen=True)
class Trace:
    """One sensor's readings around one month."""

    sensor: Sensor
    series: Series
    valid: Flags
    out_of_service: Spans
    hold_ms: int | None
    log: str

    @classmethod
    def read(cls, records: Records, sensor: Sensor, window: Window, out_of_service: Spans, hold: str | None) -> "Trace":
        hold_ms = duration_ms(hold) if hold else None
        series = records.readings(sensor.tag, widened(window, hold_ms or HOUR_MS))
        valid = measurements(series, sensor)
        if out_of_service:
            valid &= ~out_of_service.contains_rising(series.times_ms)
        return cls(sensor, series, valid, out_of_service, hold_ms, f"telemetry/{records.plant.record.plant}")

    def time_of(self, chosen: Flags) -> Spans:
        """The time for which the chosen valid readings stand. A signal stands for an hour unless it says otherwise."""
        return held_time(self.series, chosen & self.valid, self.hold_ms or HOUR_MS)

    def seen(self, edges: Integers) -> Flags:
        """The quarter-hours that have a valid reading, or a valid value that still holds."""
        if self.hold_ms:
            return (self.time_of(self.valid) - self.out_of_service).covered_ms(edges[:-1], edges[1:]) > 0
        return np.diff(self.series.times_ms[self.valid].searchsorted(edges)) > 0

    def sums(self, edges: Integers, counted: Spans, windows: Places | None = None) -> tuple[Exact, Exact]:
        """For each window, else each quarter-hour, a sum and a weight whose ratio is the average of counted time."""
        firsts, lasts = windows or (slice(-1), slice(1, None))
        scale = int(10**self.series.places)
        if self.hold_ms:
            sums, weights = (np.append(0, np.cumsum(each)) for each in self._areas(edges, counted, self.hold_ms))
            scale *= 2
        else:
            chosen = self.valid & counted.contains_rising(self.series.times_ms)
            weights = self.series.times_ms[chosen].searchsorted(edges)
            sums = _running_sums(self.series.values[chosen])[weights]
        return (sums[lasts] - sums[firsts]).astype(object), (weights[lasts] - weights[firsts]).astype(object) * scale

    def _areas(self, edges: Integers, counted: Spans, hold_ms: int) -> tuple[Exact, Exact]:
        """Twice the area under the held values, so that trapezoids stay whole numbers, and the time that it covers."""
        areas, weights = np.zeros(len(edges) - 1, dtype=object), np.zeros(len(edges) - 1, dtype=object)
        time = ((self.time_of(self.valid) - self.out_of_service) & counted).within(Window(edges[0], edges[-1]))
        if not time:
            return areas, weights
        times_ms, opening = self.series.times_ms, self.series.values
        lengths_ms = held_until(self.series, hold_ms) - times_ms
        closing = opening.copy()
        if self.sensor.between_readings == "linear":
            joined = np.flatnonzero(self.valid[1:] & (np.diff(times_ms) <= hold_ms))
            closing[joined] = opening[joined + 1]
        before = [_running_sums(values, lengths_ms) for values in (opening, closing)]

        def area_until(instant_ms: int) -> Fraction | int:
            index = int(times_ms.searchsorted(instant_ms, "right")) - 1
            first, last, length_ms = int(opening[index]), int(closing[index]), int(lengths_ms[index])
            into_ms = min(instant_ms - int(times_ms[index]), length_ms)
            slope_part = Fraction((last - first) * into_ms**2, length_ms) if last != first else 0
            return int(before[0][index]) + int(before[1][index]) + 2 * first * into_ms + slope_part

        cuts = np.unique(np.concatenate((edges, time.starts, time.ends)))
        inside = time.contains(cuts[:-1])
        for start_ms, end_ms in zip(cuts[:-1][inside].tolist(), cuts[1:][inside].tolist(), strict=True):
            quarter = (start_ms - int(edges[0])) // QUARTER_MS
            areas[quarter] += area_until(end_ms) - area_until(start_ms)
            weights[quarter] += end_ms - start_ms
        return areas, weights

    def evidence(self, window: Window) -> tuple[Evidence, ...]:
        """The first and last row, in each event, of the readings that bear on a window."""
        first, last = self.series.times_ms.searchsorted(window).tolist()
        found = self.series.take(slice(max(first - bool(self.hold_ms), 0), last))
        runs = ((position, found.rows[found.positions == position]) for position in np.unique(found.positions).tolist())
        return tuple(
            Evidence(log=self.log, position=position, row=int(rows.min()), last_row=int(rows.max()))
            for position, rows in runs
        )

    def flat_lines(self, active: Spans, longer_than_ms: int) -> list[Window]:
        """Runs of one value, repeated through more than so much active time."""
        chosen = self.valid & active.contains_rising(self.series.times_ms)
        times_ms, values = self.series.times_ms[chosen], self.series.values[chosen]
        if not len(times_ms):
            return []
        repeats = np.concatenate(([False], values[1:] == values[:-1], [False]))
        starts, ends = times_ms[np.flatnonzero(repeats[1:] != repeats[:-1])].reshape(-1, 2).T
        flat = active.covered_ms(starts, ends) > longer_than_ms
        return list(map(Window, starts[flat].tolist(), ends[flat].tolist()))
