"""The sheet that works out the content of each coating as it was applied."""

from collections.abc import Sequence
from itertools import islice

from xlsxwriter import Workbook

from coatledger.contracts.workings import Calculation
from coatledger.reporting.formats.xlsx.cells import FormulaCell, ReportSheet, added, greatest
from coatledger.reporting.formats.xlsx.materials import MaterialRow

_COLUMNS = {"Group": 14, "Period ends": 11, "Coating": 24, "Emitted, kg": 14, "Solids": 14, "Content": 14}
_COLUMNS |= {"Unit of the content": 19}


class MixesSheet(ReportSheet):
    def __init__(self, book: Workbook) -> None:
        super().__init__(book, "Mixes", _COLUMNS)

    def add(self, calculation: Calculation, rows: Sequence[MaterialRow], unit: str) -> list[FormulaCell]:
        """`rows` are those of its mixes, one mix after another."""
        contents, remaining = [], iter(rows)
        for mix in calculation.mixes:
            own = list(islice(remaining, len(mix.materials)))
            self.texts(calculation.group, calculation.end, mix.name)
            emitted = self.formula(added([row.pollutant for row in own]) - added([row.removed for row in own]))
            contents.append(self.formula(greatest(emitted, 0).over(self.formula(added([row.divisor for row in own])))))
            self.end_row(unit)
        return contents
