"""40 CFR part 63, subpart RRRR: surface coating of metal furniture."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from coatledger.contracts.plant import Group, Plant, Source
from coatledger.rules.case import Case
from coatledger.rules.choices import Choice
from coatledger.rules.coating import Equations, after_reductions
from coatledger.rules.contents import each_material
from coatledger.rules.controls.credit import Credit, credits
from coatledger.rules.exact import ZERO
from coatledger.rules.figures import Figure
from coatledger.rules.limits import Limit
from coatledger.rules.ruledata import rule_data
from coatledger.rules.subpart import Fault, Option, Outcome, Subpart

DATA = rule_data("rrrr")
_EMISSIONS, _SOLIDS = "40 CFR 63.4951(e)", "40 CFR 63.4951(f), Eq. 2"


def emission_limit(source: Source, group: Group, day: date) -> Limit:
    """63.4890. The alternative limit applies to periods that start once it has been approved."""
    if source.status == "existing":
        return Limit.of(DATA.limit("existing", day))
    approved = group.alternative_limit_approved
    return Limit.of(DATA.limit("alternative" if approved and approved <= day else "new", day))


def compliant_material(case: Case) -> Outcome:
    """63.4941(d) and (e)."""
    return each_material(case, "40 CFR 63.4941(d), Eq. 2", "40 CFR 63.4941(e)")


def rate_without_controls(case: Case) -> Outcome:
    """63.4951(g), Eq. 3: H_avg = H_e / V_st."""
    equations = Equations(case, _EMISSIONS)
    emissions, solids = equations.emissions_before_controls(case.parts), equations.solids_used(case.parts, _SOLIDS)
    rate = case.rate("H_avg", emissions, solids, "40 CFR 63.4951(g), Eq. 3")
    return Outcome(rate, kg_per_unit=solids.value)


def reduction(credit: Credit, waste: Figure) -> Figure:
    """63.4961(h), Eq. 1, as its prose has it: H_R = (A_I + B_I + C_I - R_w)(CE/100 x DRE/100).

    The 2015 text adds H_unc to this, which would count the HAP used in a deviation as destroyed.
    A deviation costs no more than the whole reduction. Waste beyond all that the operation used does make it negative,
    or that waste would offset other operations in full.
    """
    mass_kg = max(credit.credited - waste.value, min(credit.used.value - waste.value, ZERO))
    in_compliance = Figure(
        "ABC_I",
        "Organic HAP used outside deviations, A_I + B_I + C_I",
        credit.credited,
        "kg",
        "used - H_unc",
        "40 CFR 63.4961(h), Eq. 1A to 1C",
        (credit.used, replace(credit.uncredited, citation="40 CFR 63.4961(h)(4), Eq. 1D")),
    )
    return Figure(
        "H_R",
        "Organic HAP reduction",
        mass_kg * credit.efficiency.value,
        "kg",
        "(ABC_I - R_w) x CE x DRE",
        "40 CFR 63.4961(h), Eq. 1",
        (in_compliance, waste, credit.efficiency),
        (Choice.REDUCTION_FOLLOWS_PROSE,),
        ("Unconfirmed: EPA replaced this equation in 2019, and its new form has not been checked.",),
        credit.subject,
    )


def rate_with_controls(case: Case) -> Outcome:
    """63.4961(l), Eq. 4: H_hap = (H_e - sum(H_R) - sum(H_CSR)) / V_st."""
    # Only 63.4951 lets reclaimed material be left out.
    equations, citation = Equations(case, _EMISSIONS, leaves_out_reclaimed=False), "40 CFR 63.4961(l), Eq. 4"
    before = equations.emissions_before_controls(case.parts, stops_at_zero=False)
    reductions = []
    for credit in credits(case, case.lines(), case.watches(), equations.hap, "kg"):
        reductions.append(reduction(credit, equations.waste(case.parts, (credit.operation,))))
        case.waste_efficiencies[credit.operation] = credit.efficiency.value + case.waste_efficiencies.get(
            credit.operation, 0
        )
    reductions += equations.recovery_reductions(case.parts, "40 CFR 63.4961(j)(7), Eq. 3")
    emissions, solids = after_reductions("H", before, reductions, citation), equations.solids_used(case.parts, _SOLIDS)
    if emissions.value < 0:
        emissions = replace(emissions, value=ZERO, choices=(Choice.NEVER_BELOW_ZERO,))
    return Outcome(case.rate("H_hap", emissions, solids, citation), kg_per_unit=solids.value)


def _faults(plant: Plant, source: Source) -> Iterator[Fault]:
    for index, group in enumerate(source.groups):
        if group.alternative_limit_approved and source.status == "existing":
            yield f"groups.{index}.alternative_limit_approved", "63.4890(b) is only for new or reconstructed sources"


SUBPART = Subpart(
    DATA,
    {
        "compliant_material": Option(compliant_material, emission_limit),
        "without_controls": Option(rate_without_controls, emission_limit),
        "with_controls": Option(rate_with_controls, emission_limit, controlled=True),
    },
    _faults,
    settings=frozenset(("alternative_limit_approved",)),
)
