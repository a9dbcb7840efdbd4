"""A plant's obligations: each one due, overdue or done."""

import json
from datetime import date, timedelta
from hashlib import sha256

from coatledger.contracts.oversight import Obligation
from coatledger.contracts.plant import Source
from coatledger.contracts.report_tables import Completion
from coatledger.reporting.obligations.checks import checks
from coatledger.reporting.obligations.duty import Duty
from coatledger.reporting.obligations.filings import filings
from coatledger.reporting.obligations.testing import tests
from coatledger.reporting.snapshot import Snapshot

_LOOKS_AHEAD = timedelta(days=365)


def obligations(snapshot: Snapshot, until: date | None = None) -> list[Obligation]:
    """With no last date: recurring duties that fall due within a year, and every other."""
    through = until or snapshot.today + _LOOKS_AHEAD
    completions = {each.obligation: each for each in snapshot.records(Completion) if each.date <= snapshot.today}
    found = []
    for source in snapshot.plant.sources:
        recurring = (*filings(snapshot, source, through), *checks(snapshot, source, through))
        once = (duty for duty in tests(snapshot, source) if until is None or duty.due <= until)
        for duty in (*(duty for duty in recurring if duty.due <= through), *once):
            each = _obligation(snapshot, source, duty, completions)
            if duty.due >= snapshot.plant.records_begin or (duty.lasting and each.state != "done"):
                found.append(each)
    return sorted(found, key=lambda each: (each.due, each.id))


def _obligation(snapshot: Snapshot, source: Source, duty: Duty, completions: dict[str, Completion]) -> Obligation:
    name = "O-" + sha256(json.dumps([snapshot.name, source.id, *duty.key], default=str).encode()).hexdigest()[:10]
    done_on, note = duty.done_on if duty.done_on and duty.done_on <= snapshot.today else None, duty.note
    if completion := completions.get(name):
        done_on, note = completion.date, completion.note
    return Obligation(
        id=name,
        plant=snapshot.name,
        source=source.id,
        kind=duty.kind,
        title=duty.title,
        citation=f"40 CFR {duty.citation}",
        opens=duty.opens,
        due=duty.due,
        state="done" if done_on else "overdue" if duty.due < snapshot.today else "due",
        done_on=done_on,
        note=note,
        report=duty.report,
        table="inspections" if duty.inspection else "completions",
        row=duty.inspection or {"obligation": name},
    )
