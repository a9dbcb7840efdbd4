"""Transfer efficiency where a rule sets it by the method of application, and only the agency can allow another."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

from coatledger.contracts.plant import Operation, TransferEfficiency
from coatledger.contracts.quantities import base_value
from coatledger.contracts.reasons import reason
from coatledger.law.rule import Rule
from coatledger.rules.arithmetic.exact import ZERO
from coatledger.rules.records.usage.lines import Lacking, Line

_MOST_WATER_IF_SOLVENT_BORNE = Fraction(5, 100)
"""By weight, of the volatile fraction: 60.391(a)."""


def _is_waterborne(line: Line) -> bool:
    """Where water is not stated, it can be no more than the volatile matter that is not organic."""
    given = line.known.properties
    organic = given.get("volatile_organic_mass_pct") or given.get("voc_mass_pct")
    least_organic = organic.other_end if organic else ZERO
    volatile = None if "water_mass_pct" in given else given.get("volatile_mass_pct")
    if volatile and volatile.value - least_organic <= _MOST_WATER_IF_SOLVENT_BORNE * volatile.value:
        return False
    water = line.need("water_mass_pct")
    return water > _MOST_WATER_IF_SOLVENT_BORNE * (water + least_organic)


def stated_on(day: date, stated: Sequence[TransferEfficiency], material: str) -> Fraction | None:
    """The latest for the material, or else for the whole operation."""
    for named in (material, None):
        own = (each for each in stated if each.material == named)
        dated = ((each.date or date.min, base_value(each.efficiency)) for each in own)
        if begun := [(since, share) for since, share in dated if since <= day]:
            return max(begun)[1]
    return None


def efficiency_by_application(rule: Rule, operation: Operation, line: Line) -> Fraction:
    if (name := operation.application) is None or name not in rule.applications:
        raise Lacking(reason("no_application", operation.id, material=line.material, rule=rule.rule))
    is_lower = name in rule.waterborne_applications and _is_waterborne(line)
    return Fraction((rule.waterborne_applications if is_lower else rule.applications)[name])
