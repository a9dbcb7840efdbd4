"""Which months of a plant are judged."""

from collections.abc import Iterable, Iterator
from datetime import date

from coatledger.contracts.conduct import Lapse
from coatledger.contracts.measured import DeclaredTotal, Held, Inventory, MeterReading, OtherEmission
from coatledger.contracts.plant import Plant
from coatledger.contracts.telemetry import Outage
from coatledger.contracts.times import Window, months_from
from coatledger.contracts.usage import Running, Usage
from coatledger.law.rule import rule_named
from coatledger.rules.arithmetic.spans import Spans, overlap, overlaps
from coatledger.rules.periods import SourceCalendar
from coatledger.rules.records.controls.readings import running_time
from coatledger.rules.records.stored import PLANT_WIDE, Extents, Scope
from coatledger.rules.records.usage.counts import counted_ms


def _last_day(calendar: SourceCalendar, ends_ms: Iterable[int | None]) -> date | None:
    latest_ms = max((end_ms for end_ms in ends_ms if end_ms is not None), default=None)
    return None if latest_ms is None else calendar.day_at(latest_ms - 1)


def _falls_in(plant: Plant, extents: Extents, calendar: SourceCalendar, row: Usage, month: Window) -> bool:
    """A record that straddles months belongs only to those in which its operation ran, if it ran at all."""
    window = calendar.window_of(row.start, row.end)
    if not overlaps(window, month) or overlap(window, month) == window:
        return overlaps(window, month)
    periods = (entry.record for entry in extents.during(Running, calendar.query(window)))
    running = Spans.of(*(calendar.window_of(each.start, each.end) for each in periods if each.subject == row.operation))
    if signal := plant.operation(row.operation).running_signal:
        running |= running_time(extents, signal, window)
    return not running.within(window) or bool(running.within(overlap(window, month)))


def _last_month_of_rows(plant: Plant, extents: Extents, calendar: SourceCalendar) -> str | None:
    if (end_ms := extents.latest_ms(Usage)) is None:
        return None
    first, last = map(calendar.month_of, (plant.records_begin, calendar.day_at(end_ms - 1)))
    for name in reversed(months_from(first, last)):
        month = calendar.window(*calendar.days(name))
        # The very last rows nearly always settle it, which spares reading a whole month.
        for window in (Window(end_ms - 1, end_ms), calendar.query(month)):
            if any(_falls_in(plant, extents, calendar, each.record, month) for each in extents.during(Usage, window)):
                return name
    return None


def _measured_ends_ms(extents: Extents, calendar: SourceCalendar) -> Iterator[int]:
    """Records are found by calendar months, but a month that a count or a held row names is one of this calendar."""
    models: tuple[type[Inventory | MeterReading | Held], ...] = (Inventory, MeterReading, Held)
    for model in models:
        if (end_ms := extents.latest_ms(model)) is None:
            continue
        for row in (entry.record for entry in extents.during(model, calendar.query(Window(end_ms - 1, end_ms)))):
            yield calendar.window_of(row.start, row.end).end_ms if isinstance(row, Held) else counted_ms(row, calendar)


def _last_month_used(plant: Plant, extents: Extents, calendar: SourceCalendar) -> str:
    counted = _last_day(calendar, _measured_ends_ms(extents, calendar))
    declared = _last_day(calendar, (extents.latest_ms(DeclaredTotal),))
    months = (
        _last_month_of_rows(plant, extents, calendar),
        calendar.month_of(counted) if counted else None,
        declared.isoformat()[:7] if declared else None,
    )
    return max(filter(None, months), default="")


def _calendars(plant: Plant) -> dict[str, SourceCalendar]:
    plain, accounting = SourceCalendar(plant, accounting=False), SourceCalendar(plant, accounting=True)
    of_sources = {each.id: accounting if rule_named(each.rule).accounting_months else plain for each in plant.sources}
    return of_sources | {PLANT_WIDE: plain}


def is_over(plant: Plant, scope: Scope, instant_ms: int) -> bool:
    calendar = _calendars(plant)[scope.source]
    return calendar.window(*calendar.days(scope.month)).end_ms <= instant_ms


def schedule(plant: Plant, extents: Extents) -> list[Scope]:
    """Each source's months from `records_begin` to the last usage, and on for as long as anything else is recorded."""
    plain = SourceCalendar(plant, accounting=False)
    models = (Usage, Inventory, MeterReading, DeclaredTotal, Held, Running, Outage, Lapse, OtherEmission)
    signals = (each.running_signal.tag for each in plant.operations if each.running_signal)
    ends_ms = [extents.latest_ms(model) for model in models]
    last_recorded = _last_day(plain, (*ends_ms, *map(extents.latest_reading_ms, signals)))
    if last_recorded is None:
        return []
    calendars = _calendars(plant)
    if not (plant.permit.limits_and_caps or plant.permit_source) and extents.latest_ms(OtherEmission) is None:
        del calendars[PLANT_WIDE]
    last_used = {calendar: _last_month_used(plant, extents, calendar) for calendar in set(calendars.values())}
    return [
        Scope(source, month, after_usage=month > last_used[calendar])
        for source, calendar in calendars.items()
        for month in months_from(calendar.month_of(plant.records_begin), calendar.month_of(last_recorded))
    ]
