"""The masses that subpart KK's equations are made of. Symbols are those of 63.822(b)."""

from collections.abc import Sequence
from dataclasses import replace

from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import total
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.methods.amounts import solids_kg
from coatledger.rules.methods.group_period import GroupPeriod, amounts_of
from coatledger.rules.methods.limits import Limit
from coatledger.rules.methods.mixes import mixes
from coatledger.rules.records.usage.lines import Line, mass_kg

RECALLED = ("Unconfirmed: the form of this equation follows the rule's symbols and prose; its image was not seen.",)


def materials_applied(period: GroupPeriod, lines: Sequence[Line]) -> Figure:
    return period.sum("M", "Mass of material applied", lines, mass_kg, "kg", "sum(M_i) + sum(M_j)", "40 CFR 63.825(b)")


def solids_applied(period: GroupPeriod, lines: Sequence[Line]) -> Figure:
    return period.sum("M_s", "Mass of solids applied", lines, solids_kg, "kg", "sum(M_i C_si)", "40 CFR 63.825(b)")


def allowable(period: GroupPeriod) -> Figure:
    """63.825(e), Eq. 17: 0.20 of the solids applied at 20 % solids or more, and 0.04 of all that is applied thinner."""
    high: list[Line] = []
    low: list[Line] = []
    enough = period.limit_named("high_solids")
    found, gaps = mixes(period.lines())
    for lines in found.values():
        (solids, no_solids), (mass, no_mass) = amounts_of(solids_kg, lines), amounts_of(mass_kg, lines)
        gaps += (*no_solids, *no_mass)
        (high if total(mass) > 0 and enough.is_met(total(solids) / total(mass)) else low).extend(lines)
    citation = "40 CFR 63.825(e)(5), Eq. 17"
    rich = period.sum("M_sG", "Solids applied at 20 % or more", high, solids_kg, "kg", "sum(M_i G_i C_si)", citation)
    thin = period.sum(
        "M_L", "Material applied below 20 % solids", low, mass_kg, "kg", "sum(M_i (1 - G_i)) + sum(M_Lj)", citation
    )
    value = (
        period.limit_named("allowed_per_solids").value * rich.value
        + period.limit_named("allowed_per_material").value * thin.value
    )
    formula, choices = "0.20 M_sG + 0.04 M_L", (Choice.AS_APPLIED_MIXES,)
    return Figure(
        "H_a",
        "Allowable organic HAP",
        value,
        "kg",
        formula=formula,
        citation=citation,
        inputs=(rich, thin),
        choices=choices,
        notes=RECALLED,
        gaps=(*gaps,),
    )


def allowable_limit(period: GroupPeriod, key: str) -> Limit:
    working = allowable(period)
    return replace(period.limit_named(key), value=working.value, printed=None, working=working)
