"""The sheet that works out each line's pollutant and its part of the divisor, from its volume and properties."""

from typing import NamedTuple

from xlsxwriter import Workbook

from coatledger.contracts.findings import Period
from coatledger.contracts.workings import Equation, MaterialLine
from coatledger.reporting.formats.xlsx.cells import FormulaCell, ReportSheet
from coatledger.reporting.sections.parts import SOLVENTS

_COLUMNS = {"Group": 14, "Period ends": 11, "Month": 9, "Operation": 14, "Material": 14, "Name": 24, "Kind": 10}
_COLUMNS |= dict.fromkeys(("Volume, L", "Density, kg/L", "Mass, kg", "Pollutant fraction", "Share counted"), 13)
_COLUMNS |= dict.fromkeys(("Pollutant, kg", "Share with credit", "Control efficiency", "Removed, kg"), 13)
_COLUMNS |= dict.fromkeys(("Solids volume fraction", "Transfer efficiency", "Solids, L", "Content, kg/L solids"), 13)
_COLUMNS |= dict.fromkeys(("Solids mass fraction", "Solids, kg", "Volatile fraction", "Volatiles, kg"), 13)
_COLUMNS |= dict.fromkeys(("Fraction in divisor", "Part of divisor", "Content judged"), 13)
# A solvent is wholly volatile, unless its data says otherwise.
_ALL_OF_A_SOLVENT = ("voc_fraction", "volatile_fraction")


class MaterialRow(NamedTuple):
    month: str
    operation: str
    pollutant: FormulaCell
    credited: FormulaCell
    removed: FormulaCell
    solids_l: FormulaCell
    divisor: FormulaCell
    content: FormulaCell


class MaterialsSheet(ReportSheet):
    def __init__(self, book: Workbook) -> None:
        super().__init__(book, "Materials", _COLUMNS)

    def add(self, period: Period, equation: Equation, line: MaterialLine) -> MaterialRow:
        self.texts(period.group, period.end, line.month, line.operation, line.material, line.name, line.kind)
        volume, density = self.number(line.volume_l), self.number(line.density_kg_l)
        mass = self.formula(volume * density) if line.volume_l and line.density_kg_l else self.number(line.mass_kg)
        fraction = self._fraction(line, equation.pollutant_fraction)
        pollutant = self.formula(mass * fraction * self.number(line.counted_share))
        credited, efficiency = self.number(line.credited_share), self.number(line.control_efficiency)
        removed = self.formula(pollutant * credited * efficiency)
        solids_l, per_solids = self._solids(line, volume, density * fraction)
        share = self._share_in_divisor(line, mass, equation.per_fraction)
        amounts = {"solids_l": solids_l, "volume_l": volume, "mass_kg": mass, "pollutant_kg": pollutant}
        contents = {"solids_l": per_solids, "volume_l": density * fraction, "mass_kg": fraction}
        amount, content = amounts.get(equation.per or ""), contents.get(equation.per or "")
        if share:
            amount, content = amount and amount * share, content and content.over(share)
        row = MaterialRow(
            month=line.month,
            operation=line.operation,
            pollutant=pollutant,
            credited=credited,
            removed=removed,
            solids_l=solids_l,
            divisor=self.formula(None if equation.result == "highest" else amount),
            content=self.formula(content if _is_judged_alone(equation, line) else None),
        )
        self.end_row()
        return row

    def _fraction(self, line: MaterialLine, field: str) -> FormulaCell:
        return self.number(
            getattr(line, field) or ("1" if line.kind in SOLVENTS and field in _ALL_OF_A_SOLVENT else None)
        )

    def _solids(self, line: MaterialLine, volume: FormulaCell, kg_l: FormulaCell) -> tuple[FormulaCell, FormulaCell]:
        """Their volume, and the pollutant in each litre of them."""
        solids, transfer = self.number(line.solids_volume_fraction), self.number(line.transfer_efficiency)
        counted_l = volume * solids * transfer if line.transfer_efficiency else volume * solids
        solids_l = self.formula(counted_l if line.solids_l else None)
        return solids_l, self.formula(kg_l.over(solids) if line.was_used and line.kind not in SOLVENTS else None)

    def _share_in_divisor(self, line: MaterialLine, mass: FormulaCell, field: str | None) -> FormulaCell | None:
        """A fraction that has a column of its own is read from there, so that a reader changes it in one place."""
        shown = {}
        for name in ("solids_mass_fraction", "volatile_fraction"):
            shown[name] = self._fraction(line, name)
            self.formula(mass * shown[name])
        if field is None:
            self.texts(None)
            return None
        return self.formula(shown[field]) if field in shown else self._fraction(line, field)


def _is_judged_alone(equation: Equation, line: MaterialLine) -> bool:
    is_left_out = equation.solvents_hold_none and line.kind in SOLVENTS
    return equation.result == "highest" and line.was_used and not is_left_out
