"""One source's records, read month by month as they are needed."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain

from coatledger.contracts.plant import Group, Source
from coatledger.contracts.times import Window
from coatledger.law.option import Option
from coatledger.law.rule import Loss, rule_named
from coatledger.rules.arithmetic.spans import FOREVER, Spans, overlap
from coatledger.rules.periods import ONE_DAY, Days, SourceCalendar, period_through
from coatledger.rules.records.controls.control_month import ControlMonth
from coatledger.rules.records.controls.readings import MARGIN_MS, QUARTER_MS
from coatledger.rules.records.hearing import Doubt, Hearing
from coatledger.rules.records.materials.catalog import Catalog
from coatledger.rules.records.stored import Records
from coatledger.rules.records.usage import completeness
from coatledger.rules.records.usage.counts import UncountedTime
from coatledger.rules.records.usage.ledger import UsageMonth
from coatledger.rules.records.usage.lines import Line


class SourceRecords:
    def __init__(self, source: Source, records: Records, *, calendar_months: bool = False) -> None:
        self.source, self.records, self.plant = source, records, records.plant.record
        self.data = rule_named(source.rule)
        self.calendar = SourceCalendar(self.plant, accounting=self.data.accounting_months and not calendar_months)
        self.hearing = Hearing(records)
        self.catalog = self._catalog()
        self.operations = tuple(dict.fromkeys(name for group in source.groups for name in group.operations))
        self.controlled_groups = [group for group in source.groups if self.option(group).controlled]
        self.controlled_kinds = {kind for group in self.controlled_groups for kind in self.option(group).kinds}
        self._months: dict[str, SourceMonth] = {}
        self._unjudged: dict[tuple[str, str | None], Spans] = {}

    def _catalog(self) -> Catalog:
        return Catalog(self.records, self.data, self.source.elected_tests, self.hearing)

    def option(self, group: Group) -> Option:
        return self.data.options[group.option]

    def month(self, name: str) -> "SourceMonth":
        if name not in self._months:
            self._months[name] = SourceMonth(self, name)
        return self._months[name]

    def in_force(self, group: Group, source: Source | None = None) -> Window:
        """`source` is the group's, where that is another of the plant's."""
        since = (source or self.source).compliance_date
        return overlap(self.calendar.window(group.start, group.end), self.calendar.window(since, None))

    def has_every_group_throughout(self, month: "SourceMonth") -> bool:
        return overlap(self._every_group_in_force, month.window) == month.window

    @cached_property
    def _every_group_in_force(self) -> Window:
        return overlap(FOREVER, *map(self.in_force, self.source.groups))

    @cached_property
    def _groups_of(self) -> dict[str, list[Group]]:
        found: dict[str, list[Group]] = {}
        for group in self.source.groups:
            for operation in dict.fromkeys(group.operations):
                found.setdefault(operation, []).append(group)
        return found

    def groups_for(self, line: Line) -> list[Group]:
        """Those that should judge a line at some time. Under IIII, a group for deadeners does not cover a sealer."""
        groups = self._groups_of.get(line.operation, [])
        if line.kind == "cleaning":  # A press that switches from publication to packaging rightly stops counting it.
            return groups
        return [group for group in groups if line.kind in self.option(group).kinds] or groups

    def unjudged(self, line: Line) -> Spans:
        """The time since the compliance date in which no group judges its kind on its operation."""
        if (key := (line.operation, line.kind)) not in self._unjudged:
            groups = (it for it in self.groups_for(line) if line.kind is None or line.kind in self.option(it).kinds)
            since = Spans.of(self.calendar.window(self.source.compliance_date, None))
            self._unjudged[key] = since - Spans.of(*map(self.in_force, groups))
        return self._unjudged[key]

    def period(self, group: Group, month: str) -> Days:
        """The group's compliance period that a month belongs to, cut to the group's dates."""
        length = self.option(group).period_months
        takes_rest = self.data.initial_period_takes_rest_of_month
        days = period_through(self.calendar, month, self.source.compliance_date, length, takes_rest)
        return days.cut_to(None if self.option(group).reaches_before_group else group.start, group.end)

    def periods(self, group: Group, month: str) -> list[Days]:
        """The group's compliance periods that end in a month, or the initial one if that is still running."""
        if self.option(group).window != "day":
            return [self.period(group, month)]
        days = self.calendar.days(month).cut_to(self.source.compliance_date, None).cut_to(group.start, group.end)
        return [Days(day, day) for day in (days.first + index * ONE_DAY for index in range(days.length))]

    @property
    def losses(self) -> frozenset[Loss]:
        """The kinds of time that earn no credit in the figure that is reported."""
        monitoring = self.data.monitoring
        credited = monitoring.unmonitored_credit_is_open and self.plant.credit_without_data
        return monitoring.losses - {"monitoring"} if credited else monitoring.losses


class SupposedSourceRecords(SourceRecords):
    """The same records with some doubts upheld. Months that those do not touch are not worked out again."""

    def __init__(self, book: SourceRecords, doubts: frozenset[Doubt]) -> None:
        super().__init__(book.source, book.records)
        self._book, self._touched = book, {doubt.month for doubt in doubts}
        self.calendar, self.hearing = book.calendar, Hearing(book.records, doubts)
        self.catalog = self._catalog() if None in self._touched else book.catalog

    def month(self, name: str) -> "SourceMonth":
        return super().month(name) if self._touched & {None, name} else self._book.month(name)


class SourceMonth:
    def __init__(self, book: SourceRecords, name: str) -> None:
        self.book, self.name = book, name
        self.days = book.calendar.days(name)
        self.window = book.calendar.window(*self.days)

    @cached_property
    def to_be_judged(self) -> Spans:
        """The part of it in which the rule applies and records are kept."""
        book = self.book
        since = max(book.source.compliance_date, book.plant.records_begin)
        return Spans.of(book.calendar.window(since, None)).within(self.window)

    @cached_property
    def ledger(self) -> UsageMonth:
        book = self.book
        margin_ms = MARGIN_MS if book.controlled_groups else 0
        return UsageMonth(book.records, book.calendar, book.catalog, book.hearing, self.name, margin_ms)

    @cached_property
    def gaps(self) -> list[UncountedTime]:
        return completeness.gaps(self.ledger)

    def doubts(
        self, operations: Collection[str], lines: Iterable[Line], watches: Sequence[ControlMonth]
    ) -> Iterator[Doubt]:
        """Those that bear on some of its operations, lines and controls. A balance rests on all that it serves."""
        balanced = [name for watch in watches if watch.by_balance for name in watch.control.serves]
        yield from self.ledger.doubts({*operations, *balanced})
        for line in chain(lines, *map(self.ledger.lines, balanced)):
            yield from line.version.doubts if line.version else ()
        for watch in watches:
            yield from watch.doubts
            for name in () if watch.by_balance else (each for each in watch.control.serves if each in operations):
                yield from self._posting_doubts(name, watch)

    def _posting_doubts(self, operation: str, watch: ControlMonth) -> Iterator[Doubt]:
        """Time without credit costs nothing if every row is posted outside it."""
        lost = watch.lost(("operating_limit", "bypass", "control_off", "monitoring")) & self.ledger.running(operation)
        if lost.within(self.window) and (doubt := self.ledger.posting_doubt(operation)):
            recorded = Spans.union(flow.used_time for flow in self.ledger.flows(operation).values())
            bare = (lost - recorded).within(self.window)
            if (bare.ends - bare.starts >= QUARTER_MS).any() or self.book.hearing.settlement(doubt):
                yield doubt

    @cached_property
    def watches(self) -> list[ControlMonth]:
        """The controls that the source relies on at some time in the month."""
        book, watches = self.book, []
        recorded = book.calendar.window(book.plant.records_begin, None)
        for control in book.plant.controls:
            groups = [group for group in book.controlled_groups if set(group.operations) & set(control.serves)]
            installed = overlap(book.calendar.window(control.start, control.end), recorded, self.window)
            if service := Spans.of(*map(book.in_force, groups)).within(installed):
                may_rest = all(book.option(group).controls_may_rest for group in groups)
                watches.append(ControlMonth(control, book.data, self.ledger, service, may_rest=may_rest))
        return watches
