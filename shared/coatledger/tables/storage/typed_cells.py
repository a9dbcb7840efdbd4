"""A workbook's cell as text. Its format tells what the person saw: a percentage, a month, a code with leading zeros."""

import re
from datetime import MAXYEAR, date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache

from coatledger.contracts.units import UNITS
from coatledger.contracts.values import decimal_text
from coatledger.tables.cells.unit_names import known_unit
from coatledger.tables.report import EXACT

_NEAR_MINUTE = ((59, True), (0, False))
_LAST_SERIAL = 2_957_000
_FIRST_TRUE_SERIAL = 61
"""Excel counts a 29 February 1900. No plant's date is that early, so a smaller number is a length of time."""
_EPOCHS = {False: datetime(1899, 12, 30), True: datetime(1904, 1, 1)}  # noqa: DTZ001


@lru_cache(maxsize=1024)
def _codes(number_format: str) -> str:
    """The first section of a format, without its literal text, colours and locale."""
    return re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', "", number_format.lower()).split(";")[0]


@lru_cache(maxsize=1024)
def _shown_unit(number_format: str) -> str | None:
    """A format such as `0.0 "lb"` shows a unit that the cell does not hold."""
    after = re.fullmatch(r'[#0,.]+((?:"[^"]*"|\\.| )+)', number_format.partition(";")[0])
    unit = known_unit(re.sub(r'["\\]', "", after[1]).strip()) if after else None
    return unit if unit and UNITS[unit].dimension in ("volume", "mass") else None


def number_text(value: float, number_format: str) -> str:
    # A spreadsheet keeps 15 digits. Any beyond them are noise from binary arithmetic.
    number = Decimal(value if isinstance(value, int) else f"{value:.15g}")
    codes = _codes(number_format)
    if not number.is_finite():
        return "#NUM!"
    if "%" in codes:
        return f"{EXACT}{decimal_text(number * 100)}%"
    text = decimal_text(number)
    if unit := _shown_unit(number_format):
        return f"{EXACT}{text} {unit}"
    if "." in text:
        return EXACT + text
    return text.zfill(len(codes)) if codes and not codes.strip("0") and number >= 0 else text


def moment_text(moment: datetime, number_format: str) -> str:
    codes = _codes(number_format)
    # A time that was filled down a column drifts: 06:00 is stored as 05:59:59.995, in the quarter-hour before.
    if "s.0" not in codes and moment.year < MAXYEAR and (moment.second, moment.microsecond >= 500_000) in _NEAR_MINUTE:
        moment = (moment + timedelta(milliseconds=500)).replace(microsecond=0)
    if moment.time() != time() or "h" in codes:
        return moment.isoformat(timespec="milliseconds" if moment.microsecond >= 1000 else "seconds")
    is_month = moment.day == 1 and "m" in codes and "d" not in codes
    return moment.date().isoformat()[: 7 if is_month else 10]


@lru_cache(maxsize=1024)
def _is_time_format(number_format: str) -> bool:
    return bool(re.search("[dmyhs]", _codes(number_format).replace("standard", "")))


def stored_number_text(value: float, number_format: str, *, counts_from_1904: bool) -> str:
    """Excel stores a date, a time of day and a duration as a number of days. Only the format tells which it is."""
    if not _is_time_format(number_format) or not 0 <= value < _LAST_SERIAL:
        return number_text(value, number_format)
    codes, span = _codes(number_format), timedelta(milliseconds=round(value * 86_400_000))
    if "[" in codes or span.days < (1 if re.search("[dy]", codes) else _FIRST_TRUE_SERIAL):
        is_exact_clock = "s.0" in codes and not span.days
        return (_EPOCHS[False] + span).time().isoformat() if is_exact_clock else span_text(span)
    return moment_text(_EPOCHS[counts_from_1904] + span, number_format)


def span_text(span: timedelta) -> str:
    minutes, seconds = divmod(round(span.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def clock_text(clock: time, number_format: str) -> str:
    if "s.0" in _codes(number_format):
        return clock.isoformat()
    return span_text(datetime.combine(date.min, clock) - datetime.combine(date.min, time()))
