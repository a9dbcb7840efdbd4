"""Quantities as plant.yaml writes them: a number and its unit, such as `92 %` or `3 h`."""

import re
from fractions import Fraction
from math import ceil
from typing import Annotated

from pydantic import AfterValidator

from coatledger.contracts.times import HOUR_MS
from coatledger.contracts.units import ACTUAL_FLOW, to_base, unit_symbol
from coatledger.contracts.values import Name, out_of_range, quantity_of, requires, split_quantity


def base_value(quantity: str) -> Fraction:
    """A quantity in the base unit of its dimension: kg, L, hours, or a share of 1."""
    number, unit = split_quantity(quantity)
    return to_base(number, unit_symbol(unit))


def duration_ms(duration: str | None) -> int:
    return ceil(base_value(duration) * HOUR_MS) if duration else 0


def _limit_as_printed(text: str) -> str:
    """Its trailing zeros stay, since they say to which place a value may be rounded."""
    number, unit = split_quantity(text)
    decimals = re.match(r"[^.\s]*\.([0-9]{1,30})(?![0-9eE])", text)
    digits = f"{number:.{len(decimals[1])}f}" if decimals else f"{number:f}"
    return f"{digits} {unit_symbol(unit, 'density', 'share')}"


_NOT_NEGATIVE = requires(lambda quantity: base_value(quantity) >= 0, out_of_range("negative"))
_POSITIVE = requires(lambda quantity: base_value(quantity) > 0, out_of_range("not_positive"))
_NOT_ACTUAL = requires(
    lambda flow: not flow.endswith(ACTUAL_FLOW),
    "{} is an actual flow: give the test report's dry standard flow, in dscfm or dscm/h",
)

Mass = Annotated[Name, quantity_of("mass"), _NOT_NEGATIVE]
Volume = Annotated[Name, quantity_of("volume"), _POSITIVE]
MassOrVolume = Annotated[Name, quantity_of("mass", "volume"), _NOT_NEGATIVE]
Density = Annotated[Name, quantity_of("density"), _POSITIVE]
Flow = Annotated[Name, quantity_of("flow"), _NOT_NEGATIVE, _NOT_ACTUAL]
Concentration = Annotated[Name, quantity_of("concentration"), _NOT_NEGATIVE]
Duration = Annotated[Name, quantity_of("duration"), _POSITIVE]
Hold = Annotated[Duration, requires(lambda duration: base_value(duration) <= 92 * 24, "{} is longer than 92 days")]
Ratio = Annotated[Name, quantity_of("share"), _NOT_NEGATIVE]
Efficiency = Annotated[Ratio, requires(lambda ratio: base_value(ratio) <= 1, out_of_range("efficiency"))]
EmissionLimit = Annotated[Name, AfterValidator(_limit_as_printed), _NOT_NEGATIVE]
