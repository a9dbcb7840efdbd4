"""The formaldehyde limit, which stands beside the others: 63.802(a)(4), (b)(4) and 63.804(h)."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from coatledger.contracts.plant import Group, Plant, Source
from coatledger.contracts.reasons import Reason, reason
from coatledger.law.rule import rule_named
from coatledger.rules.arithmetic.exact import ONE, ZERO, total
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.arithmetic.spans import Spans
from coatledger.rules.methods.amounts import compound_fraction
from coatledger.rules.methods.carried import carried_figure
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.outcome import Offender, Outcome
from coatledger.rules.methods.subpart import Fault, Method
from coatledger.rules.methods.usage import counted
from coatledger.rules.records.usage.lines import if_known
from coatledger.rules.subparts.jj.compliant import emitted


def _groups(period: GroupPeriod, *, of_formaldehyde: bool) -> list[Group]:
    return [each for each in period.book.source.groups if bool(period.book.option(each).compound) == of_formaldehyde]


def _total(period: GroupPeriod) -> Figure:
    """Eq. 5 and 6. Its last input is what the records give."""
    used = emitted(period, "F", period.lines())
    sums = (*(carried_figure(entry, "emitted", used) for entry in period.carried), used)
    return Figure("F_total", "Formaldehyde in twelve months", total(each.value for each in sums), "kg", inputs=sums)


def total_formaldehyde(period: GroupPeriod) -> Outcome:
    result = _total(period)
    return Outcome(
        period.named("result", result), kg_per_unit=ONE, offenders=(*_early_excess(period, result.inputs[-1]),)
    )


def _is_in_first_year(period: GroupPeriod, group: Group) -> bool:
    """Whether the group's first period runs on past these days, and so has no verdict yet."""
    return period.book.period(group, period.parts[-1].month.name).last > period.days.last


def _early_excess(period: GroupPeriod, used: Figure) -> Iterator[Offender]:
    """A total cannot fall, so one that passes its limit before its first twelve months end fails at once."""
    if not _is_in_first_year(period, period.group) or used.value <= 0:
        return
    so_far = _total(replace(period, days=period.uncut_days)).value
    if period.meets(period.limit, so_far):
        return
    held = partial(counted, period)
    lines = [line for line in period.lines() if if_known(held, line)]
    allowed = 1 - min(so_far - period.limit.value, used.value) / total(map(held, lines))
    yield Offender((*lines,), so_far, period.limit, lambda line: allowed * held(line), "Formaldehyde")


def _since_the_rule_applies(period: GroupPeriod) -> Spans:
    return Spans.of(period.window).within(period.book.calendar.window(period.book.source.compliance_date, None))


def _under_no_vhap_limit(period: GroupPeriod, others: list[Group]) -> Iterator[Reason]:
    """A group for formaldehyde covers every operation, so it must not hide usage that the other groups leave out."""
    book = period.book
    is_initial = period.days.first == book.source.compliance_date  # Its earlier months end no period of their own.
    parts = period.recorded_parts if is_initial else period.recorded_parts[-1:]
    lines = (line for month, window in parts for name in period.operations for line in month.ledger.lines(name, window))
    for line in (line for line in lines if line.kind != "cleaning"):
        own = [group for group in others if line.operation in group.operations]
        judging = (group for group in own if line.kind is None or line.kind in book.option(group).kinds)
        if not line.during(_since_the_rule_applies(period) - Spans.of(*map(book.in_force, judging))).is_empty:
            yield reason("wood_usage_unjudged", line.material, operation=line.operation)


def _beside_vhap(period: GroupPeriod, outcome: Outcome) -> Outcome:
    if others := _groups(period, of_formaldehyde=False):
        return outcome.adding(gaps=_under_no_vhap_limit(period, others))
    named = {"limit": "VHAP", "citation": "40 CFR 63.802(a)(1) and (b)(1)", "options": "average or compliant_material"}
    return outcome.adding(doubts=[reason("limit_unjudged", period.book.source.id, **named)])


def _beside_formaldehyde(period: GroupPeriod, outcome: Outcome) -> Outcome:
    """With no group for formaldehyde, a material that is not low in it leaves the source with neither way to comply."""
    own, others = _groups(period, of_formaldehyde=True), _groups(period, of_formaldehyde=False)
    for group in (each for each in own if _is_in_first_year(period, each)):
        outcome = outcome.adding(gaps=_under_no_vhap_limit(replace(period, group=group), others))
    if not _since_the_rule_applies(period) - Spans.of(*map(period.book.in_force, own)):
        return outcome
    low, fraction = period.limit_named("low_formaldehyde"), partial(compound_fraction, "Formaldehyde")
    high = (line for line in period.lines() if line.was_used and not low.is_met(if_known(fraction, line) or ZERO))
    gaps = [reason("formaldehyde_not_low", line.material) for line in high]
    named = {"citation": "40 CFR 63.802(a)(4) and (b)(4)", "options": "formaldehyde_total or low_formaldehyde"}
    outcome = outcome.adding(doubts=[reason("limit_unjudged", period.book.source.id, limit="formaldehyde", **named)])
    fails = outcome.offenders or not period.meets(period.limit, outcome.result.value)
    return outcome.adding(doubts=gaps) if fails else outcome.adding(gaps=gaps)


def with_both_limits(method: Method, period: GroupPeriod) -> Outcome:
    """A source must meet a limit on VHAP and one on formaldehyde, so each says when the other goes unjudged."""
    return (_beside_vhap if period.option.compound else _beside_formaldehyde)(period, method(period))


def faults(plant: Plant, source: Source) -> Iterator[Fault]:
    """The limit is the facility's, so it cannot be had once for each group or source."""
    options = rule_named(source.rule).options
    groups = (group for each in plant.sources if each.rule == source.rule for group in each.groups)
    every = {name for group in groups for name in group.operations}
    for index, group in enumerate(source.groups):
        if group.option in options and options[group.option].compound and (left := every - set(group.operations)):
            cause = f"formaldehyde is limited for the whole facility: add {', '.join(sorted(left))}"
            yield f"groups.{index}.operations", cause
