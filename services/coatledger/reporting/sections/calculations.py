"""Each period's equations and materials, and the worked examples of a notification."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from coatledger.contracts.document import Grid
from coatledger.contracts.workings import MaterialLine, Term
from coatledger.reporting.numbers import text, total
from coatledger.reporting.sections.parts import (
    WITHHELD,
    Blocks,
    Matter,
    column,
    figure,
    grid,
    heading,
    note,
    plain,
    row,
)
from coatledger.reporting.wording import NOTHING, as_percent, month_name, number, share, title, words

_MONTH = re.compile("[0-9]{4}-[0-9]{2}")
_KEYWORD = re.compile(r"\b[a-z]{3,}(_[a-z]+)+")
_SOLVENTS = ("thinner", "cleaning")


def _value(term: Term) -> str:
    return f"{number(term.value, 5)} {words(term.unit or '')}".strip() if term.value else "Not known"


def _formula(term: Term) -> str:
    """An underscore makes a subscript, but not inside a keyword such as gas_to_gas."""
    return _KEYWORD.sub(lambda found: words(found[0]), term.formula or "")


def terms_grid(terms: Sequence[Term], *, ends_in_result: bool = True) -> Grid:
    """A term that is used twice is shown once."""
    distinct = list(dict.fromkeys(terms))
    columns = (
        column("Term", 11, "symbol"),
        column("Meaning", 32),
        column("From", 22, "symbol"),
        figure("Value", 19),
        column("40 CFR", 22),
    )
    return grid(
        columns,
        (
            row(
                term.symbol,
                f"{term.label} ({term.subject})" if term.subject else term.label,
                _formula(term),
                _value(term),
                (term.citation or "").removeprefix("40 CFR "),
                strong=ends_in_result and term is distinct[-1],
            )
            for term in distinct
        ),
    )


def _months_grids(terms: Sequence[Term], *, with_legend: bool) -> Blocks:
    """The terms that each month of a rolling period has, a month to a row."""
    kinds = {term.symbol: term for term in terms}
    values = {(term.subject or "", term.symbol): number(term.value, 5) for term in terms}
    if with_legend:
        yield grid(
            (
                column("Term", 11, "symbol"),
                column("Meaning, for each month", 44),
                column("From", 28, "symbol"),
                column("40 CFR", 22),
            ),
            (
                row(each.symbol, each.label, _formula(each), (each.citation or "").removeprefix("40 CFR "))
                for each in kinds.values()
            ),
        )
    yield grid(
        (column("Month", 10), *(figure(f"{each.symbol}, {each.unit}", 12) for each in kinds.values())),
        (
            row(month, *(values.get((month, symbol), NOTHING) for symbol in kinds))
            for month in sorted({month for month, _ in values})
        ),
    )


def _each_hap(line: MaterialLine) -> tuple[str, str | None]:
    """How its HAP fraction was determined, where its ingredients give it."""
    parts = " + ".join(f"{number(fraction, 5)} ({name})" for name, fraction in sorted(line.compounds.items()))
    adds_up = line.hap_fraction is not None and total(line.compounds.values()) == Fraction(line.hap_fraction)
    whole = f" = {number(line.hap_fraction, 5)}" if adds_up else f", of a total of {number(line.hap_fraction, 5)}"
    return "Each HAP's fraction", parts + whole if parts else None


def _materials_grid(matter: Matter, lines: Sequence[MaterialLine]) -> Grid:
    is_voc = matter.scope.rule.pollutant == "VOC"
    by_mass = all("/L" not in period.unit for period in matter.figures.periods)
    pollutant = "VOC" if is_voc else "HAP"

    def cells(line: MaterialLine) -> Iterator[str]:
        fraction = line.voc_fraction if is_voc else line.hap_fraction
        weighed = text(Fraction(line.mass_kg) * Fraction(fraction)) if line.mass_kg and fraction else None
        yield f"{line.material}: {line.name}" if line.name else line.material
        yield from (line.operation, line.month, number(line.volume_l), number(line.density_kg_l), number(line.mass_kg))
        yield from (
            as_percent(fraction),
            as_percent(line.solids_mass_fraction if by_mass else line.solids_volume_fraction),
        )
        yield number(weighed if is_voc else line.hap_kg)

    columns = (
        column("Material", 24),
        column("Operation", 15),
        column("Month", 9),
        figure("Volume, liters", 9),
        figure("Density, kg/L", 9),
        figure("Mass, kg", 9),
        figure(f"{pollutant}, mass %", 9),
        figure(f"Solids, {'mass' if by_mass else 'vol.'} %", 8),
        figure(f"{pollutant}, kg", 9),
    )
    deviating = {each.subject for each in matter.deviations("material")}
    return grid(
        columns,
        (row(*cells(line), details=[_each_hap(line)] * (line.material in deviating)) for line in lines),
    )


def calculations(matter: Matter) -> Blocks:
    if not matter.figures.calculations:
        yield plain("No compliance period has been judged.")
    elif matter.public:
        yield note(WITHHELD)
    idle = {(period.group, period.end) for period in matter.figures.periods if period.status == "no_usage"}
    options = {period.group: period.option for period in matter.figures.periods}
    shown: set[tuple[str, str | Term]] = set()
    for each in (each for each in matter.figures.calculations if (each.group, each.end) not in idle):
        yield heading(f"{each.group}, {each.start} to {each.end}")
        is_first = all(group != each.group for group, _ in shown)
        is_rolling = matter.scope.rule.months_of(options[each.group]) > 1
        monthly = [term for term in each.terms if is_rolling and _MONTH.fullmatch(term.subject or "")]
        others = [term for term in each.terms if not (monthly and _MONTH.fullmatch(term.subject or ""))]
        # Rolling periods share eleven months, whose details are printed once.
        lines = [line for line in each.materials if (each.group, line.model_dump_json()) not in shown]
        terms = [term for term in others if (each.group, term) not in shown]
        shown |= {(each.group, line.model_dump_json()) for line in lines}
        shown |= {(each.group, term) for term in (*monthly, *terms) if is_rolling and _MONTH.match(term.subject or "")}
        if len(lines) < len(each.materials) or len(terms) < len(others):
            yield note("The details of the months that it shares with the period before are shown there.")
        if lines:
            yield _materials_grid(matter, lines)
        if monthly:
            yield from _months_grids(monthly, with_legend=is_first)
        if terms:
            yield terms_grid(terms)


def _example(line: MaterialLine) -> Iterator[tuple[str, str | None]]:
    since = f", in effect from {line.effective}" if line.effective else ""
    yield "Source of the HAP data", f"{title(line.hap_basis or 'supplier')}{since}"
    yield _each_hap(line)
    if line.volume_l and line.density_kg_l and line.hap_fraction:
        volume, density, fraction = (number(each, 5) for each in (line.volume_l, line.density_kg_l, line.hap_fraction))
        used = Fraction(line.volume_l) * Fraction(line.density_kg_l) * Fraction(line.hap_fraction)
        times = " \N{MULTIPLICATION SIGN} "
        worked = f"{volume} L{times}{density} kg/L{times}{fraction} = {number(text(used), 5)} kg"
        yield "HAP used", f"{worked}, on {line.operation} in {month_name(line.month)}"
        if line.kind not in _SOLVENTS and (solids := Fraction(line.solids_volume_fraction or 0)):
            content = Fraction(line.density_kg_l) * Fraction(line.hap_fraction) / solids
            yield (
                "HAP content",
                f"{density} kg/L{times}{fraction} / {number(text(solids), 5)} = {number(text(content), 5)} kg/L solids",
            )


def examples(matter: Matter) -> Blocks:
    if matter.public:
        yield note(WITHHELD)
        return
    chosen: dict[str, MaterialLine] = {}
    lines = [line for each in matter.figures.calculations for line in each.materials if line.kind]
    # A material that holds HAP makes the more telling example.
    for line in sorted(lines, key=lambda line: line.hap_fraction in (None, "0")):
        chosen.setdefault(line.kind if line.kind in _SOLVENTS else "coating", line)
    if chosen:
        yield grid(
            (
                column("Example", 14),
                column("Material", 38),
                figure("HAP fraction", 16),
                figure("Solids fraction", 16),
                figure("Density, kg/L", 16),
            ),
            (
                row(
                    title(kind),
                    f"{line.material}: {line.name}" if line.name else line.material,
                    number(line.hap_fraction),
                    number(line.solids_volume_fraction),
                    number(line.density_kg_l),
                    details=_example(line),
                )
                for kind, line in sorted(chosen.items(), key=lambda item: item[0] != "coating")
            ),
        )
    for kind, name in (("coating", "coating"), ("thinner", "thinner"), ("cleaning", "cleaning material")):
        if kind not in chosen:
            yield note(f"No {name} is on record as used in the period.")


def waste(matter: Matter) -> Blocks:
    lines = list(dict.fromkeys(line for each in matter.figures.calculations for line in each.waste))
    if not lines:
        yield plain("No allowance is claimed for waste.")
        return
    yield grid(
        (
            column("Month", 10),
            column("Operation", 17),
            column("Sent to", 28),
            column("Manifest", 18),
            figure("HAP, kg", 11),
        ),
        (
            row(each.month, each.operation, each.tsdf or NOTHING, each.manifest or NOTHING, number(each.hap_kg))
            for each in lines
        ),
    )


def transfer(matter: Matter) -> Blocks:
    used = {
        (line.operation, line.transfer_efficiency)
        for each in matter.figures.calculations
        for line in each.materials
        if line.transfer_efficiency
    }
    rows = [
        row(
            each.operation,
            each.material or "All",
            each.efficiency,
            f"Tested on {each.date}" if each.date else "Stated by the plant",
        )
        for each in matter.figures.transfer_efficiencies
    ]
    stated = {each.operation for each in matter.figures.transfer_efficiencies}
    rows += (
        row(operation, "All", share(text(100 * Fraction(value))), "The rule's default")
        for operation, value in sorted(used)
        if operation not in stated
    )
    if rows:
        yield grid(
            (column("Operation", 30), column("Material", 28), figure("Efficiency", 14), column("Basis", 28)), rows
        )
    else:
        yield plain("No limit in this report depends on a transfer efficiency.")
