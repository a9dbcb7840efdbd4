"""What has changed between a certified report's figures and today's.

A later release may word things otherwise, show more of its working, or gather what an earlier one did not. The
plant's definition may gain an operation or describe a new sensor. None of that is a reason to amend a report.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from coatledger.contracts.report_figures import Figures, ReportedDeviation
from coatledger.contracts.values import Model
from coatledger.reporting.figures.statements import statements
from coatledger.reporting.scope import ReportPeriod, ReportScope, month_of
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
    "checks": ("subject", "check", "finding", "date"),
    "settlements": ("name",),
    "open_doubts": ("name",),
    "attestations": ("statement", "condition"),
    "conditions": ("kind", "id", "start"),
    "emissions": ("month", "pollutant", "compound"),
    "calculations": ("group", "end"),
    "terms": ("symbol", "subject"),
    "materials": ("month", "operation", "material", "effective"),
    "waste": ("id",),
    "carried": ("month",),
}
_KEYWORDS = {"kind", "option", "state", "check", "statement", "pollutant"}
_WORDING = {"basis", "reasons", "coded_reasons", "coded_unjudged", "label", "formula", "citation"}
_NEVER_COMPARED = _WORDING | {"value_us", "limit_us", "unit_us", "operations", "equipment", "doubts", "equation"}
_NOT_COMPARED_IN = {
    "monitors": {"description"},
    "materials": {"name"},
    "checks": {"title"},
    "conditions": {"text", "method", "task", "note"},
    "settlements": {"text", "choice", "other_status", "other_value", "further_deviation_hours"},
}


class Place(NamedTuple):
    """A row of one of the figures' lists, or a part of a row, which has no key."""

    field: str
    key: str | None
    before: Any
    after: Any

    @property
    def row(self) -> Any:
        return self.before if self.after is None else self.after


Changed = tuple[Place, ...]
"""From the outermost place to the one that has changed."""


def changes(scope: ReportPeriod, certified: Figures, current: Figures) -> Iterator[Changed]:
    """`certified` must be as it was read from its file, since a field that the file lacks is not compared."""
    if isinstance(scope, ReportScope) and "checks" not in certified.model_fields_set:
        certified, current = _as_first_built(scope, certified, current)
    return _of_rows((), _without_empty_lines(certified), _without_empty_lines(current))


def _as_first_built(scope: ReportScope, certified: Figures, current: Figures) -> tuple[Figures, Figures]:
    """Builder 1 asked for no decisions on checks or doubts, and could list the tests of idle months at the end."""
    deviating = tuple(each for each in current.checks if each.outcome == "deviation")
    current = current.model_copy(update={"checks": deviating, "open_doubts": ()})
    current = current.model_copy(update={"statements": statements(scope, current)})
    tests = certified.tests
    if scope.kind in ("semiannual", "quarterly", "monthly"):
        listed = {(test.control, test.summary.date) for test in current.tests}
        idle = {each.control for each in certified.controls if each.active_hours == "0"}
        last_used = max((each.month for each in certified.emissions if each.used_kg != "0"), default="")
        tests = tuple(
            test
            for test in tests
            if (test.control, test.summary.date) in listed
            or (test.control not in idle and month_of(test.summary.date) <= last_used)
        )
    return certified.model_copy(update={"checks": (), "open_doubts": (), "tests": tests}), current


def _without_empty_lines(figures: Figures) -> Figures:
    unused = {(each.group, each.end) for each in figures.periods if each.status == "no_usage"}
    return figures.model_copy(
        update={
            "periods": tuple(each for each in figures.periods if (each.group, each.end) not in unused),
            "calculations": tuple(each for each in figures.calculations if (each.group, each.end) not in unused),
            "emissions": tuple(each for each in figures.emissions if (each.used_kg, each.emitted_kg) != ("0", "0")),
            "controls": tuple(each for each in figures.controls if each.active_hours != "0" or each.outages),
            "totals": tuple(each for each in figures.totals if each.hours != "0"),
        }
    )


def _of_rows(places: tuple[Place, ...], before: Model, after: Model) -> Iterator[Changed]:
    skipped = _NEVER_COMPARED | _NOT_COMPARED_IN.get(places[-1].field if places else "", set())
    if isinstance(after, ReportedDeviation) and not after.estimated_by_plant:
        skipped |= {"method"}
    for field in type(before).model_fields:
        if field in before.model_fields_set and field not in skipped:
            yield from _of_values(places, Place(field, None, getattr(before, field), getattr(after, field)))


def _of_values(outer: tuple[Place, ...], place: Place) -> Iterator[Changed]:
    old, new = place.before, place.after
    if old == new:
        return
    if isinstance(old, Model) and isinstance(new, Model):
        yield from _of_rows((*outer, place), old, new)
    elif inner := _parts(place):
        places = (*outer, place) if isinstance(old, dict) else outer
        for part in inner:
            yield from _of_values(places, part)
    else:
        yield (*outer, place)


def _parts(place: Place) -> list[Place]:
    """Those of a list or a mapping, each paired with its counterpart. A plain value has none."""
    field, _, old, new = place
    if isinstance(old, dict) and isinstance(new, dict):
        return [Place(name, None, old.get(name), new.get(name)) for name in old | new]
    if not (isinstance(old, tuple) and isinstance(new, tuple)):
        return []
    if field == "statements":
        old, new = dict.fromkeys(old, "made"), dict.fromkeys(new, "made")
    elif isinstance((old or new)[0], Model):
        old, new = _by_identity(field, old), _by_identity(field, new)
    else:
        return []
    if field == "terms":
        # A term that comes or goes is more or less of the working. If the records changed, other lines say so.
        old, new = new | old, old | new
    return [Place(field, key, old.get(key), new.get(key)) for key in old | new]


def _by_identity(field: str, rows: Sequence[Model]) -> dict[str, Model]:
    seen: Counter[str] = Counter()
    found = {}
    for number, row in enumerate(rows, 1):
        columns = dict(getattr(row, "summary", ())) | dict(row)
        named = (name for name in _IDENTITIES.get(field, ()) if columns.get(name))
        key = ", ".join(words(columns[name]) if name in _KEYWORDS else str(columns[name]) for name in named)
        seen[key := key or str(number)] += 1
        found[key if seen[key] == 1 else f"{key} ({seen[key]})"] = row
    return found
