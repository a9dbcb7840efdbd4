"""One group in one compliance period: what a method is given to judge. Nothing in it changes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from coatledger.contracts.derivation import Step
from coatledger.contracts.measured import CarriedIn
from coatledger.contracts.plant import Group
from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.times import Window, months_from
from coatledger.law.option import Option, Role
from coatledger.law.rule import Loss
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ZERO, total
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.arithmetic.spans import Spans, overlap, overlaps
from coatledger.rules.methods.limits import Limit
from coatledger.rules.methods.small_use import SmallUse, small_use
from coatledger.rules.methods.tracing import line_step
from coatledger.rules.periods import Days
from coatledger.rules.records.controls.control_month import ControlMonth
from coatledger.rules.records.source_records import SourceMonth, SourceRecords
from coatledger.rules.records.stored import Entry
from coatledger.rules.records.usage.lines import Amount, Lacking, Line, if_known
from coatledger.rules.records.usage.returns import ReturnBound


class MonthPart(NamedTuple):
    """The share of a period that lies in one month."""

    month: SourceMonth
    window: Window


def amounts_of(amount: Amount, lines: Iterable[Line]) -> tuple[list[Fraction], tuple[Reason, ...]]:
    """The amounts that can be worked out, and what the others lack."""
    amounts, gaps = [], []
    for line in lines:
        try:
            amounts.append(amount(line))
        except Lacking as lacking:
            gaps.append(lacking.args[0])
    return amounts, tuple(dict.fromkeys(gaps))


def known_total(amount: Amount, lines: Iterable[Line]) -> Fraction:
    """It raises no gap. The period's own sums report what is lacking."""
    return total(if_known(amount, line) or ZERO for line in lines)


@dataclass(frozen=True)
class GroupPeriod:
    book: SourceRecords
    group: Group
    days: Days
    losses: frozenset[Loss]
    _: KW_ONLY
    calculated_limit: Limit | None = None
    """Where it must be known before the method runs."""
    exempts_small_use: bool = True
    balances_cleaning: bool = False
    reads_line_as: Callable[[Line], Line | None] | None = None
    """In another reading of the records. None leaves the line out."""
    earlier: tuple[Group, ...] = ()
    """In another reading: the groups that it follows, whose days and totals count as its own."""

    @cached_property
    def option(self) -> Option:
        return self.book.option(self.group)

    @cached_property
    def window(self) -> Window:
        return self.book.calendar.window(*self.days)

    @cached_property
    def operations(self) -> tuple[str, ...]:
        return tuple(sorted(self.book.plant.operation_names)) if self.option.plant_wide else self.group.operations

    @cached_property
    def rule_limit(self) -> Limit:
        return Limit.of(self.book.data.limit_for(self.book.source, self.group, self.days.first))

    @cached_property
    def limit(self) -> Limit:
        """The permit's, if it states one. It cannot loosen a limit that the rule is confirmed to print."""
        if self.calculated_limit:
            return self.calculated_limit
        limit = self.rule_limit
        stated = limit.from_permit(self.group.permit_limit) if self.group.permit_limit else limit
        return limit if limit.confirmed and not self.option.calculated_limit and stated.is_laxer_than(limit) else stated

    @cached_property
    def uncut_days(self) -> Days:
        """Its days, had its group been there from the start."""
        month = self.book.calendar.month_of(self.days.last)
        return self.book.period(self.group.model_copy(update={"start": None}), month).cut_to(None, self.days.last)

    @cached_property
    def peers(self) -> list["GroupPeriod"]:
        """The source's other groups in the whole twelve months, where one limit rests on them all."""
        others = (each for each in self.book.source.groups if self.group.alternative and each != self.group)
        cut = ((group, self.uncut_days.cut_to(group.start, group.end)) for group in others)
        return [replace(self, group=group, days=days, earlier=()) for group, days in cut if days.length > 0]

    @cached_property
    def small_use(self) -> SmallUse:
        return small_use(self.book, self.days) if self.exempts_small_use else SmallUse()

    def limit_named(self, key: str) -> Limit:
        return Limit.of(self.book.data.limit(key, self.days.first))

    @cached_property
    def mass_unit(self) -> str:
        """Of the pollutant, in the rule's equations."""
        return "g" if self.rule_limit.unit.startswith("g/") else "kg"

    @cached_property
    def parts(self) -> list[MonthPart]:
        calendar = self.book.calendar
        months = map(self.book.month, months_from(*map(calendar.month_of, self.days)))
        return [MonthPart(month, overlap(month.window, self.window)) for month in months]

    @cached_property
    def carried(self) -> list[Entry[CarriedIn]]:
        """The totals that stand for those months of a rolling period which start before the plant's records do."""
        early = (month for month, _ in self.parts if month.days.first < self.book.plant.records_begin)
        return [entry for month in early if self.option.period_months > 1 for entry in self._totals_of(month)]

    def _totals_of(self, month: SourceMonth) -> list[Entry[CarriedIn]]:
        """They stand for the month only if each group that it then was has its row."""
        then = (each for each in (self.group, *self.earlier) if overlaps(self.book.in_force(each), month.window))
        names = {each.id for each in then} if self.earlier else {self.group.id}
        rows = self.book.records.during(CarriedIn, month.window)
        own = [entry for entry in rows if entry.record.group in names and entry.record.month == month.name]
        return own if {entry.record.group for entry in own} == names else []

    def windows_of(self, operation: str, window: Window) -> list[Window]:
        """Those parts of a window in which the operation's usage and waste are the period's."""
        if not self.earlier:
            return [window]
        own = (each for each in (self.group, *self.earlier) if operation in each.operations)
        return list(Spans.of(*map(self.book.in_force, own)).within(window))

    @cached_property
    def recorded_parts(self) -> list[MonthPart]:
        carried = {entry.record.month for entry in self.carried}
        return [part for part in self.parts if part.month.name not in carried]

    @cached_property
    def return_bound(self) -> ReturnBound:
        lines = (
            month.ledger.lines(name, own)
            for month, window in self.parts
            for name in self.operations
            for own in self.windows_of(name, window)
        )
        return ReturnBound(chain.from_iterable(lines))

    def lines(self, parts: Sequence[MonthPart] | None = None, operations: Iterable[str] | None = None) -> list[Line]:
        """The usage that the option judges. An unknown material may be of any kind, so it is always among it."""
        lines = [
            line
            for operation in (self.operations if operations is None else operations)
            for month, window in (self.recorded_parts if parts is None else parts)
            for own in self.windows_of(operation, window)
            for line in self.return_bound.applied(month.ledger.lines(operation, own))
            if line.kind is None or (line.kind in self.option.kinds and line.material not in self.small_use.exempt)
        ]
        return list(filter(None, map(self.reads_line_as, lines))) if self.reads_line_as else lines

    def watches(self, parts: Sequence[MonthPart] | None = None) -> dict[str, list[ControlMonth]]:
        """The group's controls, each with its months."""
        found: dict[str, list[ControlMonth]] = {}
        if self.option.controlled:
            for month, window in self.recorded_parts if parts is None else parts:
                for watch in month.watches:
                    if set(watch.control.serves) & set(self.group.operations) and watch.service.within(window):
                        found.setdefault(watch.control.id, []).append(watch)
        return found

    @cached_property
    def control_months(self) -> list[ControlMonth]:
        return list(chain.from_iterable(self.watches().values()))

    def serving(self, operation: str) -> list[ControlMonth]:
        return [watch for watch in self.control_months if operation in watch.control.serves]

    def meets(self, limit: Limit, value: Fraction) -> bool:
        return limit.is_met(value, self.book.plant.permit.rounding)

    def named(self, role: Role, figure: Figure) -> Figure:
        """With the symbol, words and citation that the rule gives it."""
        term = self.option.term(role)
        choices = (*figure.choices, *map(Choice, term.choices))
        return replace(figure, choices=choices, **term.model_dump(exclude_defaults=True, exclude={"choices"}))

    def steps(self, lines: Iterable[Line], amount: Amount, unit: str | None) -> Iterator[Step]:
        for line in lines:
            yield line_step(self.book, line, amount, unit)

    def sum(
        self,
        symbol: str,
        label: str,
        lines: Sequence[Line],
        amount: Amount,
        unit: str,
        formula: str,
        citation: str | None = None,
    ) -> Figure:
        amounts, gaps = amounts_of(amount, lines)
        figure = Figure(symbol, label, total(amounts), unit, formula=formula, citation=citation)
        figure = replace(figure, detail=lambda: self.steps(lines, amount, unit))
        return figure.missing(*gaps) if gaps else figure

    def ratio(
        self, symbol: str, label: str, top: Figure, bottom: Figure, citation: str | None = None, unit: str | None = None
    ) -> Figure:
        """Emissions are never below zero. With nothing to divide by, only nothing emitted gives a figure."""
        formula, unit = f"{top.symbol} / {bottom.symbol}", unit or self.limit.unit
        figure = Figure(symbol, label, ZERO, unit, formula=formula, citation=citation, inputs=(top, bottom))
        if bottom.value > 0:
            floored = (Choice.NEVER_BELOW_ZERO,) if top.value < 0 else ()
            return replace(figure, value=max(top.value, ZERO) / bottom.value, choices=floored)
        what = bottom.label[0].lower() + bottom.label[1:]
        if figure.known and bottom.value < 0:
            return figure.missing(reason("denominator_negative", self.group.id, denominator=what))
        if figure.known and top.value > 0:
            return figure.missing(reason("no_denominator", self.group.id, denominator=what))
        return figure
