"""A source's months, calendar or accounting, and the compliance periods that they make."""

from datetime import date, timedelta
from typing import NamedTuple

from coatledger.contracts.plant import Plant
from coatledger.contracts.times import (
    DAY_MS,
    Window,
    add_months,
    first_day,
    instant_ms,
    instant_text,
    is_month,
    midnight_ms,
    window_between,
)
from coatledger.rules.arithmetic.spans import FOREVER, widened

ONE_DAY = timedelta(days=1)
ACCOUNTING_DAYS = range(28, 36)


class Days(NamedTuple):
    first: date
    last: date

    def cut_to(self, first: date | None, last: date | None) -> "Days":
        return Days(max(self.first, first or self.first), min(self.last, last or self.last))

    @property
    def length(self) -> int:
        return (self.last - self.first).days + 1


def years_after(day: date, years: int) -> date:
    """February 29 gives the 28th."""
    month = add_months(day.isoformat(), 12 * years)
    return date.fromisoformat(f"{month}-{min(day.day, 28) if day.month == 2 else day.day:02}")


class SourceCalendar:
    """Months are named like `2026-03`. One that is not declared runs from the 1st, or from where its neighbour ends."""

    def __init__(self, plant: Plant, *, accounting: bool) -> None:
        self.zone = plant.zone
        declared = plant.accounting_months if accounting else ()
        self.is_accounting = bool(declared)
        self._firsts = {add_months(each.month, 1): each.end + ONE_DAY for each in declared}
        self._firsts |= {each.month: each.start for each in declared}

    def _first_day(self, month: str) -> date:
        return self._firsts.get(month) or first_day(month)

    def days(self, month: str) -> Days:
        return Days(self._first_day(month), self._first_day(add_months(month, 1)) - ONE_DAY)

    def month_of(self, day: date) -> str:
        month = day.isoformat()[:7]
        first, last = self.days(month)
        return add_months(month, -1 if day < first else 1 if day > last else 0)

    def day_at(self, time_ms: int) -> date:
        return date.fromisoformat(instant_text(time_ms, self.zone)[:10])

    def window(self, first: date | None, last: date | None) -> Window:
        """From the start of one local day to the end of another. None leaves that side open."""
        return Window(
            midnight_ms(first, self.zone) if first else FOREVER.start_ms,
            midnight_ms(last + ONE_DAY, self.zone) if last else FOREVER.end_ms,
        )

    def window_of(self, start: str, end: str | None) -> Window:
        """A record's window, where a month that it names is a month of this calendar."""
        if end and "T" in start and "T" in end:
            return Window(instant_ms(start), instant_ms(end))
        if is_month(start):
            start, end = str(self.days(start).first), end or start
        if end and is_month(end):
            end = str(self.days(end).last)
        return window_between(start, end, self.zone)

    def query(self, window: Window) -> Window:
        """The window to ask for, since records are found by calendar months."""
        return widened(window, max(ACCOUNTING_DAYS) * DAY_MS) if self.is_accounting else window


def period_through(calendar: SourceCalendar, month: str, compliance_date: date, length: int, takes_rest: bool) -> Days:
    """The compliance period that ends with this month, or the initial period if that is still running."""
    first_month = calendar.month_of(compliance_date)
    extra = int(takes_rest and compliance_date != calendar.days(first_month).first)
    initial_end = add_months(first_month, length - 1 + extra)
    if month <= initial_end:
        return Days(compliance_date, calendar.days(initial_end).last)
    return Days(calendar.days(add_months(month, 1 - length)).first, calendar.days(month).last)
