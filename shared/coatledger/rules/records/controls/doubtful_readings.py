"""Readings that a sensor's settings or periods put aside or stretch, and the doubts that this raises."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo
from decimal import Decimal
from fractions import Fraction

import numpy as np

from coatledger.contracts.controls import Sensor
from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.series import Quality
from coatledger.contracts.times import DAY_MS, instant_text
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import hours_text, short
from coatledger.rules.arithmetic.spans import NEVER, Flags, Spans
from coatledger.rules.records.controls.measures import MEASURES, direction_of
from coatledger.rules.records.controls.readings import (
    QUARTER_MS,
    Trace,
    above,
    below,
    equal,
    held_until,
    measurements,
    plausible,
)
from coatledger.rules.records.controls.sensors import Excursions, Judge
from coatledger.rules.records.hearing import Doubt

_END_OF_SCALE = 32767
_IN_DEVIATION = "With that time in deviation"


def is_sentinel(value: Decimal, sensor: Sensor) -> bool:
    """A number that recorders write and no process gives: all nines, the end of a scale, or a frozen heater."""
    is_heat = MEASURES[sensor.measures].dimension == "temperature" and direction_of(sensor) == "minimum"
    is_frozen = is_heat and value <= 0 and not MEASURES[sensor.measures].is_difference
    return is_frozen or abs(value) >= _END_OF_SCALE or bool(re.fullmatch(r"9{4,}|-9{2,}", str(int(value))))


def _dropped(trace: Trace) -> Iterator[tuple[Choice, str, Flags]]:
    """Each setting, with the readings that it drops. Each is its own doubt, or a spike could hide a cold stretch."""
    sensor, series = trace.sensor, trace.series
    left = (series.qualities == Quality.GOOD.value) & ~trace.out_of_service.contains_rising(series.times_ms)
    for value in sensor.fault_values:
        # An analyzer at an outlet that is swamped shows the top of its scale.
        is_pegged = sensor.measures == "outlet_concentration" and 0 < value < _END_OF_SCALE
        if is_pegged or not is_sentinel(value, sensor):
            yield Choice.FAULT_VALUES, f"its fault value of {short(Fraction(value))}", left & equal(series, value)
        left = left & ~equal(series, value)
    for name, beyond in (("plausible_min", below), ("plausible_max", above)):
        if (bound := getattr(sensor, name)) is not None:
            yield Choice.PLAUSIBLE_RANGE, f"its {name} of {short(Fraction(bound))}", left & beyond(series, bound)


def _unheeded(trace: Trace) -> Iterator[tuple[str, Flags]]:
    """What a sensor's periods, or a reading's quality, leave out. A source that has no value often writes 0."""
    series = trace.series
    if trace.out_of_service:
        yield "its periods", measurements(series, trace.sensor) & trace.out_of_service.contains_rising(series.times_ms)
    if (bad := series.qualities == Quality.BAD.value).any():
        yield "their bad quality", bad & plausible(series, trace.sensor) & ~equal(series, Fraction(0))


@dataclass(frozen=True)
class ControlDoubts:
    """Those of one control's month. `upholds` raises a doubt, and says whether to take its other reading."""

    month: str
    zone: tzinfo
    upholds: Callable[[Doubt], bool]

    def _hours_since(self, code: str, tag: str, time: Spans) -> Reason:
        since = instant_text(time.hull.start_ms, self.zone)
        return reason(code, tag, hours=hours_text(time.duration_ms), since=since)

    def _upholds_for(
        self, time: Spans, choice: Choice, why: Reason, otherwise: str, remedy: str, *, only_worse: bool = False
    ) -> bool:
        """A doubt about some time. Unless it is `only_worse`, a reason settles it."""
        doubt = Doubt(
            choice=choice,
            month=self.month,
            facts=f"{time.hull.start_ms} {time.duration_ms}",
            why=why,
            otherwise=otherwise,
            remedy=remedy,
            only_worse=only_worse,
            needs_only_a_reason=not only_worse,
        )
        return self.upholds(doubt)


class ReadingDoubts(ControlDoubts):
    def _bearing_on(self, time: Spans, trace: Trace, chosen: Flags) -> Flags:
        if not chosen.any():
            return chosen
        times_ms = trace.series.times_ms
        until_ms = held_until(trace.series, trace.hold_ms) if trace.hold_ms else times_ms + 1
        return chosen & (time.covered_ms(times_ms, until_ms) > 0)

    def _counts(self, trace: Trace, chosen: Flags, choice: Choice, why: str, remedy: str) -> bool:
        """Whether readings that were put aside count after all."""
        if not chosen.any():
            return False
        tag, series = trace.sensor.tag, trace.series.take(chosen)
        whole = Fraction(int(series.values.astype(object).sum()), 10**series.places)
        count = "1 reading" if len(series) == 1 else f"{len(series)} readings"
        doubt = Doubt(
            choice=choice,
            month=self.month,
            facts=f"{len(series)} {series.times_ms[0]} {series.times_ms[-1]} {whole}",
            why=reason(
                "doubt_readings_left_out",
                tag,
                readings=count,
                since=instant_text(int(series.times_ms[0]), self.zone),
                mean=short(whole / len(series)),
                unit=trace.sensor.unit,
                by=why,
            ),
            otherwise="With those readings",
            remedy=remedy,
            needs_only_a_reason=choice == Choice.OUTAGE_READINGS,
        )
        return self.upholds(doubt)

    def screened(self, trace: Trace, operating: Spans) -> Trace:
        """The trace as it is to be judged."""
        remedy = "Record the sensor's malfunction in the periods table"
        for choice, setting, dropped in list(_dropped(trace)):
            if self._counts(trace, chosen := self._bearing_on(operating, trace, dropped), choice, setting, remedy):
                trace = replace(trace, valid=trace.valid | chosen)
        return self._held_at_most_a_day(trace, operating)

    def _held_at_most_a_day(self, trace: Trace, operating: Spans) -> Trace:
        """An open bypass is never cut short."""
        if not trace.hold_ms or trace.hold_ms <= DAY_MS:
            return trace
        shortened = replace(trace, hold_ms=DAY_MS)
        stale = (trace.time_of(trace.valid) - shortened.time_of(trace.valid) - trace.out_of_service) & operating
        if not stale:
            return trace
        why = reason("doubt_value_held_long", trace.sensor.tag, hours=hours_text(stale.duration_ms))
        otherwise, remedy = "With values held for a day at most", "Supply its readings for that time"
        is_upheld = self._upholds_for(stale, Choice.LONG_HOLD, why, otherwise, remedy)
        return shortened if is_upheld and trace.sensor.measures != "bypass_position" else trace

    def failing_unheeded(self, judge: Judge, limit: Fraction, active: Spans) -> Spans:
        """The quarter-hours to put in deviation for readings beyond the limit that the rules leave out."""
        trace, found = judge.trace, NEVER
        remedy = "Check that the sensor was at fault and not the control"
        for by, unheeded in _unheeded(trace):
            chosen = unheeded & judge.beyond(limit) & active.contains_rising(trace.series.times_ms)
            if self._counts(trace, chosen, Choice.OUTAGE_READINGS, f"{by} though beyond its limit", remedy):
                starts = np.unique(trace.series.times_ms[chosen] // QUARTER_MS) * QUARTER_MS
                found |= Spans(starts, starts + QUARTER_MS)
        return found

    def excursions(self, judge: Judge, limit: Fraction, low_production: Spans, active: Spans) -> Excursions:
        """The averages beyond a limit, but for those that low production excuses."""
        strict, tag = judge.beyond_on_average(limit), judge.sensor.tag
        relaxed = judge.beyond_on_average(limit, low_production) if low_production else strict
        if not (time := (strict.time - relaxed.time) & active):
            return relaxed
        why = reason("doubt_low_production", tag, hours=hours_text(time.duration_ms))
        remedy = "Keep the production records for that time"
        return strict if self._upholds_for(time, Choice.LOW_PRODUCTION, why, _IN_DEVIATION, remedy) else relaxed

    def across_blocks(self, judge: Judge, limit: Fraction, active: Spans, beyond: Spans) -> Spans:
        """The time to put in deviation for three low hours that the fixed blocks split between them."""
        rolling = Judge(judge.trace, replace(judge.averaging, rolling=True)).beyond_on_average(limit).time
        apart = beyond.covered_ms(rolling.starts, rolling.ends) == 0
        if not (time := Spans(rolling.starts[apart], rolling.ends[apart]) & active):
            return NEVER
        why = self._hours_since("doubt_drop_across_blocks", judge.sensor.tag, time)
        remedy = "Check whether the permit wants rolling averages"
        is_upheld = self._upholds_for(time, Choice.ROLLING_AVERAGES, why, _IN_DEVIATION, remedy, only_worse=True)
        return time if is_upheld else NEVER

    def enclosure_lapses(self, judge: Judge, limit: Fraction, passing: Spans) -> Spans:
        """The time to put in deviation for an enclosure that was under its limit in blocks whose average passes."""
        trace, tag = judge.trace, judge.sensor.tag
        low = judge.beyond(limit) & trace.valid
        starts = trace.series.times_ms[low & passing.contains_rising(trace.series.times_ms)] // QUARTER_MS * QUARTER_MS
        time = trace.time_of(low) - trace.out_of_service if trace.hold_ms else Spans(starts, starts + QUARTER_MS)
        if not (time := time & passing):
            return NEVER
        why = self._hours_since("doubt_enclosure_dips", tag, time)
        remedy = "Check whether the permit wants the limit met at all times"
        return time if self._upholds_for(time, Choice.ENCLOSURE_DIPS, why, _IN_DEVIATION, remedy) else NEVER
