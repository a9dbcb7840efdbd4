"""A year's inventory as a workbook, with formulas that run from each month to the corporation."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from fractions import Fraction
from io import BytesIO
from itertools import groupby
from typing import NamedTuple

from xlsxwriter import Workbook

from coatledger.contracts.emission_inventory import (
    TRI_THRESHOLDS_LB,
    AnnualTotal,
    EmissionInventory,
    EmissionRow,
    Masses,
    PlantInventory,
)
from coatledger.contracts.grouping import grouped
from coatledger.reporting.formats.xlsx.cells import FormulaCell, ReportSheet, added
from coatledger.reporting.numbers import text

_NAMED = {"Pollutant or compound": 34, "CAS": 13}
_MASSES = {"Used, lb": 18, "Emitted, lb": 18}
_SHORT = {"Data": 15}
_MONTHS = {"Plant": 18, **_NAMED, "Operation": 20, "Month": 10, "Used, lb": 18, "Share emitted": 12}
_MONTHS |= {"Emitted, lb": 18, **_SHORT}
_NOTES = (
    "Blue cells come from the records and black ones are formulas, which run from Months through Operations and Plants"
    " to Totals. The share emitted is what controls left; for particulate, it is the share of the solids.",
    "Single compounds are also part of the VOC and HAP totals. Waste is not deducted.",
    "The TRI flags compare each plant's use with 10,000 and 25,000 lb. They do not say that a compound is on the TRI"
    " list, some listed chemicals have lower thresholds, and a category's members must be added together.",
)


class _Cells(NamedTuple):
    used: FormulaCell
    emitted: FormulaCell


def _state(each: Masses) -> str:
    return "Complete" if each.complete else "At least this"


def _summed(sheet: ReportSheet, parts: Sequence[_Cells]) -> _Cells:
    return _Cells(*(sheet.formula(added(column)) for column in zip(*parts, strict=True)))


class _Sheets:
    """Each is in order of substance, so that what a sum covers lies together."""

    def __init__(self, book: Workbook) -> None:
        self._totals = ReportSheet(book, "Totals", {**_NAMED, **_MASSES, "Emitted, tons": 16, **_SHORT})
        self._plants = ReportSheet(book, "Plants", {"Plant": 18, **_NAMED, **_MASSES, "TRI flag": 18, **_SHORT})
        self._operations = ReportSheet(book, "Operations", {"Plant": 18, **_NAMED, "Operation": 20, **_MASSES})
        self._months = ReportSheet(book, "Months", _MONTHS)

    def _month(self, row: EmissionRow) -> _Cells:
        sheet = self._months
        sheet.texts(row.plant, row.title, row.cas, row.operation, row.month)
        used = sheet.number(row.used_lb)
        share = sheet.number(text(Fraction(row.emitted_lb) / Fraction(row.used_lb)) if used.value else None)
        emitted = sheet.formula(used * share) if used.value else sheet.number(row.emitted_lb)
        sheet.end_row(_state(row))
        return _Cells(used, emitted)

    def _operation(self, rows: Sequence[EmissionRow]) -> _Cells:
        self._operations.texts(rows[0].plant, rows[0].title, rows[0].cas, rows[0].operation)
        cells = _summed(self._operations, [*map(self._month, rows)])
        self._operations.end_row()
        return cells

    def plant(self, total: AnnualTotal, rows: Sequence[EmissionRow]) -> _Cells:
        sheet, (lower, upper) = self._plants, TRI_THRESHOLDS_LB
        sheet.texts(rows[0].plant, total.title, total.cas)
        cells = _summed(sheet, [self._operation([*own]) for _, own in groupby(rows, lambda each: each.operation)])
        if total.is_compound:
            used = cells.used.text
            flag = f'IF({used}>{upper},"Past {upper:,} lb",IF({used}>{lower},"Past {lower:,} lb",""))'
            sheet.formula_text(flag, f"Past {total.past_lb:,} lb" if total.past_lb else "")
        else:
            sheet.texts(None)
        sheet.end_row(_state(total))
        return cells

    def total(self, total: AnnualTotal, plants: Sequence[_Cells]) -> None:
        self._totals.texts(total.title, total.cas)
        self._totals.formula(_summed(self._totals, plants).emitted * 0.0005)
        self._totals.end_row(_state(total))


def _about(sheet: ReportSheet, inventory: EmissionInventory) -> None:
    gaps = (*(gap for plant in inventory.plants for gap in plant.gaps), *inventory.trailing)
    sheet.texts(f"Emission inventory for {inventory.year}{'' if inventory.is_over else ', so far'}", style="title")
    for line in (f"Plants: {', '.join(each.plant for each in inventory.plants)}.", *_NOTES):
        sheet.end_row()
        sheet.texts(line, style="wrapped")
    for gap in gaps:
        sheet.end_row()
        sheet.texts(f"Missing: {gap}.", style="strong")
    sheet.end_row()


def _parts(plants: Sequence[PlantInventory]) -> dict[tuple[str, str], list[tuple[AnnualTotal, list[EmissionRow]]]]:
    found = defaultdict(list)
    for plant in plants:
        rows = grouped(plant.rows, lambda row: row.substance)
        for each in plant.totals:
            found[each.substance].append((each, rows[each.substance]))
    return found


def workbook(inventory: EmissionInventory) -> bytes:
    content, parts = BytesIO(), _parts(inventory.plants)
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(inventory.year, 1, 1, tzinfo=UTC)})  # For repeatable bytes.
        _about(ReportSheet(book, "About", (110,)), inventory)
        sheets = _Sheets(book)
        for total in inventory.totals:
            sheets.total(total, [sheets.plant(*each) for each in parts[total.substance]])
    return content.getvalue()
