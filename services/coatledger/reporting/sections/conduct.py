"""Malfunctions, plans, changes and attestations: what people have put on record."""

from fractions import Fraction

from coatledger.contracts.document import Grid
from coatledger.contracts.grouping import grouped
from coatledger.contracts.report_tables import ATTESTED, Malfunction
from coatledger.contracts.times import HOUR_MS
from coatledger.reporting.figures.doubts import has_work_practices
from coatledger.reporting.numbers import text
from coatledger.reporting.scope import operations_of
from coatledger.reporting.sections.deviations import elapsed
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
from coatledger.reporting.wording import capital, duration, listed, title, words


def _lasted(context: ReportContext, *events: Malfunction) -> str:
    """Within the report's period."""
    windows, (first_ms, last_ms) = (each.window(context.scope.plant.zone) for each in events), context.scope.window
    return duration(text(Fraction(sum(min(end, last_ms) - max(start, first_ms) for start, end in windows), HOUR_MS)))


def malfunctions(context: ReportContext) -> Blocks:
    figures, scope = context.figures, context.scope
    yield table(
        {
            column("Event", 14): title(each.event),
            column("Equipment", 34): each.subject,
            column("Started", 18): context.time(each.start),
            column("Stopped", 18): context.time(each.end),
            figure("Duration", 16): _lasted(context, each),
            "Description": each.description,
            "Cause": each.cause,
            "Actions taken": each.actions or NOT_RECORDED,
            "Deviations at the time": ", ".join(it.id for it in figures.deviations if scope.coincide(each, it)),
        }
        for each in figures.malfunctions
    ) or context.none("malfunction")
    if scope.sets_startups_apart:
        yield _malfunctions_by_type(context)
    yield from _controls_out_of_service(context)


def _malfunctions_by_type(context: ReportContext) -> Grid | None:
    faults = (each for each in context.figures.malfunctions if each.event == "malfunction")
    return table(
        {
            column("Type of malfunction", 72): name,
            figure("Number", 12): f"{len(own):,}",
            figure("Duration", 16): _lasted(context, *own),
        }
        for name, own in grouped(faults, lambda each: each.description).items()
    )


def _controls_out_of_service(context: ReportContext) -> Blocks:
    if outages := context.figures.outages_in("control_off"):
        yield heading("Controls out of service")
        yield table(
            {
                column("Control", 32): each.subject,
                column("From", 18): context.time(each.start),
                column("To", 18): context.time(each.end),
                figure("Duration", 16): elapsed(each.start, each.end),
                figure("While relied on", 16): duration(each.hours),
                "Cause": each.cause,
            }
            for each in outages
        )


def ssm(context: ReportContext) -> Blocks:
    ended = str(context.scope.rule.amended_on(context.scope.source))
    events = [each for each in context.figures.malfunctions if each.start[:10] < ended]
    if events and all(each.followed_plan for each in events):
        yield plain(
            "In every event, the actions taken were consistent with the startup, shutdown and malfunction plan."
        )
    answers = {True: "Yes", False: "No", None: NOT_RECORDED}
    yield table(
        {
            column("Event", 16): title(each.event),
            column("Equipment", 44): each.subject,
            column("Started", 20): context.time(each.start),
            column("Plan followed", 20): answers[each.followed_plan],
            "Why not": each.why_not,
        }
        for each in events
    ) or context.none(f"startup, shutdown or malfunction before {ended}")


def plans(context: ReportContext) -> Blocks:
    wanted = ["work_practice"] * has_work_practices(context.scope, context.figures)
    wanted += ["ssm"] * ("before" in context.scope.eras and bool(context.figures.controls))
    for kind in wanted:
        own = sorted((each for each in context.figures.plans if each.kind == kind), key=lambda each: each.effective)
        lapses = [each.id for each in context.figures.deviations_of("work_practice")] if kind == "work_practice" else []
        if not own:
            yield plain(f"No {words(kind)} plan is on record as developed and implemented.")
            continue
        named = listed(f"{each.title} (from {each.effective})" for each in own)
        but = f", but for the lapses {listed(lapses)}" if lapses else ""
        yield plain(f"A {words(kind)} plan was developed and implemented{but}: {named}.")
    if not wanted:
        yield plain("The options used call for no plan.")


def changes(context: ReportContext) -> Blocks:
    figures = context.figures
    found = [(each.date, each.description) for each in figures.changes]
    found += (
        (test.date, f"A performance test of {control.id} set its efficiency and operating limits.")
        for control in context.scope.plant.controls
        if not operations_of(context.scope.source).isdisjoint(control.serves)
        for test in control.tests
        if figures.start <= test.date <= figures.end
    )
    found += (
        (use.start, f"Group {use.group} began to use the option {words(use.option)}.")
        for use in figures.options
        if use.start > figures.start
    )
    listing = table({column("Date", 14): str(day), column("Change", 86): said} for day, said in sorted(found))
    yield listing or plain("No change in a monitor, an operation, a capture system or a control device is on record.")


def attestations(context: ReportContext) -> Blocks:
    yield table(
        {
            column("Statement", 60): f"{capital(ATTESTED[each.statement])}.",
            column("Attested by", 27): each.attested_by,
            column("On", 13): str(each.date),
        }
        for each in context.figures.attestations
    )
