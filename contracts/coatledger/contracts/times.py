"""Months, days and instants as records hold them.

A month or a day stays a label until a rule reads it, because the plant's calendar decides what it covers.
A time of day becomes an instant, with its offset, when it is recorded.
"""

import re
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import lru_cache
from importlib.resources import files
from typing import Annotated, Any, NamedTuple
from zoneinfo import available_timezones

from pydantic import AfterValidator, BeforeValidator, ValidationInfo

from coatledger.contracts.problems import refusal
from coatledger.contracts.reasons import Reason
from coatledger.contracts.values import Cell

MINUTE_MS = 60_000
HOUR_MS = 60 * MINUTE_MS
DAY_MS = 24 * HOUR_MS
FIRST_YEAR, LAST_YEAR = 1970, 2100
_TIMES_KEPT = 2**15  # Each record's time is read several times in a row.
_MILLISECOND = timedelta(milliseconds=1)
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_ISO = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)? ?(Z|[+-]\d\d(:?\d\d)?)?)?)?", re.ASCII)
# The canonical form of nearly every stored time. One that does not match takes the long way.
_is_stored_time = re.compile(
    r"20\d\d-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30))"
    r"T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:[+-]0[1-9]|\+00):00",
    re.ASCII,
).fullmatch
_plain_local_time = re.compile(r"(20\d\d-\d\d-\d\d)[T ]((?:[01]\d|2[0-3]):[0-5]\d)(:[0-5]\d)?", re.ASCII).fullmatch


class Window(NamedTuple):
    """From one instant up to, and not including, another: milliseconds since 1970 UTC."""

    start_ms: int
    end_ms: int


def epoch_ms(instant: datetime) -> int:
    return (instant - EPOCH) // _MILLISECOND


@lru_cache(_TIMES_KEPT)
def instant_ms(time: str) -> int:
    """Of a time with its offset."""
    return (datetime.fromisoformat(time) - EPOCH) // _MILLISECOND


def instant_text(ms: int, zone: tzinfo = UTC) -> str:
    instant = (EPOCH + timedelta(milliseconds=ms)).astimezone(zone)
    return instant.isoformat(timespec="milliseconds" if ms % 1000 else "seconds")


def is_month(when: str) -> bool:
    return len(when) == len("2026-03")


def is_day(when: str) -> bool:
    return len(when) == len("2026-03-05")


def add_months(month: str, count: int) -> str:
    year, index = divmod(int(month[:4]) * 12 + int(month[5:7]) - 1 + count, 12)
    return f"{year:04}-{index + 1:02}"


def months_from(first: str, last: str) -> list[str]:
    count = (int(last[:4]) - int(first[:4])) * 12 + int(last[5:]) - int(first[5:]) + 1
    return [add_months(first, index) for index in range(count)]


def first_day(month: str) -> date:
    return date.fromisoformat(f"{month}-01")


def last_day(month: str) -> date:
    return first_day(add_months(month, 1)) - timedelta(days=1)


def midnight_ms(day: date, zone: tzinfo) -> int:
    return epoch_ms(datetime(day.year, day.month, day.day, tzinfo=zone))


@lru_cache(_TIMES_KEPT)
def named_window(when: str, zone: tzinfo) -> Window:
    """The whole calendar month, day or minute that a canonical time names."""
    if is_month(when):
        first, after = first_day(when), first_day(add_months(when, 1))
    elif is_day(when):
        first = date.fromisoformat(when)
        after = first + timedelta(days=1)
    else:
        start_ms = epoch_ms(datetime.fromisoformat(when))
        return Window(start_ms, start_ms - start_ms % MINUTE_MS + MINUTE_MS)
    return Window(midnight_ms(first, zone), midnight_ms(after, zone))


def window_between(start: str, end: str | None, zone: tzinfo) -> Window:
    """An end that is a month or a day is included. One that is a time is the instant at which the window stops."""
    if end and "T" in start and "T" in end:
        return Window(instant_ms(start), instant_ms(end))
    first = named_window(start, zone)
    if end is None:
        return first
    last = named_window(end, zone)
    return Window(first.start_ms, last.end_ms if is_month(end) or is_day(end) else last.start_ms)


def local_instant(naive: datetime, zone: tzinfo) -> datetime:
    """Places a wall-clock time in a zone, and refuses one that a clock change skips or repeats."""
    first, second = naive.replace(tzinfo=zone, fold=0), naive.replace(tzinfo=zone, fold=1)
    if first.utcoffset() == second.utcoffset():
        return first
    shown = f"{naive:%Y-%m-%d %H:%M}"
    if epoch_ms(first) > epoch_ms(second):
        raise ValueError(refusal("not_a_time.skipped", shown, zone=str(zone)))
    raise ValueError(
        refusal("time_ambiguous", shown, zone=str(zone), first=first.isoformat(), second=second.isoformat())
    )


def outside_the_years(text: str) -> Reason:
    return refusal("out_of_range.year", text, first=str(FIRST_YEAR), last=str(LAST_YEAR))


def parse_when(value: Any, zone: tzinfo | None) -> str:
    """The canonical text of an ISO month, day or time. With a zone, a time is written as the plant's local time."""
    text = value.strip() if isinstance(value, str) else value.isoformat() if isinstance(value, date) else repr(value)
    if zone and (plain := _plain_local_time(text)) and (offset := offset_all_day(plain[1], zone)):
        return f"{plain[1]}T{plain[2]}{plain[3] or ':00'}{offset}"
    return _when_of(text[:60], zone)


@lru_cache(_TIMES_KEPT)
def offset_all_day(day: str, zone: tzinfo) -> str | None:
    """None if the clocks change on that day, or there is no such day. Most rows share their day with many others."""
    try:
        ends = [datetime.fromisoformat(f"{day}T{clock}") for clock in ("00:00:00", "23:59:59")]
    except ValueError:
        return None
    offsets = {end.replace(tzinfo=zone, fold=fold).isoformat()[19:] for end in ends for fold in (0, 1)}
    return offsets.pop() if len(offsets) == 1 else None


@lru_cache(_TIMES_KEPT)
def _when_of(text: str, zone: tzinfo | None) -> str:
    if not _ISO.fullmatch(text):
        raise ValueError(refusal("not_a_time", text))
    try:
        parsed = datetime.fromisoformat(f"{text}-01" if is_month(text) else text[:11] + text[11:].replace(" ", ""))
    except ValueError:
        raise ValueError(refusal("not_a_time.calendar", text)) from None
    if not FIRST_YEAR <= parsed.year <= LAST_YEAR:
        raise ValueError(outside_the_years(text))
    if is_month(text) or is_day(text):
        return text
    if parsed.tzinfo is None:
        if zone is None:
            raise ValueError(refusal("time_ambiguous.no_offset", text))
        parsed = local_instant(parsed, zone)
        if not parsed.microsecond:
            return parsed.isoformat()
    return instant_text(epoch_ms(parsed), zone or parsed.tzinfo or UTC)


def _when(value: Any, info: ValidationInfo) -> str:
    context = info.context
    if context is None and type(value) is str and _is_stored_time(value):
        return value
    return parse_when(value, context.get("zone") if context else None)


def _day(value: Any) -> date:
    text = parse_when(value, UTC)
    if not is_day(text):
        raise ValueError(refusal("not_a_time.day", str(value)))
    return date.fromisoformat(text)


def _month(when: str) -> str:
    # Spreadsheets turn 2026-03 into the first of March.
    if is_month(when) or (is_day(when) and when.endswith("-01")):
        return when[:7]
    raise ValueError(refusal("not_a_time.month", when))


When = Annotated[str, BeforeValidator(_when), Cell("when")]
Day = Annotated[date, BeforeValidator(_day), Cell("day")]
Month = Annotated[When, AfterValidator(_month), Cell("month")]


@lru_cache(1024)
def is_zone(name: str) -> bool:
    """tzdata's list is one file. The system may know further names, but finding those opens every zone's."""
    return name in (files("tzdata") / "zones").read_text("utf-8").split() or name in available_timezones()
