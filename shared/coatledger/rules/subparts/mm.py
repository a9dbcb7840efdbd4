"""40 CFR part 60, subpart MM: automobile and light-duty truck surface coating."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from coatledger.contracts.plant import Group, Plant, Source
from coatledger.contracts.quantities import base_value
from coatledger.contracts.reasons import reason
from coatledger.law.schema import subcategories_of
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import short, truncated
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.methods.applied_solids import applied_solids
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.limits import Limit
from coatledger.rules.methods.outcome import Outcome
from coatledger.rules.methods.subpart import Fault, Subpart
from coatledger.rules.records.usage.lines import Line, volume_l

_LEAST_TURNOVER, _FULL_TURNOVER, _BASE = Fraction("0.040"), Fraction("0.160"), Decimal(350)
"""60.392(a)(1)."""
_TURNOVER = "40 CFR 60.393(c)(1)(i)(E)"
_DOWNWARD = Context(prec=20, rounding=ROUND_FLOOR)
_COAT_OF_TYPE = {"electrodeposition": "prime_coat", "primer_surfacer": "guide_coat", "topcoat": "topcoat"}
"""By the types that operations have under 63 IIII."""


def _most_solids_l(line: Line) -> Fraction:
    """Fewer solids would ease the limit, so here the upper end of a range is the worse."""
    line.need("solids_volume_pct")
    return line.known.properties["solids_volume_pct"].other_end * volume_l(line)


def _has_solids(line: Line) -> bool:
    given = (line.known.properties.get(name) for name in ("solids_volume_pct", "solids_mass_pct"))
    return any(each and each.other_end for each in given)


def _turnover(period: GroupPeriod, design_volume: str) -> Figure:
    """An additive's solids count here, although they are no part of L_s."""
    coatings = [line for line in period.lines() if not line.is_solvent or _has_solids(line)]
    plant = (period.book.records.plant,)
    added = period.sum("L_a", "Volume of solids added", coatings, _most_solids_l, "L", "sum(L_c V_s)", _TURNOVER)
    system = Figure("L_E", "Design volume of the system", base_value(design_volume), "L", entries=plant)
    figure = Figure("R_T", "Solids turnover ratio", added.value / system.value, inputs=(added, system))
    return replace(figure, formula="L_a / L_E", citation=_TURNOVER, choices=(Choice.SOLIDS_TURNOVER,))


def _eased(limit: Limit, turnover: Fraction) -> Fraction:
    """The power is irrational, and is cut to twelve decimals."""
    shortfall = _FULL_TURNOVER - max(turnover, _LEAST_TURNOVER)
    power = _DOWNWARD.power(_BASE, _DOWNWARD.divide(shortfall.numerator, shortfall.denominator))
    return truncated(limit.value * Fraction(power), 12)


def _limit_at(limit: Limit, turnover: Figure) -> Limit:
    working = Figure("S", "Limit at this turnover", limit.value, limit.unit, inputs=(turnover,))
    if not turnover.known or turnover.value >= _FULL_TURNOVER:
        return replace(limit, working=replace(working, formula=limit.shown, citation="40 CFR 60.392(a)(1)(i)"))
    value, citation = _eased(limit, turnover.value), "40 CFR 60.392(a)(1)(ii)"
    formula = f"{limit.shown} x 350^(0.160 - {'R_T' if turnover.value >= _LEAST_TURNOVER else '0.040'})"
    return Limit(value, limit.unit, citation, working=replace(working, value=value, formula=formula, citation=citation))


def _electrodeposition(period: GroupPeriod, design_volume: str) -> Outcome:
    """Part of a month has only part of the month's solids, and so would pass for a low turnover."""
    if period.days != period.parts[0].month.days:
        return applied_solids(period).adding(doubts=[reason("turnover_needs_whole_month", period.group.id)])
    turnover = _turnover(period, design_volume)
    outcome = applied_solids(period, limit := _limit_at(period.limit, turnover))
    if not turnover.known or turnover.value >= _FULL_TURNOVER:
        return outcome
    if turnover.value < _LEAST_TURNOVER:
        shown = short(turnover.value)
        basis = f"The solids turnover, {shown}, is under 0.040, so no limit applies (40 CFR 60.392(a)(1)(iii))."
        return replace(outcome, ruling=(True, basis))
    cut = truncated(turnover.value, 3)
    if limit.value < outcome.result.value <= _eased(period.limit, cut):
        return outcome.adding(doubts=[reason("turnover_truncation_decides", period.group.id, turnover=short(cut))])
    return outcome


def _judge(period: GroupPeriod) -> Outcome:
    """A permit's limit holds at any turnover."""
    operation = period.book.plant.operation(period.group.operations[0])
    if operation.application == "electrodeposition" and operation.design_volume and not period.group.permit_limit:
        return _electrodeposition(period, operation.design_volume)
    return applied_solids(period)


def _group_faults(plant: Plant, group: Group) -> Iterator[Fault]:
    coats = subcategories_of(group)
    if len(coats) > 1:
        yield "subcategory", "must be one: each coat is an affected facility, and needs a group of its own"
    for operation in map(plant.operation, group.operations):
        is_dipped = operation.application == "electrodeposition"
        coat = "prime_coat" if is_dipped else _COAT_OF_TYPE.get(operation.type or "")
        if coat and coats and coat not in coats:
            yield "operations", f"{operation.id} applies a {coat}, by its type or application, so it needs such a group"
        if is_dipped and len(group.operations) > 1:
            yield "operations", f"{operation.id} has a limit of its own, by its solids turnover: give it its own group"
        if is_dipped and not operation.design_volume:
            yield "operations", f"{operation.id} needs its design_volume under operations, for its solids turnover"


def _faults(plant: Plant, source: Source) -> Iterator[Fault]:
    for index, group in enumerate(source.groups):
        yield from ((f"groups.{index}.{path}", cause) for path, cause in _group_faults(plant, group))


SUBPART = Subpart(methods={"applied_solids": _judge}, faults=_faults)
