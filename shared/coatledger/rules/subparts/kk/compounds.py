"""Every HAP in a material, for 63.820(a)(2), which neither stops at organic HAP nor leaves out traces."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from coatledger.contracts.materials import Composition, Decision, Formulation, Ingredient
from coatledger.contracts.reasons import reason
from coatledger.contracts.values import share_bounds
from coatledger.law.rule import table
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ZERO, total
from coatledger.rules.records.materials.constituents import shares_of_whole
from coatledger.rules.records.materials.substances import Hap, Lists, name_key, valid_cas
from coatledger.rules.records.materials.versions import MaterialVersion
from coatledger.rules.records.source_records import SourceRecords
from coatledger.rules.records.usage.lines import Lacking, Line, hap_fraction, mass_of


@dataclass
class Shares:
    """Mass fractions. A compound of two listed metals counts whole under each, and once in the total."""

    each: dict[str | None, Fraction] = field(default_factory=lambda: defaultdict(Fraction))
    """By the name under which it is reported. HAP known only as a total is under None."""
    whole: Fraction = ZERO
    withheld: list[str] = field(default_factory=list)
    ranges: list[str] = field(default_factory=list)
    itemized: bool = False
    """Whether the supplier lists its ingredients, each of them identified."""


def _listed_groups(row: Ingredient) -> list[str]:
    """The list names groups, such as Lead Compounds, whose members have CAS numbers of their own."""
    name, cas = row.ingredient.lower(), valid_cas(row.cas)
    return [
        group["group"]
        for group in table("inorganic_groups")
        if cas in group["members"].split() or re.search(rf"(?:{group['named']})(?![a-z]*[ -]free)", name)
    ]


def _share(row: Ingredient, rows: Sequence[Ingredient]) -> Fraction | None:
    """Of the whole material, at the upper end of any range."""
    return shares_of_whole(row, rows)[1] if share_bounds(row.mass_pct) else None


class AllHap:
    def __init__(self, book: SourceRecords) -> None:
        self._records, self._lists = book.records, Lists(book.plant.additional_hap, printing=True)
        self._found: dict[MaterialVersion, Shares] = {}

    def _formulation(self, version: MaterialVersion) -> Iterator[Composition]:
        """The ingredient lists of the formulation in use. Method 311 sees no metals, so it replaces none."""
        compositions = [each.record for each in self._records.of_material(Composition, version.material)]
        rows = [each.record for each in self._records.of_material(Formulation, version.material)]
        starts = [each.effective or date.min for each in rows if each.basis == "supplier"]
        starts += [each.effective or date.min for each in compositions if each.basis == "supplier"]
        since = max((day for day in starts if day <= version.effective), default=date.min)
        return (each for each in compositions if since <= (each.effective or date.min) <= version.effective)

    def _organic(self, version: MaterialVersion, counted: Fraction) -> Shares:
        """From the list that 63.827(b) was applied to, with what its thresholds and truncation dropped."""
        found = Shares()
        for composition in (each.record for each in version.hap_entries if isinstance(each.record, Composition)):
            for row in composition.quantified:
                hap = self._lists.identify(row, composition.basis)
                if isinstance(hap, Hap) and hap.counts_on(version.effective):
                    found.each[hap.reported_as] += _share(row, composition.quantified) or ZERO
        named = total(found.each.values())
        traces = named - total(version.hap.compounds.values()) if version.hap else ZERO
        # A stated total may already hold the traces. A total of ingredients cannot.
        stated = version.hap and Choice.STATED_TOTAL in version.hap.choices
        found.whole = max(named, counted if stated else counted + traces)
        found.each[None] = found.whole - named
        return found

    def _inorganic(self, composition: Composition) -> Shares:
        decisions = (each.record for each in self._records.of_material(Decision, composition.material))
        decided = {name_key(each.ingredient): Fraction(each.hap_mass_pct) / 100 for each in decisions}
        found = Shares(itemized=composition.basis == "supplier")
        for row in composition.quantified:
            what, key = self._lists.identify(row, composition.basis), name_key(row.ingredient)
            found.itemized &= what is not None or key in decided
            names = _listed_groups(row) if not isinstance(what, Hap) else [] if what.organic else [what.reported_as]
            if not names:
                continue
            share, bounds = _share(row, composition.quantified), share_bounds(row.mass_pct)
            if share is None and (share := decided.get(key)) is None:
                found.withheld.append(row.ingredient)
                continue
            if bounds and bounds.low != bounds.high:
                found.ranges.append(row.ingredient)
            found.whole += share
            for name in names:
                found.each[name] += share
        return found

    def shares(self, line: Line) -> Shares:
        counted, version = hap_fraction(line), line.known
        if version not in self._found:
            found, lists = self._organic(version, counted), list(map(self._inorganic, self._formulation(version)))
            found.whole += max((each.whole for each in lists), default=ZERO)
            for name in dict.fromkeys(name for each in lists for name in each.each):
                found.each[name] += max(each.each.get(name, ZERO) for each in lists)
            found.withheld = [name for each in lists for name in each.withheld]
            found.ranges = [name for each in lists for name in each.ranges]
            found.itemized = any(each.itemized for each in lists)
            self._found[version] = found
        if withheld := self._found[version].withheld:
            raise Lacking(reason("share_withheld", line.material, ingredients=", ".join(withheld)))
        return self._found[version]

    def uncounted_kg(self, line: Line) -> Fraction:
        """What a line holds beyond its organic HAP by 63.827(b)."""
        return mass_of(line, self.shares(line).whole - hap_fraction(line))
