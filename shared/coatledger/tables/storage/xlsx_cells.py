"""The rows of one sheet of an Office Open XML workbook, built as its XML is parsed."""

import re
from datetime import datetime, time
from functools import lru_cache
from typing import NamedTuple

from coatledger.tables.limits import MAX_CELL_LENGTH, UnreadableFile
from coatledger.tables.storage.grid import Line, Marks, check_extent, check_width
from coatledger.tables.storage.sheet import UNCALCULATED, sums_own_column
from coatledger.tables.storage.typed_cells import clock_text, moment_text, stored_number_text

TRUE = ("1", "true")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_MAX_STORED_LENGTH = MAX_CELL_LENGTH * len("_x000D_")


class WorkbookParts(NamedTuple):
    texts: list[str]
    formats: dict[str, str]
    counts_from_1904: bool
    is_calculated: bool
    """Whether a spreadsheet vouches for the results that are saved with formulas."""


def unescaped(text: str) -> str:
    """What XML cannot hold is written like `_x000D_`, in UTF-16 units. `_x005F_` is the underscore itself."""
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
    return units.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


@lru_cache(maxsize=20_000)
def column_index(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return column_index_from_string(letters) - 1


def _iso_text(stored: str, number_format: str) -> str:
    """A Strict workbook stores dates and times in ISO form."""
    stored = stored.removesuffix("Z")
    if re.match(r"\d{4}-", stored) and not stored.startswith("1899-12-3"):
        return moment_text(datetime.fromisoformat(stored), number_format)
    clock = stored.rpartition("T")[2]
    return clock_text(time.fromisoformat(clock), number_format) if re.match(r"([01]\d|2[0-3]):", clock) else stored


class RowReader:
    """Handles the parser's events, and puts each row that has a value in `lines`."""

    def __init__(self, book: WorkbookParts, marks: Marks) -> None:
        self.book, self.marks = book, marks
        self.lines: list[Line] = []
        self.row, self.column, self.count = 0, -1, 0
        self.cells: list[str] = []
        self.row_attributes: dict[str, str] = {}
        self.attributes: dict[str, str] = {}
        self.stored = self.formula = self.inside = self.shared_formula = ""
        self.has_formula = self.is_phonetic = False
        self.shared_sums: set[str] = set()

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.inside = name
        if name == "c":
            place = attributes.get("r")
            self.column = column_index(place.rstrip("0123456789")) if place else self.column + 1
            self.count += 1
            check_extent(self.count, self.row)
            self.attributes, self.stored, self.has_formula = attributes, "", False
        elif name == "row":
            self.row = int(float(attributes.get("r", self.row + 1)))
            self.row_attributes, self.cells, self.column, self.count = attributes, [], -1, 0
        elif name == "f":
            self.has_formula, self.formula, self.shared_formula = True, "", attributes.get("si", "")
        elif name == "rPh":
            self.is_phonetic = True

    def text(self, text: str) -> None:
        if self.inside == "v" or (self.inside == "t" and not self.is_phonetic):
            self.stored += text
            if len(self.stored) > _MAX_STORED_LENGTH:
                raise UnreadableFile(f"has a cell longer than {MAX_CELL_LENGTH:,} characters", self.row)
        elif self.inside == "f":
            self.formula = text

    def end(self, name: str) -> None:
        self.inside = ""
        if name == "c":
            if text := self._result() if self.has_formula else self.stored and self._value():
                check_width(self.column + 1, self.row)
                self.cells += [""] * (self.column + 1 - len(self.cells))
                self.cells[self.column] = text
        elif name == "row" and self.cells:
            self.lines.append((self.row, self.cells))
            level = int(self.row_attributes.get("outlineLevel", 0))
            self.marks.note_row(self.row, level, is_hidden=self.row_attributes.get("hidden") in TRUE)
        elif name == "rPh":
            self.is_phonetic = False

    def _value(self) -> str:
        kind, number_format = self.attributes.get("t", "n"), self.book.formats.get(self.attributes.get("s", "0"), "")
        if kind == "s":
            return self.book.texts[int(self.stored)]
        if kind == "n":
            return self._number(number_format) if self.stored.strip() else ""
        if kind == "b":
            return "true" if self.stored in TRUE else "false"
        return _iso_text(self.stored, number_format) if kind == "d" else unescaped(self.stored)

    def _number(self, number_format: str) -> str:
        number = int(self.stored) if self.stored.isdecimal() else float(self.stored)
        return stored_number_text(number, number_format, counts_from_1904=self.book.counts_from_1904)

    def _result(self) -> str:
        """A formula's saved result. Where no spreadsheet worked it out, zero or nothing only holds its place."""
        if sums_own_column(self.formula, self.row, self.column) or self.shared_formula in self.shared_sums:
            self.marks.sums.add((self.row, self.column))
            self.shared_sums |= {self.shared_formula} - {""}
        kind = self.attributes.get("t")
        if self.book.is_calculated:
            return self._value() if self.stored else "" if kind in ("str", "inlineStr") else UNCALCULATED
        if not self.stored or (kind != "s" and not self.stored.strip("0.")):
            return UNCALCULATED
        self.marks.unchecked_formula_row = self.marks.unchecked_formula_row or self.row
        return self._value()
