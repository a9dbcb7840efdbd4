"""Solvent recovery by liquid-liquid material balance."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.units import UNITS, to_base
from coatledger.contracts.usage import Recovery
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ZERO, short, total
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.arithmetic.spans import overlap
from coatledger.rules.methods.amounts import voc_kg, volatile_kg
from coatledger.rules.methods.group_period import GroupPeriod, MonthPart
from coatledger.rules.methods.outcome import Recovered
from coatledger.rules.methods.usage import pollutant_in, pollutant_title
from coatledger.rules.records.controls.control_month import ControlMonth
from coatledger.rules.records.usage.lines import Amount, Line, volatile_organic_kg
from coatledger.rules.records.usage.returns import ReturnBound

_BALANCED_KG: dict[str, Amount] = {"volatile_organic": volatile_organic_kg, "volatile": volatile_kg, "VOC": voc_kg}


class Balance(NamedTuple):
    """One recovery system, over some months."""

    months: Sequence[ControlMonth]
    efficiency: Figure
    served: Sequence[Line] = ()
    """The group's usage that reached it."""


def recovered_kg(row: Recovery) -> Fraction:
    """A volume is multiplied by its density, as in 60.463, Eq. 9."""
    quantity = to_base(row.quantity, row.unit)
    if UNITS[row.unit].dimension == "volume" and row.density and row.density_unit:
        return quantity * to_base(row.density, row.density_unit)
    return quantity


def _fed_to(period: GroupPeriod, watch: ControlMonth) -> list[Line]:
    """Everything that reached the system in the month, in whatever group, since its meter cannot tell them apart."""
    kinds = period.book.controlled_kinds | period.book.data.balanced_kinds
    kinds |= {"cleaning"} if period.balances_cleaning else set()
    served = [line for operation in watch.control.serves for line in watch.ledger.lines(operation)]
    lines = ReturnBound(served).applied(served)
    return [line.during(watch.balanced_time) for line in lines if line.kind is None or line.kind in kinds]


def _balance_gaps(period: GroupPeriod, watch: ControlMonth, rows: list[Recovery], *, is_fed: bool) -> Iterator[Reason]:
    if is_fed and not rows:
        yield watch.reason("no_recovery")
    for why in filter(None, (row.impossibility for row in rows)):
        yield watch.reason("recovery_impossible", why=why)
    # Usage that is missing anywhere under the meter would overstate the share recovered.
    for gap in period.book.month(watch.ledger.month).gaps:
        in_balance = watch.balanced_time.within(overlap(gap.window, watch.ledger.window))
        if gap.operation in (None, *watch.control.serves) and in_balance:
            yield gap.reason


def recovery_efficiency(period: GroupPeriod, watches: Sequence[ControlMonth]) -> Figure:
    """R_v = 100 M_VR / sum(Vol x D x WV), over the months given."""
    control, citation = watches[0].control.id, period.book.data.citations["balance"]
    rows, lines, gaps, doubts = [], [], list[Reason](), []
    for watch in watches:
        month, fed = watch.ledger.month, [line for line in _fed_to(period, watch) if not line.is_empty]
        of_month = watch.recoveries
        gaps += _balance_gaps(period, watch, [entry.record for entry in of_month], is_fed=bool(fed))
        if of_month and period.book.month(month).days.first < (begin := period.book.plant.records_begin):
            doubts.append(reason("recovery_before_records", control, begin=begin, month=month))
        rows += of_month
        lines += fed
    mass_kg, amount = (
        total(recovered_kg(entry.record) for entry in rows),
        _BALANCED_KG[period.book.data.balanced_against],
    )
    recovered = Figure("M_VR", "Volatile matter recovered", mass_kg, "kg", citation=citation, entries=(*rows,))
    recovered = replace(recovered, whole=not gaps, gaps=(*gaps,), doubts=(*doubts,))
    used = period.sum("M_V", "Volatile matter used", lines, amount, "kg", "sum(Vol x D x WV)", citation)
    percent = 100 * mass_kg / used.value if used.value > 0 else ZERO
    figure = Figure("R_v", "Recovery efficiency", percent, "%", formula="100 M_VR / M_V", inputs=(recovered, used))
    if figure.known and mass_kg > max(used.value, ZERO):
        figure = figure.missing(
            reason("recovery_exceeds_use", control, recovered=short(mass_kg), used=short(used.value))
        )
    return replace(figure, citation=citation, choices=(Choice.LIQUID_BALANCE,), subject=control)


def balances(period: GroupPeriod, parts: Sequence[MonthPart]) -> list[Balance]:
    found, lines = [], period.lines(parts)
    for months in period.watches(parts).values():
        served = [
            line.during(watch.recovering_time)
            for watch in months
            for line in lines
            if watch.by_balance and line.month == watch.ledger.month and line.operation in watch.control.serves
        ]
        found += [Balance(months, recovery_efficiency(period, months), served)] if served else []
    return found


def recovered_shares(struck: Sequence[Balance]) -> Recovered:
    known = (balance for balance in struck if balance.efficiency.known)
    return {
        (month.ledger.month, month.control.id): each.efficiency.value / 100 for each in known for month in each.months
    }


def recovered_of(symbol: str, label: str, used: Figure, efficiency: Figure) -> Figure:
    """What one system recovers of a mass that it serves."""
    value, formula = used.value * efficiency.value / 100, f"{used.symbol} x R_v / 100"
    inputs = (used, replace(efficiency, subject=None))
    return Figure(symbol, label, value, used.unit, formula=formula, inputs=inputs, subject=efficiency.subject)


def recovery_reduction(period: GroupPeriod, balance: Balance) -> Figure:
    """H_CSR = (A_CSR + B_CSR + C_CSR) R_v / 100."""
    title, efficiency = pollutant_title(period), balance.efficiency
    used = pollutant_in(period, balance.served, "ABC_CSR", f"{title} used under solvent recovery")
    used = replace(used, citation=period.option.term("recovery").citation)
    return period.named("recovery", recovered_of("H_CSR", f"{title} reduction by solvent recovery", used, efficiency))
