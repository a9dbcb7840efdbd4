"""What a report must say of each deviation, and only the plant can tell."""

from collections.abc import Iterator

from coatledger.contracts.deviation_ids import own_cause_row
from coatledger.contracts.reasons import reason
from coatledger.contracts.report_figures import Figures, ReportedDeviation
from coatledger.contracts.reports import Blocker, BlockerKind
from coatledger.reporting.scope import ReportScope
from coatledger.reporting.wording import moment, words

_CODES = {
    "no_cause": "report_no_cause",
    "no_category": "report_no_category",
    "no_action": "report_no_action",
    "no_estimate": "report_no_estimate",
}


def unexplained(each: ReportedDeviation, lack: BlockerKind) -> Blocker:
    named = {"deviation": each.id, "kind": words(each.kind), "when": moment(each.start)}
    table, row = ("estimates", {"deviation": each.id}) if lack == "no_estimate" else ("causes", own_cause_row(each))
    return Blocker.of(lack, reason(_CODES[lack], each.subject, **named), deviation=each.id, table=table, row=row)


def unexplained_deviations(scope: ReportScope, figures: Figures) -> Iterator[Blocker]:
    for each in figures.deviations:
        if lack := _lack_in_causes(scope, each):
            yield unexplained(each, lack)
        if scope.kind == "semiannual" and _needs_estimate(scope, each) and each.excess_kg is None:
            yield unexplained(each, "no_estimate")


def _lack_in_causes(scope: ReportScope, deviation: ReportedDeviation) -> BlockerKind | None:
    """Only the first, since one row of causes answers all three."""
    if not deviation.cause:
        return "no_cause"
    if scope.kind != "semiannual":
        return None
    if _needs_category(scope, deviation) and not deviation.category:
        return "no_category"
    return "no_action" if _needs_action(scope, deviation) and not deviation.corrective_action else None


def _needs_category(scope: ReportScope, deviation: ReportedDeviation) -> bool:
    is_summarised_downtime = deviation.kind == "monitoring" and scope.rule.summary_form
    return deviation.kind in ("operating_limit", "bypass") or is_summarised_downtime


def _needs_action(scope: ReportScope, deviation: ReportedDeviation) -> bool:
    asked = deviation.kind == "monitoring" or (scope.rule.actions_with_controls and _is_of_controls(scope, deviation))
    return (
        scope.rule.actions_always
        or deviation.kind == "work_practice"
        or (asked and _is_under_amendment(scope, deviation))
    )


def _needs_estimate(scope: ReportScope, deviation: ReportedDeviation) -> bool:
    asked = deviation.kind in ("emission_limit", "material") and scope.rule.estimates_without_controls
    return (asked or _is_of_controls(scope, deviation)) and _is_under_amendment(scope, deviation)


def _is_under_amendment(scope: ReportScope, deviation: ReportedDeviation) -> bool:
    amendment, since = scope.rule.amendment, scope.rule.amended_on(scope.source)
    return bool(amendment and amendment.wants_estimates and since and deviation.end[:10] >= str(since))


def _is_of_controls(scope: ReportScope, deviation: ReportedDeviation) -> bool:
    if deviation.kind == "emission_limit":
        groups = (each for each in scope.source.groups if each.id == deviation.subject)
        return any(scope.rule.law.options[each.option].controlled for each in groups)
    return deviation.kind in ("operating_limit", "bypass")
