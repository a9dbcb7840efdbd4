"""Each deviation with its time, cause and estimate, and their totals."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from fractions import Fraction

from coatledger.contracts.document import Grid, Row
from coatledger.contracts.report_figures import ReportedDeviation, Total
from coatledger.reporting.figures.hours import UNASSIGNED
from coatledger.reporting.numbers import hours, percent, text
from coatledger.reporting.sections.parts import NOT_RECORDED, Blocks, Matter, column, figure, grid, note, plain, row
from coatledger.reporting.wording import (
    NOTHING,
    counted,
    duration,
    limit,
    mass,
    number,
    share,
    title,
    two_places,
    words,
)

_CAUSES = ("control_equipment", "process", "other_known", "unknown")
# 63.10(e)(3)(vii) and 60.7(d): from these shares of operating time on, the summary alone is not enough.
_FULL_REPORT_FROM_PCT = {"exceedances": 1, "downtime": 5}


def _measured(each: ReportedDeviation) -> str | None:
    if each.value is None:
        return None
    unit = words(each.unit or "") if " " not in (each.unit or "") else each.unit
    bound = f", against a limit of {limit(each.limit)}" if each.limit else ""
    return f"{number(each.value, 4 if each.kind != 'operating_limit' else 5, each.limit)} {unit}{bound}"


def _row(matter: Matter, each: ReportedDeviation, methods: Sequence[str]) -> Row:
    times = matter.time(each.start), matter.time(each.end)
    if each.kind == "emission_limit":
        times = each.start[:10], str((datetime.fromisoformat(each.end) - timedelta(seconds=1)).date())
    cause = f"{each.cause} ({words(each.category)})" if each.cause and each.category else each.cause
    estimate = None
    if each.kind != "work_practice":
        estimate = "Not estimated"
        if each.excess_kg is not None and each.method:
            estimate = f"{mass(each.excess_kg)} of {each.pollutant}, by method {methods.index(each.method) + 1}"
    details = (
        ("Measured", _measured(each)),
        ("Equipment", ", ".join(each.equipment)),
        ("Description and cause" if each.kind == "work_practice" else "Cause", cause or NOT_RECORDED),
        ("Actions taken", each.corrective_action),
        ("Excess emissions", estimate),
        ("Requirement", each.citation),
    )
    name = f"{title(each.kind)}: {each.subject}"
    return row(each.id, name, *times, duration(each.hours), share(each.percent), details=details)


def listing(matter: Matter, deviations: Sequence[ReportedDeviation]) -> Blocks:
    estimated = (each for each in deviations if each.excess_kg is not None and each.kind != "work_practice")
    methods = list(dict.fromkeys(each.method for each in estimated if each.method))
    columns = (
        column("Deviation", 14, "code"),
        column("Kind and subject", 27),
        column("From", 17),
        column("To", 17),
        figure("Operating time", 14),
        figure("Share", 10),
    )
    yield grid(columns, (_row(matter, each, methods) for each in deviations))
    for index, method in enumerate(methods, 1):
        yield note(f"Method {index}: {method}")


def _listed_or_none(matter: Matter, what: str, *kinds: str) -> Blocks:
    if found := matter.deviations(*kinds):
        yield plain(f"Number of deviations: {len(found):,}.")
        yield from listing(matter, found)
    else:
        yield matter.none(what)


def limit_deviations(matter: Matter) -> Blocks:
    return _listed_or_none(matter, "period or material over an emission limit", "emission_limit", "material")


def parameter_deviations(matter: Matter) -> Blocks:
    yield from _listed_or_none(matter, "time beyond an operating limit, and no bypass", "operating_limit", "bypass")
    outages = [each for control in matter.figures.controls for each in control.outages if each.state == "bypass_open"]
    if outages:
        yield plain("A bypass line was open at these times. Only the part in which an operation ran is a deviation.")
        yield grid(
            (
                column("Control", 20),
                column("Opened", 17),
                column("Closed", 17),
                figure("Open for", 13),
                column("Why", 33),
            ),
            (
                row(
                    each.subject,
                    matter.time(each.start),
                    matter.time(each.end),
                    elapsed(each.start, each.end),
                    each.cause or "See its deviation",
                )
                for each in outages
            ),
        )


def elapsed(start: str, end: str) -> str:
    seconds = (datetime.fromisoformat(end) - datetime.fromisoformat(start)) // timedelta(seconds=1)
    return duration(text(Fraction(seconds, 3600)))


def work_practices(matter: Matter) -> Blocks:
    return _listed_or_none(matter, "lapse from a work practice standard", "work_practice")


def breakdown(matter: Matter, subject: str, totals: Sequence[Total], causes: Sequence[str]) -> Grid:
    """Hours by cause, with a last row that adds them up."""
    shown = [*causes, *[UNASSIGNED] * any(UNASSIGNED in each.by_cause for each in totals)]

    def cells(some: Sequence[Total]) -> Iterator[str]:
        spent = hours(each.hours for each in some)
        yield from (two_places(text(spent)), share(percent(spent, Fraction(matter.figures.operating_hours))))
        for cause in shown:
            part = hours(each.by_cause.get(cause, "0") for each in some)
            yield two_places(text(part)) if part else NOTHING

    rows = [
        row(each.subject if each.kind == "downtime" else f"{title(each.kind)}: {each.subject}", *cells([each]))
        for each in totals
    ]
    columns = (
        column(subject, 27),
        figure("Hours", 10),
        figure("Share", 11),
        *(figure(title(each), 12) for each in shown),
    )
    return grid(columns, [*rows, row("Total", *cells(totals), strong=True)])


def totals(matter: Matter) -> Blocks:
    figures, rule = matter.figures, matter.scope.rule
    own = [each for each in figures.totals if each.kind != "downtime"]
    yield plain(f"The source operated for {two_places(figures.operating_hours)} hours. Every share is of that time.")
    if figures.controls:
        apart = ("startup", "shutdown") if rule.summary_form or "before" in matter.scope.eras else ()
        yield breakdown(matter, "Deviation", own, (*apart, *_CAUSES))
        if len(own) > 1:
            yield note("Time in which two deviations overlap counts in each, and twice in the total.")
    if rule.summary_form:
        yield from _full_report_test(matter, own)


def _full_report_test(matter: Matter, own: Sequence[Total]) -> Blocks:
    operating = Fraction(matter.figures.operating_hours)
    over = matter.deviations("emission_limit", "material")
    # A rolling period can be longer than the report's.
    over_hours = min(hours(each.hours for each in over), operating)
    if over:
        covered = f"{two_places(text(over_hours))} operating hours ({share(percent(over_hours, operating))})"
        yield plain(f"Emission limits were exceeded {counted(len(over), 'time')}, over {covered}.")
    spent = {
        "exceedances": hours(each.hours for each in own) + over_hours,
        "downtime": hours(each.hours for each in matter.figures.totals if each.kind == "downtime"),
    }
    reached = [
        f"{name} reached {floor} % of operating time"
        for name, floor in _FULL_REPORT_FROM_PCT.items()
        if spent[name] and 100 * spent[name] >= floor * operating
    ]
    if reached:
        yield plain(
            f"The full excess emission report is required, because {' and '.join(reached)}. This report includes it."
        )
    elif matter.is_whole:
        yield plain("Exceedances were under 1 % of operating time and downtime under 5 %, so the summary is enough.")
