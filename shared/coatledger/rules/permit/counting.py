"""The usage that falls under one limit or cap in one period, with what is missing or doubtful in it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from coatledger.contracts.permit import Cap, ContentLimit
from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.times import Window, months_from
from coatledger.law.option import ALL_KINDS
from coatledger.rules.arithmetic.spans import Spans, overlap
from coatledger.rules.periods import Days
from coatledger.rules.permit.days import DayOfUse, DaysOfMonth
from coatledger.rules.permit.pollutants import Pollutants
from coatledger.rules.permit.releases import Releases, counted_under
from coatledger.rules.records.hearing import Doubt
from coatledger.rules.records.source_records import SourceRecords, SupposedSourceRecords
from coatledger.rules.records.usage.lines import Line
from coatledger.rules.records.usage.outliers import outlier_reasons
from coatledger.rules.records.usage.returns import ReturnBound

Term = ContentLimit | Cap


class Part(NamedTuple):
    """A line, and the month's controls over it."""

    releases: Releases
    line: Line
    is_untimed: bool = False
    """When it was used is not known, so it has the credit of the worst time."""
    with_whole_month: bool = False
    """It is summed with all the rest of its month's usage."""

    @property
    def released(self) -> Fraction:
        if self.is_untimed:
            return self.releases.released_at_worst(self.line)
        return self.releases.released(self.line, with_whole_month=self.with_whole_month)

    def during(self, time: Spans) -> "Part":
        return self._replace(line=self.line.during(time))


class Perhaps(NamedTuple):
    """Usage of which any share may belong to the period."""

    parts: Sequence[Part]
    why: Reason


@dataclass
class Count:
    parts: list[Part] = field(default_factory=list)
    perhaps: list[Perhaps] = field(default_factory=list)
    months: list[str] = field(default_factory=list)
    """Those that are counted from records."""
    early: list[str] = field(default_factory=list)
    """Those that start before the records do."""
    unrecorded: list[str] = field(default_factory=list)
    gaps: dict[Reason, None] = field(default_factory=dict)
    remarks: dict[Reason, None] = field(default_factory=dict)
    raised: set[Doubt] = field(default_factory=set)
    releases: list[Releases] = field(default_factory=list)

    @property
    def all_parts(self) -> list[Part]:
        return [*self.parts, *(part for each in self.perhaps for part in each.parts)]

    def only(self, keeps: Callable[[Part], bool]) -> "Count":
        perhaps = (each._replace(parts=list(filter(keeps, each.parts))) for each in self.perhaps)
        return replace(self, parts=list(filter(keeps, self.parts)), perhaps=[each for each in perhaps if each.parts])

    def operating(self, window: Window) -> Spans:
        return Spans.union(
            each.month.ledger.operating(each.operations).within(overlap(window, each.month.window))
            for each in self.releases
        )


def takes_credit(term: Term) -> bool:
    return term.pollutant != "usage" if isinstance(term, Cap) else not term.before_controls


def month_remarks(releases: Releases, *, credited: bool) -> Iterator[Reason]:
    month, operations = releases.month, releases.operations
    yield from outlier_reasons([month.ledger.standing_rows(operations, month.window)])
    yield from month.ledger.reversing.reasons(operations, month.window)
    for operation in operations:
        if month.ledger.running(operation).within(month.window) and not month.ledger.mentions(operation, month.window):
            yield reason("ran_without_usage", operation, month=month.name)
    for watch in releases.watches if credited else ():
        if unseen := watch.times["monitoring"]:
            credit = "earn no" if "monitoring" in month.book.losses else "keep their"
            yield watch.reason("cap_control_unmonitored", unseen, credit=credit)


class Counting:
    """One reading of a plant's records. Each operation is read as the source that it is counted under reads it."""

    def __init__(self, books: Sequence[SourceRecords]) -> None:
        self.books, self.plant, self.calendar = books, books[0].plant, books[0].calendar
        self.records, self.pollutants = books[0].records, Pollutants(self.plant)
        self._releases: dict[tuple[tuple[str, ...], str], list[Releases]] = {}
        self.days_of = cache(DaysOfMonth)
        self.supposing = cache(lambda doubts: Counting([SupposedSourceRecords(book, doubts) for book in books]))

    def operations(self, term: Term) -> tuple[str, ...]:
        return term.operations or tuple(sorted(self.plant.operation_names))

    def releases(self, term: Term, month: str) -> list[Releases]:
        operations = self.operations(term)
        if (operations, month) not in self._releases:
            under = {name: counted_under(self.plant, name, month) for name in operations}
            own = ((book, tuple(name for name in operations if under[name] is book.source)) for book in self.books)
            self._releases[operations, month] = [Releases(book.month(month), names) for book, names in own if names]
        return self._releases[operations, month]

    def _used(self, releases: Releases) -> Iterator[dict[date, DayOfUse]]:
        return map(self.days_of(releases.month).used, releases.operations)

    def days_to_judge(self, term: Term, month: str) -> list[date]:
        """Each with usage, and the first on which some is known to be missing."""
        found: set[date] = set()
        for releases in self.releases(term, month):
            found.update(day for used in self._used(releases) for day in used)
            days = self.days_of(releases.month)
            for gap in releases.uncounted(releases.month.window):
                touched = [day for day, _ in days.touched_by(Spans.of(gap.window)) if self._is_judged(term, day)]
                found.update(touched[:1] if found.isdisjoint(touched) else ())
        return sorted(day for day in found if self._is_judged(term, day))

    def _is_judged(self, term: Term, day: date) -> bool:
        return max(term.start or day, self.plant.records_begin) <= day <= (term.end or day)

    def days_without_usage(self, term: Term, month: str) -> Iterator[Reason]:
        for releases in self.releases(term, month):
            days = self.days_of(releases.month)
            for name in releases.operations:
                ran = (day for day, _ in days.touched_by(releases.month.ledger.running(name)))
                if empty := [str(day) for day in ran if day not in days.used(name) and self._is_judged(term, day)]:
                    yield reason("ran_on_days_without_usage", name, days=", ".join(empty))

    def _note(self, count: Count, term: Term, releases: Releases, window: Window, lines: Iterable[Line]) -> None:
        credited = takes_credit(term)
        count.releases.append(releases)
        count.raised.update(releases.doubts(credited=credited))
        count.raised.update(doubt for line in lines if line.version for doubt in line.version.doubts)
        count.gaps |= dict.fromkeys(gap.reason for gap in releases.uncounted(window))
        count.gaps |= dict.fromkeys(releases.credit_gaps if credited else ())

    def of_day(self, term: Term, day: date) -> Count:
        count = Count(months=[self.calendar.month_of(day)])
        for releases in self.releases(term, count.months[0]):
            used = [each[day] for each in self._used(releases) if day in each]
            parts = [Part(releases, line) for each in used for line in each.lines]
            count.parts += parts
            for lines in (lines for each in used for lines in each.perhaps.values()):
                why = reason("usage_not_by_day", lines[0].material, operation=lines[0].operation)
                count.perhaps.append(Perhaps([Part(releases, line, is_untimed=True) for line in lines], why))
            lines = [part.line for part in count.all_parts]
            self._note(count, term, releases, self.days_of(releases.month).windows[day], lines)
        return _bounded(count, count.parts)

    def of_months(self, term: Term, days: Days, *, early_too: bool = False) -> Count:
        count, begin = Count(), self.plant.records_begin
        window, issued = self.calendar.window(max(days.first, begin), days.last), []
        for name in months_from(*map(self.calendar.month_of, days)):
            is_early = max(self.calendar.days(name).first, days.first) < begin and not early_too
            (count.early if is_early else count.months).append(name)
            is_mentioned, own = False, self.calendar.days(name)
            is_whole = term.period != "each_material" and own.cut_to(*days) == own
            for releases in self.releases(term, name) if self.calendar.days(name).last >= begin else ():
                ledger = releases.month.ledger
                lines = (line for each in releases.operations for line in ledger.lines(each, window))
                parts = [Part(releases, line, with_whole_month=is_whole) for line in lines]
                issued += parts
                if not is_early:
                    count.parts += parts
                    self._note(count, term, releases, window, (part.line for part in parts))
                    count.remarks |= dict.fromkeys(month_remarks(releases, credited=takes_credit(term)))
                    is_mentioned |= any(ledger.mentions(each, releases.month.window) for each in releases.operations)
            if not (is_early or is_mentioned) and term.period in ("calendar_year", "rolling_12_months"):
                count.unrecorded.append(name)
        return _bounded(count, issued)


def _bounded(count: Count, issued: Iterable[Part]) -> Count:
    bound = ReturnBound(part.line for part in issued)
    parts = [part._replace(line=line) for part in count.parts for line in bound.applied((part.line,))]
    return replace(count, parts=parts, remarks=dict.fromkeys(bound.reasons(ALL_KINDS)) | count.remarks)
