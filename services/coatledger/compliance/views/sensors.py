"""One sensor in one month, as the rules judged it."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from coatledger.contracts.controls import Control, Sensor
from coatledger.contracts.series import Quality
from coatledger.contracts.times import Window
from coatledger.contracts.views import Level, OutOfServiceSpan, Point, SensorView
from coatledger.rules.arithmetic.exact import text
from coatledger.rules.arithmetic.spans import NEVER, Spans, overlap, overlaps
from coatledger.rules.findings import causes, deviations
from coatledger.rules.records.controls.control_month import ControlMonth
from coatledger.rules.records.controls.measures import MEASURES, direction_of, unit_of
from coatledger.rules.records.controls.readings import Trace
from coatledger.rules.records.source_records import SourceRecords
from coatledger.rules.records.stored import Records

SLICES = 700
_BEYOND_ANY_READING = Fraction(10**16)


def _points(trace: Trace, window: Window) -> tuple[int, list[Point]]:
    """The lowest and highest of each slice of time, so that thinning hides no spike."""
    series = trace.series
    inside = (series.times_ms >= window.start_ms) & (series.times_ms < window.end_ms)
    inside &= (series.qualities == Quality.GOOD) | (series.qualities == Quality.BAD)
    edges, kept = np.linspace(*window, SLICES + 1), set[int]()
    for chosen in (np.flatnonzero(inside & trace.valid), np.flatnonzero(inside & ~trace.valid)):
        for part in np.split(chosen, series.times_ms[chosen].searchsorted(edges[1:-1])):
            values = series.values[part]
            kept.update((part if len(part) < 3 else part[[values.argmin(), values.argmax()]]).tolist())
    return int(inside.sum()), [
        Point(
            time_ms=int(series.times_ms[index]),
            value=text(Fraction(int(series.values[index]), 10**series.places)),
            valid=bool(trace.valid[index]),
        )
        for index in sorted(kept)
    ]


def _limits(control_month: ControlMonth, tag: str) -> Iterator[tuple[Spans, Fraction]]:
    return ((time, test.limits[tag].value) for time, test in control_month.eras if tag in test.limits)


def _averages(control_month: ControlMonth, tag: str, window: Window) -> Iterator[Level]:
    judge = control_month.judges.get(tag)
    if judge is None or judge.measure.judged != "average":
        return
    # Every average that is judged at all is beyond a limit that no reading could meet.
    every = judge.beyond_on_average(_BEYOND_ANY_READING if judge.is_minimum else -_BEYOND_ANY_READING)
    beyond = set[int]()
    for time, limit in _limits(control_month, tag):
        found = judge.beyond_on_average(limit)
        beyond.update(found.starts[time.covered_ms(found.starts, found.ends) > 0].tolist())
    near = every.near(window)
    for start_ms, end_ms, value in zip(
        every.starts[near].tolist(), every.ends[near].tolist(), every.values[near], strict=True
    ):
        yield Level(start_ms=start_ms, end_ms=end_ms, value=text(value), beyond=start_ms in beyond)


def _without_workings(reported: causes.Reported) -> causes.Reported:
    """They take most of a view's time, and a month can have thousands of deviations."""
    return replace(reported, breach=replace(reported.breach, detail=tuple))


def sensor_view(
    records: Records, control: Control, sensor: Sensor, month: str, asked: Window, derivations: int | None = None
) -> SensorView:
    """`asked` is cut to the month. A control that serves two sources is shown as both see it."""
    tag, measure = sensor.tag, MEASURES[sensor.measures]
    sources = [SourceRecords(source, records) for source in records.plant.record.counting_sources]
    controls = [
        (source_records, each)
        for source_records in sources
        for each in source_records.month(month).watches
        if each.control.id == control.id
    ]
    control_months = [control_month for _, control_month in controls]
    whole = (controls[0][0] if controls else sources[0]).month(month).window
    window = overlap(whole, asked) if overlaps(whole, asked) else whole
    trace = Trace.read(
        records, sensor, whole, control_months[0].outage_time(tag) if control_months else NEVER, sensor.holds_for
    )
    count, points = _points(trace, window)
    reported = []
    for source_records, control_month in controls:
        breaches = deviations.control_breaches(source_records, control_month)
        own = [each for each in breaches if each.subject in (tag, control.id) and overlaps(each.window, window)]
        reported += causes.report(source_records, source_records.source.id, own, source_records.data.pollutant)
    if derivations is not None:
        reported[derivations:] = map(_without_workings, reported[derivations:])
    limits = (
        Level(start_ms=span.start_ms, end_ms=span.end_ms, value=text(limit))
        for control_month in control_months
        for time, limit in _limits(control_month, tag)
        for span in time.within(window)
    )
    outages = (
        OutOfServiceSpan(state=entry.record.state, span=time)
        for control_month in control_months
        for entry, time in control_month.outages
        if entry.record.subject in (tag, control.id) and overlaps(time, window)
    )
    down = (
        control_month.sensor_times[tag, loss] for control_month in control_months for loss in ("monitoring", "excused")
    )
    return SensorView(
        control=control.id,
        tag=tag,
        measures=sensor.measures,
        unit=unit_of(sensor),
        is_difference=measure.is_difference,
        by_magnitude=measure.by_magnitude,
        inverted=measure.enclosure_limit is not None and sensor.inward_is == "negative",
        limit_is=direction_of(sensor),
        window=window,
        count=count,
        points=tuple(points),
        averages=tuple(
            dict.fromkeys(level for control_month in control_months for level in _averages(control_month, tag, window))
        ),
        limits=tuple(dict.fromkeys(limits)),
        active=tuple(Spans.union(control_month.active for control_month in control_months).within(window)),
        gaps=tuple(Spans.union(down).within(window)),
        out_of_service=tuple(dict.fromkeys(outages)),
        deviations=tuple(each.derivation() for each in reported),
    )
