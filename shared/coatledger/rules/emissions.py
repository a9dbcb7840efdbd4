"""A month's emissions of VOC, total HAP and each HAP, and their rolling totals against the major-source thresholds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from coatledger.contracts.plant import Plant, Source
from coatledger.contracts.workings import Emission
from coatledger.rules.books import Book, Month
from coatledger.rules.case import Case
from coatledger.rules.controls.balance import recovery_efficiency
from coatledger.rules.controls.credit import removal
from coatledger.rules.exact import ONE, ZERO, text, total
from coatledger.rules.spans import overlaps
from coatledger.rules.subpart import subparts
from coatledger.rules.usage.lines import Amount, Line, hap_fraction, hap_kg, if_known, mass_of


class Pollutant(NamedTuple):
    kind: Literal["voc", "total_hap", "hap"]
    compound: str | None = None


VOC, TOTAL_HAP = Pollutant("voc"), Pollutant("total_hap")
NAME_THE_HAP = "Some HAP is known only as a total, and could take one compound past its limit: supply the ingredients."


def voc_kg(line: Line) -> Fraction:
    return mass_of(line, line.need("voc_mass_pct"))


def compounds_kg(line: Line) -> dict[str | None, Fraction]:
    """Each HAP in a line. What a stated total has beyond the ingredient list goes under None."""
    whole, hap = hap_fraction(line), line.known.hap
    fractions: dict[str | None, Fraction] = dict(hap.compounds.items()) if hap else {}
    fractions[None] = max(whole - total(fractions.values()), ZERO)
    return {compound: mass_of(line, fraction) for compound, fraction in fractions.items() if fraction}


def highest_compound(masses_kg: dict[str | None, Fraction]) -> tuple[str, Fraction, Fraction]:
    """The HAP of which there is most, its mass, and its mass if all HAP with no name were more of it."""
    named = sorted((-kg, name) for name, kg in masses_kg.items() if name)
    name, kg = (named[0][1], max(-named[0][0], ZERO)) if named else ("none named", ZERO)
    return name, kg, kg + max(masses_kg.get(None, ZERO), ZERO)


def counted_under(plant: Plant, operation: str) -> Source:
    """An operation under two rules is counted once: under the first source that credits its controls, if any does."""
    listing = [(source, group) for source in plant.sources for group in source.groups if operation in group.operations]
    controlled = (source for source, group in listing if subparts()[source.rule].options[group.option].controlled)
    return next(controlled, listing[0][0])


def released_shares(book: Book, month: Month, operations: Iterable[str]) -> Iterator[tuple[Line, Fraction]]:
    """Each line with the share of it that reaches the air. Waste and emission factors are not deducted."""
    case = Case(book, book.source.groups[0], month.days, book.losses)
    for watch in month.watches:
        if watch.by_balance:
            recovery_efficiency(case, (watch,))
    for operation in operations:
        for line in month.ledger.lines(operation):
            share, efficiency = removal(case, line) if line.kind in book.controlled_kinds else (ZERO, ZERO)
            yield line, 1 - min(max(share, ZERO), ONE) * min(max(efficiency, ZERO), ONE)


@dataclass
class Masses:
    used_kg: Fraction = ZERO
    emitted_kg: Fraction = ZERO
    complete: bool = True


def monthly_emissions(book: Book, month: Month) -> tuple[Emission, ...]:
    operations = [name for name in book.operations if counted_under(book.plant, name) is book.source]
    if not operations:
        return ()
    masses: dict[Pollutant, Masses] = defaultdict(Masses, {VOC: Masses(), TOTAL_HAP: Masses()})
    amounts: dict[Pollutant, Amount] = {VOC: voc_kg, TOTAL_HAP: hap_kg}
    for line, released in released_shares(book, month, operations):
        found = {pollutant: if_known(amount, line) for pollutant, amount in amounts.items()}
        if found[TOTAL_HAP]:
            found |= {Pollutant("hap", compound): kg for compound, kg in compounds_kg(line).items()}
        for pollutant, kg in found.items():
            masses[pollutant].used_kg += kg or ZERO
            masses[pollutant].emitted_kg += (kg or ZERO) * released
            masses[pollutant].complete &= kg is not None
    whole = month.days.first >= book.plant.records_begin and not any(
        gap.operation in (None, *operations) and overlaps(gap.window, month.window) for gap in month.gaps
    )
    return tuple(
        Emission(
            month=month.name,
            pollutant=pollutant.kind,
            compound=pollutant.compound,
            used_kg=text(found.used_kg),
            emitted_kg=text(found.emitted_kg),
            complete=whole and masses[TOTAL_HAP if pollutant.kind == "hap" else pollutant].complete,
        )
        for pollutant, found in sorted(masses.items(), key=lambda item: (item[0].kind, item[0].compound or ""))
    )
