"""One sheet of any kind of workbook, read within the limits."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from coatledger.tables.cells.numbers import number_ways
from coatledger.tables.limits import (
    HEAD_ROWS,
    MAX_LINE_LENGTH,
    MAX_MERGES,
    MAX_SHEET_CELLS,
    MAX_SHEET_TEXT,
    MAX_TABLE_ROWS,
    UnreadableFile,
)
from coatledger.tables.storage.grid import CellGrid, Line, Marks, grid_of, text_at

UNCALCULATED = "#UNCALCULATED!"
LISTED_TWICE = "is damaged, for it lists a sheet twice: open it in a spreadsheet and save it again"
_GLIMPSE = 300
_SUM = re.compile(r"(?i)(?:of:)?=?\+?(?:SUM\(|SUBTOTAL\((?:9|109)[,;])([^()!]{1,2000})\)")
_ADDITION = re.compile(r"(?:of:)?=?\+?([^+()!]{1,20}(?:\+[^+()!]{1,20}){1,200})")
_REFERENCE = re.compile(r"\[?\.?\$?([A-Z]{1,3})\$?(\d+)\]?")


@contextmanager
def explained() -> Iterator[None]:
    # A damaged workbook can raise nearly anything.
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (UnreadableFile, MemoryError):
        raise
    except Exception as error:
        raise UnreadableFile(
            "is damaged, has a password, or is a kind of workbook that is not read: save it as .xlsx with no password"
        ) from error


def check_sheet_size(rows: int, cells: int, letters: int) -> None:
    if cells > MAX_SHEET_CELLS or rows > MAX_TABLE_ROWS:
        raise UnreadableFile(f"has more than {MAX_SHEET_CELLS:,} cells or {MAX_TABLE_ROWS:,} rows: split it")
    if letters > MAX_SHEET_TEXT:
        raise UnreadableFile(f"has more than {MAX_SHEET_TEXT:,} characters: split it, or save it as CSV")


def sums_own_column(formula: str, row: int, column: int) -> bool:
    """Whether a formula does nothing but add up other rows of its own column."""
    if not (match := _SUM.fullmatch(formula) or _ADDITION.fullmatch(formula)):
        return False
    from openpyxl.utils import get_column_letter

    cells = [_REFERENCE.fullmatch(part.strip()) for part in re.split("[,;:+]", match[1])]
    return all(cell and cell[1] == get_column_letter(column + 1) and int(cell[2]) != row for cell in cells)


class Merge(NamedTuple):
    """Cells that are merged down several rows. A workbook stores the value in the first, but shows it for all."""

    first_row: int
    last_row: int
    column: int


def filled_down(lines: Iterable[Line], merges: Iterable[Merge]) -> Iterator[Line]:
    """A number stays in its first row: a quantity that two rows share would count twice."""
    starting: dict[int, list[Merge]] = {}
    for count, merge in enumerate(merges, 1):
        if count > MAX_MERGES:
            raise UnreadableFile(f"has more than {MAX_MERGES:,} merged ranges: split it")
        if merge.last_row > merge.first_row:
            starting.setdefault(merge.first_row, []).append(merge)
    shown: dict[int, tuple[int, str]] = {}
    for row, cells in lines:
        if shown and any(cells):
            shown = {index: (last, text) for index, (last, text) in shown.items() if last >= row}
            cells = [*cells, *[""] * (max(shown, default=0) + 1 - len(cells))]
            for index, (_, text) in shown.items():
                cells[index] = cells[index] or text
        for _, last, index in starting.get(row, ()):
            if (text := text_at(cells, index).strip()) and not number_ways(text):
                shown[index] = (last, text)
        yield row, cells


@dataclass(frozen=True)
class Sheet:
    read: Callable[[Marks], Iterator[Line]]
    """Gives the rows afresh, and notes what the sheet says of them."""
    is_hidden: bool = False

    def _lines(self, marks: Marks) -> Iterator[Line]:
        cells = letters = 0
        with explained():
            for row, texts in self.read(marks):
                # One long text, stored once, may be shown in millions of cells.
                length = sum(map(len, filter(None, texts)))
                cells, letters = cells + len(texts), letters + length
                if length > MAX_LINE_LENGTH:
                    raise UnreadableFile(f"has more than {MAX_LINE_LENGTH:,} characters in one row", row)
                check_sheet_size(row, cells, letters)
                yield row, texts

    def grid(self) -> CellGrid:
        marks = Marks()
        return grid_of(self._lines(marks), marks)

    def top(self) -> CellGrid:
        """The first rows alone, which tell what the sheet holds."""
        filled = islice((line for line in self._lines(Marks()) if "".join(line[1]).strip()), HEAD_ROWS)
        return grid_of(((row, [text[:_GLIMPSE] for text in cells]) for row, cells in filled))
