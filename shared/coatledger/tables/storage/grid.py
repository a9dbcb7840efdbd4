"""Cells of text in rows, whatever kind of file they came from."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import polars as pl

from coatledger.tables.limits import (
    HEAD_ROWS,
    MAX_CELL_LENGTH,
    MAX_COLUMNS,
    MAX_ROW_CELLS,
    MAX_SHEET_CELLS,
    UnreadableFile,
)

Line = tuple[int, Sequence[str]]
"""A row's number and its cells."""
Chunks = Callable[[], Iterator[pl.DataFrame]]
"""Gives the rows afresh at each call: `row`, then a column for each cell, named `0`, `1`... and null if empty."""

_BLANKS = " \t\r\n\x00\x1a\u00a0\u200b\u202f\u3000\ufeff"
_CHUNK_CELLS = 500_000
_CHUNK_LETTERS = 20_000_000


@dataclass
class Marks:
    """What a workbook says of a sheet's rows, besides their cells."""

    sums: set[tuple[int, int]] = field(default_factory=set)
    """The row and column of each formula that adds up its own column."""
    levels: dict[int, int] = field(default_factory=dict)
    """How deep each grouped row is."""
    hidden_rows: list[int] = field(default_factory=list)
    unchecked_formula_row: int | None = None
    """The first with a saved result that no spreadsheet vouches for."""
    counts_from_1904: bool = False

    def note_row(self, row: int, level: int, *, is_hidden: bool) -> None:
        if level:
            self.levels[row] = level
        if is_hidden:
            self.hidden_rows.append(row)


@dataclass(frozen=True)
class CellGrid:
    chunks: Chunks
    head: list[Line]
    """The first rows that are not empty."""
    separator: str | None = None
    marks: Marks = field(default_factory=Marks)

    def above(self, row: int) -> list[Line]:
        return [line for line in self.head if line[0] < row]

    def below(self, row: int) -> list[Line]:
        return [line for line in self.head if line[0] > row]


def text_at(cells: Sequence[str], index: int) -> str:
    """A line may be shorter than its header."""
    return "".join(cells[index : index + 1])


def cell_columns(chunk: pl.DataFrame) -> list[str]:
    return [name for name in chunk.columns if name.isdecimal()]


def cell(chunk: pl.DataFrame, index: int) -> pl.Expr:
    """A chunk is only as wide as its longest row."""
    return pl.col(str(index)) if str(index) in chunk.columns else pl.lit(None, pl.String)


def check_width(width: int, row: int) -> None:
    if width > MAX_COLUMNS:
        raise UnreadableFile(f"has more than {MAX_COLUMNS:,} columns", row)


def check_extent(cells: int, row: int) -> None:
    """Empty cells count here: they take time to read too."""
    if cells > MAX_ROW_CELLS:
        check_width(cells, row)


def check_lengths(chunk: pl.DataFrame) -> pl.DataFrame:
    cells = pl.col(cell_columns(chunk))
    if max(chunk.select(cells.str.len_bytes().max().fill_null(0)).row(0)) > MAX_CELL_LENGTH:
        for row in chunk.filter(pl.any_horizontal(cells.str.len_chars() > MAX_CELL_LENGTH))["row"].head(1):
            raise UnreadableFile(f"has a cell longer than {MAX_CELL_LENGTH:,} characters", row)
    return chunk


def trimmed(chunk: pl.DataFrame) -> pl.DataFrame:
    cells = pl.col(cell_columns(chunk))
    return (
        check_lengths(chunk).with_columns(cells.str.strip_chars(_BLANKS)).with_columns(pl.when(cells != "").then(cells))
    )


def trimmed_line(line: Line) -> Line | None:
    """None if the row is empty."""
    check_extent(len(line[1]), line[0])
    row, cells = line[0], [text.strip(_BLANKS) for text in line[1]]
    if any(cells[MAX_COLUMNS:]):
        check_width(len(cells), row)
    return (row, cells[:MAX_COLUMNS]) if any(cells) else None


def _frame(lines: list[Line], width: int) -> pl.DataFrame:
    padded = ([*cells, *[""] * (width - len(cells))] if len(cells) < width else cells for _, cells in lines)
    columns = [pl.Series(str(index), cells, pl.String) for index, cells in enumerate(zip(*padded, strict=True))]
    return trimmed(pl.DataFrame([pl.Series("row", [row for row, _ in lines], pl.Int64), *columns]))


def frames_of(lines: Iterable[Line]) -> Iterator[pl.DataFrame]:
    """Gathers rows into chunks. If a row cannot be read, those before it are given first."""
    batch: list[Line] = []
    width, letters = 1, 0
    try:
        for row, cells in lines:
            check_extent(len(cells), row)
            if not any(cells):
                continue
            if len(cells) > MAX_COLUMNS and not any(cells[MAX_COLUMNS:]):
                cells = cells[:MAX_COLUMNS]
            check_width(len(cells), row)
            batch.append((row, cells))
            width, letters = max(width, len(cells)), letters + sum(map(len, filter(None, cells)))
            if len(batch) * width >= _CHUNK_CELLS or letters >= _CHUNK_LETTERS:
                frame = _frame(batch, width)
                batch, width, letters = [], 1, 0
                yield frame
    except UnreadableFile:
        if batch:
            yield _frame(batch, width)
        raise
    if batch:
        yield _frame(batch, width)


def lines_of(chunks: Iterable[pl.DataFrame]) -> Iterator[Line]:
    for chunk in chunks:
        for row, *cells in chunk.iter_rows():
            if any(cells):
                yield row, [text or "" for text in cells]


def grid_of(lines: Iterable[Line], marks: Marks | None = None) -> CellGrid:
    """A grid that is held in memory, for files that cannot be read in parts."""
    frames, size = [], 0
    for frame in frames_of(lines):
        frames.append(frame)
        size += frame.height * (frame.width - 1)
        if size > MAX_SHEET_CELLS:
            raise UnreadableFile(f"has more than {MAX_SHEET_CELLS:,} cells: split it, or save it as CSV")
    return CellGrid(lambda: iter(frames), list(islice(lines_of(frames), HEAD_ROWS)), marks=marks or Marks())
