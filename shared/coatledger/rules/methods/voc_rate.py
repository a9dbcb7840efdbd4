"""What part 60's coating rules share: a month's VOC over its solids, G, and what controls leave, N = G (1 - R)."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from coatledger.rules.arithmetic.exact import ONE, ZERO, total
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.methods.amounts import BASES, voc_kg
from coatledger.rules.methods.balance import Balance, balances, recovered_shares
from coatledger.rules.methods.credit import credits, efficiency_of, used_in
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.outcome import Outcome, Workings
from coatledger.rules.methods.usage import denominator, pollutant_used
from coatledger.rules.records.usage.lines import Line, if_known


def voc_content(period: GroupPeriod, solids: Figure | None = None) -> Figure:
    """G. Its inputs are the VOC and the solids, in that order."""
    voc, solids = pollutant_used(period, period.lines()), solids or denominator(period, period.lines())
    term = period.option.term("content")
    return period.ratio("G", term.label or "VOC content", voc, solids, term.citation)


def _each_coating_complies(period: GroupPeriod) -> bool:
    """Each coating is within the limit as received, wherever it is applied, and no VOC is added."""

    def solids_of(line: Line) -> Fraction:
        return ZERO if line.is_solvent else BASES[period.option.denominator].amount(period.book, line)

    for line in period.lines():
        voc, solids = if_known(voc_kg, line), if_known(solids_of, line)
        if voc is None or solids is None or line.size <= 0 or voc > period.limit.value * solids:
            return False
    return True


def _emitted(period: GroupPeriod, value: Fraction, formula: str, *inputs: Figure) -> Figure:
    return period.named(
        "result", Figure("N", "VOC emission rate", value, inputs[0].unit, formula=formula, inputs=inputs)
    )


def uncontrolled_rate(period: GroupPeriod, content: Figure) -> Outcome:
    """N = G. A rule that lets each coating comply by itself cites that paragraph as `each_coating`."""
    outcome = Outcome(_emitted(period, content.value, "G", content), kg_per_unit=content.inputs[1].value)
    limit, citation = period.limit, period.book.data.citations.get("each_coating")
    if not (citation and _each_coating_complies(period)):
        return outcome
    basis = f"Each coating is within {limit.shown} {limit.unit}, and no VOC was added ({citation})."
    return replace(outcome, ruling=(True, basis))


def tests_and_balances(period: GroupPeriod, struck: Sequence[Balance]) -> tuple[Figure, ...]:
    """E x F of each test, and M_r / (M_o + M_d) of each recovery system."""
    citation = period.book.data.citations["overall"]
    tested = (
        replace(efficiency_of(period, [(test, ONE)]), symbol="E x F", citation=citation, subject=control)
        for control, months in period.watches().items()
        for watch in months
        for _, test in watch.tested_eras
    )
    return (*tested, *(balance.efficiency for balance in struck))


def overall_reduction(period: GroupPeriod, share: Fraction, voc: Figure, inputs: tuple[Figure, ...]) -> Figure:
    """R: the share of this VOC that the controls remove. With one control that is always on, it is that control's."""
    formula, value = f"VOC removed while a control is on / {voc.symbol}", min(max(share, ZERO), ONE)
    return period.named(
        "reduction", Figure("R", "Overall reduction", value, formula=formula, inputs=inputs, whole=voc.known)
    )


def _removed_kg(period: GroupPeriod, struck: Sequence[Balance]) -> Fraction:
    """A return that is posted while a control is off does not make up for what was used without it."""
    removed = total(each.credited * each.efficiency.value for each in credits(period, period.parts))
    for watch in (watch for watch in period.control_months if watch.by_balance):
        # The balance already shows any time off, as solvent that was not recovered.
        served = [line for line in period.lines() if line.operation in watch.control.serves]
        recovery = recovered_shares(struck).get((watch.ledger.month, watch.control.id), ZERO)
        removed += used_in(served, watch.balanced_time, voc_kg) * recovery
    return removed


def controlled_rate(period: GroupPeriod, content: Figure) -> Outcome:
    """N = G (1 - R). Its inputs are G and R, in that order."""
    (voc, solids), struck = content.inputs, balances(period, period.parts)
    share = _removed_kg(period, struck) / voc.value if voc.value > 0 else ZERO
    reduction = overall_reduction(period, share, voc, tests_and_balances(period, struck))
    emitted = _emitted(period, content.value * (1 - reduction.value), "G (1 - R)", content, reduction)
    return Outcome(emitted, kg_per_unit=solids.value, workings=Workings(recovered=recovered_shares(struck)))
