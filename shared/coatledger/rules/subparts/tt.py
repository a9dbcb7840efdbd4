"""40 CFR part 60, subpart TT: metal coil surface coating. A group is one affected facility."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from coatledger.contracts.reasons import Reason, reason
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ZERO, short, total
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.arithmetic.spans import Spans
from coatledger.rules.methods.amounts import voc_kg
from coatledger.rules.methods.balance import balances, recovered_shares
from coatledger.rules.methods.credit import earning_time, stacked, used_in
from coatledger.rules.methods.group_period import GroupPeriod, known_total
from coatledger.rules.methods.limits import Limit
from coatledger.rules.methods.outcome import Outcome, Recovered, Workings
from coatledger.rules.methods.subpart import Subpart
from coatledger.rules.methods.usage import denominator, pollutant_used
from coatledger.rules.methods.voc_rate import (
    controlled_rate,
    overall_reduction,
    tests_and_balances,
    uncontrolled_rate,
    voc_content,
)
from coatledger.rules.records.usage.lines import Line

_MENDED = (Choice.COIL_MISPRINTS_MENDED,)


def _cite(paragraph: str, equation: int | str) -> str:
    return f"40 CFR 60.463(c){paragraph}, Eq. {equation}"


def _doubts(period: GroupPeriod, outcome: Outcome) -> Iterator[Reason]:
    if len(period.group.operations) > 1:
        yield reason("coil_lines_averaged", period.group.id, operations=", ".join(period.group.operations))
    for name, (watch, *_) in period.watches().items():
        if watch.control.recovers_by(period.book.data.balanced_when_untested) and not watch.by_balance:
            yield reason("coil_recovery_by_test", name)


def without_controls(period: GroupPeriod) -> Outcome:
    """Eq. 1 to 4."""
    return uncontrolled_rate(period, voc_content(period))


def _removed_kg(period: GroupPeriod, line: Line, recovered: Recovered) -> Fraction:
    """A return that finds no issue under its own test, or under none, comes off what earned the most credit."""
    stretches = stacked(line.time, earning_time(period.serving(line.operation), period.losses, recovered))
    masses = sorted(((share, used_in((line,), time, voc_kg)) for time, share in stretches), reverse=True)
    returned_kg, removed_kg = -total(kg for _, kg in masses if kg < 0), ZERO
    for share, kg in masses:
        taken_kg = min(max(kg, ZERO), returned_kg)
        removed_kg, returned_kg = removed_kg + (max(kg, ZERO) - taken_kg) * share, returned_kg - taken_kg
    return removed_kg


def with_controls(period: GroupPeriod) -> Outcome:
    """Eq. 8: N = G (1 - R). An R of 0.90 or more complies, whatever N is."""
    outcome = controlled_rate(period, voc_content(period))
    emitted, reduction = outcome.result, outcome.result.inputs[1]
    if period.group.permit_limit:
        return outcome
    enough, policy = period.limit_named("reduction"), period.book.plant.permit.rounding
    if emitted.known and not period.limit.is_met(emitted.value):
        others, shown = enough.other_verdicts(reduction.value, policy), short(reduction.value)
        outcome = outcome.adding(
            doubts=(reason("coil_reduction_rounded", value=shown, **each.parameters) for each in others)
        )
    if not period.meets(enough, reduction.value):
        return outcome
    how = "is" if enough.is_met(reduction.value) else "rounds to"
    basis = f"The overall reduction R, {short(reduction.value)}, {how} 0.90 or more, whatever N is ({enough.citation})."
    return replace(outcome, ruling=(True, basis))


def allowed_kg(
    period: GroupPeriod, solids_without_l: Fraction, solids_with_l: Fraction, voc_with_kg: Fraction
) -> Fraction:
    """The numerator of Eq. 18: 0.28 L_sn, plus the greater of 0.1 G_c L_sc and 0.14 L_sc."""
    uncontrolled, controlled, reduction = (
        period.limit_named(key).value for key in ("without_controls", "with_controls", "reduction")
    )
    return uncontrolled * solids_without_l + max((1 - reduction) * voc_with_kg, controlled * solids_with_l)


def _off_and_on(period: GroupPeriod, recovered: Recovered) -> tuple[list[Line], list[Line], Fraction]:
    """What was used without a control in operation, what was used with one, and the share of the latter removed."""
    off, on, issued_on = [], [], []
    for operation in period.group.operations:
        time = Spans.union(watch.service - watch.lost(period.losses) for watch in period.serving(operation))
        halves = [
            (line, line.during(line.time - time), line.during(time)) for line in period.lines(operations=(operation,))
        ]
        issued = [with_it for _, _, with_it in halves if with_it.size > 0]
        issued_on += issued
        for line, without_it, with_it in halves:
            # A return cancels what was issued, whether or not the control was on when it was posted.
            if without_it.size < 0 and issued:
                on.append(line)
            elif with_it.size < 0 < without_it.size:
                off.append(line)
            else:
                off.append(without_it)
                on.append(with_it)
    used_kg = known_total(voc_kg, issued_on)
    share = total(_removed_kg(period, line, recovered) for line in issued_on) / used_kg if used_kg else ZERO
    return [line for line in off if not line.is_empty], [line for line in on if not line.is_empty], share


def intermittent_controls(period: GroupPeriod) -> Outcome:
    """Eq. 11 to 18. G_n L_sn and G_c L_sc (Eq. 14 and 16) are the two masses of VOC, so either volume may be zero."""
    struck = balances(period, period.parts)
    inputs, recovered = tests_and_balances(period, struck), recovered_shares(struck)
    off, on, share = _off_and_on(period, recovered)
    solids_off = replace(denominator(period, off), symbol="L_sn", citation=_cite("(4)(i)", 11))
    solids_on = replace(denominator(period, on), symbol="L_sc", citation=_cite("(4)(ii)", 12))
    voc_off = replace(pollutant_used(period, off), symbol="M_n", citation=_cite("(4)(iii)", 13))
    voc_on = replace(pollutant_used(period, on), symbol="M_c", citation=_cite("(4)(v)", 15))
    reduction, citation = overall_reduction(period, share, voc_on, inputs), _cite("(4)(viii)", 17)
    mass_kg, volume_l = voc_off.value + voc_on.value * (1 - reduction.value), solids_off.value + solids_on.value
    emitted = Figure(
        "M",
        "VOC emitted",
        mass_kg,
        "kg",
        formula="M_n + M_c (1 - R)",
        citation=citation,
        inputs=(voc_off, voc_on, reduction),
        choices=_MENDED,
    )
    solids = Figure(
        "L_s",
        "Volume of coating solids",
        volume_l,
        "L",
        formula="L_sn + L_sc",
        citation=citation,
        inputs=(solids_off, solids_on),
    )
    rate, limit = period.ratio("N", "VOC emission rate", emitted, solids, citation), period.limit
    if volume_l > 0:
        allowed = allowed_kg(period, solids_off.value, solids_on.value, voc_on.value) / volume_l
        formula = "(0.28 L_sn + max(0.1 M_c, 0.14 L_sc)) / (L_sn + L_sc)"
        working = Figure(
            "S",
            "Calculated limit",
            allowed,
            limit.unit,
            formula=formula,
            citation=_cite("(4)(ix)", 18),
            choices=_MENDED,
        )
        # Rounding may bring N down to a permit's limit, but never excuses it from S.
        exceeds_only_s = rate.value > allowed and period.meets(limit, rate.value)
        if not period.group.permit_limit or allowed < limit.value or exceeds_only_s:
            limit = Limit(allowed, limit.unit, period.rule_limit.citation, working=working)
    return Outcome(rate, limit, kg_per_unit=volume_l, workings=Workings(recovered=recovered))


SUBPART = Subpart(
    methods={
        "voc_content": without_controls,
        "continuous_control": with_controls,
        "intermittent_control": intermittent_controls,
    },
    doubts=_doubts,
)
