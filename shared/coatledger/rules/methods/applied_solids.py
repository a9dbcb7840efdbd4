"""A month's VOC over the solids that reach the part: N = (M_o + M_d) (1 - R) / (L_s T). A group is one facility."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from coatledger.contracts.reasons import Reason, reason
from coatledger.rules.arithmetic.exact import ZERO, total
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.methods.amounts import voc_kg
from coatledger.rules.methods.credit import removal
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.limits import Limit
from coatledger.rules.methods.outcome import Outcome
from coatledger.rules.methods.usage import denominator
from coatledger.rules.methods.voc_rate import controlled_rate, uncontrolled_rate, voc_content
from coatledger.rules.records.usage.lines import Line, solids_l


def _solids_applied(period: GroupPeriod) -> Figure:
    """L_s T, where T is each coating's transfer efficiency weighted by its solids."""
    coatings, citations = [line for line in period.lines() if not line.is_solvent], period.book.data.citations
    applied = denominator(period, coatings)
    used = period.sum("L_s", "Volume of solids used", coatings, solids_l, "L", "sum(L_c V_s)", citations["solids_used"])
    transfer = Figure(
        "T",
        "Transfer efficiency, weighted by solids",
        applied.value / used.value if used.value else ZERO,
        formula="sum(L_c V_s T_k) / L_s",
        citation=citations["transfer"],
        whole=applied.known and used.known,
    )
    return replace(applied, inputs=(used, transfer))


def _recovery_gaps(period: GroupPeriod) -> Iterator[Reason]:
    """These rules credit a device that recovers solvent by its month's balance alone."""
    rule = period.book.data
    for watch in period.control_months:
        recovers = watch.control.recovers_by((*rule.balanced_when_untested, "solvent_recovery"))
        if recovers and watch.active and not watch.by_balance:
            yield reason("recovery_required", watch.control.id, rule=rule.rule, month=watch.ledger.month)


def is_no_coat(line: Line) -> bool:
    """An adhesive or a sealer, say. The limits are on prime coats, guide coats and top coats."""
    return not line.is_solvent and line.kind != "coating"


def _dilution_gaps(period: GroupPeriod, outcome: Outcome, may_be_outside: Callable[[Line], bool]) -> Iterator[Reason]:
    """Solids that the rule may not count must not be what brings a month under its limit."""
    limit, outside = outcome.limit or period.limit, [line for line in period.lines() if may_be_outside(line)]
    if outcome.all_gaps or not outside or not period.meets(limit, outcome.result.value):
        return

    def emitted_kg(line: Line) -> Fraction:
        credited, efficiency = removal(period, line, outcome.workings)
        return voc_kg(line) * (1 - credited * efficiency)

    rest = [line for line in period.lines() if not may_be_outside(line)]
    mass_kg, volume_l = total(map(emitted_kg, rest)), denominator(period, rest).value
    if mass_kg > 0 and (volume_l <= 0 or not period.meets(limit, mass_kg / volume_l)):
        yield from (
            reason("complies_by_outside_material", each.material, rule=period.book.data.rule) for each in outside
        )


def applied_solids(
    period: GroupPeriod, limit: Limit | None = None, may_be_outside: Callable[[Line], bool] = is_no_coat
) -> Outcome:
    """`limit` is given where the rule calculates it."""
    rate = controlled_rate if period.option.controlled else uncontrolled_rate
    outcome = replace(rate(period, voc_content(period, _solids_applied(period))), limit=limit)
    group = period.group
    averaged = (
        [reason("one_facility", group.id, operations=", ".join(group.operations))] if group.operations[1:] else []
    )
    return outcome.adding(
        gaps=(*_recovery_gaps(period), *_dilution_gaps(period, outcome, may_be_outside)), doubts=averaged
    )
