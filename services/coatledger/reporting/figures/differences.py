"""Each change in a report's figures: exactly, for programs, and for the agency in words, rounded and with its unit."""

from collections.abc import Callable
from datetime import date
from hashlib import sha256
from typing import Any

from pydantic_core import to_jsonable_python

from coatledger.contracts.report_figures import Figures
from coatledger.contracts.reports import Difference
from coatledger.contracts.rounding import is_shortfall
from coatledger.contracts.values import Model
from coatledger.law.limit_notes import has_minimum
from coatledger.reporting.figures.comparing import Changed, Place, changes
from coatledger.reporting.scope import ReportPeriod
from coatledger.reporting.wording import as_percent, capital, limit, long_date, moment, month_name, number, title, words

_STATEMENTS = {
    "no_deviations": "of compliance",
    "within_limits": "on the emission limit",
    "no_excursions": "on operating parameters",
    "no_downtime": "on monitor downtime",
    "never_out_of_control": "on monitors out of control",
}
_GIST = (
    "status",
    "why",
    "value",
    "unit",
    "hours",
    "cause",
    "description",
    "title",
    "volume_l",
    "hap_kg",
    "emitted_kg",
    "result",
    "outcome",
)
"""The fields that stand for a row which comes or goes."""
_SINGULAR = {"transfer_efficiencies": "transfer efficiency", "waste": "waste"}
_ROWS: dict[str, Callable[[Any], str]] = {
    "options": lambda row: f"Group {row.group}, {words(row.option)}",
    "periods": lambda row: f"Group {row.group}, period ending {long_date(row.end)}",
    "gaps": lambda row: f"Group {row.group}, {month_name(row.month)} without a verdict",
    "deviations": lambda row: f"{title(row.kind)} deviation {row.id} of {row.subject}, from {moment(row.start)}",
    "totals": lambda row: f"Total {words(row.kind)} time of {row.subject}",
    "outages": lambda row: f"{row.subject} {words(row.state)} from {moment(row.start)}",
    "tests": lambda row: f"Performance test of {row.control} on {long_date(row.summary.date)}",
    "limits": lambda row: f"{row.limit_is} for {row.tag}",
    "malfunctions": lambda row: f"{title(row.event)} of {row.subject} at {moment(row.start)}",
    "changes": lambda row: f"Change on {long_date(row.date)}",
    "plans": lambda row: f"{title(row.kind)} plan of {long_date(row.effective)}",
    "inspections": lambda row: f"{title(row.check)} of {row.subject} on {long_date(row.date)}",
    "checks": lambda row: f"{title(row.finding)} check: {row.title} ({long_date(row.date)})",
    "settlements": lambda row: f"Decision on doubtful data of {row.subject or 'the period'}",
    "open_doubts": lambda row: f"Undecided doubt about {row.subject or 'the period'}",
    "attestations": lambda row: f"Attestation that {row.claim}",
    "conditions": lambda row: f"{title(row.kind)} {row.id}, from {long_date(row.start)}",
    "emissions": lambda row: f"{row.compound or title(row.pollutant)} in {month_name(row.month)}",
    "calculations": lambda row: f"Calculation for group {row.group}, period ending {long_date(row.end)}",
    "terms": lambda row: f"{row.label} ({row.subject})" if row.subject else row.label,
    "materials": lambda row: f"{row.material} on {row.operation} in {month_name(row.month)}",
    "waste": lambda row: f"waste from {row.operation} in {month_name(row.month)}",
}
_FIELDS = {
    "value_with_credit": "value with credit for unmonitored time",
    "hours": "operating time",
    "operating_hours": "operating time of the source",
    "assumed_hours": "operating time inferred from usage",
    "deviating_hours": "total time of operating limit deviations and bypasses",
    "downtime_hours": "monitor downtime",
    "unexcused_hours": "downtime with no recorded excuse",
    "active_hours": "time relied on",
    "off_hours": "time out of service",
    "percent": "share of operating time",
    "downtime_percent": "downtime as a share of operating time",
    "excess_kg": "excess emissions",
    "method": "method of the estimate",
    "hap_kg": "organic HAP",
    "hap_fraction": "organic HAP by mass",
    "hap_basis": "source of the HAP data",
    "voc_fraction": "VOC by mass",
    "compounds": "share by mass",
    "by_balance": "credited by a material balance",
    "untested": "controls that ran with no test in force",
    "unjudged": "records that no group takes",
    "tsdf": "sent to",
    "hap_mass_pct": "organic HAP by mass",
    "why": "reason",
    "deviation_count": "number of deviations",
    "deviation_ids": "deviations",
}
# By the end of a field's name. The first that fits is taken.
_UNITS = {"hours": "h", "percent": "%", "_pct": "%", "_kg_l": "kg/L", "_kg": "kg", "_l": "L"}
_SHARES_OF_ONE = ("_fraction", "_share", "_efficiency")
_IN_THE_ROWS_UNIT = ("value", "limit", "value_with_credit")
_KEYWORDS = {
    "status",
    "why",
    "category",
    "result",
    "outcome",
    "event",
    "kind",
    "protocol",
    "hap_basis",
    "measures",
    "type",
    "limit_is",
}
_UNNAMED = ("summary", "data")


def figures_digest(figures: Figures) -> str:
    return sha256(figures.model_dump_json(exclude_defaults=True).encode()).hexdigest()


def differences(scope: ReportPeriod, certified: Figures, current: Figures) -> tuple[Difference, ...]:
    return tuple(map(_difference, changes(scope, certified, current)))


def _difference(places: Changed) -> Difference:
    was, now = _was_and_now(places)
    return Difference(
        what=": ".join(map(_name, places)),
        before=_exact(places[-1].before),
        after=_exact(places[-1].after),
        label=capital(": ".join(_place_name(place) for place in places if place.field not in _UNNAMED)),
        was=was,
        now=now,
        in_calculation=places[0].field in ("calculations", "emissions"),
    )


def _name(place: Place) -> str:
    name = place.field.replace("_", " ")
    if place.key is None:
        return name
    key = _STATEMENTS[place.key] if place.field == "statements" else place.key
    return f"{_SINGULAR.get(place.field, name.removesuffix('s'))} {key}"


def _exact(value: Any) -> str | None:
    if isinstance(value, Model):
        said = (f"{name.replace('_', ' ')} {cell}" for name in _GIST if (cell := getattr(value, name, None)))
        return "; ".join(said) or "listed"
    if isinstance(value, tuple):
        return ", ".join(filter(None, map(_exact, value))) or None
    return None if value is None else str(to_jsonable_python(value))


def _field_name(field: str) -> str:
    unit = next((end for end in _UNITS if end.startswith("_") and field.endswith(end)), "")
    return _FIELDS.get(field) or words(field.removesuffix(unit))


def _place_name(place: Place) -> str:
    if place.key is None:
        return _field_name(place.field)
    return _ROWS[place.field](place.row) if place.field in _ROWS else _name(place)


def _was_and_now(places: Changed) -> tuple[str, str]:
    """With as many digits as it takes for the two to differ."""
    place, outer = places[-1], places[-2] if len(places) > 1 else None
    # The keys of a mapping are causes or compounds, so its own name gives the unit.
    field = {"by_cause": "hours", "compounds": "hap_fraction"}.get(outer.field if outer else "", place.field)
    sides = ((place.before, outer and outer.before), (place.after, outer and outer.after))
    absent = "Not made" if field == "statements" else "Not listed" if place.key else "None"
    for digits in range(4, 13):
        was, now = (absent if value in (None, ()) else _said(field, value, row, digits) for value, row in sides)
        if was != now:
            break
    return was, now


def _said(field: str, value: Any, row: Any, digits: int) -> str:
    if isinstance(value, Model):
        return _gist(value)
    if isinstance(value, tuple):
        return ", ".join(_said(field, each, row, digits) for each in value)
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, date):
        return long_date(value)
    if field in _KEYWORDS or field == "statements":
        return title(value)
    if field in ("start", "end"):
        return moment(value)
    return _amount(field, str(value), row, digits)


def _amount(field: str, value: str, row: Any, digits: int) -> str:
    if field in _IN_THE_ROWS_UNIT and hasattr(row, "unit"):
        if field == "limit" or hasattr(row, "limit_is"):
            shown = limit(value, is_minimum=_is_minimum(row), digits=digits + 1)
        else:
            shown = number(value, digits, getattr(row, "limit", None))
        return f"{shown} {words(row.unit or '')}".strip()
    if field.endswith(_SHARES_OF_ONE):
        return f"{as_percent(value, digits)} %"
    if unit := next((unit for end, unit in _UNITS.items() if field.endswith(end)), None):
        # A share that the plant recorded can be a range.
        return f"{number(value, digits) if value.lstrip('-').replace('.', '').isdecimal() else value} {unit}"
    return value


def _is_minimum(row: Any) -> bool:
    """Of an operating limit, a period or a deviation."""
    if hasattr(row, "limit_is"):
        return bool(row.limit_is == "minimum")
    return has_minimum(row) if hasattr(row, "option") else is_shortfall(row)


def _gist(row: Model) -> str:
    cells = ((name, getattr(row, name, None)) for name in _GIST if name not in ("unit", "title"))
    said = [f"{_field_name(name)}: {_said(name, cell, row, 4)}" for name, cell in cells if cell]
    return capital("; ".join(said)) or "Listed"
