"""What controls leave of the material that some operations used in one month."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

from coatledger.contracts.permit import PERMIT
from coatledger.contracts.plant import Group, Plant, Source
from coatledger.contracts.reasons import Reason
from coatledger.contracts.times import Window
from coatledger.law.rule import Loss, rule_named
from coatledger.rules.arithmetic.exact import ONE, ZERO, total
from coatledger.rules.arithmetic.spans import overlaps
from coatledger.rules.methods.balance import Balance, recovered_shares, recovery_efficiency
from coatledger.rules.methods.credit import Share, credited_by_test, earning_time, stacked
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.record_flaws import record_flaws
from coatledger.rules.periods import SourceCalendar
from coatledger.rules.records.controls.control_month import ControlMonth
from coatledger.rules.records.hearing import Doubt
from coatledger.rules.records.source_records import SourceMonth
from coatledger.rules.records.usage.counts import UncountedTime
from coatledger.rules.records.usage.lines import Line

# KK and TT leave some of this time its credit, to judge their own limits. That does not keep anything out of the air.
_NEVER_CREDITED: frozenset[Loss] = frozenset(("bypass", "operating_limit", "control_off"))


def counted_under(plant: Plant, operation: str, month: str) -> Source:
    """An operation under two rules is counted once: under one that credits its controls, and the stricter."""
    days = SourceCalendar(plant, accounting=False).days(month)

    def rank(source: Source, group: Group) -> tuple[bool, bool, int]:
        rule = rule_named(source.rule)
        controlled = rule.options[group.option].controlled
        in_force = days.cut_to(source.compliance_date, None).cut_to(group.start, group.end).length > 0
        return controlled and in_force, controlled, len(rule.monitoring.losses)

    listing = [
        (source, group) for source in plant.counting_sources for group in source.groups if operation in group.operations
    ]
    return max(listing, key=lambda each: rank(*each))[0]


def _size(line: Line) -> Fraction:
    return line.size


class Releases:
    """Waste and emission factors are not deducted."""

    def __init__(self, month: SourceMonth, operations: tuple[str, ...]) -> None:
        self.book, self.month, self.operations = month.book, month, operations
        self._losses = self.book.losses | _NEVER_CREDITED
        self.watches = [watch for watch in month.watches if set(watch.control.serves) & set(operations)]
        period = GroupPeriod(self.book, self.book.source.groups[0], month.days, self._losses)
        self._balances = [
            Balance((each,), recovery_efficiency(period, (each,))) for each in self.watches if each.by_balance
        ]
        self._recovered = recovered_shares(self._balances)
        self._released: dict[tuple[Line, bool], Fraction] = {}
        self._doubts: dict[bool, frozenset[Doubt]] = {}

    def _serving(self, line: Line) -> list[ControlMonth]:
        serving = [watch for watch in self.watches if line.operation in watch.control.serves]
        return serving if serving and line.size and line.kind in self.book.controlled_kinds else []

    def _earning(self, watch: ControlMonth, with_whole_month: bool) -> Iterator[Share]:
        """A balance is the month's average. It shows a bypass in the month's sum, but not on the day that had it."""
        averaged_away = watch.lost(() if with_whole_month else ("bypass", "control_off"))
        return ((time - averaged_away, share) for time, share in earning_time((watch,), self._losses, self._recovered))

    def _removed(
        self, watch: ControlMonth, serving: list[ControlMonth], line: Line, with_whole_month: bool
    ) -> Fraction:
        """In the unit of the line's size. A return in one deviation does not undo what was released in another."""
        if watch.by_balance:
            earning = self._earning(watch, with_whole_month)
            return total(line.during(time).size * efficiency for time, efficiency in earning)
        tests = credited_by_test((line,), watch, serving, self._losses, _size)
        return total(size * test.overall for test, size in tests)

    def released(self, line: Line, *, with_whole_month: bool = True) -> Fraction:
        """The share of a line that reaches the air. It matters whether the rest of its month is summed with it."""
        if not (serving := self._serving(line)):
            return ONE
        if (key := (line, with_whole_month)) not in self._released:
            removed = total(self._removed(watch, serving, line, with_whole_month) for watch in serving) / line.size
            self._released[key] = 1 - min(max(removed, ZERO), ONE)
        return self._released[key]

    def released_at_worst(self, line: Line) -> Fraction:
        """The same, if all of it was used when the controls did least."""
        if not (serving := self._serving(line)) or line.size < 0:
            return ONE
        pieces = stacked(line.used_time, (each for watch in serving for each in self._earning(watch, False)))
        return 1 - min(min((removed for _, removed in pieces), default=ZERO), ONE)

    def uncounted(self, window: Window) -> Iterator[UncountedTime]:
        for gap in self.month.gaps:
            if gap.operation in (None, *self.operations) and overlaps(gap.window, self.month.window, window):
                yield gap

    def doubts(self, *, credited: bool) -> frozenset[Doubt]:
        """Those about the month's usage and controls, and not about one material."""
        if credited not in self._doubts:
            self._doubts[credited] = frozenset(self.month.doubts(self.operations, (), self.watches if credited else ()))
        return self._doubts[credited]

    @cached_property
    def credit_gaps(self) -> list[Reason]:
        """Why the shares may be wrong: a balance that cannot be struck, or time whose credit is not known."""
        unstruck = (gap for each in self._balances for figure in each.efficiency.walk() for gap in figure.gaps)
        return [*unstruck, *self.doubtful_credit()]

    def doubtful_credit(self) -> Iterator[Reason]:
        """Why a control may have credit that it did not earn."""
        book, month = self.book, self.month
        for watch in self.watches:
            if watch.active and watch.lacks_recovery and watch.control.liquid_balance is not False:
                yield watch.reason("no_recovery_for_cap")
        for group in book.controlled_groups if self.watches or book.source.rule != PERMIT else ():
            own = tuple(name for name in group.operations if name in self.operations)
            if own and overlaps(book.in_force(group), month.window):
                days = month.days.cut_to(group.start, group.end).cut_to(book.plant.records_begin, None)
                period = GroupPeriod(book, group.model_copy(update={"operations": own}), days, book.losses)
                yield from (flaw.why for flaw in record_flaws(period) if flaw.is_gap)
