"""Works out each material's versions from its records, as one source's rule reads them."""

from collections.abc import Callable, Iterator
from datetime import date
from fractions import Fraction
from functools import partial
from itertools import takewhile

from coatledger.contracts.materials import Composition, Formulation
from coatledger.contracts.reasons import reason
from coatledger.law.rule import Rule
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.records.hearing import Doubt, Hearing
from coatledger.rules.records.materials.overlay import Overlay
from coatledger.rules.records.materials.substances import Hap
from coatledger.rules.records.materials.versions import MaterialSheet, MaterialVersion
from coatledger.rules.records.stored import Records

# Of two rows with one date, the later in this order prevails.
_PRECEDENCE = ("supplier", "method_24", "test", "alternative", "method_311")


class Catalog:
    def __init__(self, records: Records, data: Rule, elected: tuple[str, ...], hearing: Hearing | None = None) -> None:
        self._records, self._hearing = records, hearing or Hearing(records)
        self._overlay = Overlay(records, data, elected, self._hearing)
        self._versions: dict[str, list[MaterialVersion]] = {}

    def versions(self, material: str) -> list[MaterialVersion]:
        """In order of time. There are none for an unknown material."""
        if material not in self._versions:
            self._versions[material] = list(self._build(material))
        return self._versions[material]

    def density_on(self, material: str, day: date) -> Fraction | None:
        begun = [version for version in self.versions(material) if version.effective <= day]
        return begun[-1].value("density") if begun else None

    def _sheets(self, material: str) -> list[MaterialSheet]:
        sheets: dict[tuple[date, str], MaterialSheet] = {}
        for row in self._records.of_material(Formulation, material):
            key = (row.record.effective or date.min, row.record.basis)
            sheets[key] = MaterialSheet(*key, row)
        for composition in self._records.of_material(Composition, material):
            key = (composition.record.effective or date.min, composition.record.basis)
            sheets.setdefault(key, MaterialSheet(*key)).composition = composition
        return sorted(sheets.values(), key=lambda sheet: (sheet.effective, _PRECEDENCE.index(sheet.basis)))

    def _listing_changes(self, sheets: list[MaterialSheet]) -> Iterator[date]:
        for sheet in sheets:
            for ingredient in sheet.composition.record.ingredients if sheet.composition else ():
                if isinstance(hap := self._overlay.lists.identify(ingredient, sheet.basis), Hap):
                    yield from filter(None, (hap.listed_from, hap.delisted_on))

    def _filled(
        self, blank: Callable[[], MaterialVersion], sheets: list[MaterialSheet], early: list[MaterialSheet]
    ) -> MaterialVersion:
        """`early` precede every formulation, and may be of this one. A worse one is a doubt."""
        self._overlay.fill(version := blank(), sheets)
        worse = [test for test in early if any(self._overlay.worse_in(test, version))]
        if not worse:
            return version
        doubt = Doubt(
            choice=Choice.TEST_OVERRIDES,
            facts=" ".join(
                each.record.model_dump_json(exclude_defaults=True) for test in worse for each in test.entries
            ),
            why=reason("doubt_early_test", version.material),
            otherwise="With it",
            remedy="Give it the date of the formulation that it is of",
        )
        if self._hearing.upholds(doubt):
            self._overlay.fill(version := blank(), [sheets[0], *worse, *sheets[1:]])
        version.doubts.append(doubt)
        return version

    def _build(self, material: str) -> Iterator[MaterialVersion]:
        sheets = self._sheets(material)
        if not any(sheet.row for sheet in sheets):
            return
        # A test or list that precedes every formulation overrides none, though it was surely of one.
        early = list(takewhile(lambda sheet: not (sheet.basis == "supplier" and sheet.row), sheets))
        for day in sorted({*(sheet.effective for sheet in sheets), *self._listing_changes(sheets)}):
            begun = [sheet for sheet in sheets if sheet.effective <= day]
            if not begun:
                continue
            first = max((index for index, sheet in enumerate(begun) if sheet.basis == "supplier"), default=0)
            rows = [sheet.row.record for sheet in (*begun[first:], *reversed(begun), *sheets) if sheet.row]
            blank = partial(MaterialVersion, material, day, rows[0].kind, rows[0].name)
            maybe_its_own = [each for each in early if first == len(early) or each.effective == date.min]
            version = self._filled(blank, begun[first:], maybe_its_own if first >= len(early) else [])
            later = takewhile(lambda sheet: sheet.basis != "supplier", sheets[len(begun) :])
            for test in (*(early if first == len(early) else ()), *later):
                version.worse_later_tests.extend(self._overlay.worse_in(test, version))
            yield version
