"""The densities that real materials have. One outside them is nearly always in another unit than it says."""

from decimal import Decimal
from fractions import Fraction

from coatledger.contracts.units import KG_PER_POUND, LITERS_PER_GALLON, from_base, to_base

WATER_KG_L = Fraction("8.33") * KG_PER_POUND / LITERS_PER_GALLON
LIGHTEST_KG_L = Decimal("0.4")
"""Under propane, and over the heaviest paint's specific gravity when that is taken for lb/gal."""
HEAVIEST_COATING_KG_L = Decimal(5)
"""Over zinc-rich primers, and under the lightest solvent's lb/gal when that is taken for kg/L."""
HEAVIEST_SOLVENT_KG_L = Decimal(2)


def impossible_density(density: Decimal | None, unit: str | None, *, of_solvent: bool = False) -> str | None:
    heaviest = HEAVIEST_SOLVENT_KG_L if of_solvent else HEAVIEST_COATING_KG_L
    if density is None or unit is None or Fraction(LIGHTEST_KG_L) <= to_base(density, unit) <= Fraction(heaviest):
        return None
    bounds = f"{LIGHTEST_KG_L} and {heaviest} kg/L"
    if unit == "lb/gal":
        least, most = (float(from_base(Fraction(each), unit)) for each in (LIGHTEST_KG_L, heaviest))
        bounds = f"{least:.3g} and {most:.3g} {unit}"
    return (
        f"no {'solvent' if of_solvent else 'material'} weighs {density:f} {unit}, which is not between {bounds}:"
        " check the unit (a specific gravity is in kg/L)"
    )
