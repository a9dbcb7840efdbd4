"""The words and tables of a report on the whole permit."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from coatledger.contracts.conditions import WHOLE_PERMIT
from coatledger.contracts.document import Paragraph, Row, Section
from coatledger.contracts.findings import Period
from coatledger.contracts.report_figures import Figures, ReportedCondition, ReportedDeviation
from coatledger.contracts.rounding import is_shortfall
from coatledger.contracts.tightness import tightness
from coatledger.law.limit_notes import has_minimum
from coatledger.reporting.permit.scope import PermitScope
from coatledger.reporting.scope import last_day_of
from coatledger.reporting.sections.decisions import check_grid, rulings
from coatledger.reporting.sections.parts import (
    NOT_RECORDED,
    Blocks,
    TableLine,
    alert,
    column,
    facts,
    figure,
    grid,
    note,
    plain,
    row,
    section,
    table,
)
from coatledger.reporting.sections.results import months_without_verdict
from coatledger.reporting.wording import (
    NOTHING,
    counted,
    duration,
    limit,
    mass,
    moment,
    month_name,
    number,
    title,
    words,
)

_NAMED = 12


def _summary(figures: Figures) -> Blocks:
    statuses = Counter(each.status for each in figures.conditions)
    if figures.deviation_count or statuses["intermittent"]:
        said = f"Compliance with {statuses['intermittent']:,} of {counted(statuses.total(), 'term')} was intermittent."
        yield alert(f"{said} This report lists {counted(figures.deviation_count, 'deviation')}.")
    elif set(statuses) == {"continuous"} and any(each.statement == "terms_listed" for each in figures.attestations):
        said = "Compliance with each term listed below was continuous, and there were no deviations in the period."
        yield Paragraph(text=said, style="statement")
    if statuses["undetermined"]:
        said = f"The records do not show whether {counted(statuses['undetermined'], 'term')} of the permit"
        yield alert(f"{said} {'was' if statuses['undetermined'] == 1 else 'were'} met.")
    idle, lacking = months_without_verdict(figures)
    yield facts(
        ("Terms", "; ".join(f"{count:,} {name}" for name, count in sorted(statuses.items())) or "None"),
        ("Months with idle operations", idle),
        ("Months not judged", lacking),
    )


def _condition_row(each: ReportedCondition) -> Row:
    more = len(each.deviation_ids) - _NAMED
    details = (
        ("Requirement", each.text),
        ("Method", each.method),
        ("Task", each.task and f"{each.task}: on record in time for {each.tasks_done:,} of {each.tasks_due:,}."),
        ("Deviations", ", ".join(each.deviation_ids[:_NAMED]) + f" and {more:,} more" * (more > 0)),
        ("Note", each.note),
    )
    name = "Not calculated" if each.kind == "condition" else f"{title(each.kind)}: {each.id}"
    cells = each.number or NOTHING, each.id if each.kind == "other" else name, str(each.start), str(each.end)
    return row(*cells, f"{each.deviation_count:,}", title(each.status), details=details)


def _conditions(figures: Figures) -> Blocks:
    columns = (column("Condition", 14), column("Term", 32), column("From", 13), column("To", 13))
    columns_of_status = figure("Deviations", 12), column("Compliance", 16, "status")
    yield grid((*columns, *columns_of_status), map(_condition_row, figures.conditions))


def _with_us(metric: str, us: str, period: Period) -> str:
    return f"{metric} {period.unit}" + (f" ({us} {period.unit_us})" if period.unit_us and us != NOTHING else "")


def _result(periods: Sequence[Period]) -> TableLine:
    """A month of one term. Its days are summed up by the worst."""
    worst = min(periods, key=tightness)
    over, days = sum(each.status == "deviation" for each in periods), counted(len(periods), "day")
    value = _with_us(number(worst.value, 4, worst.limit), number(worst.value_us, 4, worst.limit_us), worst)
    allowed = (limit(each, is_minimum=has_minimum(worst), digits=4) for each in (worst.limit, worst.limit_us))
    return {
        column("Group, limit or cap", 19): worst.group,
        column("Month", 10): month_name(worst.month, short=True),
        figure("Value", 29): value if worst.value else NOTHING,
        figure("Limit", 29): _with_us(next(allowed), next(allowed), worst) if worst.limit else NOTHING,
        column("Result", 13, "status"): title(worst.status),
        "Days": f"{over:,} of {days} over the limit. The worst was {worst.end}." if worst.start == worst.end else None,
    }


def _results(figures: Figures) -> Blocks:
    if not figures.periods:
        yield plain("No limit or cap has a result in this period.")
        return
    months = groupby(
        figures.periods, lambda each: (each.source, each.group, each.month, each.start == each.end or each)
    )
    yield table(_result(list(each)) for _, each in months)
    yield note("A rolling or yearly figure stands beside the month through which it runs.")


def _measured(each: ReportedDeviation, period: Period | None) -> str | None:
    if each.value is None:
        return None
    value, allowed = number(each.value, 4, each.limit), limit(each.limit, is_minimum=is_shortfall(each), digits=4)
    said = f"{value} {words(each.unit or '')}" + f", against a limit of {allowed}" * bool(each.limit)
    if period and period.value_us and period.limit_us:
        us_limit = limit(period.limit_us, is_minimum=is_shortfall(each), digits=4)
        said += f" ({number(period.value_us, 4, period.limit_us)} {period.unit_us}, against {us_limit})"
    return said


def _deviation(scope: PermitScope, each: ReportedDeviation, period: Period | None) -> TableLine:
    is_lapse = each.source == WHOLE_PERMIT and each.kind == "work_practice"
    in_days = is_lapse or each.kind == "emission_limit"
    return {
        column("Deviation", 16, "code"): each.id,
        column("Kind and subject", 44): f"{'Condition' if is_lapse else title(each.kind)}: {each.subject}",
        column("From", 20): each.start[:10] if in_days else moment(each.start, scope.plant.timezone),
        column("To", 20): str(last_day_of(each)) if in_days else moment(each.end, scope.plant.timezone),
        "Requirement": each.citation,
        "Measured": _measured(each, period),
        "Equipment": ", ".join(each.equipment),
        "Operating time": None if is_lapse else duration(each.hours),
        "Description" if each.kind == "work_practice" else "Probable cause": each.cause or NOT_RECORDED,
        "Actions taken": each.corrective_action,
        "Excess emissions": (each.excess_kg and each.kind != "monitoring" and mass(each.excess_kg)) or None,
    }


def _deviations(scope: PermitScope, figures: Figures) -> Blocks:
    periods = {(each.source, each.group, each.end): each for each in figures.periods}
    yield table(
        _deviation(scope, each, periods.get((each.source, each.subject, last_day_of(each))))
        for each in figures.deviations
    )
    if not figures.deviation_count:
        is_shown = all(each.status == "continuous" for each in figures.conditions)
        yield plain(f"The records show no deviation{'' if is_shown else ', but that does not show compliance'}.")
    if figures.checks:
        yield plain("These required checks failed or were missed.")
        yield check_grid(figures.checks)


def _attestations(figures: Figures) -> Blocks:
    yield grid(
        (column("Of", 20), column("That", 48), column("Attested by", 19), column("On", 13)),
        (
            row(f"{each.source}, {each.period}", each.claim, each.attested_by, str(each.date))
            for each in figures.attestations
        ),
    )


def body(scope: PermitScope, figures: Figures) -> tuple[Section, ...]:
    every = (
        ("statements", "Summary of compliance", _summary(figures), not scope.is_prompt),
        ("achieved", "Each term of the permit", _conditions(figures), not scope.is_prompt),
        ("limit_deviations", "Deviations", _deviations(scope, figures), True),
        ("results", "Results of the monitoring", _results(figures), not scope.is_prompt),
        ("settlements", "Decisions on doubtful data", rulings(figures.settlements), figures.settlements),
        ("attestations", "Attestations", _attestations(figures), figures.attestations),
    )
    return tuple(section(topic, name, blocks, scope.form.items) for topic, name, blocks, wanted in every if wanted)
