"""Tells what an ingredient is: a listed HAP, a solvent blend, something on no list, or unknown."""

import re
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cache

from coatledger.contracts.materials import Ingredient
from coatledger.contracts.plant import Substance
from coatledger.law.rule import table
from coatledger.rules.records.materials.cas_numbers import is_mistyped, perhaps_meant, usual_form
from coatledger.rules.records.materials.cas_numbers import valid_cas as valid_cas

ONE_PERCENT, TENTH_PERCENT = Fraction(1, 100), Fraction(1, 1000)
_PETROLEUM = re.compile(r"\b(?:naphthas?|distillates?|spirits|kerosene|hydrocarbons)\b", re.IGNORECASE)
_LIKE_A_HAP = r"(?<!poly)ethyleneglycol.*ether|cellosolve|carbitol|^toluenediisocyanate"
WATER_NAMES = frozenset(("water", "deionizedwater", "diwater"))


@dataclass(frozen=True)
class Hap:
    name: str
    reported_as: str
    organic: bool = True
    threshold: Fraction = ONE_PERCENT
    listed_from: date | None = None
    delisted_on: date | None = None
    confirmed: bool = True

    @property
    def is_listed(self) -> bool:
        """As an organic HAP, and not delisted since."""
        return self.organic and not self.delisted_on

    def counts_on(self, day: date) -> bool:
        return self.organic and (self.listed_from or date.min) <= day < (self.delisted_on or date.max)


@dataclass(frozen=True)
class Blend:
    name: str
    table: str
    fraction: Fraction
    typical_hap: tuple[tuple[str, Fraction], ...]
    cas: str


@dataclass(frozen=True)
class Unlisted:
    """It is identified, and is on no list."""

    doubt: str | None = None


def name_key(name: str) -> str:
    """Case, spaces, punctuation and a plural do not tell two names apart."""
    return re.sub(r"[^a-z0-9]", "", name.lower()).removesuffix("s") or name


@cache
def _listed(printing: bool) -> dict[str, Hap]:
    """By CAS number and by name."""
    tenth = {row["cas"] for row in (*table("tenth_percent"), *(table("tenth_percent_printing") if printing else ()))}
    listed = {}
    for row in table("hap"):
        hap = Hap(
            row["name"],
            row["reported_as"] or row["name"],
            organic=row["class"] == "organic",
            threshold=TENTH_PERCENT if row["cas"] in tenth else ONE_PERCENT,
            listed_from=date.fromisoformat(row["listed_from"]) if row["listed_from"] else None,
            delisted_on=date.fromisoformat(row["delisted_on"]) if row["delisted_on"] else None,
            confirmed=row["confirmed"] == "yes",
        )
        for key in filter(None, (row["cas"], *map(name_key, (row["name"], *row["other_names"].split(";"))))):
            listed[key] = hap
    return listed


@cache
def _blends() -> dict[tuple[str, str], Blend]:
    """By table and name, and by table and CAS number, where the higher of two entries stands."""
    blends = {}
    for row in sorted(table("solvent_blends"), key=lambda row: Fraction(row["fraction"])):
        names = row["names"].split(";")
        typical = (part.split("=") for part in row["typical_hap"].split(";") if part)
        parts = tuple((name, Fraction(share)) for name, share in typical)
        blend = Blend(names[0], row["table"], Fraction(row["fraction"]), parts, row["cas"])
        for key in filter(None, (row["cas"], *map(name_key, names))):
            blends[row["table"], key] = blend
    return blends


class Lists:
    """The lists as one rule reads them, with a plant's additions."""

    def __init__(
        self, additions: tuple[Substance, ...], *, printing: bool, carcinogens: bool = False, by_raw: bool = False
    ) -> None:
        self.printing, self.by_raw = printing, printing or by_raw
        self._blends = {} if printing else _blends()
        self._listed = dict(_listed(printing or carcinogens))
        for added in additions:
            cas = valid_cas(added.cas) or added.cas
            threshold = TENTH_PERCENT if added.counted_from == "0.1 %" else ONE_PERCENT
            known = self._listed.get(cas) or Hap(added.name, added.reported_as or added.name)
            hap = replace(known, organic=True, delisted_on=None, threshold=min(threshold, known.threshold))
            self._listed |= {key: hap for key, other in self._listed.items() if other is known}
            self._listed |= {cas: hap, name_key(added.name): hap}

    def identify(self, ingredient: Ingredient, basis: str = "supplier") -> Hap | Blend | Unlisted | None:
        """None if it cannot be told, as when a mistyped CAS number may be that of another HAP than its name says."""
        found = self._look_up(ingredient, basis)
        hidden = self.hidden_by(ingredient.cas)
        return found if not hidden or found in hidden else None

    def hidden_by(self, cas: str | None) -> list[Hap]:
        """The organic HAP whose number a mistyped one may be. Table 3 itself prints two whose check digit fails."""
        if not cas or not is_mistyped(cas) or ("3", usual_form(cas)) in _blends():
            return []
        meant = (self._listed.get(number) for number in sorted(perhaps_meant(cas)))
        return [hap for hap in meant if hap and hap.is_listed]

    def mistyping(self, ingredient: Ingredient) -> str:
        hidden = " or ".join(dict.fromkeys(hap.name for hap in self.hidden_by(ingredient.cas)))
        meant = f", and may be that of {hidden}" if hidden else ""
        return f"the CAS number {ingredient.cas} of {ingredient.ingredient} fails its check digit{meant}: correct it"

    def named(self, name: str) -> Hap | None:
        return self._listed.get(name_key(name))

    def overruled_blend(self, ingredient: Ingredient) -> Blend | None:
        """The blend that it is named for, if its CAS number is a pure HAP's. Table 3 gives Hexane that of n-hexane."""
        name, cas = name_key(ingredient.ingredient), valid_cas(ingredient.cas) or ""
        blend, hap = self._blends.get(("3", name)) or self._blends.get(("4", name)), self._listed.get(cas)
        return blend if blend and hap and hap.is_listed and blend.cas != cas else None

    def richer_by_number(self, ingredient: Ingredient) -> Blend | None:
        """The blend in Table 3 whose CAS number it has, if it is named for one with another number and less HAP."""
        named, numbered = (
            self._blends.get(("3", key)) for key in (name_key(ingredient.ingredient), usual_form(ingredient.cas))
        )
        is_other = named and numbered and named.cas not in ("", numbered.cas) and named.fraction < numbered.fraction < 1
        return numbered if is_other else None

    def _look_up(self, ingredient: Ingredient, basis: str) -> Hap | Blend | Unlisted | None:
        """Table 3 by name and then by CAS number, the HAP list, and Table 4 last: 63.4941(a)(5)."""
        name, cas = name_key(ingredient.ingredient), valid_cas(ingredient.cas) or ""
        # What a test measured is the compound itself, though Table 3 has a blend of the same name: hexane.
        if (basis != "supplier" or self.overruled_blend(ingredient)) and (pure := self._listed.get(cas or name)):
            return pure
        for key in (name, usual_form(ingredient.cas)):
            if blend := self._blends.get(("3", key)):
                return self._listed[key] if blend.fraction == 1 else blend
        if found := self._listed.get(cas) or self._blends.get(("4", name)):
            return found
        if not cas:
            return Unlisted() if name in WATER_NAMES else self._listed.get(name)
        return self._unlisted(ingredient, cas)

    def _unlisted(self, ingredient: Ingredient, cas: str) -> Unlisted:
        named = self.named(ingredient.ingredient)
        if (named and named.organic) or re.search(_LIKE_A_HAP, name_key(ingredient.ingredient)):
            return Unlisted(
                f"is named like a HAP, but its CAS number {cas} is on no list, so it is not counted:"
                " correct it, or list it under additional_hap"
            )
        if self._blends and _PETROLEUM.search(ingredient.ingredient):
            return Unlisted(
                f"is named like a solvent blend, but it and its CAS number {cas} are in no table, so it adds no HAP:"
                " list the HAP in it, or name it Aliphatic or Aromatic to take the default"
            )
        return Unlisted()


@cache
def federal_lists() -> Lists:
    """For checks that belong to no one plant or rule."""
    return Lists((), printing=False)
