"""Percentages and ranges. None can reach a thousand, so a comma in one is a decimal comma."""

import re
from decimal import Decimal

import polars as pl

from coatledger.contracts.problems import refusal
from coatledger.tables.catalog import TableColumn
from coatledger.tables.cells.numbers import plain
from coatledger.tables.cells.unit_names import scaled
from coatledger.tables.intake import Intake, distinct
from coatledger.tables.layout.synonyms import words
from coatledger.tables.report import EXACT, excerpt, quoted

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?")
_RANGE_AS_DATE = r"\d\d?-[A-Za-z]{3}|[A-Za-z]{3}-\d\d|\d{4}-\d\d(-\d\d.*)?|\d\d?/\d\d?/\d+"
_MAX_LENGTH = 60
NO_UNIT = "no unit"
"""The note of a heading that does not say whether its numbers are percentages."""
_BY_WEIGHT = r"(?i) ?\(?(wt\.?|w/w|by (weight|mass|wt\.?))\)?"
_HARMLESS_NOTES = {"pct", "max", "maximum", "typical", "as", "supplied"}


def hint_decimal_mark(intake: Intake, columns: list[pl.Series]) -> None:
    marks = [
        way
        for way, mark in (("point", "[.]"), ("comma", ","))
        if any(cells.str.contains(rf"^[^{EXACT}]*\d{mark}\d").any() for cells in columns)
    ]
    intake.numbers.hinted = marks[0] if len(marks) == 1 else None


def _typed(text: str) -> str:
    text = re.sub(r"(?<=\d),(?=\d)", ".", plain(text.removeprefix(EXACT)))
    return re.sub(r"(?i) ?(percent|pct)$", "%", text)


def _bare_numbers(text: str) -> list[Decimal]:
    """The numbers of a cell with no percent sign."""
    return [] if "%" in text or len(text) > _MAX_LENGTH else [Decimal(number) for number in _NUMBER.findall(text)]


def tidy_shares(intake: Intake, frame: pl.DataFrame, column: TableColumn, note: str) -> pl.DataFrame:
    if "volume" not in column.name:
        frame = frame.with_columns(pl.col(column.name).str.replace(_BY_WEIGHT, ""))
    if note == NO_UNIT:
        cell = pl.col(column.name)
        is_unclear = cell.str.contains("[1-9]") & ~cell.str.contains("%") & (not intake.profile.percentages)
        frame = intake.refuse(frame, is_unclear, refusal("unit_ambiguous.share"), column.name)
    elif words(note) - _HARMLESS_NOTES - words(column.name):
        cause = f"the header says {quoted(note)}, but {column.name} takes a percentage"
        return intake.refuse(frame, pl.col(column.name).is_not_null(), cause, column.name)
    return _as_percentages(
        intake, frame, column, "fraction" if "fraction" in note.lower() else intake.profile.percentages
    )


def _as_percentages(intake: Intake, frame: pl.DataFrame, column: TableColumn, declared: str | None) -> pl.DataFrame:
    cells = distinct(frame[column.name])
    numbers = [number for text in cells for number in _bare_numbers(_typed(text)) if number]
    all_small = bool(numbers) and max(numbers) <= 1
    is_solids = column.name.startswith("solids")
    # A cell that shows 35% holds 0.35, and shows that once it loses its format, as when its value is pasted.
    has_formats = cells.str.contains(f"^{EXACT}.*%$").any()

    def change(text: str) -> str:
        if len(text := _typed(text)) > _MAX_LENGTH:
            return text
        if re.fullmatch(_RANGE_AS_DATE, text):
            raise ValueError(refusal("turned_into_a_date.range", excerpt(text)))
        top = max(_bare_numbers(text), default=0)
        is_doubtful = is_solids or (has_formats and _NUMBER.fullmatch(text))
        if declared == "fraction" and top:
            if top > 1:
                raise ValueError(f"{quoted(text)} is more than 1, in a column of fractions")
            return _NUMBER.sub(lambda number: scaled(number[0], Decimal(100)), text)
        if is_doubtful and not declared and (0 < top < 1 or (top == 1 and all_small)):
            hundredfold = scaled(str(top), Decimal(100))
            raise ValueError(refusal("percentage_ambiguous", text, percent=str(top), hundredfold=hundredfold))
        number = text.removesuffix("%").strip()
        return scaled(number, Decimal(1)) if _NUMBER.fullmatch(number) else text

    if all_small and not declared and not is_solids and not has_formats:
        intake.report.warnings.add(refusal("percentages_guessed"), column=column.name)
    return intake.convert(frame, column.name, change)
