"""Options, each period's result, and the statements that follow from them."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from coatledger.contracts.document import Bar, Chart, Paragraph
from coatledger.contracts.findings import Period
from coatledger.contracts.grouping import grouped
from coatledger.contracts.report_figures import Figures, Gap, GapCause, Statement
from coatledger.contracts.times import first_day, last_day
from coatledger.contracts.units import from_base
from coatledger.law.limit_notes import us_limit_note, verdict_note
from coatledger.law.rule import rule_named
from coatledger.reporting.figures.doubts import first_day_without_plan
from coatledger.reporting.numbers import text, total
from coatledger.reporting.scope import initial_period, part_of_year
from coatledger.reporting.sections.parts import (
    WITHHELD,
    Blocks,
    ReportContext,
    alert,
    column,
    facts,
    figure,
    grid,
    heading,
    note,
    plain,
    row,
)
from coatledger.reporting.wording import NOTHING, counted, limit, listed, month_name, number, title, two_places, words

_GAPS: dict[GapCause, str] = {
    "idle": "Idle",
    "no_usage": "No records",
    "before_records": "No records",
    "ran_without_usage": "No records",
    "initial_period": "Initial period",
    "no_verdict": "Not judged",
    "not_over": "Not over",
}
_STATUSES = {
    "compliant": "compliant",
    "deviation": "not compliant",
    "incomplete": "incomplete",
    "no_usage": "with no usage",
}
_STATEMENTS: dict[Statement, str] = {
    "no_deviations": "There were no deviations from the emission limits, operating limits or work practice standards "
    "that apply to this source during the reporting period.",
    "within_limits": "In no month of the reporting period were {pollutant} emissions above the limit.",
    "no_excursions": "No monitored parameter was beyond its limit for a reportable time during the reporting period.",
    "no_downtime": "No monitor was inoperative, out of control, repaired or adjusted during the reporting period.",
    "never_out_of_control": "There was no period in which a continuous parameter monitoring system was out of control"
    "{as_defined}.",
}


def options(context: ReportContext) -> Blocks:
    uses = context.figures.options
    yield grid(
        (
            column("Group", 20),
            column("Compliance option", 26),
            column("Operations", 30),
            column("From", 12),
            column("To", 12),
        ),
        (row(use.group, title(use.option), ", ".join(use.operations), str(use.start), str(use.end)) for use in uses),
    )
    ended = [(name, use) for use in uses for name in use.operations if use.end < context.figures.end]
    switches = [
        f"{name} changed from {words(before.option)} to {words(after.option)} on {after.start}."
        for name, before in ended
        for after in uses
        if name in after.operations and after.start > before.end and after.option != before.option
    ]
    yield plain(" ".join(switches)) if switches else note("No operation changed its option during the period.")
    yield from _elections(context)


def _elections(context: ReportContext) -> Blocks:
    """What the source has chosen that changes its limit, or what counts against it."""
    for group, _, _ in context.scope.groups:
        if group.alternative:
            yield plain(f"Group {group.id} uses the {words(group.alternative)} alternative.")
    reasons = (why for period in context.figures.periods for why in period.why if why.code == "small_use_left_out")
    if names := sorted({why.subject for why in reasons if why.subject}):
        yield plain(f"Left out of one or more periods as small uses: {', '.join(names)}.")


def _ends_a_period(context: ReportContext, gap: Gap) -> bool:
    """The months of an initial period end none, but for the last."""
    option = next(use.option for use in context.figures.options if use.group == gap.group)
    return last_day(gap.month) >= initial_period(context.scope.source, option)[1]


def months_without_verdict(figures: Figures) -> tuple[str, str]:
    """Those that were idle, and the others."""
    idle = sorted({gap.month for gap in figures.gaps if gap.why == "idle"})
    lacking = sorted({gap.month for gap in figures.gaps if gap.why != "idle"})
    return ", ".join(map(month_name, idle)), ", ".join(map(month_name, lacking))


def _overview(context: ReportContext) -> Blocks:
    figures = context.figures
    statuses = Counter(period.status for period in figures.periods)
    judged = {(period.group, period.month) for period in figures.periods}
    statuses["no_usage"] += sum(
        gap.why in ("idle", "no_usage") and (gap.group, gap.month) not in judged and _ends_a_period(context, gap)
        for gap in figures.gaps
    )
    kinds = Counter[str](each.kind for each in figures.deviations)
    kinds.update(f"{each.finding}_check" for each in figures.checks if each.outcome == "deviation")
    periods = "; ".join(f"{count:,} {_STATUSES[name]}" for name, count in sorted((+statuses).items()))
    idle, lacking = months_without_verdict(figures)
    yield facts(
        ("Compliance periods", periods or "None"),
        ("Deviations", "; ".join(f"{count:,} {words(name)}" for name, count in sorted(kinds.items()))),
        ("Operating time", f"{two_places(figures.operating_hours)} hours"),
        ("Months with idle groups", idle),
        ("Months not judged", lacking),
    )


def statements(context: ReportContext) -> Blocks:
    figures, pollutant = context.figures, context.scope.rule.law.pollutant
    yield from _overview(context)
    if figures.deviation_count:
        count = counted(figures.deviation_count, "deviation")
        yield alert(f"This report lists {count}, with the time and cause of each.")
    if not context.figures.is_whole:
        yield alert("Some of the period cannot be judged yet, so compliance is not stated.")
    elif not figures.deviation_count and {"no_deviations", "within_limits"}.isdisjoint(figures.statements):
        yield alert("The records do not support a statement of compliance.")
    for name in figures.untested:
        yield plain(f"{name} ran with no performance test in force, so it had no operating limits in that time.")
    if day := first_day_without_plan(context.scope, figures):
        yield plain(f"No work practice plan is on record for {day}.")
    yield from _clean_quarters(context)
    defined_in = context.scope.rule.out_of_control_defined_in
    as_defined = f", as 40 CFR {defined_in} defines that" if defined_in else ""
    for statement in figures.statements:
        said = _STATEMENTS[statement].format(as_defined=as_defined, pollutant=pollutant)
        yield Paragraph(text=said, style="statement")
        if statement == "no_deviations":
            yield from _grounds(context)


def _clean_quarters(context: ReportContext) -> Blocks:
    """60.465(c) asks for a statement on each quarter that had no excess, even if the other one had."""
    figures, scope = context.figures, context.scope
    over = {part_of_year(first_day(p.month), 3)[0] for p in figures.periods if p.status == "deviation"}
    if over and figures.is_whole and scope.kind == "semiannual" and scope.rule.states_limits_apart:
        for name in sorted({part_of_year(first_day(month), 3)[0] for month in scope.months} - over):
            said = f"In no month of {name} were {scope.rule.law.pollutant} emissions above the limit."
            yield Paragraph(text=said, style="statement")


def _grounds(context: ReportContext) -> Blocks:
    judged = {period.group for period in context.figures.periods if period.status == "compliant"}
    for use in context.figures.options:
        ground = context.scope.rule.grounds.get(use.option, "it met its limit in every compliance period")
        name = f"Group {use.group} ({listed(use.operations)})"
        yield plain(f"{name} was in compliance because {ground}." if use.group in judged else f"{name} was idle.")


def achieved(context: ReportContext) -> Blocks:
    yield from _overview(context)
    if context.figures.deviation_count:
        count = counted(context.figures.deviation_count, "deviation")
        said = f"The source did not achieve every emission limitation in its initial compliance period: it had {count}."
        yield alert(said)
    elif not {"no_deviations", "within_limits"}.isdisjoint(context.figures.statements):
        said = "The source achieved the emission limitations for its initial compliance period."
        yield Paragraph(text=said, style="statement")
    else:
        yield alert("The records do not show whether the source achieved its limitations.")


def results(context: ReportContext) -> Blocks:
    for use in context.figures.options:
        periods = [period for period in context.figures.periods if period.group == use.group]
        lacking = {gap.month: gap for gap in context.figures.gaps if gap.group == use.group}
        unjudged = [gap for month, gap in lacking.items() if all(period.month != month for period in periods)]
        entries: list[Period | Gap] = sorted([*periods, *unjudged], key=lambda each: each.month)
        yield heading(f"{use.group}: {words(use.option)}")
        if periods:
            yield from _group_results(entries, periods, lacking)
        else:
            why = "; ".join(f"{month_name(gap.month)}: {_GAPS[gap.why].lower()}" for gap in unjudged)
            yield plain(f"No compliance period has been judged. {why}")
    start, end = initial_period(context.scope.source)
    if context.scope.kind == "semiannual" and end >= context.figures.start:
        yield note(f"The initial compliance period, {start} to {end}, is also the subject of its own notification.")


def _period_name(period: Period) -> str:
    is_month = (period.start, period.end) == (first_day(period.month), last_day(period.month))
    return month_name(period.month) if is_month else f"{period.start} to {period.end}"


def _status(period: Period, lacking: dict[str, Gap]) -> str:
    gap = lacking.get(period.month)
    if gap and period.status == "no_usage":
        return _GAPS[gap.why]
    return "Provisional" if gap and gap.why == "not_over" and period.status == "compliant" else title(period.status)


def _details(period: Period, unit: str) -> Iterator[tuple[str, str | None]]:
    yield "Basis", period.basis if _needs_basis(period) else None
    yield "Units", us_limit_note(period)
    if period.status == "incomplete" and (credited := period.value_with_credit):
        yield "With credit", f"{number(credited, 3, period.limit)} {unit}, if unmonitored time earns credit"


def _group_results(entries: list[Period | Gap], periods: list[Period], lacking: dict[str, Gap]) -> Blocks:
    unit, unit_us = periods[-1].unit, periods[-1].unit_us
    units = (unit, unit_us) if unit_us and unit_us != unit else (unit,)
    is_minimum = rule_named(periods[-1].rule).is_minimum(periods[-1].option)
    shown_limit = partial(limit, is_minimum=is_minimum)
    bars, rows = [], []
    for each in entries:
        label = month_name(each.month, short=True)
        if isinstance(each, Gap):
            bars.append(Bar(label=label, value=None, limit=None, shown="", status=_GAPS[each.why]))
            rows.append(row(month_name(each.month), _GAPS[each.why], *[NOTHING, NOTHING] * len(units)))
            continue
        cells, status = [], _status(each, lacking)
        for value, allowed in ((each.value, each.limit), (each.value_us, each.limit_us))[: len(units)]:
            cells += [number(value, 3, allowed), shown_limit(allowed, beside=value)]
        bars.append(Bar(label=label, value=each.value, limit=each.limit, shown=cells[0], status=status))
        rows.append(row(_period_name(each), status, *cells, details=_details(each, unit)))
    limits = {period.limit for period in periods if period.limit}
    if len(bars) > 1 and any(period.value for period in periods):
        label = "Minimum" if is_minimum else "Limit"
        label += f" {shown_limit(limits.pop())}" if len(limits) == 1 else ""
        yield Chart(unit=unit, limit_label=label, bars=tuple(bars))
    in_each_unit = (each for name in units for each in (figure(name, 17), figure("Limit", 10)))
    yield grid((column("Compliance period", 30), column("Status", 16, "status"), *in_each_unit), rows)


def _needs_basis(period: Period) -> bool:
    """Value against limit does not always tell."""
    if period.status == "compliant":
        return not (period.value and period.limit) or verdict_note(period) == period.basis
    return period.status != "no_usage"


def pollutants(context: ReportContext) -> Blocks:
    is_voc = context.scope.rule.law.pollutant == "VOC"
    regulated = (each for each in context.figures.emissions if (each.pollutant == "voc") == is_voc)
    by_name = grouped(regulated, lambda each: (each.pollutant == "hap" and each.compound) or title(each.pollutant))
    yield plain(f"The regulated pollutant is {context.scope.rule.law.pollutant}.")
    rows = []
    for name, months in sorted(by_name.items(), key=lambda item: (item[1][0].pollutant != "hap", item[0])):
        used, emitted = total(each.used_kg for each in months), total(each.emitted_kg for each in months)
        bound = "" if all(each.complete for each in months) else "at least "
        masses = (bound + number(text(value)) for value in (used, emitted, from_base(emitted, "short_ton")))
        rows.append(row(name, *masses, strong=months[0].pollutant != "hap"))
    if rows:
        in_units = (figure(name, 18) for name in ("Used, kg", "Emitted, kg", "Emitted, tons"))
        yield grid((column("Pollutant", 46), *in_units), rows)
        yield note(WITHHELD if context.public and not is_voc else "These masses take no allowance for waste.")
