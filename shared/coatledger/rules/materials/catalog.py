"""Works out each material's versions from its records, as one source's rule reads them."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from itertools import takewhile

from coatledger.contracts.materials import Composition, Decision, Formulation
from coatledger.contracts.values import share_bounds
from coatledger.rules.choices import Choice
from coatledger.rules.exact import short
from coatledger.rules.materials.hap import HapContent, hap_from_ingredients, hap_from_total
from coatledger.rules.materials.substances import Hap, Lists, name_key
from coatledger.rules.materials.versions import (
    Sheet,
    Version,
    count_emitted_only,
    derive_solids,
    is_worse,
    properties_of,
)
from coatledger.rules.records import Records
from coatledger.rules.ruledata import RuleData

# Of two rows with one date, the later in this order prevails.
_PRECEDENCE = ("supplier", "method_24", "test", "alternative", "method_311")
_ELECTIVE = ("solids_mass_pct", "volatile_mass_pct")


class Catalog:
    def __init__(self, records: Records, data: RuleData, elected: tuple[str, ...]) -> None:
        self._records, self._elected = records, elected
        self._printing, self._reactive = data.hap_method == "printing", data.reactive_adhesives
        self._lists = Lists(records.plant.record.additional_hap, printing=self._printing)
        self._versions: dict[str, list[Version]] = {}

    def versions(self, material: str) -> list[Version]:
        """In order of time. There are none for an unknown material."""
        if material not in self._versions:
            self._versions[material] = list(self._build(material))
        return self._versions[material]

    def _sheets(self, material: str) -> list[Sheet]:
        sheets: dict[tuple[date, str], Sheet] = {}
        for row in self._records.of_material(Formulation, material):
            key = (row.record.effective or date.min, row.record.basis)
            sheets[key] = Sheet(*key, row)
        for composition in self._records.of_material(Composition, material):
            key = (composition.record.effective or date.min, composition.record.basis)
            sheets.setdefault(key, Sheet(*key)).composition = composition
        return sorted(sheets.values(), key=lambda sheet: (sheet.effective, _PRECEDENCE.index(sheet.basis)))

    def _listing_changes(self, sheets: list[Sheet]) -> Iterator[date]:
        for sheet in sheets:
            for ingredient in sheet.composition.record.ingredients if sheet.composition else ():
                if isinstance(hap := self._lists.identify(ingredient, sheet.basis), Hap):
                    yield from filter(None, (hap.listed_from, hap.delisted_on))

    def _build(self, material: str) -> Iterator[Version]:
        sheets = self._sheets(material)
        if not any(sheet.row for sheet in sheets):
            return
        # A test that precedes every formulation overrides none, though it was surely of the first.
        early = list(takewhile(lambda sheet: sheet.basis != "supplier", sheets))
        for day in sorted({*(sheet.effective for sheet in sheets), *self._listing_changes(sheets)}):
            begun = [sheet for sheet in sheets if sheet.effective <= day]
            if not begun:
                continue
            first = max((index for index, sheet in enumerate(begun) if sheet.basis == "supplier"), default=0)
            rows = [sheet.row.record for sheet in (*begun[first:], *reversed(begun), *sheets) if sheet.row]
            version = Version(material, day, rows[0].kind, rows[0].name)
            self._overlay(version, begun[first:])
            later = takewhile(lambda sheet: sheet.basis != "supplier", sheets[len(begun) :])
            for test in (*(early if first == len(early) else ()), *later):
                version.later_worse.extend(self._worse_in(test, version))
            yield version

    def _overlay(self, version: Version, sheets: list[Sheet]) -> None:
        """Each test overrides just the properties that it gives. Under KK a better result needs an election."""
        only_worse = self._printing and version.material not in self._elected
        supplied: dict[str, Fraction] = {}

        def prevails(sheet: Sheet, column: str, value: Fraction) -> bool:
            if sheet.basis == "supplier":
                supplied[column] = value
            elif only_worse and column in supplied and is_worse(column, supplied[column], value):
                version.set_aside.append(f"The better {column} in the {sheet.title} is not elected.")
                return False
            return True

        for sheet in sheets:
            for column, found in properties_of(sheet, printing=self._printing):
                if column not in _ELECTIVE or prevails(sheet, column, found.value):
                    version.properties[column] = found
            hap = self._hap(sheet, version)
            if hap and hap.gaps and sheet.basis == "supplier":
                supplied["hap_mass_pct"] = hap.fraction
            if hap and (hap.gaps or prevails(sheet, "hap_mass_pct", hap.fraction)):
                version.hap, version.hap_entries = hap, sheet.entries
                if Choice.RECORDED_DECISION in hap.choices:
                    version.hap_entries += tuple(self._records.of_material(Decision, version.material))
        derive_solids(version)
        if self._reactive and version.kind == "adhesive":
            count_emitted_only(version)
        if version.hap_fraction is None:
            self._stand_in(version)

    def _hap(self, sheet: Sheet, version: Version) -> HapContent | None:
        listed = None
        if sheet.composition:
            entries = self._records.of_material(Decision, version.material)
            decisions = {name_key(entry.record.ingredient): entry.record for entry in entries}
            rows = sheet.composition.record.ingredients
            listed = hap_from_ingredients(rows, sheet.basis, version.effective, self._lists, decisions, self._printing)
        stated = sheet.row and sheet.row.record.hap_mass_pct
        if bounds := stated and share_bounds(stated):
            return hap_from_total(bounds, sheet.basis, listed, self._printing)
        if stated and not (listed and (listed.fraction or listed.gaps or Choice.RECORDED_DECISION in listed.choices)):
            return HapContent(sheet.basis, gaps=["withholds its hap_mass_pct: supply it, or a test result"])
        if stated and listed:
            listed.doubts.append("its hap_mass_pct is withheld, so the sum of its ingredients is used")
        return listed

    def _stand_in(self, version: Version) -> None:
        """63.4941(a)(2), and 63.827(b)(2)(ii), which takes all volatile matter. It never undercuts the HAP known."""
        known = version.hap.fraction if version.hap else 0
        for column in (*(("volatile_mass_pct",) if self._printing else ()), "volatile_organic_mass_pct"):
            found = version.properties.get(column)
            if found and found.sheet.basis == "method_24" and found.value >= known:
                notes = [f"Nothing else gives HAP, so {column} stands in."]
                version.hap = HapContent("method_24", found.value, notes=notes, choices={Choice.METHOD_24_LAST})
                version.hap.doubts += filter(None, (version.range_doubt(column),))
                if self._printing and column != "volatile_mass_pct":
                    version.hap.doubts.append("63.827(b) stands all volatile matter in for HAP: give volatile_mass_pct")
                version.hap_entries = found.sheet.entries
                return

    def _worse_in(self, test: Sheet, version: Version) -> Iterator[str]:
        results = {column: found.value for column, found in properties_of(test, printing=self._printing)}
        used = {column: found.value for column, found in version.properties.items()}
        if (hap := self._hap(test, version)) and version.hap_fraction is not None:
            results["hap_mass_pct"], used["hap_mass_pct"] = hap.fraction, version.hap_fraction
        for column, value in results.items():
            if column != "volatile_density" and column in used and is_worse(column, value, used[column]):
                scale, unit = (1, "kg/L") if column == "density" else (100, "%")
                yield (
                    f"The {test.title} gives {column} as {short(value * scale)} {unit}, worse than the"
                    f" {short(used[column] * scale)} used here for the same formulation. Check if it applies here."
                )
