"""Readings that a profile passes over. Each stays as a bad reading, or the value before it would be held across it."""

import polars as pl

from coatledger.tables.cells.dates import when_ways
from coatledger.tables.intake import Intake, distinct, with_columns
from coatledger.tables.layout.header import TableHeader
from coatledger.tables.layout.synonyms import squeezed
from coatledger.tables.records.choosing import RowChoice, as_cause, choices_by_name, choices_of, passing_over, reason_of
from coatledger.tables.storage.grid import CellGrid

PASSED = ":passed"
"""The column that says why a reading is passed over."""
_TAG_HEADINGS = ("tagname", "tagpath", "tagid", "tagindex")


def parted_choices(intake: Intake, grid: CellGrid, header: TableHeader) -> tuple[list[RowChoice], list[RowChoice]]:
    """Those that choose whole sensors, and those that choose among a sensor's readings."""
    tags = {str(index) for index, text in enumerate(header.cells) if squeezed(text) in _TAG_HEADINGS}
    tags |= {str(header.found["tag"].index)} if "tag" in header.found else set()
    choices = choices_of(intake, grid, header)
    return [one for one in choices if one.column in tags], [one for one in choices if one.column not in tags]


def marks(chunk: pl.DataFrame, choices: list[RowChoice]) -> dict[str, pl.Expr]:
    return {PASSED: reason_of(chunk, choices)} if choices else {}


def choose_by_name(intake: Intake, frame: pl.DataFrame) -> pl.DataFrame:
    """By our own column names, which every format has. Tags are still the sender's."""
    choices = choices_by_name(intake, frame.columns, "readings")
    frame = passing_over(intake, frame, [one for one in choices if one.key == "tag"])
    if others := [one for one in choices if one.key != "tag" and not one.keeps]:
        frame = with_columns(frame, PASSED).with_columns(pl.coalesce(PASSED, reason_of(frame, others)))
    return frame


def as_gaps(intake: Intake, frame: pl.DataFrame) -> pl.DataFrame:
    """A row with no time, of no sensor of ours, or beside another reading of its instant, leaves no gap."""
    if PASSED not in frame.columns:
        return frame
    is_passed = pl.col(PASSED).is_not_null()
    passed = frame.filter(is_passed)
    intake.report.passed_over.add_rows(passed, as_cause("row_passed_over.reading", pl.col(PASSED)))
    is_gap = pl.col("time").is_in([text for text in distinct(passed["time"]) if when_ways(text)]).fill_null(False)
    if sensors := intake.contents.sensors:
        is_gap &= pl.col("tag").is_in(list(sensors))
    is_gap &= is_passed.all().over("tag", "time") & pl.struct("tag", "time").is_first_distinct()
    emptied = [name for name in ("value", "quality", "unit") if name in frame.columns]
    return frame.filter(~is_passed | is_gap).with_columns(pl.when(~is_passed).then(name) for name in emptied)
