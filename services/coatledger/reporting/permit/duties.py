"""What a permit puts on the calendar: its reports, its conditions' tasks, and the plant's own due dates."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import count

from coatledger.contracts.conditions import WHOLE_PERMIT, DueDate
from coatledger.contracts.reports import Kind
from coatledger.contracts.times import add_months, last_day
from coatledger.law.reports import Deadline
from coatledger.reporting.obligations.duty import MONTHS_IN, ONE_DAY, DueTask, parts_of_years
from coatledger.reporting.obligations.filings import report_task
from coatledger.reporting.permit.deviations import deviation_days
from coatledger.reporting.permit.scope import FORMS
from coatledger.reporting.permit.tasks import condition_tasks
from coatledger.reporting.scope import month_of
from coatledger.reporting.snapshot import Snapshot

# A year of daily rounds would bury everything else.
_LOOKS_AHEAD = {"day": timedelta(days=7), "weekday": timedelta(days=7), "week": timedelta(days=35)}
_NOTES: dict[Kind, str] = {
    "permit-annual": "It goes to EPA as well as to the permitting authority.",
    "permit-deviation": "If the deviation was known before that day, the permit may count from then.",
}


def permit_tasks(snapshot: Snapshot, through: date) -> Iterator[DueTask]:
    permit = snapshot.plant.permit
    yield from (task for task in permit_filings(snapshot, through) if task.due <= through)
    for condition in permit.conditions:
        ahead = _LOOKS_AHEAD.get(condition.every or "")
        last = min(through, snapshot.today + ahead) if ahead else through
        yield from condition_tasks(snapshot, condition, snapshot.plant.records_begin, last)
    for due_date in permit.due_dates:
        yield from _own_tasks(due_date, through)


def permit_filings(snapshot: Snapshot, through: date) -> Iterator[DueTask]:
    """Periodic reports are listed for the periods that start by `through`."""
    allowed, first = snapshot.plant.permit.reports, snapshot.plant.records_begin
    periodic: tuple[tuple[Kind, int, int | None], ...] = (
        ("permit-semiannual", 6, allowed.semiannual_days),
        ("permit-annual", 12, allowed.annual_days),
    )
    for kind, months, days in periodic:
        if days is not None:
            parts = parts_of_years(first, through, months)
            yield from (_report(snapshot, kind, name, end, days) for name, _, end in parts)
    if allowed.deviation_days is not None:
        for day in (day for day in deviation_days(snapshot) if day >= first):
            yield _report(snapshot, "permit-deviation", str(day), day, allowed.deviation_days)


def _report(snapshot: Snapshot, kind: Kind, period: str, end: date, days: int) -> DueTask:
    name, form = snapshot.report_name(WHOLE_PERMIT, kind, period), FORMS[kind]
    return report_task(snapshot, name, form, end, Deadline(days=days, citation=form.citation), _NOTES.get(kind))


def _months_on(day: date, months: int) -> date:
    """The 31st becomes the last day of a shorter month."""
    last = last_day(add_months(month_of(day), months))
    return last.replace(day=min(day.day, last.day))


def _own_tasks(owed: DueDate, through: date) -> Iterator[DueTask]:
    citation = f"Permit condition {owed.condition}" if owed.condition else "The plant's own date"
    if not owed.every:
        yield DueTask(("due-date", owed.id), "notification", owed.title, citation, owed.due, lasting=True)
        return
    months = MONTHS_IN[owed.every]
    for number in count():
        if (due := _months_on(owed.due, number * months)) > through:
            return
        opens = _months_on(owed.due, (number - 1) * months) + ONE_DAY
        yield DueTask(("due-date", owed.id, month_of(due)), "notification", owed.title, citation, due, opens=opens)
