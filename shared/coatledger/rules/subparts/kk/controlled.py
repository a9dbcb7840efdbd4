"""Presses with controls: 63.825(b)(7) to (10), and what 63.824 shares with them."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from coatledger.contracts.reasons import Reason, reason
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ONE, hours_text, short
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.arithmetic.spans import Spans
from coatledger.rules.methods.credit import unshown_efficiencies
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.outcome import Outcome
from coatledger.rules.methods.reduction_by_controls import controlled_emissions
from coatledger.rules.methods.usage import pollutant_used
from coatledger.rules.records.controls.control_month import ControlMonth
from coatledger.rules.subparts.kk.masses import (
    RECALLED,
    allowable_limit,
    materials_applied,
    solids_applied,
)


def efficiency_gaps(period: GroupPeriod) -> tuple[Reason, ...]:
    return tuple(unshown_efficiencies(period, reason_if_tested="recovery_by_test"))


def complement(symbol: str, label: str, share: Figure, citation: str) -> Figure:
    formula = f"100 (1 - {share.symbol})"
    return Figure(
        symbol, label, 100 * (1 - share.value), "%", formula=formula, citation=citation, inputs=(share,), notes=RECALLED
    )


def _rate(period: GroupPeriod, symbol: str, emitted: Figure, per: str, divisor: Figure, citation: str) -> Outcome:
    """Only a source that operates a control may equal the limit: compare 63.825(b)(8) and (9) with (4) and (5)."""
    limit = period.limit_named(f"controlled_per_{per}" if period.watches() else f"average_per_{per}")
    rate = period.ratio(symbol, f"Organic HAP emitted per {per}", emitted, divisor, citation, limit.unit)
    return Outcome(rate, limit, divisor.value)


def _efficiency(period: GroupPeriod, emitted: Figure) -> Outcome:
    """63.825(b)(7): Eq. 9 or 13 for one system, and for several its equal in (f)(7)(iv), 5 % of the HAP applied."""
    applied, citation = pollutant_used(period, period.lines()), "40 CFR 63.825(b)(7)"
    share = period.ratio("H/H_app", "Share of the organic HAP emitted", emitted, applied, citation, "kg/kg")
    result = complement("R", "Overall control efficiency", share, citation)
    outcome = Outcome(result, period.limit_named("control_efficiency"), applied.value / 100)
    if applied.known and not applied.value:
        # 0 / 0 is no efficiency, and must not be reported as 100 %.
        basis = "No organic HAP was applied, so none was emitted (40 CFR 63.825(b))."
        return replace(outcome, ruling=(True, basis), has_value=False)
    return outcome


def _per_solids(period: GroupPeriod, emitted: Figure) -> Outcome:
    """63.825(b)(8), Eq. 11 and 15: L = H / sum(M_i C_si)."""
    solids = solids_applied(period, period.lines())
    return _rate(period, "L", emitted, "solids", solids, "40 CFR 63.825, Eq. 11 and 15")


def _per_material(period: GroupPeriod, emitted: Figure) -> Outcome:
    """63.825(b)(9), Eq. 12 and 16: S = H / (sum(M_i) + sum(M_j))."""
    mass = materials_applied(period, period.lines())
    return _rate(period, "S", emitted, "material", mass, "40 CFR 63.825, Eq. 12 and 16")


def _allowable(period: GroupPeriod, emitted: Figure) -> Outcome:
    """63.825(b)(10): H is less than H_a. A source that must use paragraph (f) may also equal it."""
    limit = allowable_limit(period, "controlled_allowable_hap")
    controls = [months[0].control for months in period.watches().values()]
    if len(controls) > 1 or any(
        control.intermittent or not set(period.group.operations) <= set(control.serves) for control in controls
    ):
        limit = replace(limit, test="at_most", citation="40 CFR 63.825(f)(7)(iii)")
    return Outcome(emitted, limit, ONE)


_TESTS: dict[str, Callable[[GroupPeriod, Figure], Outcome]] = {
    "control_efficiency": _efficiency,
    "controlled_per_solids": _per_solids,
    "controlled_per_material": _per_material,
    "controlled_allowable_hap": _allowable,
}


def _by_another_test(period: GroupPeriod, emitted: Figure, missed: Outcome) -> Outcome:
    """63.825(c)(1)(xi), (d)(1)(xi) and (f)(7): meeting any one of the four is compliance."""
    lacking: list[Reason] = []
    for other in (test(period, emitted) for test in _TESTS.values()):
        gaps, result = other.all_gaps, other.result
        lacking += gaps
        if other.limit and not gaps and period.meets(other.limit, result.value):
            sentence = other.limit.sentence(result.label, result.value, period.book.plant.permit.rounding)
            basis = f"The chosen test is missed, but any of four will do: {sentence[0].lower()}{sentence[1:]}"
            return replace(missed, ruling=(True, basis))
    doubts = (reason("another_test_might_pass", gap.subject, why=gap) for gap in lacking)
    return missed if missed.all_gaps else missed.adding(doubts=doubts)


def _excursions(period: GroupPeriod, watch: ControlMonth) -> Iterator[str]:
    """A control that is off holds none of its parameters, whether or not its recorder kept running."""
    control = watch.control
    if watch.times["operating_limit"].within(period.window):
        yield f"an operating parameter of {control.id} was outside its limit"
    if not control.intermittent:
        tested = Spans.union(time for time, _ in watch.eras)
        if off := (watch.times["control_off"] & watch.active & tested).within(period.window):
            yield f"{control.id} was off for {hours_text(off.duration_ms)} operating hours"


def unless_excursion(period: GroupPeriod, outcome: Outcome) -> Outcome:
    """63.828(b): an excursion from an operating parameter is itself a violation of the standard."""
    for watch in period.control_months:
        if unseen := watch.times["monitoring"].within(period.window):
            hours, of = hours_text(unseen.duration_ms), hours_text(watch.active.within(period.window).duration_ms)
            outcome = outcome.adding(doubts=[reason("excursion_unseen", watch.control.id, hours=hours, operating=of)])
    if found := [each for watch in period.control_months for each in _excursions(period, watch)]:
        whatever = f", whatever the value of {short(outcome.result.value)}," if outcome.has_value else ""
        basis = f"The standard is violated{whatever} because {' and '.join(found)} (40 CFR 63.828(b))."
        result = replace(outcome.result, choices=(*outcome.result.choices, Choice.EXCURSION_IS_VIOLATION))
        return replace(outcome, result=result, ruling=(False, basis))
    return outcome


def any_of_four(period: GroupPeriod) -> Outcome:
    """On Eq. 10 and 14. With never-controlled or bypassed stations, which emit all that they apply, Eq. 18 and 19."""
    emitted, workings = controlled_emissions(period, period.parts)
    outcome = replace(_TESTS[period.group.option](period, emitted), workings=workings, gaps=efficiency_gaps(period))
    if outcome.limit and period.group.permit_limit:
        outcome = replace(outcome, limit=outcome.limit.from_permit(period.group.permit_limit))
    elif outcome.limit and not period.meets(outcome.limit, outcome.result.value):
        outcome = _by_another_test(period, emitted, outcome)
    return unless_excursion(period, outcome)
