"""A profile's `only` and `pass_over`: which rows of a file are records, by the cells under any heading."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import polars as pl

from coatledger.contracts.mappings import fits
from coatledger.contracts.problems import Problem, refusal
from coatledger.tables.catalog import READINGS, column_names
from coatledger.tables.intake import Intake, texts_in
from coatledger.tables.layout.header import TableHeader
from coatledger.tables.layout.synonyms import squeezed
from coatledger.tables.report import EXACT, OfCell, excerpt, quoted
from coatledger.tables.storage.grid import CellGrid, text_at

BLANK = "(blank)"
"""Stands for an empty cell, as in a spreadsheet's filter."""
USAGE_TABLES = ("usage", "sap")
_CODES = ("id", "material", "operation", "tag")
"""Case tells these apart."""
_DRESSED = re.compile(r"""="(.*)"|'(\d.*)|(\d+)\.0+|(?=\d{18})0+(\d+)""")


@dataclass(frozen=True)
class RowChoice:
    """One key of `only` or `pass_over`, found in a file."""

    key: str
    column: str
    """Its name in the frames that it is tried on."""
    patterns: tuple[str, ...]
    keeps: bool

    def lists(self, text: str) -> bool:
        text = text.removeprefix(EXACT)
        spellings = [text, *(filter(None, match.groups()) if (match := _DRESSED.fullmatch(text)) else ())]
        fold = str if self.key in _CODES else str.casefold
        return any(fits(fold(spelling), fold(pattern)) for spelling in spellings for pattern in self.patterns)

    def cells(self, frame: pl.DataFrame) -> pl.Expr:
        return pl.col(self.column) if self.column in frame.columns else pl.lit(None, pl.String)

    def reason(self, frame: pl.DataFrame) -> pl.Expr:
        """For each row that it passes over, its key and the cell, on a line each. Null for the others."""
        cells = self.cells(frame)
        listed = [text for text in texts_in(frame, cells) if self.lists(text)]
        is_listed = cells.is_in(listed).fill_null(BLANK in self.patterns)
        words = pl.lit(f"{self.key}\n") + cells.str.strip_prefix(EXACT).fill_null(BLANK)
        return pl.when(is_listed != self.keeps).then(words)


def vouched_for(choices: Iterable[RowChoice]) -> set[int]:
    """The columns under which `only` lists what counts."""
    return {int(choice.column) for choice in choices if choice.keeps}


def reason_of(frame: pl.DataFrame, choices: Iterable[RowChoice]) -> pl.Expr:
    return pl.coalesce(*(choice.reason(frame) for choice in choices), pl.lit(None, pl.String))


def as_cause(code: str, reason: pl.Expr) -> OfCell:
    return OfCell(reason, lambda text: refusal(code, text.partition("\n")[2], heading=text.partition("\n")[0]))


def passing_over(intake: Intake, frame: pl.DataFrame, choices: list[RowChoice]) -> pl.DataFrame:
    if not choices:
        return frame
    reason = reason_of(frame, choices)
    return intake.pass_over(frame, reason.is_not_null(), as_cause("row_passed_over", reason))


def _keys(intake: Intake) -> Iterator[tuple[str, tuple[str, ...], bool]]:
    yield from ((key, patterns, False) for key, patterns in intake.profile.pass_over.items())
    yield from ((key, patterns, True) for key, patterns in intake.profile.only.items())


def choices_by_name(intake: Intake, names: Iterable[str], table: str) -> list[RowChoice]:
    """For a frame whose columns have our names."""
    names = set(names)
    found = [RowChoice(key, key, patterns, keeps) for key, patterns, keeps in _keys(intake) if key in names]
    _note_keys(intake, found, table)
    return found


def _note_keys(intake: Intake, found: list[RowChoice], table: str) -> None:
    """A misspelt heading would let every row count. One profile may serve several files, so the last file decides."""
    contents = intake.contents
    contents.met_headings.update(choice.key for choice in found)
    for key, _, keeps in _keys(intake) if table in (*USAGE_TABLES, "readings") else ():
        if key not in (READINGS.columns if keeps and table != "readings" else column_names()):
            cause = refusal("heading_missing", excerpt(key), setting="only" if keeps else "pass_over")
            wanted = contents.hoped_headings if table == "readings" else contents.wanted_headings
            wanted.setdefault(key, Problem.of(cause, file=intake.origin.file, sheet=intake.origin.sheet))


def _is_meant_for(intake: Intake, grid: CellGrid, header: TableHeader, choice: RowChoice) -> bool:
    """`only: {Status: Done}`, written for a ledger, must not empty the periods or readings that lie beside it."""
    if not choice.keeps or header.table.name in (*USAGE_TABLES, intake.profile.table):
        return True
    index = int(choice.column)
    if header.table.name == "readings" and (choice.key == "tag" or index in header.others):
        return True
    return any(choice.lists(text_at(cells, index)) for _, cells in grid.below(header.row))


def choices_of(intake: Intake, grid: CellGrid, header: TableHeader) -> list[RowChoice]:
    """For chunks whose columns are still numbered. A key is one of our columns, or a heading as the file has it."""
    places = {squeezed(text) or text: index for index, text in reversed(list(enumerate(header.cells)))}
    found = []
    for key, patterns, keeps in _keys(intake):
        index = header.found[key].index if key in header.found else places.get(squeezed(key) or key)
        if index is not None:
            found.append(RowChoice(key, str(index), patterns, keeps))
    _note_keys(intake, found, header.table.name)
    return [choice for choice in found if _is_meant_for(intake, grid, header, choice)]


def chosen(intake: Intake, chunks: Iterable[pl.DataFrame], choices: list[RowChoice]) -> Iterator[pl.DataFrame]:
    """The rows of a table of records that the profile keeps. A value under `only` that fits no row is a misspelling."""
    unmatched: dict[RowChoice, list[str]] = {}
    matched: set[RowChoice] = set()
    for chunk in chunks:
        for choice in (one for one in choices if one.keeps and one not in matched):
            if chunk.filter(choice.reason(chunk).is_null()).height:
                matched.add(choice)
            else:
                unmatched[choice] = texts_in(chunk, choice.cells(chunk))[:8]
        yield passing_over(intake, chunk, choices)
    for choice, texts in unmatched.items():
        if choice not in matched:
            found = ", ".join(map(quoted, texts)) or "only empty cells"
            intake.report.problems.add(refusal("no_row_kept", excerpt(choice.key), values=found))
