"""Sheets whose formulas know their own values, and whose text is only ever text."""

from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import wrap
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_rowcol_to_cell

NAVY = "#17365D"
_LINE_POINTS, _TALLEST_ROW_POINTS = 15, 409
_STYLES: dict[str, dict[str, Any]] = {
    "text": {},
    "wrapped": {"text_wrap": True},
    "note": {"font_color": "#566070", "text_wrap": True},
    "strong": {"bold": True, "text_wrap": True},
    "title": {"bold": True, "font_size": 15, "font_color": NAVY},
    "heading": {"bold": True, "font_size": 12, "font_color": NAVY},
    "header": {"bold": True, "font_color": "white", "bg_color": NAVY, "text_wrap": True, "valign": "bottom"},
    "input": {"font_color": "#0000C0", "num_format": "#,##0.000000"},
    "formula": {"num_format": "#,##0.000000"},
}


@dataclass(frozen=True)
class FormulaCell:
    """An expression, and what it comes to. Viewers that do not calculate show that value."""

    text: str
    value: float
    binds: int = 2
    """0 for a sum, 1 for a product, and 2 for what never needs brackets."""

    @classmethod
    def of(cls, constant: "FormulaCell | float") -> "FormulaCell":
        return constant if isinstance(constant, FormulaCell) else cls(f"{constant:.15g}", constant)

    def _bound(self, level: int) -> str:
        return self.text if self.binds >= level else f"({self.text})"

    def __add__(self, other: "FormulaCell") -> "FormulaCell":
        return FormulaCell(f"{self.text}+{other.text}", self.value + other.value, 0)

    def __sub__(self, other: "FormulaCell") -> "FormulaCell":
        return FormulaCell(f"{self.text}-{other._bound(1)}", self.value - other.value, 0)

    def __mul__(self, other: "FormulaCell | float") -> "FormulaCell":
        other = FormulaCell.of(other)
        return FormulaCell(f"{self._bound(1)}*{other._bound(1)}", self.value * other.value, 1)

    def over(self, other: "FormulaCell") -> "FormulaCell":
        """With nothing to divide by, the rules give a figure only if nothing was emitted."""
        quotient = self.value / other.value if other.value > 0 else 0
        return FormulaCell(f"IF({other.text}>0,{self._bound(1)}/{other._bound(2)},0)", quotient)


def greatest(*terms: FormulaCell | float) -> FormulaCell:
    lives = [FormulaCell.of(term) for term in terms]
    return FormulaCell(f"MAX({','.join(each.text for each in lives)})", max(each.value for each in lives))


def least(*terms: FormulaCell | float) -> FormulaCell:
    lives = [FormulaCell.of(term) for term in terms]
    return FormulaCell(f"MIN({','.join(each.text for each in lives)})", min(each.value for each in lives))


def _span(cells: Sequence[FormulaCell]) -> str:
    return f"{cells[0].text}:{cells[-1].text.rpartition('!')[2]}"


def added(cells: Sequence[FormulaCell]) -> FormulaCell:
    """Of cells that follow each other down one column."""
    return FormulaCell(f"SUM({_span(cells)})", sum(each.value for each in cells)) if cells else FormulaCell.of(0)


def highest(cells: Sequence[FormulaCell]) -> FormulaCell:
    return FormulaCell(f"MAX({_span(cells)})", max(each.value for each in cells)) if cells else FormulaCell.of(0)


def weighted(cells: Sequence[FormulaCell], weights: Sequence[FormulaCell]) -> FormulaCell:
    value = sum(cell.value * weight.value for cell, weight in zip(cells, weights, strict=True))
    return FormulaCell(f"SUMPRODUCT({_span(cells)},{_span(weights)})", value)


class ReportSheet:
    """Is written one cell after another, row by row."""

    def __init__(self, book: Workbook, name: str, columns: dict[str, int] | Sequence[int]) -> None:
        """`columns` are their widths, by header if they have one."""
        self.name, self.sheet, self.row, self.column = name, book.add_worksheet(name), 0, 0
        self._widths, self._lines = list(columns.values() if isinstance(columns, dict) else columns), 1
        self._styles = {
            style: book.add_format({"valign": "top", "quote_prefix": style not in ("input", "formula")} | settings)
            for style, settings in _STYLES.items()
        }
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        for index, width in enumerate(self._widths):
            self.sheet.set_column(index, index, width)
        if isinstance(columns, dict):
            self.end_row(*columns, style="header")
            self.sheet.freeze_panes(1, 0)
            self.sheet.repeat_rows(0)

    def end_row(self, *texts: object, style: str = "text", span: int = 1) -> None:
        """With these as its last cells."""
        self.texts(*texts, style=style, span=span)
        if self._lines > 1:
            self.sheet.set_row(self.row, min(self._lines * _LINE_POINTS, _TALLEST_ROW_POINTS))
        self.row, self.column, self._lines = self.row + 1, 0, 1

    def texts(self, *texts: object, style: str = "text", span: int = 1) -> None:
        for text in map(str, ("" if each is None else each for each in texts)):
            if span > 1:
                self.sheet.merge_range(self.row, self.column, self.row, self.column + span - 1, "", self._styles[style])
            if text or style == "header":
                self.sheet.write_string(self.row, self.column, text, self._styles[style])
            if _STYLES[style].get("text_wrap"):
                width = sum(self._widths[self.column : self.column + span]) or self._widths[-1]
                self._lines = max(self._lines, sum(len(wrap(part, width - 1)) or 1 for part in text.split("\n")))
            self.column += span

    def number(self, value: str | None) -> FormulaCell:
        """A cell that a reader may change. One that is not known stays empty."""
        if value is not None:
            self.sheet.write_number(self.row, self.column, float(value), self._styles["input"])
        return self._written(float(value or 0))

    def formula(self, live: FormulaCell | None) -> FormulaCell:
        if live is not None:
            self.formula_text(live.text, live.value)
            self.column -= 1
        return self._written(live.value if live else 0)

    def formula_text(self, formula: str, value: float | str) -> None:
        local = formula.replace(f"{self.name}!", "")
        self.sheet.write_formula(self.row, self.column, f"={local}", self._styles["formula"], value)
        self.column += 1

    def _written(self, value: float) -> FormulaCell:
        self.column += 1
        return FormulaCell(f"{self.name}!{xl_rowcol_to_cell(self.row, self.column - 1)}", value)
