"""The sheet that sets each period's value, worked out by its equation, beside the reported one."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from math import isclose
from operator import attrgetter

from xlsxwriter import Workbook

from coatledger.contracts.activity_terms import ACTIVITY_LIMIT
from coatledger.contracts.findings import Period
from coatledger.contracts.units import from_base
from coatledger.contracts.workings import BlendedLimit, Calculation, Equation
from coatledger.law.equation import equation_of
from coatledger.law.limit_notes import us_limit_note, verdict_note
from coatledger.law.rule import rules
from coatledger.reporting.formats.xlsx.activities import ActivitiesSheet
from coatledger.reporting.formats.xlsx.cells import FormulaCell, ReportSheet, added, greatest, highest, weighted
from coatledger.reporting.formats.xlsx.materials import MaterialRow, MaterialsSheet
from coatledger.reporting.formats.xlsx.mixes import MixesSheet
from coatledger.reporting.formats.xlsx.months import MonthsSheet, WasteSheet
from coatledger.reporting.wording import title

_TOLERANCE = 1e-9
_COLUMNS = {"Group": 14, "From": 11, "To": 11, "Status": 11, "Unit": 19}
_COLUMNS |= dict.fromkeys(("Emitted, kg", "Divided by", "Recomputed value", "Reported value", "Agrees", "Limit"), 14)


class RatesSheet(ReportSheet):
    def __init__(self, book: Workbook) -> None:
        super().__init__(book, "Rates", _COLUMNS | {"Note": 70})
        self.months, self.materials, self.waste = MonthsSheet(book), MaterialsSheet(book), WasteSheet(book)
        # Few reports need these, so each is added when it is first asked for.
        self._mixes = cache(lambda: MixesSheet(book))
        self._activities = cache(lambda: ActivitiesSheet(book))

    def add(self, period: Period, calculation: Calculation | None) -> None:
        equation = _equation(period, calculation)
        rows = self._material_rows(period, calculation, equation or Equation(per=None))
        self.texts(period.group, period.start, period.end, title(period.status), period.unit)
        if period.value is not None and equation and calculation and rows:
            value = self.formula(self._value(period, calculation, equation, rows))
            note = self._compare(value, self.number(period.value))
        else:
            self.texts(None, None, None)
            self.number(period.value)
            self.texts(None)
            note = _why_stated(period, equation)
        self._limit(period, self._calculated_limit(calculation, equation, rows))
        metric_note = verdict_note(period) if not us_limit_note(period) else None
        self.end_row(" ".join(filter(None, (metric_note, note))) or None, style="note")

    def _material_rows(self, period: Period, calculation: Calculation | None, equation: Equation) -> list[MaterialRow]:
        # What is added up together must lie together: a rolling period's months, or else each operation's lines.
        order = attrgetter("month", "operation") if equation.by_month else attrgetter("operation", "month")
        if calculation and calculation.mixes:
            return [self.materials.add(period, equation, line) for mix in calculation.mixes for line in mix.materials]
        lines = sorted(calculation.materials if calculation else (), key=order)
        return [self.materials.add(period, equation, line) for line in lines]

    def _value(
        self, period: Period, calculation: Calculation, equation: Equation, rows: Sequence[MaterialRow]
    ) -> FormulaCell:
        """Writes what was emitted and what it is divided by, and returns the formula that joins them."""
        if equation.result in ("highest", "highest_mix"):
            self.texts(None, None)
            of_mixes = equation.result == "highest_mix"
            contents = self._mixes().add(calculation, rows, period.unit) if of_mixes else [row.content for row in rows]
            most = _in_unit(highest(contents), period.unit)
            return greatest(most, *carried) if (carried := _carried_contents(period, calculation)) else most
        emitted_kg, divisor = self.months.add(calculation, equation, rows, self.waste)
        emitted = self.formula(emitted_kg)
        if equation.per is None:
            self.texts(None)
            return _in_unit(emitted, period.unit)
        ratio = greatest(emitted, 0).over(self.formula(divisor))
        return _in_unit(FormulaCell.of(1) - ratio if equation.result == "efficiency" else ratio, period.unit)

    def _compare(self, value: FormulaCell, reported: FormulaCell) -> str | None:
        agrees = abs(value.value - reported.value) <= _TOLERANCE * (1 + abs(reported.value))
        test = f"ABS({value.text}-{reported.text})<={_TOLERANCE:.0E}*(1+ABS({reported.text}))"
        self.formula_text(f'IF({test},"Yes","No")', "Yes" if agrees else "No")
        return None if agrees else "The report's terms hold a step that these sheets lack: see the Report sheet."

    def _calculated_limit(
        self, calculation: Calculation | None, equation: Equation | None, rows: Sequence[MaterialRow]
    ) -> FormulaCell | None:
        if calculation and any(term.symbol == ACTIVITY_LIMIT for term in calculation.terms):
            return self._activities().add(calculation)
        return _blended(equation.limit, rows) if equation and equation.limit and rows else None

    def _limit(self, period: Period, calculated: FormulaCell | None) -> None:
        """A permit's limit may have taken the place of the calculated one."""
        if calculated and period.limit and isclose(calculated.value, float(period.limit), rel_tol=_TOLERANCE):
            self.formula(calculated)
        else:
            self.number(period.limit)


def _equation(period: Period, calculation: Calculation | None) -> Equation | None:
    """A result that was stored without its equation has that of its option."""
    if calculation and calculation.equation:
        return calculation.equation
    rule = rules().get(period.rule)
    return equation_of(rule, period.option, period.start) if rule and period.option in rule.options else None


def _why_stated(period: Period, equation: Equation | None) -> str:
    if period.value is None:
        return period.basis
    if equation is None:
        return "It rests on more than the lines of materials, so it is stated. See the Report sheet."
    return "This copy has no materials for the period, so its value is stated."


def _in_unit(value: FormulaCell, unit: str) -> FormulaCell:
    """From kilograms and litres. A unit is a symbol, and perhaps words that say of what, as in `g/L solids`."""
    scale = float(from_base(Fraction(1), unit.split()[0]))
    return value if scale == 1 else value * scale


def _carried_contents(period: Period, calculation: Calculation) -> list[float]:
    months = {each.month for each in calculation.carried}
    terms = (each for each in calculation.terms if each.subject in months and each.unit == period.unit)
    return [float(each.value) for each in terms if each.value]


def _blended(limit: BlendedLimit, rows: Sequence[MaterialRow]) -> FormulaCell:
    """As 60.463(c)(4)(ix), Eq. 18."""
    shares, solids = [row.credited for row in rows], [row.solids_l for row in rows]
    solids_on, used_on = weighted(solids, shares), weighted([row.pollutant for row in rows], shares)
    with_control = greatest(used_on * float(1 - Fraction(limit.reduction)), solids_on * float(limit.controlled))
    return ((added(solids) - solids_on) * float(limit.uncontrolled) + with_control).over(added(solids))
