"""A workbook's cell as text. Its format tells what the person saw: a percentage, a month, a code with leading zeros."""

import re
from datetime import MAXYEAR, date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache

from coatledger.contracts.values import decimal_text
from coatledger.tables.report import EXACT

_NEAR_MINUTE = ((59, True), (0, False))


@lru_cache(maxsize=1024)
def _codes(number_format: str) -> str:
    """The first section of a format, without its literal text, colours and locale."""
    return re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', "", number_format.lower()).split(";")[0]


def number_text(value: float, number_format: str) -> str:
    # A spreadsheet keeps 15 digits. Any beyond them are noise from binary arithmetic.
    number = Decimal(value if isinstance(value, int) else f"{value:.15g}")
    codes = _codes(number_format)
    if not number.is_finite():
        return "#NUM!"
    if "%" in codes:
        return f"{EXACT}{decimal_text(number * 100)}%"
    text = decimal_text(number)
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


def cell_text(value: object, number_format: str) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return number_text(value, number_format)
    if isinstance(value, datetime):
        return moment_text(value, number_format)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, time):
        if "s.0" in _codes(number_format):
            return value.isoformat()
        value = datetime.combine(date.min, value) - datetime.combine(date.min, time())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)
