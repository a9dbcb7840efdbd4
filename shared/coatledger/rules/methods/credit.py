"""How much of what an operation used earns a tested control's credit."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from coatledger.contracts.derivation import Step
from coatledger.contracts.reasons import Reason
from coatledger.law.rule import Loss
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ONE, ZERO, less, total
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.arithmetic.spans import ALWAYS, Spans
from coatledger.rules.methods.group_period import GroupPeriod, MonthPart, known_total
from coatledger.rules.methods.outcome import Recovered, Workings
from coatledger.rules.methods.usage import counted
from coatledger.rules.records.controls.control_month import ControlMonth
from coatledger.rules.records.controls.measures import has_emission_monitors
from coatledger.rules.records.controls.performance import Performance
from coatledger.rules.records.usage.lines import Amount, Line

Share = tuple[Spans, Fraction]
"""A time, and the share that a control captures or removes in it."""


def used_in(lines: Sequence[Line], time: Spans, amount: Amount) -> Fraction:
    return known_total(amount, (line.during(time) for line in lines)) if time else ZERO


def _with_returns(lines: Sequence[Line]) -> dict[str, list[Line]]:
    returned = {line.material for line in lines if line.has_returns}
    return {material: [line for line in lines if line.material == material] for material in returned}


def used_in_deviations(lines: Sequence[Line], lost: Spans, amount: Amount) -> Fraction:
    """A deviation never lowers a rate, so a material whose returns outweigh its usage in one counts as nothing."""
    returned = _with_returns(lines)
    others = [line for line in lines if line.material not in returned]
    nets = (used_in(own, Spans.of(window), amount) for own in returned.values() for window in lost)
    return used_in(others, lost, amount) + total(max(net, ZERO) for net in nets)


def _returned_untested(lines: Sequence[Line], watches: Sequence[ControlMonth], amount: Amount) -> Fraction:
    """Returns that are dated when no control had credit to give. What they take back must not keep its credit."""
    tested = Spans.union(
        time
        for watch in watches
        for time in ([watch.service] if watch.by_balance else (era for era, test in watch.tested_eras if test.overall))
    )
    return total(max(-used_in(own, ALWAYS - tested, amount), ZERO) for own in _with_returns(lines).values())


def _by_era(
    lines: Sequence[Line], watch: ControlMonth, losses: frozenset[Loss], amount: Amount
) -> Iterator[tuple[Performance, Fraction, Fraction]]:
    """Each whole test, what was used under it, and how much of that in deviations."""
    for time, test in watch.tested_eras:
        if test.capture and test.destruction:
            yield test, used_in(lines, time, amount), used_in_deviations(lines, watch.lost(losses) & time, amount)


def credited_by_test(
    lines: Sequence[Line], watch: ControlMonth, serving: Sequence[ControlMonth], losses: frozenset[Loss], amount: Amount
) -> Iterator[tuple[Performance, Fraction]]:
    """Of one operation's month. A return that finds no credited usage under its own test comes off another's."""
    returned = ZERO
    if _with_returns(lines):
        in_turn = (each for each in serving if each is watch or not each.service & watch.service)
        eras = (era for each in in_turn for era in _by_era(lines, each, losses, amount))
        returned = total(less(used, lost) - (used - lost) for _, used, lost in eras)
        returned += _returned_untested(lines, serving, amount)
    for test, used, lost in _by_era(lines, watch, losses, amount):
        yield test, (left := less(mass := less(used, lost), returned))
        returned -= mass - left


@dataclass(frozen=True)
class Credit:
    """One control's credit on one operation. Masses are in the rule's unit."""

    control: str
    operation: str
    used: Figure
    uncredited: Figure
    efficiency: Figure
    """CE x DRE as a share of 1. Across two tests, each is weighted by the mass that it covers."""

    @property
    def credited(self) -> Fraction:
        return self.used.value - self.uncredited.value

    @property
    def subject(self) -> str:
        return f"{self.operation} by {self.control}"


def efficiency_of(period: GroupPeriod, tests: list[tuple[Performance, Fraction]]) -> Figure:
    figures = (figure for test, _ in tests for figure in test.figures(period.book.data))
    inputs = {(figure.label, figure.value): figure for figure in figures}
    weight = total(abs(mass) for _, mass in tests)
    value = total(test.overall * abs(mass) for test, mass in tests) / weight if weight else ZERO
    if not weight and tests:
        value = tests[-1][0].overall
    formula = "CE/100 x DRE/100" + (", each test weighted by the mass that it covers" if len(inputs) > 2 else "")
    notes = () if tests else ("No performance test is in force, so there is no credit.",)
    plant = (period.book.records.plant,)
    return Figure(
        "CE x DRE",
        "Overall efficiency",
        value,
        None,
        formula=formula,
        inputs=(*inputs.values(),),
        notes=notes,
        entries=plant,
    )


def credit(period: GroupPeriod, watches: Sequence[ControlMonth], operation: str, lines: Sequence[Line]) -> Credit:
    amount, unit = partial(counted, period), period.mass_unit
    tests: list[tuple[Performance, Fraction]] = []
    uncredited_lines: list[tuple[Line, Spans]] = []
    for watch in watches:
        of_month = [line for line in lines if line.month == watch.ledger.month]
        serving = [each for each in period.book.month(watch.ledger.month).watches if operation in each.control.serves]
        tests += credited_by_test(of_month, watch, serving, period.losses, amount)
        tested = Spans.union(time for time, test in watch.tested_eras if test.capture and test.destruction)
        earning = tested - watch.lost(period.losses)
        uncredited_lines.extend((line, line.time - earning) for line in of_month)

    def steps() -> Iterator[Step]:
        parts = (line.during(time) for line, time in uncredited_lines)
        return period.steps((part for part in parts if not part.is_empty), amount, unit)

    used = period.sum("used", "Used in the controlled operation", lines, amount, unit, "sum over its materials")
    choices: tuple[Choice, ...] = (Choice.NO_CREDIT_IN_DEVIATIONS,)
    if any(watch.times["monitoring"] for watch in watches):
        choices += (Choice.UNMONITORED_CREDIT,)
    uncredited = Figure(
        "H_unc",
        "Used while the control earned no credit",
        used.value - total(mass for _, mass in tests),
        unit,
        choices=choices,
        detail=steps,
        whole=used.whole,
    )
    return Credit(watches[0].control.id, operation, used, uncredited, efficiency_of(period, tests))


def credits(period: GroupPeriod, parts: Sequence[MonthPart], even_if_idle: Collection[str] = ()) -> Iterator[Credit]:
    """For each operation that a tested control serves, if it used anything."""
    lines = period.lines(parts)
    for months in period.watches(parts).values():
        for operation in () if months[0].by_balance else months[0].control.serves:
            served = [line for line in lines if line.operation == operation]
            if served or operation in even_if_idle:
                yield credit(period, months, operation, served)


def unshown_efficiencies(period: GroupPeriod, *, reason_if_tested: str) -> Iterator[Reason]:
    """Monitors and solvent recovery must each show the month's own efficiency: 63.825(c) and 63.5170(e)."""
    for watch in (watch for watch in period.control_months if watch.active):
        if has_emission_monitors(watch.control) and watch.eras and not watch.monitored_efficiency:
            yield watch.reason("no_monitor_data")
        if watch.lacks_recovery:
            yield watch.reason(reason_if_tested)


def earning_time(watches: Iterable[ControlMonth], losses: frozenset[Loss], recovered: Recovered) -> Iterator[Share]:
    """When each control earned credit in its month, and at what overall efficiency."""
    for watch in watches:
        if not watch.by_balance:
            yield from ((time - watch.lost(losses), test.overall) for time, test in watch.tested_eras if test.overall)
        elif (efficiency := recovered.get((watch.ledger.month, watch.control.id))) is not None:
            yield watch.recovering_time, efficiency


def stacked(whole: Spans, shares: Iterable[Share]) -> list[Share]:
    """Cuts a time into pieces, each with the sum of the shares that hold throughout it."""
    pieces = [(whole, ZERO)]
    for time, share in shares:
        split = (((piece & time, so_far + share), (piece - time, so_far)) for piece, so_far in pieces)
        pieces = [(piece, so_far) for halves in split for piece, so_far in halves if piece]
    return pieces


def removal(period: GroupPeriod, line: Line, workings: Workings) -> tuple[Fraction, Fraction]:
    """The share of a line that earned credit, and the efficiency that this share earned."""
    if line in workings.pooled_recovery:
        return ONE, workings.pooled_recovery[line]
    watches = period.book.month(line.month).watches if period.option.controlled else ()
    serving = (watch for watch in watches if line.operation in watch.control.serves)
    earning = list(earning_time(serving, period.losses, workings.recovered))
    if not line.size or not (credited := line.during(Spans.union(time for time, _ in earning)).size):
        return ZERO, ZERO
    return credited / line.size, total(line.during(time).size * efficiency for time, efficiency in earning) / credited
