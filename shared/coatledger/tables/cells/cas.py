"""CAS numbers, and those that a spreadsheet has turned into dates: 75-09-2 comes back as 9/2/1975."""

import re

from coatledger.contracts.problems import refusal
from coatledger.tables.cells.dates import serial_text, when_ways
from coatledger.tables.cells.numbers import plain
from coatledger.tables.report import excerpt

_CAS = re.compile(r"0*([1-9]\d{1,6}) ?- ?(\d\d) ?- ?(\d)")
_UNDASHED = re.compile(r"0*([1-9]\d{1,6})(\d\d)(\d)")
_LOWEST = 50
"""The registry starts at 50-00-0."""


def _checked(first: int, second: int, check: int) -> set[str]:
    total = sum(place * int(digit) for place, digit in enumerate(reversed(f"{first}{second:02}"), 1))
    return {f"{first}-{second:02}-{check}"} if first >= _LOWEST and total % 10 == check else set()


def _typed_as(day: str) -> set[str]:
    """The valid CAS numbers that a spreadsheet would have read as this day."""
    year, month, number = map(int, day[:10].split("-"))
    return _checked(year, month, number) | (_checked(year % 100, month, number) if 1900 <= year < 2100 else set())


def tidy_cas(text: str) -> tuple[str, bool]:
    """The CAS number, and whether it was restored from a date. What is neither is passed on."""
    text = plain(text)
    if match := _CAS.fullmatch(text):
        return "-".join(match.groups()), False
    if text.isdecimal():
        match = _UNDASHED.fullmatch(text)
        written = _checked(*map(int, match.groups())) if match else set()
        restored = _typed_as(serial_text(text)) if len(text) == 5 else set()
        if not written | restored:
            return text, False
    else:
        days = [day for day in when_ways(text).values() if len(day) >= 10]
        if not days:
            return text, False
        written, restored = set(), {number for day in days for number in _typed_as(day)}
    if len(numbers := written | restored) != 1:
        options = f" ({' or '.join(sorted(numbers))})" if numbers else ""
        raise ValueError(refusal("turned_into_a_date.cas", excerpt(text), options=options))
    return numbers.pop(), not written
