"""What there is to say about one file or sheet."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from coatledger.contracts.problems import Cause, Problem
from coatledger.contracts.record import Origin
from coatledger.tables.limits import MAX_NOTES

EXACT = "\ufdd0"
"""Marks a number that a workbook or JSON stored as a number, so no locale applies. It is a Unicode noncharacter."""


def excerpt(text: str) -> str:
    """As much of a cell as a message shows."""
    text = text.removeprefix(EXACT)
    return text if len(text) <= 60 else f"{text[:57]}..."


def quoted(text: str) -> str:
    return repr(excerpt(text))


class OfCell(NamedTuple):
    """A cause that each row makes from a cell of its own."""

    cell: pl.Expr
    cause: Callable[[str], Cause]


RowCause = Cause | pl.Expr | OfCell


@dataclass
class Notes:
    """Lists the first notes of a kind, and counts them all."""

    kind: str
    listed: list[tuple[int | None, str | None, Cause]] = field(default_factory=list)
    count: int = 0

    def add(self, cause: Cause, row: int | None = None, column: str | None = None) -> None:
        self.count += 1
        if row is None or len(self.listed) < MAX_NOTES:
            self.listed.append((row, column, cause))

    def add_rows(self, rows: pl.DataFrame, cause: RowCause, column: str | None = None) -> None:
        """A note for each row of a frame. A cause that is an expression gives each row its own."""
        room = rows.head(max(0, MAX_NOTES - len(self.listed)))
        if isinstance(cause, Cause):
            self.listed += [(row, column, cause) for row in room["row"]]
        else:
            cells, said = cause if isinstance(cause, OfCell) else OfCell(cause, str)
            self.listed += [(row, column, said(text)) for row, text in room.select("row", cause=cells).iter_rows()]
        self.count += rows.height

    def as_problems(self, origin: Origin) -> list[Problem]:
        file, sheet = origin.file, origin.sheet
        notes = sorted(self.listed, key=lambda note: note[0] or 0)
        if more := self.count - len(notes):
            notes.append((None, None, f"and {more:,} more {self.kind}"))
        return [Problem.of(cause, file=file, sheet=sheet, row=row, column=column) for row, column, cause in notes]


@dataclass
class FileReport:
    problems: Notes = field(default_factory=lambda: Notes("problems"))
    warnings: Notes = field(default_factory=lambda: Notes("warnings"))
    passed_over: Notes = field(default_factory=lambda: Notes("rows passed over"))
