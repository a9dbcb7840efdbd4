"""Lays a formulation's tests over it. Each overrides just the properties that it gives."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from coatledger.contracts.materials import Decision
from coatledger.contracts.reasons import Reason, reason
from coatledger.law.rule import Rule
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import short, text
from coatledger.rules.records.hearing import Doubt, Hearing
from coatledger.rules.records.materials.forms import without_other_forms
from coatledger.rules.records.materials.hap import HapContent
from coatledger.rules.records.materials.impossible import impossible_in_list, impossible_in_row
from coatledger.rules.records.materials.properties import compare_volatiles, derive_other_forms, properties_of
from coatledger.rules.records.materials.sheet_hap import SheetHap
from coatledger.rules.records.materials.stated import Stated, shown, stated_in
from coatledger.rules.records.materials.substances import Lists
from coatledger.rules.records.materials.versions import (
    MaterialSheet,
    MaterialVersion,
    Property,
    as_printing_counts,
    count_emitted_only,
    derive_solids,
    is_worse,
)
from coatledger.rules.records.stored import Records

_HAP = "hap_mass_pct"
_ELECTIVE = ("solids_mass_pct", "volatile_mass_pct", _HAP)
_DETERMINE_HAP = ("supplier", "method_311", "alternative")
_COMPARED = (
    "density",
    *_ELECTIVE,
    "solids_volume_pct",
    "volatile_organic_mass_pct",
    "voc_mass_pct",
    "hap_emitted_mass_pct",
)


class Overlay:
    def __init__(self, records: Records, data: Rule, elected: tuple[str, ...], hearing: Hearing) -> None:
        self._records, self._elected, self._hearing = records, elected, hearing
        self._printing, self._reactive = data.hap_method == "printing", data.reactive_adhesives
        carcinogens, by_raw = "tenth_percent_printing" in data.tables, "raw_material" in data.settings
        additions = records.plant.record.additional_hap
        self.lists = Lists(additions, printing=self._printing, carcinogens=carcinogens, by_raw=by_raw)
        self._sheet_hap = SheetHap(records, self.lists, hearing)

    def fill(self, version: MaterialVersion, sheets: Sequence[MaterialSheet]) -> None:
        """`sheets` are the formulation and the tests in force, with the one that prevails last."""
        rows = (stated_in(sheet.row.record) for sheet in sheets if sheet.row)
        lent = {column: figure for row in rows for column, figure in row.items() if column == "density"}
        version.compositions = tuple(sheet.composition for sheet in sheets if sheet.composition)
        supplied_figures: dict[str, Stated] = {}
        for sheet in sheets:
            found, hap, doubts = self._read(sheet, version, lent | version.figures)
            version.doubts += doubts
            found = {name: each for name, each in found.items() if self._prevails(version, sheet, name, each.value)}
            version.properties = without_other_forms(version.properties, found) | found
            supplied_figures = version.figures if sheet.basis == "supplier" else supplied_figures
            if hap:
                self._take_hap(version, sheet, hap)
        if self._reactive and version.kind == "adhesive":
            count_emitted_only(version)
        version.doubts += version.hap.disputes if version.hap else ()
        compare_volatiles(version, supplied_figures, self._hearing)
        derive_other_forms(version)
        derive_solids(version)
        if version.hap_fraction is None:
            self._stand_in(version)
        _note_the_impossible(version, sheets)

    def _read(
        self, sheet: MaterialSheet, version: MaterialVersion, standing: dict[str, Stated]
    ) -> tuple[dict[str, Property], HapContent | None, list[Doubt]]:
        found, doubts = properties_of(sheet, standing, self._hearing)
        found.pop("hap_per_volume", None)
        hap = self._sheet_hap.content(sheet, version, found.pop(_HAP, None))
        return as_printing_counts(found, sheet) if self._printing else found, hap, doubts

    def _prevails(self, version: MaterialVersion, sheet: MaterialSheet, column: str, value: Fraction) -> bool:
        """Under KK a better result needs an election."""
        only_worse = self._printing and version.material not in self._elected and column in _ELECTIVE
        if sheet.basis == "supplier":
            version.supplied[column] = value
        elif only_worse and column in version.supplied and is_worse(column, version.supplied[column], value):
            version.set_aside.append(f"The better {column} in the {sheet.title} is not elected.")
            return False
        return True

    def _take_hap(self, version: MaterialVersion, sheet: MaterialSheet, hap: HapContent) -> None:
        if sheet.basis != "supplier" and not self._may_replace_hap(version, sheet, hap):
            if version.hap:
                version.hap.choices.add(Choice.TEST_MUST_DETERMINE_HAP)
            version.set_aside.append(f"The {sheet.title} does not determine HAP, and replaces no figure for it.")
        elif (hap.gaps and sheet.basis != "supplier") or self._prevails(version, sheet, _HAP, hap.fraction):
            version.hap, version.hap_entries = hap, sheet.entries
            if Choice.RECORDED_DECISION in hap.choices:
                version.hap_entries += tuple(self._records.of_material(Decision, version.material))

    def _may_replace_hap(self, version: MaterialVersion, test: MaterialSheet, hap: HapContent) -> bool:
        """By another method than one for HAP, a higher figure stands, and a lower one is a doubt."""
        if not self._sheet_hap.speaks_of_hap(test):
            return False
        if test.basis in _DETERMINE_HAP:
            return True
        standing, is_total = version.hap, Choice.STATED_TOTAL in hap.choices
        if standing is None or standing.gaps:
            return is_total and (standing is None or hap.fraction >= standing.fraction)
        if hap.fraction >= standing.fraction or not is_total:
            return hap.fraction > standing.fraction
        doubt = Doubt(
            choice=Choice.TEST_MUST_DETERMINE_HAP,
            facts=f"{test.effective} {test.basis} {text(hap.fraction)} {text(standing.fraction)}",
            why=reason("doubt_test_not_of_hap", version.material, test=test.title),
            otherwise=f"With their {short(hap.fraction * 100)} %",
            remedy="Record the test as method_311 or alternative if it was one",
        )
        version.doubts.append(doubt)
        return self._hearing.upholds(doubt)

    def _stand_in(self, version: MaterialVersion) -> None:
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

    def worse_in(self, test: MaterialSheet, version: MaterialVersion) -> Iterator[Reason]:
        found, hap, _ = self._read(test, version, version.figures)
        results = {column: each.value for column, each in found.items()}
        used = {column: each.value for column, each in version.properties.items()}
        if hap and version.hap_fraction is not None:
            results[_HAP], used[_HAP] = hap.fraction, version.hap_fraction
        for column, value in results.items():
            if column in _COMPARED and column in used and is_worse(column, value, used[column]):
                yield reason(
                    "later_test_worse",
                    version.material,
                    test=test.title,
                    column=column,
                    tested=shown(column, value),
                    used=shown(column, used[column]),
                )


def _note_the_impossible(version: MaterialVersion, sheets: Sequence[MaterialSheet]) -> None:
    """Such records are refused on entry, but a store may hold them."""
    causes = []
    for sheet in sheets:
        row = sheet.row.record if sheet.row else None
        found = list(impossible_in_row(row) if row else ())
        found += impossible_in_list(sheet.composition.record, row) if sheet.composition else []
        causes += [f"has {sheet.title} that cannot be true: {each.cause}" for each in found]
    if causes:
        version.impossible = reason("material_impossible", version.material, causes="; and ".join(causes))
        version.hap = version.hap or HapContent(sheets[0].basis)
        version.hap.gaps[:] = causes
        version.hap.choices.add(Choice.IMPOSSIBLE_DATA)
