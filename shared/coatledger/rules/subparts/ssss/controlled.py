"""Lines with controls, under the 98 % reduction or the emission rate: 63.5170(c) to (h)."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from coatledger.law.rule import Loss
from coatledger.rules.arithmetic.exact import ZERO
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.arithmetic.spans import Spans
from coatledger.rules.methods.amounts import volatile_kg
from coatledger.rules.methods.credit import removal, unshown_efficiencies
from coatledger.rules.methods.group_period import GroupPeriod, MonthPart
from coatledger.rules.methods.outcome import Outcome, Workings
from coatledger.rules.methods.reduction_by_controls import controlled_emissions, reduction_by_controls
from coatledger.rules.methods.usage import pollutant_used
from coatledger.rules.records.controls.control_month import ControlMonth
from coatledger.rules.records.usage.lines import Line

_MISSES: dict[Loss, str] = {
    "operating_limit": "missed an operating limit",
    "control_off": "was off while a line ran",
    "monitoring": "went unmonitored",
}
_EQUATION_7 = "40 CFR 63.5170(e)(2)(iv), Eq. 7"


def _misses(period: GroupPeriod, watch: ControlMonth) -> Iterator[str]:
    """Unmonitored time counts unless it earns credit, or leaving out bad readings would improve the verdict."""
    tested = Spans.union(time for time, _ in watch.eras).within(period.window) & watch.active
    for loss, how in _MISSES.items():
        if loss in period.losses and watch.times[loss] & tested:
            yield how


def _within_operating_limits(period: GroupPeriod, outcome: Outcome) -> Outcome:
    """63.5170(f)(1)(xi) and (g)(8): every 3-hour average must hold too."""
    outcome = outcome.adding(gaps=unshown_efficiencies(period, reason_if_tested="coil_hap_recovery_by_test"))
    # A month that is carried in may have some days of records.
    watches = (each for months in period.watches(period.parts).values() for each in months)
    named = ", ".join(
        f"{each.control.id} {how} in {each.ledger.month}" for each in watches for how in _misses(period, each)
    )
    if not named or not period.meets(period.limit, outcome.result.value):
        return outcome
    basis = f"The value meets its limit, but {named} (40 CFR 63.5170(f)(1)(xi), (g)(8))."
    return replace(outcome, ruling=(False, basis))


def rate_within_operating_limits(period: GroupPeriod) -> Outcome:
    return _within_operating_limits(period, reduction_by_controls(period))


def _by_hap(period: GroupPeriod, parts: list[MonthPart]) -> Outcome:
    """63.5120(a)(1): no more than 2 % of the HAP applied is emitted."""
    (emitted, workings), applied = controlled_emissions(period, parts), pollutant_used(period, period.lines(parts))
    share = period.ratio("H_e/H_m", "Share of the organic HAP emitted", emitted, applied, unit="kg/kg")
    result = Figure("R", "Overall control efficiency", 100 * (1 - share.value), "%", inputs=(share,))
    outcome = Outcome(period.named("result", result), kg_per_unit=applied.value / 100, workings=workings)
    if applied.known and not applied.value:
        basis = "No organic HAP was applied, so none was emitted (40 CFR 63.5120(a)(1))."
        return replace(outcome, ruling=(True, basis), has_value=False)
    return outcome


def _by_volatile_matter(period: GroupPeriod, workings: Workings) -> Figure | None:
    """Eq. 7, for stations that are always controlled. None where no weighting of them could miss the limit."""
    lines, controls = period.lines(), [months[0].control for months in period.watches().values()]
    always_controlled = {name for control in controls if not control.intermittent for name in control.serves}

    def removed(line: Line) -> Fraction:
        share, efficiency = removal(period, line, workings)
        return share * efficiency

    if not always_controlled >= set(period.operations):
        return None
    if all(period.meets(period.limit, 100 * removed(line)) for line in lines if line.size):
        return None
    used = period.sum("M_V", "Volatile matter applied", lines, volatile_kg, "kg", "sum(M_i C_vi) + sum(M_j)")
    destroyed = period.sum(
        "M_R", "Volatile matter removed", lines, lambda line: removed(line) * volatile_kg(line), "kg", "DRE x CE x M_V"
    )
    percent, label = 100 * destroyed.value / used.value if used.value > 0 else ZERO, "Efficiency by volatile matter"
    return Figure("R_7", label, percent, "%", formula="100 M_R / M_V", citation=_EQUATION_7, inputs=(destroyed, used))


def control_efficiency(period: GroupPeriod) -> Outcome:
    """The standard weighs stations by their HAP and Eq. 7 by their volatile matter, so both must reach the limit."""
    outcome = _by_hap(period, period.parts)
    if outcome.ruling or not period.meets(period.limit, outcome.result.value):
        return _within_operating_limits(period, outcome)
    # A first period that starts within a month takes in the next, and each of the two must hold alone.
    months = [(part, _by_hap(period, [part])) for part in period.parts] if len(period.parts) > 1 else []
    others = [replace(each.result, subject=part.month.name) for part, each in months if each.has_value]
    others += filter(None, (_by_volatile_matter(period, outcome.workings),))
    outcome = replace(outcome, result=replace(outcome.result, inputs=(*outcome.result.inputs, *others)))
    if missed := next((each for each in others if not period.meets(period.limit, each.value)), None):
        what = f"{missed.label} in {missed.subject}" if missed.subject else missed.label
        basis = period.limit.sentence(what, missed.value, period.book.plant.permit.rounding)
        outcome = replace(outcome, ruling=(False, basis))
    return _within_operating_limits(period, outcome)
