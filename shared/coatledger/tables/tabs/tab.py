"""One sheet: what its first rows show it to hold, and the reading of it."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from coatledger.contracts.problems import refusal
from coatledger.contracts.record import Origin
from coatledger.tables.catalog import catalog
from coatledger.tables.intake import Intake, texts_in
from coatledger.tables.layout.header import TableHeader, find_header
from coatledger.tables.layout.months import month_columns
from coatledger.tables.limits import UnreadableFile
from coatledger.tables.recognise import could_hold, read_grid, recognised_format
from coatledger.tables.storage.grid import CellGrid, grid_of
from coatledger.tables.storage.sheet import Sheet
from coatledger.tables.storage.text import label
from coatledger.tables.tabs.names import is_month, month_of_sheet, title_months


@dataclass(eq=False)
class Tab:
    name: str
    whole: Intake
    """The reading of its workbook."""
    sheets: dict[str, Sheet]
    """All of the workbook's."""
    table: str | None

    @property
    def origin(self) -> Origin:
        return self.whole.origin.model_copy(update={"sheet": label(self.name)})

    @property
    def sheet(self) -> Sheet:
        return self.sheets[self.name]

    @cached_property
    def _top(self) -> CellGrid | None:
        try:
            return self.sheet.top()
        except UnreadableFile:
            return None

    @property
    def top(self) -> CellGrid:
        return self._top or grid_of([])

    @property
    def is_unreadable(self) -> bool:
        return self._top is None

    @cached_property
    def usage_header(self) -> TableHeader | None:
        """Its header, if it has materials and amounts of them. It may lack other columns that usage needs."""
        if not self.top.head:
            return None
        header = find_header(self.top.head, catalog()["usage"], self.whole.profile.columns)
        has_material = "material" in header.found or "material" in self.whole.profile.defaults
        return header if has_material and ("quantity" in header.found or month_columns(header)) else None

    @property
    def is_undated_usage(self) -> bool:
        header = self.usage_header
        if header is None or self.table not in (None, "usage") or recognised_format(self.top, self.table):
            return False
        return "start" not in header.found and not month_columns(header)

    @property
    def titles(self) -> str:
        above = self.usage_header.row if self.usage_header else 0
        return " ".join(" ".join(filter(None, cells)) for _, cells in self.top.above(above))

    @cached_property
    def month(self) -> str | None:
        return month_of_sheet(self.name, self.titles, self.origin.file, self.sheets)

    def could_hold(self, table: str | None) -> bool:
        return bool(self.top.head) and could_hold(self.whole, self.top, table)


def _date_by_name(intake: Intake, tab: Tab) -> None:
    if tab.month is None:
        raise UnreadableFile("has no column of dates, and its name gives no sure year: name the sheet like Mar 2026")
    if (titled := title_months(tab.titles)) and tab.month not in titled:
        raise UnreadableFile(f"is named for {tab.month}, but its title says {min(titled)}: mend one of them")
    if (default := intake.profile.defaults.get("start", tab.month))[:7] != tab.month and len(tab.sheets) > 1:
        raise UnreadableFile(refusal("sheet_of_another_month", month=tab.month, default=default))
    intake.profile = intake.profile.with_default("start", tab.month)


def _is_blank_form(tab: Tab, grid: CellGrid) -> bool:
    """A month that is still to come may list its materials, with no amount yet."""
    header = tab.usage_header
    if header is None or "quantity" not in header.found or "material" not in header.found:
        return False
    totals = [row for row, _ in grid.marks.sums]
    is_row = (pl.col("row") > header.row) & ~pl.col("row").is_in(totals)
    return not any(texts_in(chunk.filter(is_row), header.column(chunk, "quantity")) for chunk in grid.chunks())


def _warn_of_marks(intake: Intake, tab: Tab, grid: CellGrid) -> None:
    warnings, marks = intake.report.warnings, grid.marks
    if tab.sheet.is_hidden:
        warnings.add("is hidden, and is read like any other sheet")
    if rows := marks.hidden_rows:
        warnings.add(f"hidden and filtered rows are read like the others: {len(rows):,}, from this one on", rows[0])
    if marks.unchecked_formula_row:
        cause = "its formulas' saved results may be out of date: open the workbook in a spreadsheet and save it"
        warnings.add(cause, marks.unchecked_formula_row)


def _check_month(intake: Intake, tab: Tab, first: int) -> None:
    """A sheet that was copied from last month's, with its dates, would count that month twice and lose its own."""
    for rows in intake.contents.tables[first:]:
        if rows.table == "usage" and tab.month and "start" in rows.frame.columns:
            times = pl.col("^(start|end)$")
            outside = rows.frame.remove(pl.any_horizontal(times.str.starts_with(tab.month).fill_null(False)))
            if outside.height:
                is_copy = outside.height == rows.frame.height and len(tab.sheets) > 1
                cause = f"the sheet is named for {tab.month}, but {outside.height:,} of its rows are dated otherwise"
                notes = intake.report.problems if is_copy else intake.report.warnings
                notes.add(f"{cause}: mend the dates, or rename the sheet", outside["row"][0], "start")


def read_tab(intake: Intake, tab: Tab) -> None:
    grid, table, first = tab.sheet.grid(), tab.table, len(intake.contents.tables)
    if is_month(tab.name):
        if table in (None, "usage") and _is_blank_form(tab, grid):
            intake.report.warnings.add("has no quantities, and gives no records")
            return
        if tab.is_undated_usage and (tab.month or "start" not in intake.profile.defaults):
            _date_by_name(intake, tab)
    _warn_of_marks(intake, tab, grid)
    read_grid(intake, grid, table)
    if is_month(tab.name):
        _check_month(intake, tab, first)
