"""Whether a source's groups take in all of its usage. What they leave out is in no period."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from coatledger.contracts.plant import Group, Source
from coatledger.law.rule import rule_named
from coatledger.rules.arithmetic.spans import Spans
from coatledger.rules.records.source_records import SourceMonth
from coatledger.rules.records.usage.lines import Line


class Coverage(NamedTuple):
    """One line of usage, set against the dates of the groups that should judge it."""

    month: SourceMonth
    line: Line
    groups: list[Group]

    def _in_force(self, groups: Iterable[Group]) -> Spans:
        return Spans.of(*map(self.month.book.in_force, groups))

    def _dates(self, groups: Iterable[Group]) -> Spans:
        return Spans.of(*(self.month.book.calendar.window(group.start, group.end) for group in groups))

    def _dates_under(self, other: Source) -> Spans:
        """A rule for another pollutant that applied all along stands beside this one, and does not take its place."""
        dates = self._dates(group for group in other.groups if self.line.operation in group.operations)
        is_beside = rule_named(other.rule).pollutant != self.month.book.data.pollutant
        return Spans.of() if is_beside and dates & self._dates(self.groups) else dates

    @property
    def outside_dates(self) -> Spans:
        """When it was used while none of its groups was in force."""
        return self.line.used_time & (self.month.to_be_judged - self._in_force(self.groups))

    @property
    def is_between_groups(self) -> bool:
        covered = self._in_force(self.groups)
        return bool(covered and self.outside_dates.within(covered.hull))

    @property
    def is_in_no_group(self) -> bool:
        """An operation may move to another source, but that does not fill a hole between this source's groups."""
        book, own = self.month.book, self._dates(self.groups)
        moved = Spans.union(self._dates_under(each) for each in book.plant.sources if each is not book.source)
        moved -= Spans.of(own.hull)
        return not self.line.during(self.month.to_be_judged - own - moved).is_empty

    @property
    def is_under_no_limit(self) -> bool:
        """By the groups' dates, or because their options leave out its kind."""
        unjudged = self.month.book.unjudged(self.line)
        return bool(unjudged and unjudged & self.line.time) and not self.line.during(unjudged).is_empty


def coverages(month: SourceMonth) -> Iterator[Coverage]:
    for operation in month.book.operations:
        for line in month.ledger.lines(operation):
            yield Coverage(month, line, month.book.groups_for(line))
