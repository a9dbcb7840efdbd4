"""Each deviation with its time, cause and estimate, and their totals."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from fractions import Fraction

from coatledger.contracts.report_figures import ReportedDeviation, Total
from coatledger.contracts.rounding import is_shortfall
from coatledger.reporting.figures.hours import UNASSIGNED, counted_once
from coatledger.reporting.numbers import hours, percent, text
from coatledger.reporting.scope import last_day_of
from coatledger.reporting.sections.parts import (
    NOT_RECORDED,
    Blocks,
    ReportContext,
    TableLine,
    alert,
    column,
    figure,
    grid,
    note,
    plain,
    row,
    table,
)
from coatledger.reporting.wording import (
    NOTHING,
    duration,
    limit,
    listed,
    mass,
    number,
    share,
    title,
    two_places,
    words,
)

_CAUSES = ("control_equipment", "process", "other_known", "unknown")
# No rule asks what was emitted in these, and a gap in the data does not show that anything was.
_NOT_ESTIMATED = ("work_practice", "monitoring")
# 63.10(e)(3)(vii) and 60.7(d): from these shares of operating time on, the summary alone is not enough.
_FULL_REPORT_FROM_PCT = {"exceedances": 1, "downtime": 5}


def _measured(each: ReportedDeviation) -> str | None:
    if each.value is None:
        return None
    value = number(each.value, 5 if each.kind == "operating_limit" else 4, each.limit)
    allowed = limit(each.limit, is_minimum=is_shortfall(each), beside=each.value)
    return f"{value} {words(each.unit or '')}" + (f", against a limit of {allowed}" if each.limit else "")


def _basis(context: ReportContext, each: ReportedDeviation) -> str | None:
    """A period can fail with its value within the limit, as under KK after an excursion. Then it has no excess."""
    if each.kind != "emission_limit" or each.excess_kg is not None:
        return None
    own = (p for p in context.figures.periods if p.group == each.subject and str(p.start) == each.start[:10])
    return next((period.basis for period in own), None)


def _estimate(each: ReportedDeviation, methods: Sequence[str]) -> str:
    if each.excess_kg is None or not each.method:
        return "Not estimated"
    return f"{mass(each.excess_kg)} of {each.pollutant}, estimated as in note {methods.index(each.method) + 1}"


def _line(context: ReportContext, each: ReportedDeviation, methods: Sequence[str]) -> TableLine:
    is_of_period = each.kind == "emission_limit"
    cause = f"{each.cause} ({words(each.category)})" if each.cause and each.category else each.cause
    return {
        column("Deviation", 14, "code"): each.id,
        column("Kind and subject", 27): f"{title(each.kind)}: {each.subject}",
        column("From", 17): each.start[:10] if is_of_period else context.time(each.start),
        column("To", 17): str(last_day_of(each)) if is_of_period else context.time(each.end),
        figure("Operating time", 14): duration(each.hours),
        figure("Share", 10): share(each.percent),
        "Measured": _measured(each),
        "Basis": _basis(context, each),
        "Equipment": ", ".join(each.equipment),
        "Description and cause" if each.kind == "work_practice" else "Cause": cause or NOT_RECORDED,
        "Actions taken": each.corrective_action,
        "Excess emissions": None if each.kind in _NOT_ESTIMATED else _estimate(each, methods),
        "Requirement": each.citation,
    }


def listing(context: ReportContext, deviations: Sequence[ReportedDeviation]) -> Blocks:
    estimated = (each for each in deviations if each.excess_kg is not None and each.kind not in _NOT_ESTIMATED)
    methods = list(dict.fromkeys(each.method for each in estimated if each.method))
    yield table(_line(context, each, methods) for each in deviations)
    for index, method in enumerate(methods, 1):
        yield note(f"Note {index}: {method}")  # Not "Method 1", which is the name of an EPA test method.


def _listed_or_none(context: ReportContext, what: str, *kinds: str) -> Blocks:
    if found := context.figures.deviations_of(*kinds):
        yield plain(f"Number of deviations: {len(found):,}.")
        yield from listing(context, found)
    else:
        yield context.none(what)


def limit_deviations(context: ReportContext) -> Blocks:
    return _listed_or_none(context, "period or material over an emission limit", "emission_limit", "material")


def parameter_deviations(context: ReportContext) -> Blocks:
    yield from _listed_or_none(context, "time beyond an operating limit, and no bypass", "operating_limit", "bypass")
    for name in context.unmonitored:
        yield alert(f"{name} has no monitor on record, so its operating parameters are not known.")
    if outages := context.figures.outages_in("bypass_open"):
        yield plain("A bypass line was open at these times. Only the part in which an operation ran is a deviation.")
        yield table(
            {
                column("Control", 20): each.subject,
                column("Opened", 17): context.time(each.start),
                column("Closed", 17): context.time(each.end),
                figure("Open for", 13): elapsed(each.start, each.end),
                column("Why", 33): each.cause or "See its deviation",
            }
            for each in outages
        )


def elapsed(start: str, end: str) -> str:
    seconds = (datetime.fromisoformat(end) - datetime.fromisoformat(start)) // timedelta(seconds=1)
    return duration(text(Fraction(seconds, 3600)))


def work_practices(context: ReportContext) -> Blocks:
    return _listed_or_none(context, "lapse from a work practice standard", "work_practice")


def breakdown(
    context: ReportContext, subject: str, totals: Sequence[Total], causes: Sequence[str], once: str
) -> Blocks:
    """Hours by cause. `once` is their total where overlaps count once."""
    shown = [*causes, *[UNASSIGNED] * any(UNASSIGNED in each.by_cause for each in totals)]

    def with_share(spent: Fraction) -> tuple[str, str]:
        return two_places(text(spent)), share(percent(spent, Fraction(context.figures.operating_hours)))

    def by_cause(some: Sequence[Total]) -> Iterator[str]:
        parts = (hours(each.by_cause.get(cause, "0") for each in some) for cause in shown)
        return (two_places(text(part)) if part else NOTHING for part in parts)

    rows = []
    for each in totals:
        name = each.subject if each.kind == "downtime" else f"{title(each.kind)}: {each.subject}"
        rows.append(row(name, *with_share(hours([each.hours])), *by_cause([each])))
    added = hours(each.hours for each in totals)
    if added == hours([once]):
        rows.append(row("Total", *with_share(added), *by_cause(totals), strong=True))
    else:
        rows.append(row("Sum", two_places(text(added)), "", *by_cause(totals)))
        rows.append(row("Total, overlaps once", *with_share(hours([once])), *[""] * len(shown), strong=True))
    causes_columns = (figure(title(each), 12) for each in shown)
    yield grid((column(subject, 27), figure("Hours", 10), figure("Share", 11), *causes_columns), rows)


def totals(context: ReportContext) -> Blocks:
    figures, rule = context.figures, context.scope.rule
    yield plain(f"The source operated for {two_places(figures.operating_hours)} hours. Every share is of that time.")
    if figures.assumed_hours != "0":
        yield plain(
            f"Of those hours, {two_places(figures.assumed_hours)} are assumed: an operation with no running time on"
            " record counts as running throughout each record of its usage. The true shares may be larger."
        )
    own = [each for each in figures.totals if each.kind != "downtime"]
    if context.unmonitored:
        yield plain(f"The time beyond a limit is not known for {listed(context.unmonitored)}, for want of a monitor.")
    if own or (figures.controls and not context.unmonitored):
        apart = ("startup", "shutdown") if context.scope.sets_startups_apart else ()
        yield from breakdown(context, "Deviation", own, (*apart, *_CAUSES), figures.deviating_hours)
    if rule.summary_form:
        yield from _full_report_test(context)


def _full_report_test(context: ReportContext) -> Blocks:
    figures, operating = context.figures, Fraction(context.figures.operating_hours)
    over = figures.deviations_of("emission_limit", "material")
    # A rolling period can be longer than the report's.
    over_hours = min(counted_once(context.scope, over), operating)
    if over:
        covered = f"{two_places(text(over_hours))} operating hours ({share(percent(over_hours, operating))})"
        yield plain(f"The periods and materials that were over an emission limit cover {covered}.")
    spent = {"exceedances": hours([figures.deviating_hours]) + over_hours, "downtime": hours([figures.downtime_hours])}
    if reached := _reached(spent, operating):
        yield plain(f"The full excess emission report is required, because {reached}. This report includes it.")
    elif _reached(spent, operating - Fraction(figures.assumed_hours)):
        yield plain(
            "The running time on record is too short to show that the summary is enough."
            " This report includes the full excess emission report."
        )
    elif figures.is_whole and not context.unmonitored:
        if any(spent.values()):
            said = "Exceedances were under 1 % of the running time on record, and downtime under 5 %"
        else:
            said = "There was no exceedance and no downtime"
        yield plain(f"{said}, so the summary is enough.")


def _reached(spent: dict[str, Fraction], operating: Fraction) -> str:
    return " and ".join(
        f"{name} reached {floor} % of operating time"
        for name, floor in _FULL_REPORT_FROM_PCT.items()
        if spent[name] and 100 * spent[name] >= floor * operating
    )
