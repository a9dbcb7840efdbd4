"""Each time that a condition's recurring task falls due, and whether it was done."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import date, timedelta
from operator import attrgetter

from coatledger.contracts.condition_records import ConditionCheck
from coatledger.contracts.conditions import Frequency, PermitCondition
from coatledger.reporting.obligations.duty import MONTHS_IN, ONE_DAY, DueTask, parts_of_years
from coatledger.reporting.scope import Span, days_in_force
from coatledger.reporting.snapshot import Snapshot

_SATURDAY = 5
_BY_DATE = attrgetter("date")


def _spans(every: Frequency, first: date, last: date) -> Iterator[Span]:
    """Each calendar day, week, month and so on that touches these days. A week ends on Sunday."""
    if every in MONTHS_IN:
        yield from parts_of_years(first, last, MONTHS_IN[every])
        return
    for day in (first + timedelta(days=count) for count in range((last - first).days + 1)):
        monday = day - timedelta(days=day.weekday())
        if every == "week" and day in (first, monday):
            yield f"the week of {monday}", monday, monday + 6 * ONE_DAY
        elif every == "day" or (every == "weekday" and day.weekday() < _SATURDAY):
            yield str(day), day, day


def checks_of(snapshot: Snapshot, condition: PermitCondition) -> list[ConditionCheck]:
    own = (each for each in snapshot.records(ConditionCheck) if each.condition == condition.id)
    return sorted((each for each in own if each.date <= snapshot.today), key=_BY_DATE)


def condition_tasks(snapshot: Snapshot, condition: PermitCondition, first: date, last: date) -> Iterator[DueTask]:
    """Those that fall due on these days."""
    days = days_in_force(condition, max(first, snapshot.plant.records_begin), last)
    if not (condition.every and days):
        return
    made = checks_of(snapshot, condition)
    for name, start, end in _spans(condition.every, *days):
        opens, due = days_in_force(condition, start, end) or (start, end)
        within = made[bisect_left(made, opens, key=_BY_DATE) : bisect_right(made, due, key=_BY_DATE)]
        if due <= last:
            yield DueTask(
                ("condition", condition.id, opens),
                "inspection",
                f"{condition.task}, {name}",
                f"Permit condition {condition.id}",
                due,
                opens=opens,
                done_on=within[0].date if within else None,
                note="It failed." if any(each.result == "fail" for each in within) else None,
                inspection={"condition": condition.id},
                table="condition_checks",
            )
