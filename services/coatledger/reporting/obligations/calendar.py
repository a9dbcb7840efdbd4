"""A plant's obligations: each one due, overdue or done."""

from collections.abc import Iterator
from datetime import date, timedelta

from coatledger.contracts.conditions import WHOLE_PERMIT
from coatledger.contracts.oversight import Obligation
from coatledger.contracts.plant import Source
from coatledger.reporting.obligations.checks import checks
from coatledger.reporting.obligations.completions import obligation
from coatledger.reporting.obligations.duty import DueTask
from coatledger.reporting.obligations.filings import filings
from coatledger.reporting.obligations.testing import tests
from coatledger.reporting.permit.duties import permit_tasks
from coatledger.reporting.snapshot import Snapshot

_LOOKS_AHEAD = timedelta(days=365)


def obligations(snapshot: Snapshot, until: date | None = None) -> list[Obligation]:
    """With no last date: recurring tasks that fall due within a year, and every other."""
    found, through = [], until or snapshot.today + _LOOKS_AHEAD
    of_sources = ((each.id, _tasks_of(snapshot, each, through)) for each in snapshot.plant.sources)
    for source, tasks in (*of_sources, (WHOLE_PERMIT, permit_tasks(snapshot, through))):
        for task in (task for task in tasks if until is None or task.due <= until):
            each = obligation(snapshot, source, task)
            if task.due >= snapshot.plant.records_begin or (task.lasting and each.state != "done"):
                found.append(each)
    return sorted(found, key=lambda each: (each.due, each.id))


def _tasks_of(snapshot: Snapshot, source: Source, through: date) -> Iterator[DueTask]:
    """What the source's rule puts on the calendar."""
    recurring = (*filings(snapshot, source, through), *checks(snapshot, source, through))
    yield from (task for task in recurring if task.due <= through)
    yield from tests(snapshot, source)
