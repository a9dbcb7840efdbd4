"""What a report can truthfully leave as it is, but its preparer and its signer should look at first."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.report_figures import Figures
from coatledger.reporting.permit.deviations import every_deviation
from coatledger.reporting.scope import ReportScope, operations_of
from coatledger.reporting.snapshot import JudgedMonth, Snapshot
from coatledger.reporting.wording import counted, listed, month_name

_NAMED = 3


def warnings(snapshot: Snapshot, scope: ReportScope, figures: Figures) -> tuple[Reason, ...]:
    own = (*_of_monitors(scope, figures), *_of_malfunctions(scope, figures)) if scope.kind == "semiannual" else ()
    return (
        *_of_other_deviations(snapshot, scope, figures),
        *own,
        *of_periods(figures),
        *of_notices(snapshot.months_of(scope.source.id, scope.months) if figures.options else [], figures),
    )


def _some(ids: Sequence[str]) -> str:
    return listed([*ids[:_NAMED], *[f"{len(ids) - _NAMED:,} more"] * (len(ids) > _NAMED)])


def _of_other_deviations(snapshot: Snapshot, scope: ReportScope, figures: Figures) -> Iterator[Reason]:
    """A statement of no deviations speaks of this rule alone, and its signer must know of the rest."""
    if not figures.options:
        return
    own = operations_of(scope.source)
    serving = {each.id: each.serves for each in scope.plant.controls}
    rules = {each.id: each.rule for each in scope.plant.sources}
    found: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for each in (each.deviation for each in every_deviation(snapshot) if each.falls_in(scope)):
        # One that names no equipment is of the whole plant.
        touched = own & {name for part in each.equipment or own for name in serving.get(part, (part,))}
        if touched and each.source != scope.source.id:
            found[each.subject, rules.get(each.source, "the permit"), listed(sorted(touched))].append(each.id)
    for (subject, under, operations), ids in found.items():
        named = {"count": counted(len(ids), "deviation"), "deviations": _some(ids)}
        yield reason("report_other_deviation", subject, under=under, operations=operations, **named)


def _of_monitors(scope: ReportScope, figures: Figures) -> Iterator[Reason]:
    for monitor in (monitor for control in figures.controls for monitor in control.monitors):
        if monitor.latest_audit is None:
            yield reason("report_no_audit", monitor.tag)
        if scope.rule.summary_form and not monitor.description:
            yield reason("report_no_maker", monitor.tag)


def _of_malfunctions(scope: ReportScope, figures: Figures) -> Iterator[Reason]:
    faulty = (d for d in figures.deviations_of("operating_limit", "bypass") if d.category == "control_equipment")
    if ids := [d.id for d in faulty if not any(scope.coincide(event, d) for event in figures.malfunctions)]:
        yield reason("report_no_malfunction", deviations=_some(ids))


def of_periods(figures: Figures) -> Iterator[Reason]:
    """Each is said once, though several months give it. Those of an incomplete period are in its blocker."""
    given: dict[tuple[str, str], list[tuple[str, Reason]]] = defaultdict(list)
    for period in (period for period in figures.periods if period.status != "incomplete"):
        for why in period.why:
            given[period.group, why.text].append((period.month, why))
    for (group, _), ((month, why), *later) in given.items():
        when = month_name(month) + (f" and {len(later)} more" if later else "")
        yield why.model_copy(update={"text": f"{group}, {when}: {why}"})


def of_notices(covered: Sequence[JudgedMonth], figures: Figures) -> Iterator[Reason]:
    """The notices that no period has already given as a reason."""
    said = {why.text for period in figures.periods for why in period.why}
    notices = {(each.subject, each.text): each.why for month in covered for each in month.findings.notices}
    unsaid = (why for why in notices.values() if why.text not in said)
    return (why.model_copy(update={"text": f"{why.subject}: {why}"}) for why in unsaid)
