"""An option's equation, in the terms of the lines that a result publishes."""

from datetime import date

from coatledger.contracts.workings import BlendedLimit, Equation
from coatledger.law.option import Denominator, Pollutant
from coatledger.law.schema import Rule

_FRACTIONS: dict[Pollutant, str] = {"organic HAP": "hap_fraction", "VOC": "voc_fraction"}
_DIVISORS: dict[Denominator | None, dict[str, str | None]] = {
    "solids_volume": {"per": "solids_l"},
    "deposited_solids": {"per": "solids_l"},
    "solids_mass": {"per": "mass_kg", "per_fraction": "solids_mass_fraction"},
    "material_mass": {"per": "mass_kg"},
    "volatile_mass": {"per": "mass_kg", "per_fraction": "volatile_fraction"},
    "pollutant": {"per": "pollutant_kg"},
    None: {"per": None},
}


def equation_of(rule: Rule, name: str, day: date) -> Equation | None:
    """For a period that starts on this day. None if the lines of materials do not give the option's value."""
    option = rule.options[name]
    if option.result == "other":
        return None
    keys = option.blended_limit
    fields = {
        "result": option.result if option.result in ("efficiency", "highest", "highest_mix") else "ratio",
        "pollutant_fraction": "compound_fraction" if option.compound else _FRACTIONS[option.pollutant],
        "by_month": option.period_months > 1,
        "never_negative": option.controlled and option.waste == "deducted_and_uncredited",
        "solvents_hold_none": option.solvents_hold_none,
        "approved_symbol": option.term("approved_reduction").symbol or "H_DEV",
        "limit": keys and BlendedLimit(**{part: rule.limit(key, day).value for part, key in keys}),
    }
    return Equation.model_validate(fields | _DIVISORS[None if option.result == "mass" else option.denominator])
