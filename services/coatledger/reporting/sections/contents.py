"""Which sections a report has, in what order, and which of the rule's paragraphs each answers."""

from collections.abc import Callable, Iterator

from coatledger.contracts.document import Section
from coatledger.law.reports import RequiredItem, Topic
from coatledger.reporting.sections import (
    calculations,
    conduct,
    decisions,
    determinations,
    deviations,
    monitoring,
    performance,
    results,
)
from coatledger.reporting.sections.parts import Blocks, ReportContext, section

_SECTIONS: dict[Topic, tuple[str, Callable[[ReportContext], Blocks]]] = {
    "statements": ("Summary of compliance", results.statements),
    "achieved": ("Compliance status", results.achieved),
    "options": ("Operations and compliance options", results.options),
    "results": ("Results of each compliance period", results.results),
    "pollutants": ("Pollutants", results.pollutants),
    "limit_deviations": ("Emission limit deviations", deviations.limit_deviations),
    "parameter_deviations": ("Operating limit deviations and bypasses", deviations.parameter_deviations),
    "totals": ("Totals by operating time and cause", deviations.totals),
    "monitors": ("Controls and their monitors", monitoring.monitors),
    "downtime": ("Monitor downtime", monitoring.downtime),
    "checks": ("Failed and missed checks", decisions.checks),
    "inspections": ("Audits and inspections", monitoring.inspections),
    "malfunctions": ("Malfunctions", conduct.malfunctions),
    "ssm": ("Startup, shutdown and malfunction plan", conduct.ssm),
    "work_practices": ("Work practice deviations", deviations.work_practices),
    "plans": ("Plans", conduct.plans),
    "changes": ("Changes since the last report", conduct.changes),
    "tests": ("Performance tests and operating limits", performance.tests),
    "transfer": ("Transfer efficiencies", determinations.transfer),
    "examples": ("Example determinations", determinations.examples),
    "waste": ("Waste allowance", determinations.waste),
    "settlements": ("Decisions on doubtful data", decisions.settlements),
    "attestations": ("Attestations", conduct.attestations),
    "calculations": ("Calculations", calculations.calculations),
}


def required_items(context: ReportContext) -> tuple[list[RequiredItem], list[RequiredItem]]:
    """Of the editions in force: those that apply, and those for options or controls that were not used."""
    used = {use.option for use in context.figures.options}
    items = [item for item in context.scope.form.items if item.era in (None, *context.scope.eras)]
    of_options = (item for item in items if not item.option or item.option in used)
    answered = [item for item in of_options if context.relies_on_controls or not item.controlled]
    return answered, [item for item in items if item not in answered]


def _unasked_topics(context: ReportContext) -> Iterator[Topic]:
    """Those that the rule need not list. Above all, no deviation is ever left out for want of a section."""
    figures, kind = context.figures, context.scope.kind
    if figures.options:
        yield "achieved" if kind == "compliance-status" else "statements"
        yield from ("options", "results", "limit_deviations", "calculations")
    if kind == "monthly" and figures.controls:
        yield from ("monitors", "downtime", "inspections")
    present: dict[Topic, object] = {
        "limit_deviations": figures.deviations_of("emission_limit", "material"),
        "parameter_deviations": figures.deviations_of("operating_limit", "bypass"),
        "downtime": figures.deviations_of("monitoring"),
        "work_practices": figures.deviations_of("work_practice"),
        "malfunctions": figures.malfunctions or any(each.off_hours != "0" for each in figures.controls),
        "changes": figures.changes,
        "checks": figures.checks,
        "settlements": figures.settlements,
        "waste": any(each.waste for each in figures.calculations),
        "attestations": figures.attestations,
    }
    yield from (topic for topic, content in present.items() if content)


def body(context: ReportContext) -> tuple[Section, ...]:
    answered, _ = required_items(context)
    wanted = {*_unasked_topics(context), *(item.topic for item in answered)}
    return tuple(
        section(topic, title, write(context), answered)
        for topic, (title, write) in _SECTIONS.items()
        if topic in wanted
    )
