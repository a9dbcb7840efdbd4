"""Each material is judged by itself."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from coatledger.contracts.grouping import grouped
from coatledger.contracts.reasons import reason
from coatledger.contracts.units import from_base, to_base
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ZERO
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.methods.amounts import BASES, POLLUTANT_FRACTION, limited_fraction
from coatledger.rules.methods.carried import carried_figure
from coatledger.rules.methods.group_period import GroupPeriod, amounts_of
from coatledger.rules.methods.limits import Limit
from coatledger.rules.methods.outcome import Offender, Outcome
from coatledger.rules.methods.usage import pollutant_title
from coatledger.rules.records.usage.lines import Amount, Lacking, Line


def content(period: GroupPeriod, line: Line) -> Fraction:
    """H_c = D_c W_c / V_s, or its like for another denominator. With no pollutant it is zero, whatever the solids."""
    pollutant = period.option.limited
    if not (fraction := limited_fraction(period.option, line)):
        return ZERO
    if not (per_kg := BASES[period.option.denominator].per_kg(period.book, line)):
        raise Lacking(reason("coating_without_solids", line.material, pollutant=pollutant.removeprefix("organic ")))
    return from_base(fraction / per_kg, period.mass_unit)


def by_formulation(lines: Sequence[Line]) -> list[list[Line]]:
    """The lines that used some material, together for each of its versions."""
    found = grouped((line for line in lines if line.was_used), lambda line: (line.material, id(line.version)))
    return sorted(found.values(), key=lambda group: group[0].material)


def _measured(period: GroupPeriod, lines: list[Line], amount: Amount, like: Figure) -> Figure:
    values, gaps = amounts_of(amount, lines)
    value, detail = max(values, default=ZERO), partial(period.steps, lines, amount, like.unit)
    return replace(like, value=value, subject=lines[0].material, detail=detail, whole=not gaps, gaps=gaps)


def allowed_kg(period: GroupPeriod, line: Line) -> Fraction:
    return to_base(period.limit.value, period.mass_unit) * BASES[period.option.denominator].amount(period.book, line)


def highest_of(symbol: str, label: str, unit: str, figures: Sequence[Figure]) -> Figure:
    """Of those that have the symbol. The others are shown beside them."""
    value = max((figure.value for figure in figures if figure.symbol == symbol), default=ZERO)
    return Figure(symbol, label, value, unit, formula=f"max({symbol})", inputs=(*figures,))


def _ruling(period: GroupPeriod, highest: Fraction | None, solvents: list[str]) -> tuple[bool, str] | None:
    pollutant, citation = period.option.pollutant, period.option.term("result").citation
    if solvents and period.meets(period.limit, highest or ZERO):
        return False, f"A thinner or cleaning material holds {pollutant}: {', '.join(solvents)} ({citation})."
    if highest is None:
        return True, f"No coating was used, and no thinner or cleaning material held {pollutant} ({citation})."
    return None


def each_material(period: GroupPeriod) -> Outcome:
    option, limit, citation = period.option, period.limit, period.option.term("result").citation
    free, formula = (
        Limit(ZERO, "kg/kg", citation or limit.citation, printed="0"),
        BASES[option.denominator].content_formula,
    )
    coating = period.named(
        "content", Figure("H_c", f"{pollutant_title(period)} content", ZERO, limit.unit, formula=formula)
    )
    solvent = Figure("W", f"Mass fraction of {option.pollutant}", ZERO, "kg/kg", citation=citation)
    label = f"Highest {option.limited} content"
    figures = [carried_figure(entry, "highest_content", replace(coating, label=label)) for entry in period.carried]
    offenders, begin = [], period.book.plant.records_begin
    # A month that is carried in may have some days of records, which its totals must not hide.
    recorded = [part for part in period.parts if part in period.recorded_parts or part.month.days.last >= begin]
    for lines in by_formulation(period.lines(recorded)):
        if option.solvents_hold_none and lines[0].is_solvent:
            figures.append(figure := _measured(period, lines, POLLUTANT_FRACTION[option.pollutant], solvent))
            offenders += [Offender((*lines,), figure.value, free, lambda _: ZERO)] if figure.value else []
        else:
            figures.append(figure := _measured(period, lines, partial(content, period), coating))
            if not period.meets(limit, figure.value):
                offenders.append(Offender((*lines,), figure.value, limit, partial(allowed_kg, period)))
    result = period.named("result", highest_of(coating.symbol, f"{label} of a coating", limit.unit, figures))
    if not option.solvents_hold_none:
        return Outcome(result, offenders=(*offenders,))
    highest = result.value if any(figure.symbol == coating.symbol for figure in figures) else None
    solvents = list(dict.fromkeys(each.lines[0].material for each in offenders if each.limit is free))
    result, ruling = replace(result, choices=(Choice.HIGHEST_CONTENT,)), _ruling(period, highest, solvents)
    return Outcome(result, ruling=ruling, offenders=(*offenders,), has_value=highest is not None)
