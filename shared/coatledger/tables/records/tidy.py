"""Turns each column of a table into canonical text. What is not understood is passed on, for the record to refuse."""

import re
import unicodedata
from collections.abc import Callable
from datetime import datetime, tzinfo
from functools import partial

import polars as pl

from coatledger.contracts.problems import refusal
from coatledger.contracts.tables import TABLES
from coatledger.contracts.times import FIRST_YEAR, LAST_YEAR, is_day, local_instant
from coatledger.contracts.values import keyword
from coatledger.tables.catalog import PERCENT_KINDS, TIME_KINDS, Table, TableColumn
from coatledger.tables.cells.cas import tidy_cas
from coatledger.tables.cells.conventions import Ways
from coatledger.tables.cells.dates import MIDNIGHT, month_of, when_ways
from coatledger.tables.cells.numbers import number_ways, plain
from coatledger.tables.intake import Intake, survey
from coatledger.tables.layout.header import MONTHS
from coatledger.tables.layout.synonyms import KEYWORDS
from coatledger.tables.records.shares import hint_decimal_mark, tidy_shares
from coatledger.tables.report import EXACT, excerpt, quoted

SHEET_ERROR = r"^#(N/A|[A-Z/0]+[!?])$|^#{3,}$"
_NOTHING = r"(?i)^(null|n/?a|n\.a\.|[-\u2013\u2014]+)$"
_WRAPPED = r"""^="(.*)"$|^'(\d.*)$"""
_ROUNDED_CODE = r"^\d(\.\d+)?E\+\d\d$"
_CANONICAL_INTEGER = r"^(0|-?[1-9][0-9]*)$"
_CANONICAL_DECIMAL = r"^-?(0|[1-9][0-9]*)\.[0-9]*[1-9]$"
_ISO = r"^[0-9]{4}-[0-9]{2}(-[0-9]{2}([T ]([01][0-9]|2[0-3]):[0-9]{2}(:[0-9]{2})?)?)?$"
_LOCAL_TIME = r"^[0-9-]{10}T[0-9:.]+$"
_KEYWORDS = {other: word for word, others in KEYWORDS.items() for other in others.split()}


def unwrapped(intake: Intake, frame: pl.DataFrame, column: TableColumn) -> pl.DataFrame:
    """Deals with what a spreadsheet or a database leaves in a cell of any kind."""
    is_text = column.kind not in ("number", *PERCENT_KINDS)

    def change(text: str) -> str | None:
        if re.search(SHEET_ERROR, text):
            raise ValueError(f"holds the spreadsheet error {text[:20]}: mend the cell, recalculate and save")
        if column.kind == "text" and re.search(_ROUNDED_CODE, text):
            raise ValueError(f"{text} is a code that a spreadsheet has rounded: format the column as text")
        if match := re.search(_WRAPPED, text):
            return match[1] or match[2] or None
        if not column.required and re.search(_NOTHING, text):
            return None
        return unicodedata.normalize("NFC", text.removeprefix(EXACT).replace("\u00a0", " ")) if is_text else text

    patterns = [SHEET_ERROR, _WRAPPED, _ROUNDED_CODE, f"(?i:{_NOTHING.removeprefix('(?i)')})"]
    return intake.convert(frame, column.name, change, only="|".join(patterns + ["[^ -~]"] * is_text))


def _as_remark(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    """No result depends on a remark, so nothing in one is worth refusing its row for."""
    text = pl.col(name).str.strip_prefix(EXACT).str.replace(_WRAPPED, "$1$2")
    text = text.str.replace_all(r"[\p{Cc}&&[^\n\t]]" if name == "note" else r"\p{Cc}", " ").str.strip_chars()
    return frame.with_columns(pl.when(~text.str.contains(_NOTHING) & (text != "")).then(text).alias(name))


def survey_numbers(intake: Intake, frame: pl.DataFrame, name: str) -> None:
    survey(intake.numbers, frame, name, number_ways, f"^[^{EXACT}]*[.,\uff0c\uff0e]")


def _month_ways(text: str) -> Ways:
    """A spreadsheet writes a month as its first day, so only one order makes 01/03/2026 a month."""
    ways = when_ways(text)
    return {way: when for way, when in ways.items() if when.removesuffix(MIDNIGHT).endswith("-01")} or ways


def survey_dates(intake: Intake, frame: pl.DataFrame, name: str, kind: str = "when") -> None:
    survey(intake.dates, frame, name, _month_ways if kind == "month" else when_ways, r"^\D*\d\d?[-/.]\d\d?[-/.]")


def _tidy_numbers(intake: Intake, frame: pl.DataFrame, name: str) -> pl.DataFrame:
    """A unit that is typed beside a number moves to the column `NAME:unit`."""

    def change(text: str) -> str:
        if ways := number_ways(text):
            return intake.numbers.choose(text, ways)
        raise ValueError(refusal("not_a_number", excerpt(text)))

    has_point = intake.numbers.shown and intake.numbers.way == "point"
    frame = intake.convert(frame, name, change, skip=_CANONICAL_INTEGER + f"|{_CANONICAL_DECIMAL}" * bool(has_point))
    parts = pl.col(name).str.splitn(" ", 2).struct
    return frame.with_columns(parts[0].alias(name), parts[1].alias(f"{name}:unit"))


def _when(intake: Intake, kind: str, is_headed_month: bool) -> Callable[[str], str]:
    def change(text: str) -> str:
        if not (ways := when_ways(text)):
            return text
        when = intake.dates.choose(text, ways)
        if is_headed_month:
            if month := month_of(when.removesuffix(MIDNIGHT)):
                return month
            raise ValueError(f"{quoted(text)} is in a column of months, but is a day: write it like 2026-03")
        if kind != "when":
            when = when.removesuffix(MIDNIGHT)
            return when[:7] if kind == "month" and is_day(when) and when.endswith("-01") else when
        return when

    return change


def _tidy_times(intake: Intake, frame: pl.DataFrame, column: TableColumn, is_headed_month: bool) -> pl.DataFrame:
    skip = _ISO if column.kind == "when" and not is_headed_month else None
    frame = intake.convert(frame, column.name, _when(intake, column.kind, is_headed_month), skip=skip)
    when = pl.col(column.name)
    with_seconds = when.str.head(10) + "T" + (when.str.slice(11) + ":00").str.head(8)
    is_time = when.str.contains(_ISO) & (when.str.len_bytes() > 10)
    return frame.with_columns(pl.when(is_time).then(with_seconds).otherwise(when).alias(column.name))


def _heed_midnights(intake: Intake, frame: pl.DataFrame, table: Table) -> pl.DataFrame:
    """A database writes a day as its midnight. A day's usage in that one minute would miss the day's deviations."""
    start, has_ends = pl.col("start"), "end" in frame.columns
    if has_ends and (ends := frame["end"].drop_nulls()).len() and ends.str.ends_with(MIDNIGHT).all():
        intake.report.warnings.add(refusal("ends_at_midnight"), column="end")
    if "start" not in frame.columns or "end" in table.required:
        return frame
    is_midnight = start.str.ends_with(MIDNIGHT)
    is_day_only = is_midnight & pl.col("end").is_null() if has_ends else is_midnight
    if not frame.select(is_day_only.any() & (is_midnight | (start.str.len_bytes() <= 10)).all()).item():
        return frame
    intake.report.warnings.add(refusal("starts_at_midnight"), column="start")
    return frame.with_columns(start=pl.when(is_day_only).then(start.str.head(10)).otherwise(start))


def _with_offset(zone: tzinfo, when: str) -> str:
    try:
        moment = datetime.fromisoformat(when)
    except ValueError:
        return when
    return local_instant(moment, zone).isoformat() if FIRST_YEAR <= moment.year <= LAST_YEAR else when


def _check_ends(intake: Intake, frame: pl.DataFrame) -> pl.DataFrame:
    """An end that is a day includes it, and one at midnight does not. Some forms lose the difference."""
    is_unclear = pl.col("start").str.contains(r"^\d{5}[.,]0*[1-9]") & pl.col("end").str.contains(r"^\d{5}([.,]0*)?$")
    cause = pl.format("the serial date {} may be a whole day or the midnight that starts it: write it out", "end")
    return intake.refuse(frame, is_unclear, cause, "end")


def _keyword(column: TableColumn) -> Callable[[str], str]:
    def change(text: str) -> str:
        word = keyword(plain(text).rstrip("."))
        return next((one for one in (word, _KEYWORDS.get(word)) if one in column.choices), text)

    return change


def _tidy_cas(intake: Intake, frame: pl.DataFrame, name: str) -> pl.DataFrame:
    def change(text: str) -> str:
        number, was_date = tidy_cas(text)
        if was_date:
            cause = f"{quoted(text)} was read as {number}, which a spreadsheet turns into that date"
            intake.report.warnings.add(cause, frame.filter(pl.col(name) == text)["row"][0], name)
        return number

    return intake.convert(frame, name, change)


def _tidy_column(intake: Intake, frame: pl.DataFrame, column: TableColumn, note: str) -> pl.DataFrame:
    if column.kind == "number":
        return _tidy_numbers(intake, frame, column.name)
    if column.kind in PERCENT_KINDS:
        return tidy_shares(intake, frame, column, note)
    if column.kind in TIME_KINDS:
        return _tidy_times(intake, frame, column, note == MONTHS)
    if column.kind == "keyword":
        return intake.convert(frame, column.name, _keyword(column))
    return _tidy_cas(intake, frame, column.name) if column.kind == "cas" else frame


def tidy(intake: Intake, frame: pl.DataFrame, table: Table, notes: dict[str, str]) -> pl.DataFrame:
    """Every column but the units. `notes` is what each heading says besides its name."""
    columns = [column for name, column in table.columns.items() if name in frame.columns]
    remarks = TABLES[table.name].remarks if table.name in TABLES else ()
    for column in columns:
        frame = _as_remark(frame, column.name) if column.name in remarks else unwrapped(intake, frame, column)
    frame = intake.apply_profile(frame)
    if {"start", "end"} <= set(frame.columns):
        frame = _check_ends(intake, frame)
    for column in columns:
        if column.kind == "number":
            survey_numbers(intake, frame, column.name)
        elif column.kind in TIME_KINDS:
            survey_dates(intake, frame, column.name, "month" if notes.get(column.name) == MONTHS else column.kind)
    hint_decimal_mark(intake, [frame[column.name] for column in columns if column.kind in PERCENT_KINDS])
    for column in columns:
        frame = _tidy_column(intake, frame, column, notes.get(column.name, ""))
    frame = _heed_midnights(intake, frame, table)
    if intake.file_zone:
        for name in (column.name for column in columns if column.kind == "when"):
            frame = intake.convert(frame, name, partial(_with_offset, intake.file_zone), only=_LOCAL_TIME)
    return frame
