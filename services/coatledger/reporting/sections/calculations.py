"""Each period's equations and materials."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from coatledger.contracts.document import Grid
from coatledger.contracts.workings import Calculation, MaterialLine, Term
from coatledger.law.option import Option
from coatledger.reporting.numbers import text, total
from coatledger.reporting.sections.parts import (
    SOLVENTS,
    WITHHELD,
    Blocks,
    ReportContext,
    TableLine,
    column,
    figure,
    heading,
    note,
    plain,
    table,
)
from coatledger.reporting.wording import NOTHING, as_percent, number, words

_MONTH = re.compile("[0-9]{4}-[0-9]{2}")
_KEYWORD = re.compile(r"\b[a-z]{3,}(_[a-z]+)+")


def _value(term: Term) -> str:
    return f"{number(term.value, 5)} {words(term.unit or '')}".strip() if term.value else "Not known"


def _formula(term: Term) -> str:
    """An underscore makes a subscript, but not inside a keyword such as gas_to_gas."""
    return _KEYWORD.sub(lambda found: words(found[0]), term.formula or "")


def _citation(term: Term) -> str:
    return (term.citation or "").removeprefix("40 CFR ")


def terms_grid(terms: Sequence[Term], *, ends_in_result: bool = True) -> Grid | None:
    """A term that is used twice is shown once."""
    lines: Iterator[TableLine] = (
        {
            column("Term", 11, "symbol"): term.symbol,
            column("Meaning", 32): f"{term.label} ({term.subject})" if term.subject else term.label,
            column("From", 22, "symbol"): _formula(term),
            figure("Value", 19): _value(term),
            column("40 CFR", 22): _citation(term),
        }
        for term in dict.fromkeys(terms)
    )
    return table(lines, ends_in_result=ends_in_result)


def _months_grids(terms: Sequence[Term], *, with_legend: bool) -> Blocks:
    """The terms that each month of a rolling period has, a month to a row."""
    kinds = {term.symbol: term for term in terms}
    values = {(term.subject or "", term.symbol): number(term.value, 5) for term in terms}
    if with_legend:
        yield table(
            {
                column("Term", 11, "symbol"): each.symbol,
                column("Meaning, for each month", 44): each.label,
                column("From", 28, "symbol"): _formula(each),
                column("40 CFR", 22): _citation(each),
            }
            for each in kinds.values()
        )
    headers = {symbol: figure(f"{symbol}, {each.unit}", 12) for symbol, each in kinds.items()}
    yield table(
        {column("Month", 10): month, **{headers[symbol]: values.get((month, symbol), NOTHING) for symbol in kinds}}
        for month in sorted({month for month, _ in values})
    )


def each_hap(line: MaterialLine) -> str | None:
    """How its HAP fraction was determined, where its ingredients give it."""
    parts = " + ".join(f"{number(fraction, 5)} ({name})" for name, fraction in sorted(line.compounds.items()))
    adds_up = line.hap_fraction is not None and total(line.compounds.values()) == Fraction(line.hap_fraction)
    whole = f" = {number(line.hap_fraction, 5)}" if adds_up else f", of a total of {number(line.hap_fraction, 5)}"
    return parts + whole if parts else None


def _materials(context: ReportContext, option: Option, lines: Sequence[MaterialLine]) -> Iterator[TableLine]:
    is_voc, by_mass = option.pollutant == "VOC", context.solids_are_weighed
    pollutant = "VOC" if is_voc else "HAP"
    deviating = {each.subject for each in context.figures.deviations_of("material")}
    for line in lines:
        # A solvent is all VOC, unless its data says otherwise.
        fraction = (line.voc_fraction or ("1" if line.kind in SOLVENTS else None)) if is_voc else line.hap_fraction
        fraction = line.compound_fraction if option.compound else fraction
        weighed = text(Fraction(line.mass_kg) * Fraction(fraction)) if line.mass_kg and fraction else None
        solids = line.solids_mass_fraction if by_mass else line.solids_volume_fraction
        yield {
            column("Material", 24): f"{line.material}: {line.name}" if line.name else line.material,
            column("Operation", 15): line.operation,
            column("Month", 9): line.month,
            figure("Volume, liters", 9): number(line.volume_l),
            figure("Density, kg/L", 9): number(line.density_kg_l),
            figure("Mass, kg", 9): number(line.mass_kg),
            figure(f"{pollutant}, mass %", 9): as_percent(fraction),
            figure(f"Solids, {'mass' if by_mass else 'vol.'} %", 8): as_percent(solids),
            figure(f"{pollutant}, kg", 9): number(weighed if is_voc or option.compound else line.hap_kg),
            "Each HAP's fraction": each_hap(line) if line.material in deviating else None,
        }


def calculations(context: ReportContext) -> Blocks:
    if not context.figures.calculations:
        yield plain("No compliance period has been judged.")
    elif context.public:
        yield note(WITHHELD)
    idle = {(period.group, period.end) for period in context.figures.periods if period.status == "no_usage"}
    shown: dict[str, set[str | Term]] = defaultdict(set)
    for each in context.figures.calculations:
        if (each.group, each.end) not in idle:
            yield heading(f"{each.group}, {each.start} to {each.end}")
            yield from _calculation(context, each, shown[each.group])


def _calculation(context: ReportContext, calculation: Calculation, shown: set[str | Term]) -> Blocks:
    """Rolling periods share eleven months, whose details are printed once: it adds them to `shown`."""
    option = context.option_of(calculation.group)
    is_first, is_rolling = not shown, option.period_months > 1
    monthly = [term for term in calculation.terms if is_rolling and _MONTH.fullmatch(term.subject or "")]
    others = [term for term in calculation.terms if not (monthly and _MONTH.fullmatch(term.subject or ""))]
    lines = [line for line in calculation.materials if line.model_dump_json() not in shown]
    terms = [term for term in others if term not in shown]
    shown.update(line.model_dump_json() for line in lines)
    shown.update(term for term in (*monthly, *terms) if is_rolling and _MONTH.match(term.subject or ""))
    if len(lines) < len(calculation.materials) or len(terms) < len(others):
        yield note("The details of the months that it shares with the period before are shown there.")
    if lines:
        yield table(_materials(context, option, lines))
        if option.compound:
            yield note(f"The only HAP in this table is {option.limited}.")
    yield from _months_grids(monthly, with_legend=is_first)
    yield terms_grid(terms)
