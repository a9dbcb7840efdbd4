"""The sums over a period's usage: the pollutant in it, and what that is divided by."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from coatledger.contracts.units import from_base
from coatledger.law.option import Role
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ONE, ZERO, short
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.methods.amounts import BASES, POLLUTANT_KG, limited_kg, transfer_efficiency
from coatledger.rules.methods.emission_factors import factor_doubts, factor_gaps, retained_kg
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.records.usage.lines import Line, if_known

_CLASSES: tuple[tuple[Role, str, str, str | None], ...] = (
    ("coatings", "A", "coatings", None),
    ("thinners", "B", "thinners", "thinner"),
    ("cleaning", "C", "cleaning materials", "cleaning"),
)


def pollutant_title(period: GroupPeriod) -> str:
    return period.option.limited[0].upper() + period.option.limited[1:]


def is_left_out(period: GroupPeriod, line: Line) -> bool:
    """A liquid balance credits solvent for being recovered, so it must count when it is used again."""
    if not (line.reclaimed and period.option.leaves_out_reclaimed):
        return False
    return not any(each.by_balance and line.operation in each.control.serves for each in period.control_months)


def counted(period: GroupPeriod, line: Line) -> Fraction:
    """Vol x D x W, in the rule's unit of mass."""
    if is_left_out(period, line):
        return ZERO
    kg, retained = limited_kg(period.option, line), retained_kg(period, line)
    kg = kg - retained if retained else kg
    return kg if period.mass_unit == "kg" else from_base(kg, period.mass_unit)


def counted_share(period: GroupPeriod, line: Line) -> Fraction:
    """Of the pollutant that a line holds."""
    if is_left_out(period, line):
        return ZERO
    held_kg = if_known(POLLUTANT_KG[period.option.pollutant], line) if period.option.emission_factors else None
    return 1 - retained_kg(period, line) / held_kg if held_kg else ONE


def pollutant_in(period: GroupPeriod, lines: Sequence[Line], symbol: str, label: str) -> Figure:
    figure = period.sum(symbol, label, lines, partial(counted, period), period.mass_unit, "sum(Vol x D x W)")
    kept = [line for line in lines if not is_left_out(period, line)]
    return replace(
        figure,
        choices=(*figure.choices, *((Choice.RECLAIMED_LEFT_OUT,) if len(kept) < len(lines) else ())),
        gaps=(*figure.gaps, *(gap for line in kept for gap in factor_gaps(period, line))),
        doubts=tuple(doubt for line in kept for doubt in factor_doubts(period, line)),
    )


def pollutant_used(period: GroupPeriod, lines: Sequence[Line]) -> Figure:
    return period.named("used", pollutant_in(period, lines, "H", f"{pollutant_title(period)} used"))


def pollutant_by_class(period: GroupPeriod, lines: Sequence[Line]) -> tuple[Figure, ...]:
    """A, B and C: the pollutant in coatings, thinners and cleaning materials."""
    figures = []
    for role, symbol, name, kind in _CLASSES:
        if kind is None or kind in period.option.kinds:
            own = [line for line in lines if (line.kind == kind if kind else not line.is_solvent)]
            figures.append(
                period.named(role, pollutant_in(period, own, symbol, f"{pollutant_title(period)} in {name}"))
            )
    return tuple(figures)


def applied_transfer_efficiency(period: GroupPeriod, line: Line) -> Fraction | None:
    applies = period.option.denominator == "deposited_solids" and not line.is_solvent
    return if_known(partial(transfer_efficiency, period.book), line) if applies else None


def is_in_denominator(period: GroupPeriod, line: Line) -> bool:
    """Reclaimed material whose pollutant is left out adds nothing here either."""
    counts_solvents = BASES[period.option.denominator].counts_solvents and not period.option.divides_by_coatings_only
    return (counts_solvents or not line.is_solvent) and not is_left_out(period, line)


def denominator(period: GroupPeriod, lines: Sequence[Line]) -> Figure:
    basis = BASES[period.option.denominator]
    own = [line for line in lines if is_in_denominator(period, line)]
    figure = period.sum(basis.symbol, basis.label, own, partial(basis.amount, period.book), basis.unit, basis.formula)
    if period.option.denominator == "deposited_solids":
        shares = ((line, applied_transfer_efficiency(period, line)) for line in own)
        notes = (f"TE of {line.material} on {line.operation}: {short(te)}" for line, te in shares if te is not None)
        choices = (*figure.choices, Choice.LOWEST_TRANSFER_EFFICIENCY)
        figure = replace(figure, notes=(*dict.fromkeys(notes),), choices=choices, entries=(period.book.records.plant,))
    return period.named("denominator", figure)
