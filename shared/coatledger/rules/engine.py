"""What the platform asks of the rules."""

from collections.abc import Iterable
from datetime import date

from coatledger.contracts.conduct import Lapse
from coatledger.contracts.derivation import Derivation
from coatledger.contracts.findings import Findings
from coatledger.contracts.measured import DeclaredTotal, Held, Inventory, MeterReading
from coatledger.contracts.plant import Plant
from coatledger.contracts.telemetry import Outage
from coatledger.contracts.usage import Running, Usage
from coatledger.rules.assessment import Assessment
from coatledger.rules.caps import CapAssessment
from coatledger.rules.checks import check_plant as check_plant
from coatledger.rules.months import Calendar, months_from
from coatledger.rules.records import PLANT_WIDE, Extents, Records, Scope
from coatledger.rules.ruledata import data_digest as data_digest
from coatledger.rules.subpart import subparts

ENGINE_VERSION = "1"


def rule_names() -> tuple[str, ...]:
    return tuple(sorted(subparts()))


def _last_day(calendar: Calendar, ends_ms: Iterable[int | None]) -> date | None:
    latest_ms = max((end_ms for end_ms in ends_ms if end_ms is not None), default=None)
    return None if latest_ms is None else calendar.day_at(latest_ms - 1)


def schedule(plant: Plant, extents: Extents) -> list[Scope]:
    """Each source's months from `records_begin` to the last usage, and on for as long as anything else is recorded."""
    calendar = Calendar(plant, accounting=False)
    usage_ends = [extents.latest_ms(model) for model in (Usage, Inventory, MeterReading, DeclaredTotal, Held)]
    signals = (each.running_signal.tag for each in plant.operations if each.running_signal)
    other_ends = [extents.latest_ms(model) for model in (Running, Outage, Lapse)]
    other_ends += map(extents.latest_reading_ms, signals)
    last_used, last_recorded = _last_day(calendar, usage_ends), _last_day(calendar, (*usage_ends, *other_ends))
    if last_recorded is None:
        return []
    calendars = {
        source.id: Calendar(plant, accounting=subparts()[source.rule].data.accounting_months)
        for source in plant.sources
    }
    if plant.permit.caps:
        calendars[PLANT_WIDE] = calendar
    return [
        Scope(source, month, after_usage=last_used is None or month > months.month_of(last_used))
        for source, months in calendars.items()
        for month in months_from(months.month_of(plant.records_begin), months.month_of(last_recorded))
    ]


def _assess(scope: Scope, records: Records) -> Assessment | CapAssessment:
    return CapAssessment(scope, records) if scope.source == PLANT_WIDE else Assessment(scope, records)


def evaluate(scope: Scope, records: Records) -> Findings:
    return _assess(scope, records).findings()


def explain(scope: Scope, records: Records, group: str) -> list[Derivation]:
    """The derivation of each of the group's periods that ends in the scope's month."""
    return list(_assess(scope, records).derivations(group))
