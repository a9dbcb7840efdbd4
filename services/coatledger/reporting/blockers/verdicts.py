"""Months and records of the period that have no verdict to rely on."""

from collections.abc import Iterable, Iterator

from coatledger.contracts.grouping import grouped
from coatledger.contracts.reasons import reason
from coatledger.contracts.report_figures import Figures, Gap, GapCause
from coatledger.contracts.reports import Blocker, BlockerKind
from coatledger.reporting.scope import ReportPeriod, ReportScope
from coatledger.reporting.wording import duration, listed, month_name

_BLOCKING_GAPS: dict[GapCause, tuple[BlockerKind, str]] = {
    "no_usage": ("no_usage", "report_no_usage"),
    "before_records": ("no_usage", "report_before_records"),
    "ran_without_usage": ("no_usage", "report_ran_without_usage"),
    "no_verdict": ("no_verdict", "report_no_verdict"),
}


def incomplete_periods(scope: ReportPeriod, figures: Figures) -> Iterator[Blocker]:
    for each in (period for period in figures.periods if period.status == "incomplete"):
        when = {"month": each.month, "month_name": month_name(each.month)}
        why = reason("report_incomplete", each.group, **when, why="".join(f" {text}" for text in each.reasons))
        yield Blocker.of("incomplete", why, month=each.month, reasons=each.why)


def open_doubts(scope: ReportPeriod, figures: Figures) -> Iterator[Blocker]:
    for each in figures.open_doubts:
        doubt = {"doubt": each.name, "about": each.text or "Some records are in doubt."}
        if hours := each.further_deviation_hours:
            why = reason("report_doubt_hides_hours", each.subject, **doubt, duration=duration(hours))
        else:
            why = reason("report_doubt_decides", each.subject, **doubt)
        yield Blocker.of("open_doubt", why, table="settlements", row={"doubt": each.name})


def uncovered_months(scope: ReportScope, figures: Figures) -> Iterator[Blocker]:
    return gap_blockers(scope.source.id, figures.gaps)


def gap_blockers(source: str, gaps: Iterable[Gap]) -> Iterator[Blocker]:
    blocking = (gap for gap in gaps if gap.why in _BLOCKING_GAPS)
    for (month, cause), own in sorted(grouped(blocking, lambda gap: (gap.month, gap.why)).items()):
        (kind, code), names = _BLOCKING_GAPS[cause], list(dict.fromkeys(gap.group for gap in own))
        why = reason(code, listed(names), month=month, month_name=month_name(month))
        row = {"source": source, "month": month} | ({"group": names[0]} if len(names) == 1 else {})
        yield Blocker.of(kind, why, month=month, **({"table": "idle", "row": row} if cause == "no_usage" else {}))


def unjudged_records(scope: ReportScope, figures: Figures) -> Iterator[Blocker]:
    return (Blocker.of("no_verdict", why) for why in figures.coded_unjudged)
