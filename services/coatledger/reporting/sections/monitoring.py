"""The monitors, and the times at which they gave no valid data."""

from coatledger.contracts.report_figures import ControlSummary, Monitor
from coatledger.reporting.sections.deviations import breakdown, elapsed, listing
from coatledger.reporting.sections.parts import (
    NOT_RECORDED,
    Blocks,
    ReportContext,
    column,
    figure,
    heading,
    plain,
    table,
)
from coatledger.reporting.wording import NOTHING, duration, listed, operating_limit, title, two_places, words

_DOWNTIME_CAUSES = ("monitor_malfunction", "other_malfunction", "quality_assurance", "other_known", "unknown")
_OF_CONTROLS = ("bypass_open", "control_off")


def _limits(context: ReportContext, monitor: Monitor) -> str:
    found = [
        (operating_limit(each), test.summary.date)
        for test in context.figures.tests
        for each in test.summary.limits
        if each.tag == monitor.tag
    ]
    return "; ".join(said if len(found) == 1 else f"{said} from {day}" for said, day in found) or NOTHING


def _control(context: ReportContext, control: ControlSummary) -> Blocks:
    yield heading(f"{control.control}: {words(control.type)}")
    yield plain(
        f"It serves {listed(control.operations)}, and was relied on for {two_places(control.active_hours)} hours."
    )
    yield table(
        {
            column("Monitor", 22): each.tag,
            column("Measures", 28): title(each.measures),
            column("Operating limit", 32): _limits(context, each),
            column("Latest audit", 18): str(each.latest_audit or "None on record"),
            "Description": each.description,
        }
        for each in control.monitors
    ) or plain("A material balance shows its efficiency." if control.by_balance else "It has no monitor on record.")


def monitors(context: ReportContext) -> Blocks:
    for control in context.figures.controls:
        yield from _control(context, control)
    if not context.figures.controls:
        yield context.none("control in service")
    # Those of the period have a section of their own.
    for each in (each for each in context.figures.inspections if each.date < context.figures.start):
        yield plain(f"{each.subject} failed its {words(each.check)} on {each.date}. {each.note or ''}".strip())


def downtime(context: ReportContext) -> Blocks:
    figures = context.figures
    if own := [each for each in figures.totals if each.kind == "downtime"]:
        yield from breakdown(context, "Monitor", own, _DOWNTIME_CAUSES, figures.downtime_hours)
    if gaps := figures.deviations_of("monitoring"):
        yield heading(f"Operating time with no valid reading: {len(gaps):,}")
        yield from listing(context, gaps)
    outages = [each for control in figures.controls for each in control.outages if each.state not in _OF_CONTROLS]
    if outages:
        yield heading("Monitors recorded as inoperative or out of control")
        yield table(
            {
                column("Monitor", 22): each.subject,
                column("State", 16): title(each.state),
                column("From", 17): context.time(each.start),
                column("To", 17): context.time(each.end),
                figure("Duration", 13): elapsed(each.start, each.end),
                figure("While operating", 15): duration(each.hours),
                "Cause": each.cause or NOT_RECORDED,
            }
            for each in outages
        )
    if context.unmonitored:
        yield plain(f"No monitor is on record for {listed(context.unmonitored)}.")
    elif not gaps and not outages:
        yield context.none("time in which a monitor was inoperative or out of control")


def inspections(context: ReportContext) -> Blocks:
    yield table(
        {
            column("Date", 13): str(each.date),
            column("Equipment", 27): each.subject,
            column("Check", 22): title(each.check),
            column("Result", 11, "status"): title(each.result),
            column("By", 27): each.inspector or NOTHING,
            "Note": each.note,
        }
        for each in sorted(context.figures.inspections, key=lambda each: each.date)
    ) or plain("No audit, calibration or inspection is on record for the period.")
