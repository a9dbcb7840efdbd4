"""What an engineer should know about a month, and that is no verdict."""

from collections.abc import Iterable, Iterator

from coatledger.contracts.conduct import Lapse
from coatledger.contracts.findings import Notice
from coatledger.contracts.plant import Plant
from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.times import HOUR_MS, instant_text
from coatledger.rules.arithmetic.exact import hours_text
from coatledger.rules.findings.doubts import inference_doubts, testing_doubts
from coatledger.rules.findings.verdicts import Verdict
from coatledger.rules.periods import years_after
from coatledger.rules.records.controls.control_month import ControlMonth
from coatledger.rules.records.controls.efficiency import ENCLOSURE
from coatledger.rules.records.controls.measures import CAPTURE_NEED
from coatledger.rules.records.coverage import coverages
from coatledger.rules.records.source_records import SourceMonth
from coatledger.rules.records.stored import Scope

FLAT_LINE_HOURS = 12


def notice(plant: Plant, scope: Scope, why: Reason) -> Notice:
    where = {"plant": plant.plant, "source": scope.source, "month": scope.month}
    return Notice(**where, **why.model_dump(), ungrouped=why.code == "usage_in_no_group")


def later_tests(verdict: Verdict) -> Iterator[Reason]:
    for line in verdict.trial.case.lines():
        yield from line.version.worse_later_tests if line.version else ()


def unweighed_doubts(month: SourceMonth, verdicts: Iterable[Verdict]) -> Iterator[Reason]:
    """A control is judged in months that end no period too, and what is put aside there could hide a deviation."""
    weighed = {each.doubt for verdict in verdicts for each in verdict.weighing.doubts}
    for doubt in (doubt for watch in month.watches for doubt in watch.doubts):
        if doubt not in weighed and not month.book.hearing.settlement(doubt):
            yield doubt.while_open()


def unjudged_usage(month: SourceMonth) -> Iterator[Reason]:
    for line in (each.line for each in coverages(month) if each.is_under_no_limit):
        kind = line.kind or "unknown"
        yield reason("usage_under_no_limit", line.material, kind=kind, operation=line.operation, month=month.name)


def ungrouped_usage(month: SourceMonth) -> Iterator[Reason]:
    """Such usage is in no period, so without this the periods on either side could make the plant look compliant."""
    found = () if month.book.has_every_group_throughout(month) else coverages(month)
    for operation in dict.fromkeys(each.line.operation for each in found if each.is_in_no_group):
        yield reason("usage_in_no_group", operation)


def orphaned_lapses(month: SourceMonth) -> Iterator[Reason]:
    """A deviation must not vanish because a later plant definition renamed its group."""
    for row in (entry.record for entry in month.book.records.during(Lapse, month.window)):
        if row.group not in month.book.plant.group_names:
            yield reason("lapse_of_no_group", row.group, start=row.start)


def _retests(watch: ControlMonth, month: SourceMonth) -> Iterator[Reason]:
    testing, first = watch.data.testing, watch.data.testing.first_retest
    if not (watch.eras and testing.retest_years):
        return
    test = watch.eras[-1][1]
    halves = {"device": test.destruction, "capture system": test.capture if testing.retests_capture else None}
    for name, tested in ((name, half.tested) for name, half in halves.items() if half):
        due = first.due if first and tested < first.introduced else years_after(tested, testing.retest_years)
        if due < month.days.last:
            citation = watch.data.citations["retest"]
            yield reason("retest_overdue", watch.control.id, part=name, tested=tested, due=due, citation=citation)


def control_notes(watch: ControlMonth, month: SourceMonth) -> Iterator[Reason]:
    if not watch.active:
        return
    yield from testing_doubts(watch)
    yield from inference_doubts(watch)
    yield from _retests(watch, month)
    if off := watch.times["control_off"] & watch.active:
        yield reason("control_off", watch.control.id, hours=hours_text(off.duration_ms))
    if watch.by_balance and (bypassed := watch.times["bypass"] & watch.active):
        yield reason("balanced_control_bypassed", watch.control.id, hours=hours_text(bypassed.duration_ms))
    measures = {judge.sensor.measures for judge in watch.judges.values() if judge.measure.of_capture}
    if any(test.protocol == ENCLOSURE for _, test in watch.eras) and measures and measures <= set(CAPTURE_NEED):
        yield reason("enclosure_monitored_by_duct", watch.control.id)
    for tag, judge in watch.judges.items():
        if judge.measure.judged == "average" and (
            flat := judge.trace.flat_lines(watch.active, FLAT_LINE_HOURS * HOUR_MS)
        ):
            since = instant_text(flat[0].start_ms, watch.ledger.calendar.zone)
            yield reason("sensor_flat", tag, since=since, hours=FLAT_LINE_HOURS)
