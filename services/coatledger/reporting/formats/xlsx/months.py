"""The sheets that add a period's lines up, less its waste and its controls' credit."""

from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter

from xlsxwriter import Workbook

from coatledger.contracts.workings import Calculation, Equation
from coatledger.reporting.formats.xlsx.cells import FormulaCell, ReportSheet, added, greatest, least
from coatledger.reporting.formats.xlsx.materials import MaterialRow

_PERIOD = {"Group": 14, "Period ends": 11}
_MONTHS = _PERIOD | dict.fromkeys(("Months", "Pollutant used, kg", "In waste, kg", "Removed, kg"), 17)
_MONTHS |= dict.fromkeys(("Emitted, kg", "Solids, L", "Divided by"), 17)
_WASTE = _PERIOD | dict.fromkeys(("Month", "Shipment", "Operation", "HAP, kg", "Control efficiency"), 14)
_WASTE |= {"Reduction forgone, kg": 14}


class WasteSheet(ReportSheet):
    def __init__(self, book: Workbook) -> None:
        super().__init__(book, "Waste", _WASTE)

    def add(
        self, calculation: Calculation, months: Sequence[str], rows: Sequence[MaterialRow]
    ) -> tuple[FormulaCell, FormulaCell]:
        """The pollutant in waste, and the controls' credit. Waste that has an efficiency lowers that credit."""
        masses, reduction = list[FormulaCell](), added([row.removed for row in rows])
        shipments = sorted((each for each in calculation.waste if each.month in months), key=attrgetter("operation"))
        for operation, its_own in groupby(shipments, attrgetter("operation")):
            forgone, efficiency = [], FormulaCell.of(0)
            for each in its_own:
                self.texts(calculation.group, calculation.end, each.month, each.id, operation)
                masses.append(self.number(each.hap_kg))
                forgone.append(self.formula(masses[-1] * (efficiency := self.number(each.control_efficiency))))
                self.end_row()
            if efficiency.value:
                # It loses no more than it earned, unless the waste holds more than the operation used at all.
                served = [row for row in rows if row.operation == operation]
                earned, used = added([row.removed for row in served]), added([row.pollutant for row in served])
                reduction -= least(added(forgone), earned + greatest(added(forgone) - used * efficiency, 0))
        return added(masses), reduction


class MonthsSheet(ReportSheet):
    def __init__(self, book: Workbook) -> None:
        super().__init__(book, "Months", _MONTHS)

    def add(
        self, calculation: Calculation, equation: Equation, rows: Sequence[MaterialRow], waste: WasteSheet
    ) -> tuple[FormulaCell, FormulaCell]:
        """What the period emitted, and what that is divided by."""
        emitted, divisors = [], []
        for carried in calculation.carried:
            self.texts(calculation.group, calculation.end, f"{carried.month}, carried in", None, None, None)
            emitted.append(self.number(carried.emitted_kg))
            divisors.append(self.formula(self.number(carried.solids_l)))
            self.end_row()
        months = sorted({row.month for row in rows} | {each.month for each in calculation.waste})
        for block in [[month] for month in months] if equation.by_month else [months]:
            own = [row for row in rows if row.month in block]
            in_waste, reduction = waste.add(calculation, block, own)
            self.texts(calculation.group, calculation.end, ", ".join(block))
            used, wasted = self.formula(added([row.pollutant for row in own])), self.formula(in_waste)
            removed = self.formula(sum(_approved_credit(calculation, equation, block), reduction))
            emitted.append(
                self.formula(greatest(used - wasted - removed, 0 if equation.never_negative else least(used, 0)))
            )
            self.formula(added([row.solids_l for row in own]))
            divisors.append(self.formula(added([row.divisor for row in own]) if equation.per else None))
            self.end_row()
        return added(emitted), added(divisors)


def _approved_credit(calculation: Calculation, equation: Equation, months: Sequence[str]) -> list[FormulaCell]:
    terms = (each for each in calculation.terms if each.symbol == equation.approved_symbol)
    own = (each for each in terms if not equation.by_month or months[0] in (each.subject or "").split(", "))
    return [FormulaCell.of(float(each.value)) for each in own if each.value]
