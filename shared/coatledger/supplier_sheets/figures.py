"""One percentage or one mass per volume, from the characters that print it."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from coatledger.contracts.densities import HEAVIEST_COATING_KG_L, impossible_density
from coatledger.contracts.shares import IngredientShare
from coatledger.contracts.units import UNITS, to_base
from coatledger.tables.cells.numbers import number_ways
from coatledger.tables.cells.unit_names import SPECIFIC_GRAVITY, known_unit

_SHARE: TypeAdapter[str] = TypeAdapter(IngredientShare)
_WATERS_WARMTH = Fraction(3, 1000)
"""A specific gravity may be against water at 25 degC, which is this much lighter than 1 kg/L."""


def share_in(text: str) -> str | None:
    """A percentage, a range, a secret or the balance, as records write it. None can reach a thousand."""
    try:
        return _SHARE.validate_python(re.sub(r"(?<=\d),(?=\d)", ".", text))
    except ValidationError:
        return None


class PerVolume(NamedTuple):
    value: str
    unit: str
    least_kg_l: Fraction
    most_kg_l: Fraction
    """What it may have been before it was rounded."""


def per_volume(printed: str, unit: str, *, is_density: bool) -> PerVolume:
    """Raises ValueError with the reason to propose nothing. What is possible tells 1,200 from 1.200."""
    if (symbol := known_unit(unit)) is None or UNITS[symbol].dimension != "density":
        raise ValueError("has no unit")
    if not re.fullmatch(r"[0-9.,]+", printed) or not (ways := set(number_ways(printed).values())):
        raise ValueError("is not a single number")
    possible = [
        value
        for value in ways
        if to_base(Decimal(value), symbol) <= Fraction(HEAVIEST_COATING_KG_L)
        and not (is_density and impossible_density(Decimal(value), symbol))
    ]
    if not possible:
        raise ValueError("is not possible in that unit")
    if len(possible) > 1:
        raise ValueError(f"may mean {' or '.join(sorted(possible, key=Decimal))}")
    number = Fraction(possible[0])
    digits = int(re.sub(r"\D", "", printed))
    rounding = number / digits / 2 if digits else Fraction(0)
    margin = rounding + (number * _WATERS_WARMTH if unit == SPECIFIC_GRAVITY else 0)
    return PerVolume(possible[0], unit, to_base(number - margin, symbol), to_base(number + margin, symbol))
