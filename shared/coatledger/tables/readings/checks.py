"""Checks the cells of readings, a chunk at a time. No service sees these rows one by one, so all is checked here."""

import re
from datetime import UTC, date
from decimal import Decimal

import polars as pl

from coatledger.contracts.columns import MAX_DIGITS
from coatledger.contracts.mappings import fits, look_up
from coatledger.contracts.problems import refusal
from coatledger.contracts.times import FIRST_YEAR, LAST_YEAR, is_day, midnight_ms, outside_the_years
from coatledger.contracts.values import MAX_NAME_LENGTH
from coatledger.tables.catalog import READINGS
from coatledger.tables.cells.dates import MIDNIGHT, ROUNDED_UNIX_TIME, when_ways
from coatledger.tables.cells.numbers import plain
from coatledger.tables.intake import Intake, distinct, with_columns
from coatledger.tables.readings.clock import parse_iso, parse_unix
from coatledger.tables.readings.passing import as_gaps, choose_by_name
from coatledger.tables.readings.values import reading_value
from coatledger.tables.records.tidy import survey_dates, survey_numbers, unwrapped
from coatledger.tables.report import EXACT, OfCell, excerpt, quoted

IGNITION_GOOD = ("192", "200", "201", "203", "good_provisional", "good_initial", "good_backfill")
"""Not 202, Good_Overload, under which values were lost."""
_GOOD = ("good", "ok", "valid", "normal", *IGNITION_GOOD)
_BAD = re.compile(r"(bad|uncertain).*|questionable|suspect|substituted|invalid|fault|failed|error|stale|missing")
_INTEGER = r"^-?[0-9]{1,15}$"
_DECIMAL = "^-?(" + "|".join(rf"[0-9]{{1,{n}}}\.[0-9]{{1,{MAX_DIGITS - n}}}" for n in (1, 2, 3, 4, 6, 9)) + ")$"
# A day short at each end, so that a time is within the years in any zone.
_YEARS_MS = midnight_ms(date(FIRST_YEAR, 1, 2), UTC), midnight_ms(date(LAST_YEAR, 12, 31), UTC)


def check_tags(intake: Intake, frame: pl.DataFrame) -> pl.DataFrame:
    def change(text: str) -> str:
        if len(text) > MAX_NAME_LENGTH or not text.isprintable():
            raise ValueError(f"{quoted(text)} is too long for a tag, or holds a control character")
        return look_up(text, intake.profile.tags) or text

    frame = intake.refuse(frame, pl.col("tag").is_null(), refusal("required", "tag"), "tag")
    frame = choose_by_name(intake, unwrapped(intake, frame, READINGS.columns["tag"]))
    return as_gaps(intake, intake.convert(frame, "tag", change))


def check_qualities(intake: Intake, frame: pl.DataFrame) -> pl.DataFrame:
    """Adds `good`."""
    declared = intake.profile.quality

    def change(text: str) -> str:
        word = plain(text).lower().rstrip(".")
        for quality, codes in (("good", declared.good), ("bad", declared.bad)):
            if any(fits(word, code.lower()) for code in codes):
                return quality
        if word in _GOOD or _BAD.fullmatch(word):
            return "good" if word in _GOOD else "bad"
        raise ValueError(refusal("unknown_quality", excerpt(text)))

    if "quality" in frame.columns:
        frame = intake.convert(frame, "quality", change).with_columns(good=pl.col("quality").ne_missing("bad"))
    return frame if "good" in frame.columns else frame.with_columns(good=True)


def check_values(intake: Intake, frame: pl.DataFrame) -> pl.DataFrame:
    """A unit that is typed beside a value moves to `unit`."""
    units: set[str] = set()

    states = {plain(name).casefold(): number for name, number in intake.profile.states.items()}

    def change(text: str) -> str | None:
        value = reading_value(text, intake.numbers, states)
        units.add((value or "").partition(" ")[2])
        return value

    survey_numbers(intake, frame, "value")
    skip = f"{_INTEGER}|{_DECIMAL}" if intake.numbers.shown and intake.numbers.way == "point" else _INTEGER
    frame = intake.convert(frame, "value", change, skip=skip, where=pl.col("good"))
    if any(units):
        parts = pl.col("value").str.splitn(" ", 2).struct
        frame = with_columns(frame, "unit").with_columns(value=parts[0], unit=pl.coalesce(parts[1], "unit"))
    is_measured = pl.col("value").is_not_null()
    if faults := intake.profile.faults:
        is_measured &= ~pl.col("value").is_in([text for text in distinct(frame["value"]) if Decimal(text) in faults])
    return frame.with_columns(pl.col("good") & is_measured)


def _with_instants(frame: pl.DataFrame) -> pl.DataFrame:
    # A historian gives each instant once for each sensor.
    times = frame["time"]
    if (ms := parse_unix(times)) is not None:
        return frame.with_columns(wall_ms=ms, is_utc=ms.is_not_null())
    is_new = times.ne_missing(times.shift())
    if times.null_count() or 2 * is_new.sum() > len(times):
        ms, is_utc = parse_iso(times)
    else:
        runs = is_new.cum_sum() - 1
        ms, is_utc = (column.gather(runs) for column in parse_iso(times.filter(is_new)))
    return frame.with_columns(wall_ms=ms, is_utc=is_utc)


def check_times(intake: Intake, frame: pl.DataFrame) -> pl.DataFrame:
    """Adds `wall_ms`, and `is_utc` for times that have an offset."""

    def change(text: str) -> str:
        if re.fullmatch(ROUNDED_UNIX_TIME, text):
            raise ValueError(f"{quoted(text)} is a Unix time that a spreadsheet has rounded: export the file again")
        if not (ways := when_ways(text)):
            raise ValueError(refusal("not_a_time.reading", excerpt(text)))
        when = intake.dates.choose(text, ways)
        # Spreadsheets leave the time off at midnight.
        if "T" not in when and not (is_day(when) and has_clocks):
            raise ValueError(refusal("not_a_time.no_clock", excerpt(text)))
        return when if "T" in when else when + MIDNIGHT

    frame = intake.refuse(frame, pl.col("time").is_null(), refusal("required", "time"), "time")
    if "wall_ms" not in frame.columns:
        frame = _with_instants(frame)
    is_read = pl.col("wall_ms").is_between(*_YEARS_MS)
    if frame.remove(is_read).is_empty():
        return frame
    has_clocks = frame["time"].str.contains(r":|\d{5}[.,]\d|[aApP][mM]").any()
    survey_dates(intake, frame, "time")
    frame = frame.with_columns(retyped=pl.when(is_read).then(None).otherwise("time"))
    frame = intake.convert(frame, "retyped", change, label="time")
    ms, is_utc = parse_iso(frame["retyped"])
    frame = frame.with_columns(
        wall_ms=pl.when(is_read).then("wall_ms").otherwise(ms), is_utc=pl.when(is_read).then("is_utc").otherwise(is_utc)
    )
    cause = OfCell(pl.col("time").str.strip_prefix(EXACT), outside_the_years)
    return intake.refuse(frame, pl.col("retyped").is_not_null() & ~is_read.fill_null(False), cause, "time")
