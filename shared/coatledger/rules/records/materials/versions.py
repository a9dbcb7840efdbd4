"""A material's properties over time: its formulations, with the tests that override them."""

from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any

from coatledger.contracts.materials import Composition, Formulation
from coatledger.contracts.reasons import Reason
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import truncated
from coatledger.rules.records.hearing import Doubt
from coatledger.rules.records.materials.constituents import Constituent, constituents_of
from coatledger.rules.records.materials.hap import HapContent
from coatledger.rules.records.materials.stated import Stated, shown
from coatledger.rules.records.stored import Entry

SOLVENT_KINDS = frozenset(("thinner", "cleaning"))
# The worse end of a range is the lower for solids, and the upper for everything else.
_LOWER_IS_WORSE = ("solids_volume_pct", "solids_mass_pct")
_TRUNCATED_FOR_PRINTING = ("solids_mass_pct", "volatile_mass_pct")


@dataclass
class MaterialSheet:
    """A materials row and its ingredients. Either may be missing."""

    effective: date
    basis: str
    row: Entry[Formulation] | None = None
    composition: Entry[Composition] | None = None

    @property
    def entries(self) -> tuple[Entry[Any], ...]:
        return tuple(entry for entry in (self.row, self.composition) if entry)

    @property
    def title(self) -> str:
        return f"{self.basis} data" + ("" if self.effective == date.min else f" of {self.effective}")


@dataclass(frozen=True)
class Property:
    value: Fraction
    sheet: MaterialSheet
    other_end: Fraction
    """The better end of a range, or the value itself."""
    formula: str | None = None
    choices: tuple[Choice, ...] = ()
    stated: Stated | None = None
    """With its rounding, where that is known."""

    @classmethod
    def of(cls, column: str, stated: Stated, sheet: MaterialSheet, formula: str | None = None) -> "Property":
        worse, better = (stated.low, stated.high) if column in _LOWER_IS_WORSE else (stated.high, stated.low)
        return cls(worse, sheet, better, formula, (Choice.CONTENT_FORMS,) if formula else (), stated)


@dataclass(eq=False)
class MaterialVersion:
    """A material from one day until its properties next change. Properties go by their columns' names."""

    material: str
    effective: date
    kind: str
    name: str | None
    properties: dict[str, Property] = field(default_factory=dict)
    hap: HapContent | None = None
    hap_entries: tuple[Entry[Any], ...] = ()
    compositions: tuple[Entry[Composition], ...] = ()
    emitted_only: bool = False
    """Its HAP is what a reactive adhesive gives off, and not all that it holds."""
    supplied: dict[str, Fraction] = field(default_factory=dict)
    """By column, the supplier's figures, whether or not a test overrides them."""
    set_aside: list[str] = field(default_factory=list)
    """Test results that did not override, and why."""
    worse_later_tests: list[Reason] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    impossible: Reason | None = None
    """What cannot be true in its records. No verdict may rest on them."""

    @cached_property
    def constituents(self) -> dict[str, Constituent]:
        return constituents_of(entry.record for entry in self.compositions)

    @property
    def later_worse(self) -> list[str]:
        return [each.text for each in self.worse_later_tests]

    @property
    def figures(self) -> dict[str, Stated]:
        return {column: found.stated for column, found in self.properties.items() if found.stated}

    def value(self, column: str) -> Fraction | None:
        found = self.properties.get(column)
        return found.value if found else None

    @property
    def hap_fraction(self) -> Fraction | None:
        return self.hap.fraction if self.hap and not self.hap.gaps else None

    def range_doubt(self, column: str) -> str | None:
        found = self.properties.get(column)
        if found and found.value != found.other_end:
            return f"{column} is a range, so its worse end, {shown(column, found.value)}, is used"
        return None


def is_worse(column: str, tested: Fraction, before: Fraction) -> bool:
    return tested < before if column in _LOWER_IS_WORSE else tested > before


def as_printing_counts(properties: dict[str, Property], sheet: MaterialSheet) -> dict[str, Property]:
    """63.827(c): three places, and solids as what Method 24's volatile matter leaves."""
    found = dict(properties)
    for column in found.keys() & _TRUNCATED_FOR_PRINTING:
        each = found[column]
        found[column] = replace(each, value=truncated(each.value, 3), other_end=truncated(each.other_end, 3))
    volatile = found.get("volatile_mass_pct")
    if volatile and sheet.basis == "method_24" and sheet.row and not sheet.row.record.solids_mass_pct:
        formula = "1 - volatile matter: 63.827(c)(2)(ii)"
        found["solids_mass_pct"] = Property(1 - volatile.value, sheet, 1 - volatile.other_end, formula)
    return found


def solids_from_volatiles(volatiles_kg_l: Fraction, volatile_density_kg_l: Fraction) -> Fraction:
    """63.4941(b)(3), Eq. 1."""
    return 1 - volatiles_kg_l / volatile_density_kg_l


def derive_solids(version: MaterialVersion) -> None:
    """Eq. 1 applies only when neither a test nor the supplier gives the volume of solids."""
    needed = [version.properties.get(column) for column in ("density", "volatile_mass_pct", "volatile_density")]
    density, volatile, volatile_density = needed
    if "solids_volume_pct" in version.properties or not (density and volatile and volatile_density):
        return
    worse, better = (
        solids_from_volatiles(density.value * share, volatile_density.value)
        for share in (volatile.value, volatile.other_end)
    )
    if worse >= 0:
        formula = "1 - M_volatiles / D_avg (Eq. 1)"
        version.properties["solids_volume_pct"] = Property(worse, volatile_density.sheet, better, formula)


def count_emitted_only(version: MaterialVersion) -> None:
    """63.4741(a)(4): for a reactive adhesive, the supplier's figure for the HAP emitted. A test takes precedence."""
    emitted, held = version.properties.get("hap_emitted_mass_pct"), version.hap
    if emitted is None or (held and held.basis != "supplier"):
        return
    hap = HapContent("supplier", emitted.value, notes=["A reactive adhesive: only the HAP emitted counts."])
    if doubt := version.range_doubt("hap_emitted_mass_pct"):
        hap.doubts.append(doubt)
        hap.choices.add(Choice.WORSE_END_OF_RANGE)
    if held and held.fraction and not held.gaps:
        hap.compounds |= {name: share * emitted.value / held.fraction for name, share in held.compounds.items()}
    version.hap, version.hap_entries, version.emitted_only = hap, emitted.sheet.entries, True
