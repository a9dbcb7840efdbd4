"""Tells what an ingredient is: a listed HAP, a solvent blend, something on no list, or unknown."""

import re
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cache

from coatledger.contracts.materials import Ingredient
from coatledger.contracts.plant import Substance
from coatledger.rules.ruledata import table

ONE_PERCENT, TENTH_PERCENT = Fraction(1, 100), Fraction(1, 1000)
_PETROLEUM = re.compile(r"\b(?:naphthas?|distillates?|spirits|kerosene|hydrocarbons)\b", re.IGNORECASE)
_LIKE_A_HAP = r"(?<!poly)ethyleneglycol.*ether|cellosolve|carbitol|^toluenediisocyanate"
_WATER = frozenset(("water", "deionizedwater", "diwater"))


@dataclass(frozen=True)
class Hap:
    name: str
    reported_as: str
    organic: bool = True
    threshold: Fraction = ONE_PERCENT
    listed_from: date | None = None
    delisted_on: date | None = None
    confirmed: bool = True

    def counts_on(self, day: date) -> bool:
        return self.organic and (self.listed_from or date.min) <= day < (self.delisted_on or date.max)


@dataclass(frozen=True)
class Blend:
    name: str
    table: str
    fraction: Fraction
    typical_hap: tuple[tuple[str, Fraction], ...]


@dataclass(frozen=True)
class Unlisted:
    """It is identified, and is on no list."""

    doubt: str | None = None


def name_key(name: str) -> str:
    """Case, spaces, punctuation and a plural do not tell two names apart."""
    return re.sub(r"[^a-z0-9]", "", name.lower()).removesuffix("s") or name


def _usual_form(cas: str | None) -> str:
    match = re.fullmatch(r"0*([1-9][0-9]{1,6})-?([0-9]{2})-?([0-9])", re.sub("[\u2010-\u2015]", "-", cas or ""))
    return "-".join(match.groups()) if match else ""


def valid_cas(cas: str | None) -> str | None:
    """The number in its usual form, if its check digit holds."""
    usual = _usual_form(cas)
    weighted = sum(place * int(digit) for place, digit in enumerate(reversed(usual.replace("-", ""))))
    return usual if usual and weighted % 10 == int(usual[-1]) else None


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
        blend = Blend(names[0], row["table"], Fraction(row["fraction"]), tuple((n, Fraction(f)) for n, f in typical))
        for key in filter(None, (row["cas"], *map(name_key, names))):
            blends[row["table"], key] = blend
    return blends


class Lists:
    """The lists as one rule reads them, with a plant's additions."""

    def __init__(self, additions: tuple[Substance, ...], *, printing: bool) -> None:
        self._blends = {} if printing else _blends()
        self._listed = dict(_listed(printing))
        for added in additions:
            cas = valid_cas(added.cas) or added.cas
            threshold = TENTH_PERCENT if added.counted_from == "0.1 %" else ONE_PERCENT
            known = self._listed.get(cas) or Hap(added.name, added.reported_as or added.name)
            hap = replace(known, organic=True, delisted_on=None, threshold=min(threshold, known.threshold))
            self._listed |= {key: hap for key, other in self._listed.items() if other is known}
            self._listed |= {cas: hap, name_key(added.name): hap}

    def identify(self, ingredient: Ingredient, basis: str = "supplier") -> Hap | Blend | Unlisted | None:
        """Table 3 by name and then by CAS number, the HAP list, and Table 4 last: 63.4941(a)(5)."""
        name, cas = name_key(ingredient.ingredient), valid_cas(ingredient.cas) or ""
        # What a test measured is the compound itself, though Table 3 has a blend of the same name: hexane.
        if basis != "supplier" and (measured := self._listed.get(cas or name)):
            return measured
        if blend := self._blends.get(("3", name)):
            return self._listed[name] if blend.fraction == 1 else blend
        # Table 3 prints two numbers whose check digit fails.
        if blend := self._blends.get(("3", _usual_form(ingredient.cas))):
            return self._listed[cas] if blend.fraction == 1 else blend
        if found := self._listed.get(cas) or self._blends.get(("4", name)):
            return found
        if not cas:
            return Unlisted() if name in _WATER else self._listed.get(name)
        named = self._listed.get(name)
        if (named and named.organic) or re.search(_LIKE_A_HAP, name):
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
