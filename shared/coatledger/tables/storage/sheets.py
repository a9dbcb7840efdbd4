"""The sheets of an xlsx, xls or ods workbook, by name."""

from collections.abc import Iterator
from pathlib import Path

from coatledger.tables.limits import MAX_SHEETS, MAX_WORKBOOK_BYTES, UnreadableFile, check_size
from coatledger.tables.storage.archive import WorkbookArchive
from coatledger.tables.storage.ods import ods_sheets
from coatledger.tables.storage.sheet import LISTED_TWICE, Sheet, explained
from coatledger.tables.storage.xlsx import xlsx_sheets

ZIP_MARK, XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def _sheets(data: bytes) -> Iterator[tuple[str, Sheet]]:
    if data.startswith(XLS_MARK):
        from coatledger.tables.storage.xls import xls_sheets  # xlrd is slow to load.

        return xls_sheets(data)
    archive = WorkbookArchive(data)
    return ods_sheets(archive) if archive.has("content.xml") else xlsx_sheets(archive)


def sheets_of(path: Path) -> dict[str, Sheet]:
    check_size(path.stat().st_size, MAX_WORKBOOK_BYTES, "a workbook")
    data, sheets = path.read_bytes(), {}
    with explained():
        for name, sheet in _sheets(data):
            if name in sheets:
                raise UnreadableFile(LISTED_TWICE)
            sheets[name] = sheet
            if len(sheets) > MAX_SHEETS:
                raise UnreadableFile(f"has more than {MAX_SHEETS:,} sheets: split it")
    return sheets
