"""The sheets of an Office Open XML workbook, Transitional or Strict. A sheet's stated dimension is not believed."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from coatledger.tables.limits import (
    MAX_MERGES,
    MAX_SHARED_TEXT_BYTES,
    MAX_SHARED_TEXTS,
    MAX_SHEET_CELLS,
    MAX_TABLE_ROWS,
    MB,
    UnreadableFile,
)
from coatledger.tables.storage.archive import SizeCap, WorkbookArchive
from coatledger.tables.storage.grid import Line, Marks
from coatledger.tables.storage.markup import local_name, parsed
from coatledger.tables.storage.sheet import LISTED_TWICE, Merge, Sheet, filled_down
from coatledger.tables.storage.xlsx_cells import TRUE, RowReader, WorkbookParts, column_index, unescaped

_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})""")
_MERGES = SizeCap(b"mergeCell", MAX_MERGES, "merged ranges")
_MAX_SETTINGS = 250_000
"""Excel itself stops at 65,490 styles, and lists each at most twice."""

Attributes = dict[str, str]


def _elements(archive: WorkbookArchive, part: str, *wanted: str) -> list[tuple[str, Attributes]]:
    """Elements of a part that holds settings. `wanted` are like `parent/name`."""
    found: list[tuple[str, Attributes]] = []
    path = [""]

    def start(name: str, attributes: Attributes) -> None:
        if f"{path[-1]}/{name}" in wanted:
            found.append((name, {local_name(key): value for key, value in attributes.items()}))
        path.append(name)

    archive.check(part, SizeCap(wanted[0].partition("/")[2].encode(), _MAX_SETTINGS, "styles or settings"))
    with archive.open(part) as file:
        return list(parsed(file, start, lambda _: path.pop(), None, found))


def _links(archive: WorkbookArchive, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that a part refers to, by its id."""
    folder, name = posixpath.split(part)
    links = {}
    for _, link in _elements(archive, posixpath.join(folder, "_rels", f"{name}.rels"), "Relationships/Relationship"):
        target = posixpath.normpath(posixpath.join(folder, link["Target"].replace("\\", "/")))
        links[link["Id"]] = (link["Type"].rpartition("/")[2], target)
    return links


def _formats(archive: WorkbookArchive, part: str) -> dict[str, str]:
    """The number format of each style."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    found = _elements(archive, part, "cellXfs/xf", "numFmts/numFmt")
    codes = BUILTIN_FORMATS | {int(each["numFmtId"]): each["formatCode"] for name, each in found if name == "numFmt"}
    styles = [each for name, each in found if name == "xf"]
    return {str(index): codes.get(int(style.get("numFmtId", 0)), "") for index, style in enumerate(styles)}


@dataclass
class _SharedTexts:
    texts: list[str] = field(default_factory=list)
    parts: list[str] = field(default_factory=list)
    is_text: bool = False
    is_phonetic: bool = False

    def start(self, name: str, _: Attributes) -> None:
        self.is_phonetic |= name == "rPh"
        self.is_text = name == "t" and not self.is_phonetic

    def end(self, name: str) -> None:
        self.is_text = False
        self.is_phonetic &= name != "rPh"
        if name == "si":
            self.texts.append(unescaped("".join(self.parts)))
            self.parts.clear()

    def text(self, text: str) -> None:
        if self.is_text:
            self.parts.append(text)


def _shared_texts(archive: WorkbookArchive, part: str) -> list[str]:
    if archive.size(part) > MAX_SHARED_TEXT_BYTES:
        raise UnreadableFile(f"has more than {MAX_SHARED_TEXT_BYTES // MB} MB of text: split it, or save it as CSV")
    archive.check(part, SizeCap(b"si", MAX_SHARED_TEXTS, "different texts"))
    reader = _SharedTexts()
    with archive.open(part) as file:
        return list(parsed(file, reader.start, reader.end, reader.text, reader.texts))


def _merges(archive: WorkbookArchive, part: str) -> Iterator[Merge]:
    """They stand after the rows, but are needed before them."""
    for block in archive.blocks(part):
        for letters, first, last in _MERGE.findall(block):
            yield Merge(int(first), int(last), column_index(letters.decode()))


def _lines(archive: WorkbookArchive, part: str, book: WorkbookParts, marks: Marks) -> Iterator[Line]:
    archive.check(part, SizeCap(b"c", MAX_SHEET_CELLS, "cells"), SizeCap(b"row", MAX_TABLE_ROWS, "rows"), _MERGES)
    marks.counts_from_1904 = book.counts_from_1904
    reader = RowReader(book, marks)
    with archive.open(part) as file:
        lines = parsed(file, reader.start, reader.end, reader.text, reader.lines)
        yield from filled_down(lines, _merges(archive, part))


def _is_calculated(calculation: Attributes | None) -> bool:
    """Programs that write formulas but cannot work them out leave that to the spreadsheet, and say so here."""
    if calculation is None or calculation.get("fullCalcOnLoad") in TRUE:
        return False
    is_left = calculation.get("calcMode") == "manual" and calculation.get("calcOnSave", "1") not in TRUE
    return calculation.get("calcCompleted", "1") in TRUE and not is_left


def xlsx_sheets(archive: WorkbookArchive) -> Iterator[tuple[str, Sheet]]:
    main = next(path for kind, path in _links(archive, "").values() if kind == "officeDocument")
    if main.endswith(".bin"):
        raise UnreadableFile("is a binary workbook (xlsb), which is not read: save it as .xlsx")
    links = _links(archive, main)
    parts = dict(links.values())
    found = _elements(archive, main, "sheets/sheet", "workbook/workbookPr", "workbook/calcPr")
    settings = dict(found)
    book = WorkbookParts(
        _shared_texts(archive, parts["sharedStrings"]) if archive.has(parts.get("sharedStrings", "")) else [],
        _formats(archive, parts["styles"]) if archive.has(parts.get("styles", "")) else {},
        counts_from_1904=settings.get("workbookPr", {}).get("date1904") in TRUE,
        is_calculated=_is_calculated(settings.get("calcPr")),
    )
    taken = set()
    for sheet in (each for name, each in found if name == "sheet" and each.get("id")):
        kind, part = links[sheet["id"]]
        if kind == "worksheet":
            if part in taken:
                raise UnreadableFile(LISTED_TWICE)
            taken.add(part)
            yield sheet["name"], Sheet(partial(_lines, archive, part, book), sheet.get("state", "visible") != "visible")
