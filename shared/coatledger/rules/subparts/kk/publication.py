"""Publication rotogravure: 63.824."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from coatledger.rules.arithmetic.exact import ZERO, total
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.arithmetic.spans import Spans
from coatledger.rules.methods.amounts import volatile_kg
from coatledger.rules.methods.balance import Balance, balances, recovered_of, recovered_shares
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.outcome import Outcome, Workings
from coatledger.rules.methods.reduction_by_controls import after_controls, tested_reductions
from coatledger.rules.methods.usage import pollutant_used
from coatledger.rules.records.usage.lines import Line, mass_of
from coatledger.rules.subparts.kk.controlled import complement, efficiency_gaps, unless_excursion

_SUM = "sum(M_i C_vi) + sum(M_j)"


def _least_volatile_kg(line: Line) -> Fraction:
    """As a denominator, the lower end of a range is the worse."""
    most, properties = volatile_kg(line), line.known.properties
    if given := properties.get("volatile_mass_pct"):
        return mass_of(line, given.other_end)
    solids = properties.get("solids_mass_pct")
    return mass_of(line, 1 - solids.other_end) if solids else most


def _share_of_volatiles(period: GroupPeriod, hap: Figure) -> Figure:
    citation = "40 CFR 63.824(b)"
    volatiles = period.sum(
        "M_vu", "Mass of volatile matter used", period.lines(), _least_volatile_kg, "kg", _SUM, citation
    )
    return period.ratio(f"{hap.symbol}/M_vu", "Organic HAP per volatile matter", hap, volatiles, citation, "kg/kg")


def _outside_tested_controls(period: GroupPeriod) -> Iterator[Line]:
    """What Eq. 2 credits must not earn a share of the recovery too."""
    tested = [watch for watch in period.control_months if not watch.by_balance]
    for line in period.lines():
        time = Spans.union(watch.service for watch in tested if line.operation in watch.control.serves)
        if not (rest := line.during(line.time - time) if time else line).is_empty:
            yield rest


def hap_recovered(period: GroupPeriod, struck: Sequence[Balance]) -> tuple[Figure, Workings]:
    """Eq. 1: M_vr x M_hu / M_vu. The share of HAP is that of the whole source, cleaning and proof presses included."""
    citation, recovered = "40 CFR 63.824(b)(1)(i), Eq. 1", []
    for _, recovery, fed in struck:
        # A system that also serves another group's presses gives this group its part.
        served = period.sum("M_V", "Volatile matter that the system served", fed, volatile_kg, "kg", _SUM, citation)
        recovered.append(
            replace(recovered_of("M_vr", "Volatile matter recovered", served, recovery), citation=citation)
        )
    lines = list(_outside_tested_controls(period))
    hap = replace(pollutant_used(period, lines), symbol="M_hu", label="Organic HAP used outside tested controls")
    used = period.sum("M_vu", "Volatile matter used outside tested controls", lines, volatile_kg, "kg", _SUM, citation)
    share = total(each.value for each in recovered) / used.value if used.value > 0 else ZERO
    label, formula = "Organic HAP reduction by solvent recovery", "sum(M_vr) x M_hu / M_vu"
    figure = Figure(
        "H_CSR", label, hap.value * share, "kg", formula=formula, citation=citation, inputs=(*recovered, hap, used)
    )
    return figure, Workings(recovered=recovered_shares(struck), pooled_recovery=dict.fromkeys(lines, share))


def publication_without_controls(period: GroupPeriod) -> Outcome:
    """63.824(b)(3): the HAP used is at most 8 % of the volatile matter used, water included."""
    share = _share_of_volatiles(period, replace(pollutant_used(period, period.lines()), symbol="M_hu"))
    result = replace(share, value=share.value * 100, unit="%", formula="100 M_hu / M_vu")
    return Outcome(result, kg_per_unit=share.inputs[1].value / 100)


def publication_with_controls(period: GroupPeriod) -> Outcome:
    """63.824(b), Eq. 1 and 2, both of which come to R_e = 100 (M_vu - H) / M_vu."""
    (reductions, _), workings = tested_reductions(period, period.parts), Workings()
    if struck := balances(period, period.parts):
        recovered, workings = hap_recovered(period, struck)
        reductions.append(recovered)
    share = _share_of_volatiles(period, after_controls(period, pollutant_used(period, period.lines()), reductions))
    result = complement("R_e", "Overall effective control efficiency", share, "40 CFR 63.824(b), Eq. 1 and 2")
    outcome = Outcome(result, kg_per_unit=share.inputs[1].value / 100, workings=workings, gaps=efficiency_gaps(period))
    return unless_excursion(period, outcome)
