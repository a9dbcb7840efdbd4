"""Where each sensor's average is heading. The rules say what counts; nothing here is stored or judged."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from statistics import median_high, median_low

from coatledger.compliance.lookahead.supposing import WhatIfRecords
from coatledger.contracts.running_averages import FRESH_MS, AveragingPeriod, RunningAverage
from coatledger.contracts.series import Series
from coatledger.contracts.times import HOUR_MS, Window, instant_text
from coatledger.readings.merge import clip, merge
from coatledger.rules.arithmetic.exact import text
from coatledger.rules.arithmetic.spans import Spans
from coatledger.rules.records.controls.control_month import ControlMonth
from coatledger.rules.records.controls.measures import direction_of, unit_of
from coatledger.rules.records.controls.outages import OutageLog
from coatledger.rules.records.controls.sensors import Judge
from coatledger.rules.records.source_records import SourceRecords
from coatledger.rules.records.stored import Records

_LATEST_MS = 90_000
"""Long enough to outvote one stray reading, and short enough to warn within two minutes."""


class _UpToNow(WhatIfRecords):
    """The records with the live readings that have not entered the log. Where both have one, the log's counts."""

    def __init__(self, under: Records, live: Mapping[str, Sequence[Series]], now_ms: int) -> None:
        super().__init__(under, through_ms=now_ms + 1)
        self._live = live

    def readings(self, tag: str, window: Window) -> Series:
        merged = merge([super().readings(tag, window), *(clip(run, window) for run in self._live.get(tag, ()))])
        return clip(merged, Window(window.start_ms, self.through_ms))


def _holds(time: Spans, instant_ms: int) -> bool:
    return bool(time.within(Window(instant_ms, instant_ms + 1)))


@dataclass(frozen=True)
class _Course:
    """One sensor of a control that is active now. Values keep their recorded sign until they are compared or shown."""

    control_month: ControlMonth
    judge: Judge
    limit: Fraction
    now_ms: int

    def _as_judged(self, value: Fraction) -> Fraction:
        measure = self.judge.measure
        is_inverted = measure.enclosure_limit is not None and self.judge.sensor.inward_is == "negative"
        return abs(value) if measure.by_magnitude else -value if is_inverted else value

    def _room(self, value: Fraction) -> Fraction:
        """Negative beyond the limit."""
        return (self._as_judged(value) - self.limit) * (1 if self.judge.is_minimum else -1)

    @cached_property
    def _latest(self) -> Fraction | None:
        """Of two middle readings, the milder."""
        trace = self.judge.trace
        if trace.hold_ms:
            standing = trace.time_of(trace.valid) - trace.out_of_service
            series = trace.series.take(trace.valid & _holds(standing, self.now_ms))
        else:
            series = trace.series.take(trace.valid & self.judge.averaging.counted.contains(trace.series.times_ms))
        if not len(series) or self.now_ms - series.times_ms[-1] > (trace.hold_ms or FRESH_MS):
            return None
        # A sensor whose values hold may write only when they change, so a second reading may never come.
        last = (
            series.values[-1:] if trace.hold_ms else series.values[series.times_ms > series.times_ms[-1] - _LATEST_MS]
        )
        middle = (Fraction(median(last.tolist()), 10**series.places) for median in (median_low, median_high))
        return max(middle, key=self._room)

    def _so_far(self, window: Window) -> tuple[Fraction, int] | None:
        """The average, and the counted time of the quarter-hours that it rests on."""
        how = self.judge.averaging
        edges, counted = how.edges, how.counted.within(window)
        sums, weights = self.judge.trace.sums(edges, counted)
        if not weights.any():
            return None
        measured_ms = counted.covered_ms(edges[:-1], edges[1:])[weights > 0].sum()
        return Fraction(sums.sum()) / weights.sum(), int(measured_ms)

    def _periods(self) -> Iterator[Window]:
        """Those that are running, the first to end first."""
        how = self.judge.averaging
        if how.sustained_hours:
            start_ms = self._drop_began_ms()
            periods = [Window(start_ms, start_ms + how.sustained_hours * HOUR_MS)]
        else:
            periods = list(map(Window, *(how.edges[places].tolist() for places in how.windows)))
        return (each for each in periods if each.start_ms <= self.now_ms < each.end_ms)

    def _drop_began_ms(self) -> int:
        """A break in coating, or a quarter-hour within the limit, ends a drop. Missing readings do not."""
        edges, means = self.judge.averaging.edges, self.judge.quarter_means
        coating_since_ms = int(self.judge.averaging.counted.within(Window(0, self.now_ms + 1)).starts[-1])
        quarter = int(edges.searchsorted(self.now_ms, "right")) - 1
        for earlier in sorted((index for index in means if index < quarter), reverse=True):
            if edges[earlier + 1] <= coating_since_ms or self._room(means[earlier]) >= 0:
                break
            quarter = earlier
        return max(int(edges[quarter]), coating_since_ms)

    def _is_excused(self, period: Window, projected: Fraction) -> bool:
        """Some averages need only be positive while production is low."""
        month, counted = self.control_month, self.judge.averaging.counted
        relaxed = (each.measure for each in month.data.monitoring.allowances if each.positive_in_low_production)
        if self.judge.sensor.measures not in relaxed or self._as_judged(projected) <= 0:
            return False
        return not counted.within(period) - OutageLog(month.control, month.ledger).low_production

    @property
    def _averaging(self) -> AveragingPeriod:
        how = self.judge.averaging
        return "sustained" if how.sustained_hours else "day" if how.midnights else "rolling" if how.rolling else "block"

    def _projections(self, latest: Fraction) -> Iterator[RunningAverage]:
        sensor, zone = self.judge.sensor, self.control_month.ledger.calendar.zone
        for period in self._periods():
            if (so_far := self._so_far(period)) is None:
                continue
            (average, measured_ms), left_ms = so_far, period.end_ms - self.now_ms - 1
            projected = (average * measured_ms + latest * left_ms) / (measured_ms + left_ms)
            deciding = latest if self._averaging == "sustained" else projected
            yield RunningAverage(
                control=self.control_month.control.id,
                tag=sensor.tag,
                averaging=self._averaging,
                start=instant_text(period.start_ms, zone),
                end=instant_text(period.end_ms, zone),
                unit=unit_of(sensor),
                limit=text(self.limit),
                limit_is=direction_of(sensor),
                average=text(self._as_judged(average)),
                latest=text(self._as_judged(latest)),
                projected=text(self._as_judged(projected)),
                heading_past=self._room(deciding) < 0 and not self._is_excused(period, projected),
            )

    def running_average(self) -> RunningAverage | None:
        """Of several periods that run at once, the first that is heading past the limit."""
        found = [] if self._latest is None else self._projections(self._latest)
        return max(found, key=lambda each: each.heading_past, default=None)


def _courses(month: ControlMonth, now_ms: int) -> Iterator[_Course]:
    active = month.active - month.lost(("control_off",))
    for test in (test for time, test in month.eras if _holds(time & active, now_ms)):
        for tag, judge in month.judges.items():
            if tag in test.limits and judge.measure.judged == "average" and _holds(judge.averaging.counted, now_ms):
                yield _Course(month, judge, test.limits[tag].value, now_ms)


def running_averages(stored: Records, live: Mapping[str, Sequence[Series]], now_ms: int) -> list[RunningAverage]:
    """A control that serves two sources is given as each of their rules averages it."""
    records, found = _UpToNow(stored, live, now_ms), []
    for source in records.plant.record.counting_sources:
        source_records = SourceRecords(source, records)
        calendar = source_records.calendar
        for month in source_records.month(calendar.month_of(calendar.day_at(now_ms))).watches:
            found += [course.running_average() for course in _courses(month, now_ms)]
    return list(dict.fromkeys(filter(None, found)))
