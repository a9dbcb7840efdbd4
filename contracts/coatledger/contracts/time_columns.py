"""Months, days and times in two columns: the time as it is written, and the form in which it is written."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coatledger.contracts.columns import objects
from coatledger.contracts.series import Integers
from coatledger.contracts.times import DAY_MS, EPOCH, LAST_YEAR, MINUTE_MS, is_day, is_month

MONTH, DAY = "month", "day"
_OFFSET = re.compile(r"(?!-00:00)[+-]([01]\d|2[0-3]):[0-5]\d", re.ASCII)
_FIRST = EPOCH.replace(tzinfo=None)
_MILLISECOND = timedelta(milliseconds=1)
_END_MS = (date(LAST_YEAR + 1, 1, 1) - _FIRST.date()).days * DAY_MS


@lru_cache(2**12)
def written(when: str | None) -> tuple[int, str | None]:
    """Of a canonical time. Raises ValueError for one that the columns cannot hold."""
    if when is None:
        return 0, None
    if is_month(when) or is_day(when):
        clock, form = (f"{when}-01", MONTH) if is_month(when) else (when, DAY)
    elif _OFFSET.fullmatch(when[-6:]):
        clock, form = when[:-6], when[-6:]
    else:
        raise ValueError(f"{when} has an offset that is not in whole minutes")
    if not 0 <= (wall_ms := (datetime.fromisoformat(clock) - _FIRST) // _MILLISECOND) < _END_MS:
        raise ValueError(f"{when} is outside the years of records")
    return wall_ms, form


def when_of(wall_ms: int, form: str | None) -> str | None:
    if form is None:
        return None
    text = (_FIRST + wall_ms * _MILLISECOND).isoformat(timespec="milliseconds" if wall_ms % 1000 else "seconds")
    return text[:7] if form == MONTH else text[:10] if form == DAY else text + form


def _offset_ms(form: str | None) -> int:
    if form is None or form in (MONTH, DAY):
        return 0
    return (int(form[:3]) * 60 + int(form[0] + form[4:])) * MINUTE_MS


def _month_ms(walls_ms: Integers, later: int = 0) -> Integers:
    months = walls_ms.astype("datetime64[ms]").astype("datetime64[M]") + later
    starts_ms: Integers = months.astype("datetime64[ms]").astype(np.int64)
    return starts_ms


class TimeColumn(NamedTuple):
    walls_ms: Integers
    forms: list[str | None]
    codes: Integers
    """The place of each row's form among them."""

    def has_form(self, *wanted: str | None) -> NDArray[np.bool_]:
        return np.array([form in wanted for form in self.forms], bool)[self.codes]

    def first_ms(self) -> Integers:
        """With months and days read as UTC."""
        return self.walls_ms - np.array(list(map(_offset_ms, self.forms)), np.int64)[self.codes]

    def after_ms(self) -> Integers:
        """The end of the month or day. A time of day is the instant itself."""
        ends_ms = self.first_ms() + self.has_form(DAY) * DAY_MS
        return np.where(self.has_form(MONTH), _month_ms(self.walls_ms, 1), ends_ms) if MONTH in self.forms else ends_ms

    def texts(self) -> list[str | None]:
        walls_ms, places = np.unique(self.walls_ms * len(self.forms) + self.codes, return_inverse=True)
        pairs = (divmod(each, len(self.forms)) for each in walls_ms.tolist())
        texts: list[str | None] = objects(when_of(ms, self.forms[code]) for ms, code in pairs)[places].tolist()
        return texts

    def check(self) -> None:
        if not all(form is None or form in (MONTH, DAY) or _OFFSET.fullmatch(form) for form in self.forms):
            raise ValueError("the form of a time is unknown")
        days, months = self.walls_ms[self.has_form(DAY)], self.walls_ms[self.has_form(MONTH)]
        if self.walls_ms.min() < 0 or self.walls_ms.max() >= _END_MS:
            raise ValueError("a time is outside the years of records")
        if (days % DAY_MS).any() or (months != _month_ms(months)).any() or self.walls_ms[self.has_form(None)].any():
            raise ValueError("a time does not fit its form")
