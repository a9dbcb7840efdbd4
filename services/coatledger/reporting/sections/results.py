"""Options, each period's result, and the statements that follow from them."""

from collections import Counter, defaultdict
from functools import partial

from coatledger.contracts.document import Bar, Chart, Paragraph
from coatledger.contracts.findings import Period
from coatledger.contracts.report_figures import Gap, GapCause, Statement
from coatledger.contracts.units import from_base
from coatledger.contracts.workings import Emission
from coatledger.law.limit_notes import us_limit_note, verdict_note
from coatledger.law.rule import rule_named
from coatledger.reporting.figures.doubts import first_day_without_plan
from coatledger.reporting.numbers import text, total
from coatledger.reporting.scope import first_day, initial_period, last_day, part_of_year
from coatledger.reporting.sections.parts import (
    WITHHELD,
    Blocks,
    ReportContext,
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
    for group in (each for each in context.scope.source.groups if each.alternative and context.scope.days_of(each)):
        yield plain(f"Group {group.id} uses the {words(group.alternative or '')} alternative.")
    reasons = (why for period in context.figures.periods for why in period.why if why.code == "small_use_left_out")
    if names := sorted({why.subject for why in reasons if why.subject}):
        yield plain(f"Left out of one or more periods as small uses: {', '.join(names)}.")


def _ends_a_period(context: ReportContext, gap: Gap) -> bool:
    """The months of an initial period end none, but for the last."""
    option = next(use.option for use in context.figures.options if use.group == gap.group)
    return last_day(gap.month) >= initial_period(context.scope.source, option)[1]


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
    lacking = sorted({gap.month for gap in figures.gaps if gap.why != "idle"})
    idle = sorted({gap.month for gap in figures.gaps if gap.why == "idle"})
    yield facts(
        (
            "Compliance periods",
            "; ".join(f"{count:,} {_STATUSES[name]}" for name, count in sorted((+statuses).items())) or "None",
        ),
        ("Deviations", "; ".join(f"{count:,} {words(name)}" for name, count in sorted(kinds.items()))),
        ("Operating time", f"{two_places(figures.operating_hours)} hours"),
        ("Months with idle groups", ", ".join(map(month_name, idle))),
        ("Months not judged", ", ".join(map(month_name, lacking))),
    )


def statements(context: ReportContext) -> Blocks:
    figures, pollutant = context.figures, context.scope.rule.law.pollutant
    yield from _overview(context)
    if figures.deviation_count:
        count = counted(figures.deviation_count, "deviation")
        yield Paragraph(text=f"This report lists {count}, with the time and cause of each.", style="alert")
    if not context.figures.is_whole:
        yield Paragraph(text="Some of the period cannot be judged yet, so compliance is not stated.", style="alert")
    elif not figures.deviation_count and {"no_deviations", "within_limits"}.isdisjoint(figures.statements):
        yield Paragraph(text="The records do not support a statement of compliance.", style="alert")
    for name in figures.untested:
        yield plain(f"{name} ran with no performance test in force, so it had no operating limits in that time.")
    if day := first_day_without_plan(context.scope, figures):
        yield plain(f"No work practice plan is on record for {day}.")
    yield from _clean_quarters(context)
    defined_in = context.scope.rule.out_of_control_defined_in
    as_defined = f", as 40 CFR {defined_in} defines that" if defined_in else ""
    for statement in figures.statements:
        yield Paragraph(
            text=_STATEMENTS[statement].format(as_defined=as_defined, pollutant=pollutant), style="statement"
        )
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
        yield Paragraph(text=said, style="alert")
    elif not {"no_deviations", "within_limits"}.isdisjoint(context.figures.statements):
        said = "The source achieved the emission limitations for its initial compliance period."
        yield Paragraph(text=said, style="statement")
    else:
        yield Paragraph(text="The records do not show whether the source achieved its limitations.", style="alert")


def results(context: ReportContext) -> Blocks:
    for use in context.figures.options:
        periods = [period for period in context.figures.periods if period.group == use.group]
        lacking = {gap.month: gap for gap in context.figures.gaps if gap.group == use.group}
        unjudged = [gap for month, gap in lacking.items() if all(period.month != month for period in periods)]
        entries: list[Period | Gap] = sorted([*periods, *unjudged], key=lambda each: each.month)
        yield heading(f"{use.group}: {words(use.option)}")
        if not periods:
            yield plain(
                "No compliance period has been judged. "
                + "; ".join(f"{month_name(gap.month)}: {_GAPS[gap.why].lower()}" for gap in unjudged)
            )
            continue
        yield from _group_results(entries, periods, lacking)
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


def _group_results(entries: list[Period | Gap], periods: list[Period], lacking: dict[str, Gap]) -> Blocks:
    unit, unit_us = periods[-1].unit, periods[-1].unit_us
    unit_us = None if unit_us == unit else unit_us
    is_minimum = rule_named(periods[-1].rule).is_minimum(periods[-1].option)
    shown_limit = partial(limit, is_minimum=is_minimum)
    bars, rows = [], []
    for each in entries:
        label = month_name(each.month, short=True)
        if isinstance(each, Gap):
            bars.append(Bar(label=label, value=None, limit=None, shown="", status=_GAPS[each.why]))
            rows.append(row(month_name(each.month), _GAPS[each.why], *[NOTHING] * (4 if unit_us else 2)))
            continue
        shown, status = number(each.value, 3, each.limit), _status(each, lacking)
        bars.append(Bar(label=label, value=each.value, limit=each.limit, shown=shown, status=status))
        in_us_units = (
            (number(each.value_us, 3, each.limit_us), shown_limit(each.limit_us, beside=each.value_us))
            if unit_us
            else ()
        )
        credited = each.status == "incomplete" and each.value_with_credit
        details = (
            ("Basis", each.basis if _needs_basis(each) else None),
            ("Units", us_limit_note(each)),
            (
                "With credit",
                f"{number(credited, 3, each.limit)} {unit}, if unmonitored time earns credit" if credited else None,
            ),
        )
        rows.append(
            row(
                _period_name(each),
                status,
                shown,
                shown_limit(each.limit, beside=each.value),
                *in_us_units,
                details=details,
            )
        )
    limits = {period.limit for period in periods if period.limit}
    if len(bars) > 1 and any(period.value for period in periods):
        label = "Minimum" if is_minimum else "Limit"
        label += f" {shown_limit(limits.pop())}" if len(limits) == 1 else ""
        yield Chart(unit=unit, limit_label=label, bars=tuple(bars))
    in_us = (figure(unit_us, 17), figure("Limit", 10)) if unit_us else ()
    yield grid(
        (
            column("Compliance period", 30),
            column("Status", 16, "status"),
            figure(unit, 17),
            figure("Limit", 10),
            *in_us,
        ),
        rows,
    )


def _needs_basis(period: Period) -> bool:
    """Value against limit does not always tell."""
    if period.status == "compliant":
        return not (period.value and period.limit) or verdict_note(period) == period.basis
    return period.status != "no_usage"


def pollutants(context: ReportContext) -> Blocks:
    by_name: dict[str, list[Emission]] = defaultdict(list)
    is_voc = context.scope.rule.law.pollutant == "VOC"
    for each in (each for each in context.figures.emissions if (each.pollutant == "voc") == is_voc):
        named = each.compound or "HAP that no ingredient list names"
        by_name[named if each.pollutant == "hap" else title(each.pollutant)].append(each)
    yield plain(f"The regulated pollutant is {context.scope.rule.law.pollutant}.")
    rows = []
    for name, months in sorted(by_name.items(), key=lambda item: (item[1][0].pollutant != "hap", item[0])):
        used, emitted = total(each.used_kg for each in months), total(each.emitted_kg for each in months)
        bound = "" if all(each.complete for each in months) else "at least "
        masses = (bound + number(text(value)) for value in (used, emitted, from_base(emitted, "short_ton")))
        rows.append(row(name, *masses, strong=months[0].pollutant != "hap"))
    if rows:
        yield grid(
            (column("Pollutant", 46), figure("Used, kg", 18), figure("Emitted, kg", 18), figure("Emitted, tons", 18)),
            rows,
        )
        yield note(WITHHELD if context.public and not is_voc else "These masses take no allowance for waste.")
