"""The sheets of an xlsx, xls or ods workbook. Each library is loaded when a file needs it."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any

from defusedxml import DefusedXmlException

from coatledger.tables.limits import (
    MAX_SHEET_CELLS,
    MAX_TABLE_ROWS,
    MAX_UNPACKED_BYTES,
    MAX_WORKBOOK_BYTES,
    MB,
    Unreadable,
    check_size,
)
from coatledger.tables.storage.grid import Line
from coatledger.tables.storage.merged import Merge, filled_down
from coatledger.tables.storage.ods import ods_sheets
from coatledger.tables.storage.typed_cells import cell_text

Sheets = dict[str, Callable[[], Iterator[Line]]]
"""By name. A sheet's cells are read only when they are asked for."""
ZIP_MARK, XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
UNCALCULATED = "#UNCALCULATED!"
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})""")


@contextmanager
def _explained() -> Iterator[None]:
    # A damaged workbook makes these libraries raise nearly anything.
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Unreadable:
        raise
    except Exception as error:
        if any(isinstance(cause, DefusedXmlException) for cause in (error, error.__cause__)):
            raise Unreadable("has an XML entity, and entities are not expanded") from error
        raise Unreadable(
            "is damaged, has a password, or is a kind of workbook that is not read: save it as .xlsx with no password"
        ) from error


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            with archive.open(name) as part:
                # Whole tags, so that none is cut between two blocks.
                while block := part.read(MB) + part.readline(MB):
                    if b"</f>" in block or b":f>" in block:
                        return True
    return False


def _xlsx_merges(sheet: Any) -> Iterator[Merge]:
    """They stand after the rows, and openpyxl does not give them for a sheet that it streams."""
    from openpyxl.utils import column_index_from_string

    with _explained(), sheet._get_source() as part:
        while block := part.read(MB) + part.readline(MB):
            for letters, first, last in _MERGE.findall(block):
                yield Merge(int(first), int(last), column_index_from_string(letters.decode()) - 1)


def _xlsx_text(saved: Any, typed: Any) -> str:
    if saved.value is None:
        return UNCALCULATED if typed is not None and typed.data_type == "f" and saved.data_type != "str" else ""
    return saved.value if isinstance(saved.value, str) else cell_text(saved.value, saved.number_format)


def _xlsx_lines(saved: Any, typed: Any) -> Iterator[Line]:
    """A sheet with its formulas' saved results, and, if it may have formulas, the same sheet as it was typed."""

    def rows(sheet: Any) -> Any:
        # Some programs declare a smaller range than they fill.
        sheet.reset_dimensions()
        return sheet.iter_rows()

    size = 0
    with _explained():
        for row, (cells, formulas) in enumerate(
            zip(rows(saved), rows(typed) if typed else repeat(()), strict=False), 1
        ):
            size += len(cells)
            if size > MAX_SHEET_CELLS or row > MAX_TABLE_ROWS:
                raise Unreadable(f"has more than {MAX_SHEET_CELLS:,} cells or {MAX_TABLE_ROWS:,} rows: split it")
            yield row, list(map(_xlsx_text, cells, formulas or repeat(None)))


def _xlsx_sheets(data: bytes, has_formulas: bool) -> Sheets:
    import openpyxl

    def load(*, data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)

    saved, typed = load(data_only=True), load(data_only=False) if has_formulas else None

    def lines(sheet: Any) -> Iterator[Line]:
        return filled_down(_xlsx_lines(sheet, typed and typed[sheet.title]), _xlsx_merges(sheet))

    return {sheet.title: partial(lines, sheet) for sheet in saved.worksheets}


def _xls_sheets(data: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        value = cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        elif cell.ctype == xlrd.XL_CELL_DATE and 0 <= value < 2_957_000:
            moment = xlrd.xldate_as_datetime(value, book.datemode)
            value = moment if value >= 1 else moment.time()
        number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return cell_text(value, number_format.format_str or "" if number_format else "")

    def lines(sheet: Any) -> Iterator[Line]:
        with _explained():
            rows = ((row, list(map(text, cells))) for row, cells in enumerate(sheet.get_rows(), 1))
            yield from filled_down(rows, (Merge(top + 1, end, left) for top, end, left, _ in sheet.merged_cells))

    return {sheet.name: partial(lines, sheet) for sheet in book.sheets()}


def sheets_of(path: Path) -> Sheets:
    check_size(path.stat().st_size, MAX_WORKBOOK_BYTES, "a workbook")
    data = path.read_bytes()
    with _explained():
        if data.startswith(XLS_MARK):
            return _xls_sheets(data)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never unpacks more than a part declares.
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise Unreadable(f"unpacks to more than {MAX_UNPACKED_BYTES // MB} MB: split it, or save it as CSV")
            if "content.xml" not in archive.namelist():
                return _xlsx_sheets(data, _has_formulas(archive))
            with archive.open("content.xml") as content:
                return {name: partial(filled_down, *sheet) for name, sheet in ods_sheets(content).items()}
