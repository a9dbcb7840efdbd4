"""An obligation before it is compared with the day and with the completions on record."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta

from coatledger.contracts.oversight import ObligationKind
from coatledger.contracts.plant import Control, Source
from coatledger.contracts.reports import ReportName
from coatledger.law.rule import rule_named
from coatledger.reporting.scope import Span, part_of_year
from coatledger.reporting.snapshot import Snapshot

ONE_DAY = timedelta(days=1)
MONTHS_IN = {"month": 1, "quarter": 3, "half_year": 6, "year": 12}


@dataclass(frozen=True)
class DueTask:
    key: tuple[object, ...]
    """Tells it from the source's other tasks, whatever its due date."""
    kind: ObligationKind
    title: str
    citation: str
    """A paragraph of 40 CFR, which starts with its number, or else words."""
    due: date
    opens: date | None = None
    done_on: date | None = None
    failed: bool = False
    note: str | None = None
    report: ReportName | None = None
    inspection: dict[str, str] = field(default_factory=dict)
    """The columns of an inspection that would meet it."""
    table: str = "inspections"
    """The table that holds such inspections."""
    has_no_deadline: bool = False
    """The rule gives no time for it, so it is listed as due at once."""
    control: str | None = None
    """The control that a check is required for."""
    lasting: bool = False
    """It stays listed until it is done, even if it fell due before the plant's records begin."""


def parts_of_years(first: date, last: date, months: int) -> Iterator[Span]:
    """Each calendar month, quarter, half or year from the one that holds `first` to the one that holds `last`."""
    while first <= last:
        yield (part := part_of_year(first, months))
        first = part[2] + ONE_DAY


def years_on(day: date, years: int) -> date:
    leap_day = (day.month, day.day) == (2, 29)
    return date(day.year + years, day.month, day.day - leap_day)


def last_day_in_force(source: Source) -> date:
    return max(group.end or date.max for group in source.groups)


def controls_of(snapshot: Snapshot, source: Source) -> Iterator[tuple[Control, date, date]]:
    """The controls that the source relies on, each with the first and last day on which it does."""
    options = rule_named(source.rule).options
    judged = {each.control for month in snapshot.months_of(source.id) for each in month.workings.controls}
    for control in snapshot.plant.controls:
        served = [group for group in source.groups if set(group.operations) & set(control.serves)]
        relying = [group for group in served if options[group.option].controlled]
        if groups := relying or (served if control.id in judged else []):
            first = max(min(group.start or date.min for group in groups), control.start or date.min)
            last = min(max(group.end or date.max for group in groups), control.end or date.max)
            yield rule_named(source.rule).view_of(control), max(first, source.compliance_date), last
