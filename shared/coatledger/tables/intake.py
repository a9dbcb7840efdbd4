"""The reading of one file or sheet: its settings, what it has shown of its conventions, and its report."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import partial
from zoneinfo import ZoneInfo

import polars as pl

from coatledger.contracts.mappings import fits, unconfirmed_matches
from coatledger.contracts.problems import Cause, cause_of, refusal
from coatledger.contracts.record import Origin
from coatledger.tables.cells.conventions import ANY, Convention, Ways
from coatledger.tables.contents import Contents
from coatledger.tables.profile import Profile
from coatledger.tables.report import FileReport, OfCell, RowCause, excerpt

_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d")
REFUSED = ":refused"
"""The column that marks rows with a problem. They are dropped last, so that their other cells are checked too."""


def distinct(cells: pl.Series, *, skip: str | None = None, only: str | None = None) -> pl.Series:
    texts = cells.drop_nulls().unique(maintain_order=True)
    texts = texts.filter(~texts.str.contains(skip)) if skip else texts
    return texts.filter(texts.str.contains(only)) if only else texts


def texts_in(frame: pl.DataFrame, cells: pl.Expr) -> list[str]:
    return distinct(frame.select(cells).to_series()).to_list()


def mapped(cells: str | pl.Expr, mapping: Mapping[str, str | None]) -> pl.Expr:
    """What each cell maps to, else null."""
    old, new = pl.Series(list(mapping), dtype=pl.String), pl.Series(list(mapping.values()), dtype=pl.String)
    return (pl.col(cells) if isinstance(cells, str) else cells).replace_strict(
        old, new, default=None, return_dtype=pl.String
    )


def with_columns(frame: pl.DataFrame, *names: str) -> pl.DataFrame:
    """Adds any of these columns that the frame lacks, empty."""
    return frame.with_columns(pl.lit(None, pl.String).alias(name) for name in names if name not in frame.columns)


def accepted(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.filter(~pl.col(REFUSED)).drop(REFUSED) if REFUSED in frame.columns else frame


@dataclass
class Intake:
    origin: Origin
    profile: Profile
    plant_zone: tzinfo | None
    contents: Contents
    tag_paths: Callable[[], dict[str, str]] = dict
    """Gives Ignition's tags, from another file."""
    report: FileReport = field(init=False, default_factory=FileReport)
    numbers: Convention = field(init=False)
    dates: Convention = field(init=False)
    file_zone: tzinfo | None = field(init=False)
    """The zone of times with no offset, where the profile or the header gives one."""

    def __post_init__(self) -> None:
        self.numbers = Convention("decimal", self.profile.decimal_way)
        self.dates = Convention("dates", self.profile.date_way)
        self.file_zone = ZoneInfo(self.profile.timezone) if self.profile.timezone else None

    def finish(self) -> None:
        guesses = self.numbers.guesses()
        # Where dates have dots, 110,000 is seldom read the US way, and the error would be a thousandfold.
        if guesses and (dotted := next(filter(_DOTTED_DATE.match, self.dates.examples()), None)):
            text = next(iter(self.numbers.examples()))
            self.report.problems.add(refusal("decimal_ambiguous.by_dates", excerpt(text), date=excerpt(dotted)))
            guesses = []
        for guess in (*guesses, *self.dates.guesses()):
            self.report.warnings.add(guess)
        self.contents.problems += self.report.problems.as_problems(self.origin)
        self.contents.warnings += self.report.warnings.as_problems(self.origin)
        self.contents.passed_over += self.report.passed_over.as_problems(self.origin)
        self.contents.passed_over_rows += self.report.passed_over.count

    def refuse(self, frame: pl.DataFrame, where: pl.Expr, cause: RowCause, column: str | None) -> pl.DataFrame:
        rows = frame.filter(where)
        if rows.is_empty():
            return frame
        self.report.problems.add_rows(rows, cause, column)
        before = pl.col(REFUSED) if REFUSED in frame.columns else False
        return frame.with_columns((where.fill_null(False) | before).alias(REFUSED))

    def pass_over(self, frame: pl.DataFrame, where: pl.Expr, reason: RowCause) -> pl.DataFrame:
        rows = frame.filter(where)
        self.report.passed_over.add_rows(rows, reason)
        return frame.remove(where) if rows.height else frame

    def note_matches(self, codes: Iterable[str]) -> None:
        found = unconfirmed_matches(codes, self.profile.materials, self.profile.despite)
        self.contents.matches |= {(self.origin.file, code): ours for code, ours in found.items()}

    def apply_profile(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Passes over the rows that the profile says are no records."""
        for name, patterns in self.profile.pass_over.items():
            if name in frame.columns:
                codes = [code for code in distinct(frame[name]) if any(fits(code, pattern) for pattern in patterns)]
                reason = OfCell(pl.col(name), partial(refusal, "row_passed_over", heading=name))
                frame = self.pass_over(frame, pl.col(name).is_in(codes), reason)
        return frame

    def convert(
        self,
        frame: pl.DataFrame,
        name: str,
        change: Callable[[str], str | None],
        *,
        skip: str | None = None,
        only: str | None = None,
        label: str | None = None,
        where: pl.Expr | None = None,
    ) -> pl.DataFrame:
        """Changes each distinct cell once. A ValueError empties the cell, and is a problem `where` it matters."""
        changes: dict[str, str | None] = {}
        causes: dict[str, Cause] = {}
        for text in distinct(frame[name], skip=skip, only=only).to_list():
            try:
                if (changed := change(text)) != text:
                    changes[text] = changed
            except ValueError as error:
                changes[text], causes[text] = None, cause_of(error)
        if causes:
            failed, cause = pl.col(name).is_in(list(causes)), OfCell(pl.col(name), causes.__getitem__)
            frame = self.refuse(frame, failed if where is None else failed & where, cause, label or name)
        if not changes:
            return frame
        return frame.with_columns(pl.col(name).replace(list(changes), pl.Series(changes.values(), dtype=pl.String)))


def survey(convention: Convention, frame: pl.DataFrame, name: str, ways: Callable[[str], Ways], only: str) -> None:
    """Lets a convention learn from the first cell of a column that can be read only one way."""
    if frame.is_empty() or (convention.shown and convention.shown.row <= frame["row"][0]):
        return
    for text in distinct(frame[name], only=only):
        if len(found := list(ways(text))) == 1 and ANY not in found:
            convention.learn(frame.filter(pl.col(name) == text)["row"][0], found[0], text)
            return
