"""Quantities as plant.yaml writes them: a number and its unit, such as `92 %` or `3 h`."""

import re
from fractions import Fraction
from typing import Annotated

from pydantic import AfterValidator

from coatledger.contracts.units import ACTUAL_FLOW, to_base, unit_symbol
from coatledger.contracts.values import Name, quantity_of, split_quantity


def base_value(quantity: str) -> Fraction:
    """A quantity in the base unit of its dimension: kg, L, hours, or a share of 1."""
    number, unit = split_quantity(quantity)
    return to_base(number, unit_symbol(unit))


def _not_negative(quantity: str) -> str:
    if base_value(quantity) < 0:
        raise ValueError(f"{quantity} is negative")
    return quantity


def _positive(quantity: str) -> str:
    if base_value(quantity) <= 0:
        raise ValueError(f"{quantity} must be more than zero")
    return quantity


def _at_most_whole(quantity: str) -> str:
    if base_value(quantity) > 1:
        raise ValueError(f"{quantity} is more than 100 %")
    return quantity


def _at_most_a_quarter(quantity: str) -> str:
    if base_value(quantity) > 92 * 24:
        raise ValueError(f"{quantity} is longer than 92 days")
    return quantity


def _not_actual(quantity: str) -> str:
    if quantity.endswith(ACTUAL_FLOW):
        raise ValueError(f"{quantity} is an actual flow: give the test report's dry standard flow, in dscfm or dscm/h")
    return quantity


def _limit_as_printed(text: str) -> str:
    """Its trailing zeros stay, since they say to which place a value may be rounded."""
    number, unit = split_quantity(text)
    decimals = re.match(r"[^.\s]*\.([0-9]{1,30})(?![0-9eE])", text)
    digits = f"{number:.{len(decimals[1])}f}" if decimals else f"{number:f}"
    return f"{digits} {unit_symbol(unit, 'density', 'share')}"


Mass = Annotated[Name, quantity_of("mass"), AfterValidator(_not_negative)]
Volume = Annotated[Name, quantity_of("volume"), AfterValidator(_positive)]
MassOrVolume = Annotated[Name, quantity_of("mass", "volume"), AfterValidator(_not_negative)]
Density = Annotated[Name, quantity_of("density"), AfterValidator(_positive)]
Flow = Annotated[Name, quantity_of("flow"), AfterValidator(_not_negative), AfterValidator(_not_actual)]
Concentration = Annotated[Name, quantity_of("concentration"), AfterValidator(_not_negative)]
Duration = Annotated[Name, quantity_of("duration"), AfterValidator(_positive)]
Hold = Annotated[Duration, AfterValidator(_at_most_a_quarter)]
Ratio = Annotated[Name, quantity_of("share"), AfterValidator(_not_negative)]
Efficiency = Annotated[Ratio, AfterValidator(_at_most_whole)]
EmissionLimit = Annotated[Name, AfterValidator(_limit_as_printed), AfterValidator(_not_negative)]
