"""The sheet that averages the limits of a facility's activities by their solids."""

from xlsxwriter import Workbook

from coatledger.contracts.activity_terms import ACTIVITY_LIMIT, ACTIVITY_SOLIDS
from coatledger.contracts.workings import Calculation
from coatledger.reporting.formats.xlsx.cells import FormulaCell, ReportSheet, added

_COLUMNS = {"Group": 14, "Period ends": 11, "Activity": 44, "Its limit": 13, "Its solids": 13, "Allowed, kg": 13}
_COLUMNS |= {"Unit of the limit": 16, "Unit of the solids": 16}


class ActivitiesSheet(ReportSheet):
    def __init__(self, book: Workbook) -> None:
        super().__init__(book, "Activities", _COLUMNS)

    def add(self, calculation: Calculation) -> FormulaCell:
        """Returns the facility-specific limit."""
        used = {term.subject: term for term in calculation.terms if term.symbol == ACTIVITY_SOLIDS}
        solids, allowed = [], []
        for term in (each for each in calculation.terms if each.symbol == ACTIVITY_LIMIT):
            self.texts(calculation.group, calculation.end, term.subject)
            limit = self.number(term.value)
            solids.append(self.number(used[term.subject].value))
            allowed.append(self.formula(limit * solids[-1]))
            self.end_row(term.unit, used[term.subject].unit)
        return added(allowed).over(added(solids))
