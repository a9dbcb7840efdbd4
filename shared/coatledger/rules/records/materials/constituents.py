"""Everything that a material's lists of ingredients name, whether or not it is a HAP."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from coatledger.contracts.grouping import grouped
from coatledger.contracts.materials import Composition, Ingredient
from coatledger.contracts.values import share_bounds
from coatledger.rules.arithmetic.exact import ONE, ZERO, total
from coatledger.rules.records.materials.substances import WATER_NAMES, name_key, valid_cas

WATER = "7732-18-5"


class Constituent(NamedTuple):
    """Its shares are of the whole material. One that is withheld may be anything from none to all."""

    name: str
    cas: str | None
    low: Fraction
    high: Fraction
    is_withheld: bool


def raw_material_pct(row: Ingredient, rows: Sequence[Ingredient]) -> str | None:
    """The share of the material that the row's raw material makes up. Any of its rows may give that."""
    siblings = (each.raw_material_pct for each in rows if row.raw_material and each.raw_material == row.raw_material)
    return row.raw_material_pct or next(filter(None, siblings), None)


def shares_of_whole(row: Ingredient, rows: Sequence[Ingredient]) -> tuple[Fraction, Fraction]:
    if not (own := share_bounds(row.mass_pct)):
        return ZERO, ONE
    given = raw_material_pct(row, rows)
    low, high = (ZERO, ONE) if row.raw_material or given else (ONE, ONE)
    if raw := given and share_bounds(given):
        low, high = Fraction(raw.low) / 100, Fraction(raw.high) / 100
    return low * Fraction(own.low) / 100, high * Fraction(own.high) / 100


def _cas_of(row: Ingredient) -> str | None:
    return valid_cas(row.cas) or (WATER if name_key(row.ingredient) in WATER_NAMES else None)


def constituents_of(lists: Iterable[Composition]) -> dict[str, Constituent]:
    """By CAS number, else by name. A later list, which is a test's, overrides just what it names."""
    found = {}
    for rows in (each.quantified for each in lists):
        for key, own in grouped(rows, lambda row: _cas_of(row) or name_key(row.ingredient)).items():
            low, high = map(total, zip(*(shares_of_whole(row, rows) for row in own), strict=True))
            is_withheld = not all(share_bounds(row.mass_pct) for row in own)
            found[key] = Constituent(own[0].ingredient, _cas_of(own[0]), low, min(high, ONE), is_withheld)
    return found
