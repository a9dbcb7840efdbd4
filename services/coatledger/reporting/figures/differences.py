"""How two sets of figures differ, in words that name the period, deviation or material."""

from collections import Counter
from collections.abc import Iterator
from hashlib import sha256
from typing import Any

from coatledger.contracts.report_figures import Figures
from coatledger.contracts.reports import Difference
from coatledger.reporting.wording import words

# The columns that tell the rows of each list apart. A test's date is in its summary.
_IDENTITIES = {
    "options": ("group", "option"),
    "periods": ("group", "end"),
    "gaps": ("group", "month"),
    "deviations": ("id", "kind", "subject"),
    "totals": ("kind", "subject"),
    "controls": ("control",),
    "monitors": ("tag",),
    "outages": ("subject", "state", "start"),
    "tests": ("control", "date"),
    "limits": ("tag",),
    "transfer_efficiencies": ("operation", "material", "date"),
    "malfunctions": ("subject", "start"),
    "changes": ("id",),
    "plans": ("kind", "effective"),
    "inspections": ("subject", "check", "date"),
    "attestations": ("statement",),
    "emissions": ("month", "pollutant", "compound"),
    "calculations": ("group", "end"),
    "terms": ("symbol", "subject"),
    "materials": ("month", "operation", "material", "effective"),
    "waste": ("id",),
}
_KEYWORDS = {"kind", "option", "state", "check", "statement", "pollutant"}
_SINGULAR = {"transfer_efficiencies": "transfer efficiency", "waste": "waste"}
# A later release may word these otherwise, and that is no reason to amend a report.
_WORDING = {"basis", "reasons", "label", "formula", "citation"}
_RESTATED_IN_US_UNITS = {"value_us", "limit_us"}
_STATEMENTS = {
    "no_deviations": "of compliance",
    "within_limits": "on the emission limit",
    "no_excursions": "on operating parameters",
    "no_downtime": "on monitor downtime",
    "never_out_of_control": "on monitors out of control",
}
_GIST = ("status", "why", "value", "unit", "hours", "cause", "description", "title", "volume_l", "hap_kg", "emitted_kg")


def figures_digest(figures: Figures) -> str:
    return sha256(figures.model_dump_json(exclude_defaults=True).encode()).hexdigest()


def differences(before: Figures, after: Figures) -> tuple[Difference, ...]:
    return tuple(_of_objects("", before.model_dump(mode="json"), after.model_dump(mode="json")))


def _of_objects(place: str, before: dict[str, Any], after: dict[str, Any]) -> Iterator[Difference]:
    for field in (field for field in before | after if field not in _WORDING | _RESTATED_IN_US_UNITS):
        old, new, name = before.get(field), after.get(field), field.replace("_", " ")
        if old == new:
            continue
        if field == "statements":
            for each in sorted(set(before[field]) ^ set(after[field])):
                was, now = ("made" if each in side[field] else None for side in (before, after))
                yield Difference(what=f"statement {_STATEMENTS[each]}", before=was, after=now)
        elif field in _IDENTITIES and isinstance(old, list) and isinstance(new, list):
            yield from _of_lists(f"{place}{_SINGULAR.get(field, name.removesuffix('s'))}", field, old, new)
        elif isinstance(old, dict) and isinstance(new, dict):
            yield from _of_objects(f"{place}{name}: ", old, new)
        else:
            yield Difference(what=f"{place}{name}", before=_shown(old), after=_shown(new))


def _of_lists(place: str, field: str, before: list[Any], after: list[Any]) -> Iterator[Difference]:
    old, new = _by_identity(field, before), _by_identity(field, after)
    for key in old | new:
        if key in old and key in new:
            yield from _of_objects(f"{place} {key}: ", old[key], new[key])
        else:
            yield Difference(what=f"{place} {key}", before=_gist(old.get(key)), after=_gist(new.get(key)))


def _by_identity(field: str, rows: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    seen: Counter[str] = Counter()
    found = {}
    for row in rows:
        columns = row.get("summary", {}) | row
        key = ", ".join(
            words(columns[name]) if name in _KEYWORDS else str(columns[name])
            for name in _IDENTITIES[field]
            if columns.get(name)
        )
        seen[key] += 1
        found[key if seen[key] == 1 else f"{key} ({seen[key]})"] = row
    return found


def _gist(row: dict[str, Any] | None) -> str | None:
    if row is None:
        return None
    return "; ".join(f"{name.replace('_', ' ')} {row[name]}" for name in _GIST if row.get(name)) or "listed"


def _shown(value: Any) -> str | None:
    if isinstance(value, list):
        return ", ".join(filter(None, map(_shown, value))) or None
    if isinstance(value, dict):
        return "; ".join(f"{name} {shown}" for name, each in value.items() if (shown := _shown(each)))
    return None if value is None else str(value)
