"""Whether an obligation has been met."""

from datetime import date

from coatledger.contracts.obligation_ids import obligation_id
from coatledger.contracts.oversight import Obligation
from coatledger.contracts.report_tables import Completion
from coatledger.reporting.obligations.duty import DueTask
from coatledger.reporting.snapshot import Snapshot


def valid_completion(snapshot: Snapshot, name: str, opens: date | None) -> Completion | None:
    """One that is dated or was recorded before the obligation could be met says nothing about it."""
    found = snapshot.completions.get(name)
    if found is None or found.date > snapshot.today:
        return None
    return found if opens is None or min(found.date, snapshot.recorded_on(found)) >= opens else None


def obligation(snapshot: Snapshot, source: str, task: DueTask) -> Obligation:
    name = obligation_id(snapshot.name, source, *task.key)
    done_on, note = task.done_on if task.done_on and task.done_on <= snapshot.today else None, task.note
    if completion := valid_completion(snapshot, name, task.opens):
        done_on, note = completion.date, completion.note
    elif (early := snapshot.completions.get(name)) and early.date <= snapshot.today:
        note = f"Its completion does not count, since it was dated or recorded before {task.opens}. Correct it."
    return Obligation(
        id=name,
        plant=snapshot.name,
        source=source,
        kind=task.kind,
        title=task.title,
        citation=f"40 CFR {task.citation}" if task.citation[0].isdigit() else task.citation,
        opens=task.opens,
        due=task.due,
        state="done" if done_on else "overdue" if task.due < snapshot.today else "due",
        done_on=done_on,
        awaits_sending=task.report in snapshot.certified and not completion,
        failed=task.failed,
        note=note,
        report=task.report,
        table=task.table if task.inspection else "completions",
        row=task.inspection or {"obligation": name},
    )
