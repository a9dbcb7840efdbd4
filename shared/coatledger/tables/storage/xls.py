"""The sheets of an Excel 97-2003 workbook. One sheet is in memory at a time."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import xlrd

from coatledger.tables.storage.grid import Line, Marks
from coatledger.tables.storage.sheet import Merge, Sheet, filled_down
from coatledger.tables.storage.typed_cells import stored_number_text


def _text(book: Any, cell: Any) -> str:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#N/A")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "true" if cell.value else "false"
    if cell.ctype == xlrd.XL_CELL_TEXT:
        return str(cell.value)
    form = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return stored_number_text(cell.value, form.format_str or "" if form else "", counts_from_1904=bool(book.datemode))


def _rows(book: Any, sheet: Any, marks: Marks) -> Iterator[Line]:
    for index in range(sheet.nrows):
        values = sheet.row_values(index)
        cells = [value if value == "" else _text(book, sheet.cell(index, at)) for at, value in enumerate(values)]
        if any(cells):
            if about := sheet.rowinfo_map.get(index):
                marks.note_row(index + 1, about.outline_level, is_hidden=bool(about.hidden))
            yield index + 1, cells


def _lines(book: Any, index: int, marks: Marks) -> Iterator[Line]:
    sheet = book.sheet_by_index(index)
    book.unload_sheet(index)
    marks.counts_from_1904 = bool(book.datemode)
    merges = (Merge(top + 1, end, left) for top, end, left, _ in sheet.merged_cells)
    return filled_down(_rows(book, sheet, marks), merges)


def xls_sheets(data: bytes) -> Iterator[tuple[str, Sheet]]:
    book: Any = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    # xlrd's public way to a sheet's visibility loads the whole sheet.
    states = zip(book.sheet_names(), book._sheet_visibility, strict=True)
    return ((name, Sheet(partial(_lines, book, index), bool(state))) for index, (name, state) in enumerate(states))
