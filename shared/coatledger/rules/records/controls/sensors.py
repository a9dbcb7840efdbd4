"""Judges one sensor against its operating limit, and finds its downtime."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from fractions import Fraction
from functools import cached_property

import numpy as np

from coatledger.contracts.derivation import Step
from coatledger.contracts.series import Integers
from coatledger.contracts.times import HOUR_MS, Window, instant_text
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import text
from coatledger.rules.arithmetic.spans import NEVER, Flags, Spans
from coatledger.rules.records.controls.measures import MEASURES, direction_of, unit_of
from coatledger.rules.records.controls.readings import QUARTER_MS, QUARTERS_IN_BLOCK, Exact, Trace, above, below


@dataclass(frozen=True)
class Averaging:
    """How a control's readings are averaged in one month."""

    edges: Integers
    counted: Spans
    """The time whose readings enter an average."""
    through_ms: int
    rolling: bool
    sustained_hours: int | None
    midnights: list[int] | None = None
    """If each day is averaged as a whole."""

    @property
    def windows(self) -> tuple[Integers, Integers]:
        """The places, among the edges, at which each average starts and ends."""
        if self.midnights:
            bounds = self.edges.searchsorted(self.midnights)
            return bounds[:-1], bounds[1:]
        length = 1 if self.sustained_hours else QUARTERS_IN_BLOCK
        firsts = np.arange(0, len(self.edges) - length, 1 if self.rolling else length)
        return firsts, firsts + length

    @property
    def choice(self) -> Choice:
        if self.midnights:
            return Choice.DAILY_AVERAGES
        return Choice.ROLLING_AVERAGES if self.rolling else Choice.STANDARD_TIME_BLOCKS

    def quarters(self, chosen: Flags) -> Spans:
        """One that is not yet over is not judged."""
        chosen = chosen & (self.edges[1:] <= self.through_ms)
        return Spans(self.edges[:-1][chosen], self.edges[1:][chosen])

    def touched(self, time: Spans) -> Flags:
        return time.covered_ms(self.edges[:-1], self.edges[1:]) > 0


@dataclass(frozen=True)
class Excursions:
    """The windows whose values are beyond a limit, and the time that they put in deviation."""

    starts: Integers
    ends: Integers
    values: list[Fraction]
    time: Spans

    def near(self, window: Window) -> slice:
        return slice(
            int(self.ends.searchsorted(window.start_ms, "right")), int(self.starts.searchsorted(window.end_ms))
        )


class Judge:
    def __init__(self, trace: Trace, averaging: Averaging) -> None:
        self.trace, self.averaging = trace, averaging
        self.sensor, self.measure = trace.sensor, MEASURES[trace.sensor.measures]
        self.is_minimum = direction_of(trace.sensor) == "minimum"
        self._inverted = self.measure.enclosure_limit is not None and self.sensor.inward_is == "negative"

    @cached_property
    def _signed_averages(self) -> tuple[Integers, Integers, Exact, Exact]:
        """The start, end, sum and weight of each window that is averaged."""
        how = self.averaging
        firsts, lasts = how.windows
        return how.edges[firsts], how.edges[lasts], *self.trace.sums(how.edges, how.counted, (firsts, lasts))

    @property
    def _averages(self) -> tuple[Integers, Integers, Exact, Exact]:
        starts, ends, sums, weights = self._signed_averages
        return starts, ends, abs(sums) if self.measure.by_magnitude else -sums if self._inverted else sums, weights

    def with_sign(self, sign: int) -> Spans:
        """The windows whose average, as it was recorded, has that sign."""
        starts, ends, sums, _ = self._signed_averages
        chosen = np.array(sums * sign > 0, dtype=bool) & (ends <= self.averaging.through_ms)
        return Spans(starts[chosen], ends[chosen])

    @cached_property
    def quarter_means(self) -> dict[int, Fraction]:
        """By its place among the edges, each quarter-hour that has a value in the counted time."""
        sums, weights = self.trace.sums(self.averaging.edges, self.averaging.counted)
        return {index: Fraction(sums[index]) / weights[index] for index in np.flatnonzero(weights > 0).tolist()}

    def beyond(self, limit: Fraction) -> Flags:
        """The single readings, valid or not, that are on the wrong side of a limit."""
        series = self.trace.series
        if self.measure.by_magnitude:
            return below(series, limit) & above(series, -limit)
        if self._inverted:
            return above(series, -limit)
        return (below if self.is_minimum else above)(series, limit)

    def beyond_on_average(self, limit: Fraction, low_production: Spans = NEVER) -> Excursions:
        """An average equal to the limit complies. A window with no valid reading, or not yet over, is not judged."""
        starts, ends, sums, weights = self._averages
        margins = sums * limit.denominator - weights * limit.numerator
        judged = np.array(weights > 0, dtype=bool) & (ends <= self.averaging.through_ms)
        beyond = judged & np.array(margins < 0 if self.is_minimum else margins > 0, dtype=bool)
        if low_production:
            # 63.3167(b)(2): a window that has no other operating time needs only a positive average.
            only_low = (self.averaging.counted - low_production).covered_ms(starts, ends) == 0
            beyond &= ~(only_low & np.array(sums > 0, dtype=bool))
        values = [Fraction(each) / weight for each, weight in zip(sums[beyond], weights[beyond], strict=True)]
        time = Spans(starts[beyond], ends[beyond])
        if hours := self.averaging.sustained_hours:
            time = self._sustained(starts[judged], ends[judged], beyond[judged], hours)
        return Excursions(starts[beyond], ends[beyond], values, time)

    def _sustained(self, starts: Integers, ends: Integers, beyond: Flags, hours: int) -> Spans:
        """60.464(c): unbroken coating time, longer than so many hours. Missing readings do not end a drop."""
        continued = np.append(beyond[1:], False)
        drops = Spans(starts[beyond], np.where(continued, np.roll(starts, -1), ends)[beyond]) & self.averaging.counted
        long = drops.ends - drops.starts > hours * HOUR_MS
        return Spans(drops.starts[long], drops.ends[long])

    def _readings(self, chosen: Flags, time: Spans, stands_ms: int) -> Excursions:
        series = self.trace.series.take(chosen & self.trace.valid)
        scale = 10**series.places * (-1 if self._inverted else 1)
        values = [Fraction(int(value), scale) for value in series.values]
        ends = np.minimum(series.times_ms + stands_ms, np.append(series.times_ms[1:], 2**62))
        return Excursions(series.times_ms, ends, values, time)

    def beyond_in_a_cycle(self, limit: Fraction) -> Excursions:
        """Table 1, item 3: each regeneration's value is judged, and stands until the next regeneration."""
        beyond = self.beyond(limit)
        return self._readings(beyond, self.trace.time_of(beyond), self.trace.hold_ms or HOUR_MS)

    def flowing_outward(self) -> Excursions:
        """Table 1, item 5: air must flow inward at all times, so one reading puts its quarter-hour in deviation."""
        series = self.trace.series
        if self.measure.judged == "direction":
            outward = ~above(series, Fraction(0))
        else:
            outward = (above if self._inverted else below)(series, Fraction(0))
        if self.trace.hold_ms:
            return self._readings(outward, self.trace.time_of(outward), self.trace.hold_ms)
        outward &= self.trace.valid & self.averaging.counted.contains(series.times_ms)
        starts = series.times_ms[outward] - series.times_ms[outward] % QUARTER_MS
        return self._readings(outward, Spans(starts, starts + QUARTER_MS), QUARTER_MS)

    def bypass_open(self) -> Spans:
        series = self.trace.series
        return self.trace.time_of(above(series, Fraction(0)) | below(series, Fraction(0)))

    def downtime(self) -> Spans:
        """Clock quarter-hours with no valid reading, even one taken while idle. That one cannot be paired, though."""
        if self.measure.judged == "mass_flow":
            return self.averaging.quarters(~np.isin(np.arange(len(self.averaging.edges) - 1), [*self.quarter_means]))
        return self.averaging.quarters(~self.trace.seen(self.averaging.edges))

    def worst(self, excursions: list[Excursions], window: Window) -> Fraction | None:
        values = [value for each in excursions for value in each.values[each.near(window)]]
        return (min if self.is_minimum else max)(values, default=None)

    def steps(self, excursions: Excursions, window: Window, zone: tzinfo) -> Iterator[Step]:
        near = excursions.near(window)
        choices = [Choice.VALID_READINGS, *self.measure.choices]
        if self.averaging.sustained_hours:
            choices.append(Choice.SUSTAINED_DROPS)
        elif self.measure.judged == "average":
            choices.append(self.averaging.choice)
        if self.trace.hold_ms:
            choices.append(Choice.HELD_VALUES)
        windows = map(Window, excursions.starts[near].tolist(), excursions.ends[near].tolist())
        for each, value in zip(windows, excursions.values[near], strict=True):
            yield Step(
                symbol=self.sensor.tag,
                label=f"From {instant_text(each.start_ms, zone)} to {instant_text(each.end_ms, zone)}",
                value=text(value),
                unit=unit_of(self.sensor),
                choices=tuple(map(str, choices)),
                evidence=self.trace.evidence(each),
            )
