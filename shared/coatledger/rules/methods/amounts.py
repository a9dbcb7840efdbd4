"""What a line holds of each pollutant, and of each thing that a pollutant's mass is divided by."""

from collections.abc import Callable
from datetime import date
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from coatledger.contracts.plant import Operation
from coatledger.contracts.reasons import reason
from coatledger.law.option import Denominator, Option, Pollutant
from coatledger.law.rule import Rule, table
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ONE, ZERO, total
from coatledger.rules.methods.application import efficiency_by_application, stated_on
from coatledger.rules.records.materials.substances import TENTH_PERCENT
from coatledger.rules.records.source_records import SourceRecords
from coatledger.rules.records.usage.lines import Amount, Lacking, Line, hap_fraction, hap_kg, mass_kg, mass_of, solids_l


def _share(column: str, of_solvent: Fraction, line: Line) -> Fraction:
    """A solvent is all volatile and has no solids, unless its data says otherwise."""
    return line.given_or(column, of_solvent) if line.is_solvent else line.need(column)


voc_fraction = partial(_share, "voc_mass_pct", ONE)
solids_fraction = partial(_share, "solids_mass_pct", ZERO)
volatile_fraction = partial(_share, "volatile_mass_pct", ONE)


def voc_kg(line: Line) -> Fraction:
    return mass_of(line, voc_fraction(line))


def solids_kg(line: Line) -> Fraction:
    return mass_of(line, solids_fraction(line))


def volatile_kg(line: Line) -> Fraction:
    """Water included."""
    return mass_of(line, volatile_fraction(line))


POLLUTANT_KG: dict[Pollutant, Amount] = {"organic HAP": hap_kg, "VOC": voc_kg}
POLLUTANT_FRACTION: dict[Pollutant, Amount] = {"organic HAP": hap_fraction, "VOC": voc_fraction}


def compound_fraction(name: str, line: Line) -> Fraction:
    """Traces count. HAP that has no name may be this compound, unless the ingredients give its share."""
    whole, hap = hap_fraction(line), line.known.hap
    shares = (hap.compounds, hap.traces) if hap else ()
    if named := [each[name] for each in shares if name in each]:
        return total(named)
    if hap and hap.itemized and not hap.stated and Choice.RECORDED_DECISION not in hap.choices:
        return ZERO
    in_whole = shares if hap and hap.stated else shares[:1]  # Only a stated total takes in the traces.
    unnamed = max(whole - total(share for each in in_whole for share in each.values()), ZERO)
    if unnamed >= TENTH_PERCENT:
        raise Lacking(reason("compound_unknown", line.material, compound=name))
    return unnamed


def limited_fraction(option: Option, line: Line) -> Fraction:
    return compound_fraction(option.compound, line) if option.compound else POLLUTANT_FRACTION[option.pollutant](line)


def limited_kg(option: Option, line: Line) -> Fraction:
    return mass_of(line, limited_fraction(option, line)) if option.compound else POLLUTANT_KG[option.pollutant](line)


def _efficiency_on(day: date, operation: Operation, line: Line, rule: Rule) -> Fraction | None:
    """What is stated of the material, or else of the whole operation, or else the rule's own value."""
    if (stated := stated_on(day, rule.stated_transfer(operation), line.material)) is not None:
        return stated
    if rule.applications:
        return efficiency_by_application(rule, operation, line)
    if line.known.kind in rule.wholly_transferred_kinds:
        return ONE
    for row in table(rule.transfer_efficiencies) if rule.transfer_efficiencies else ():
        if row["type"] == operation.type and row["spray"] in ("", operation.spray):
            return Fraction(row["percent"]) / 100
    return None


def transfer_efficiency(book: SourceRecords, line: Line) -> Fraction:
    """The lowest that is in force on any day of the line."""
    operation, window = book.plant.operation(line.operation), line.time.hull
    first, last = (book.calendar.day_at(instant_ms) for instant_ms in (window.start_ms, window.end_ms - 1))
    changes = (each.date for each in book.data.stated_transfer(operation) if each.date and first < each.date <= last)
    found = (_efficiency_on(day, operation, line, book.data) for day in (first, *changes))
    if shares := [share for share in found if share is not None]:
        return min(shares)
    raise Lacking(reason("no_transfer_efficiency", line.operation, material=line.material))


def _solids_l_per_kg(line: Line) -> Fraction:
    density = line.need("density")
    return line.need("solids_volume_pct") / density


class Basis(NamedTuple):
    """A denominator."""

    symbol: str
    label: str
    unit: str
    formula: str
    amount: Callable[[SourceRecords, Line], Fraction]
    per_kg: Callable[[SourceRecords, Line], Fraction]
    """In a kilogram of the line's material."""
    content_formula: str | None

    @property
    def counts_solvents(self) -> bool:
        return self.unit == "kg"


BASES: dict[Denominator | None, Basis] = {
    "solids_volume": Basis(
        symbol="V_st",
        label="Volume of coating solids",
        unit="L",
        formula="sum(Vol x V_s)",
        amount=lambda _, line: solids_l(line),
        per_kg=lambda _, line: _solids_l_per_kg(line),
        content_formula="D_c W_c / V_s",
    ),
    "deposited_solids": Basis(
        symbol="V_sdep",
        label="Volume of solids deposited",
        unit="L",
        formula="sum(Vol x V_s x TE)",
        amount=lambda book, line: transfer_efficiency(book, line) * solids_l(line),
        per_kg=lambda book, line: transfer_efficiency(book, line) * _solids_l_per_kg(line),
        content_formula="D_c W_c / (V_s x TE)",
    ),
    "solids_mass": Basis(
        symbol="M_s",
        label="Mass of solids applied",
        unit="kg",
        formula="sum(M_i C_si)",
        amount=lambda _, line: solids_kg(line),
        per_kg=lambda _, line: solids_fraction(line),
        content_formula="W_c / C_s",
    ),
    "material_mass": Basis(
        symbol="M",
        label="Mass of material",
        unit="kg",
        formula="sum(Vol x D)",
        amount=lambda _, line: mass_kg(line),
        per_kg=lambda _, line: ONE,
        content_formula=None,
    ),
}
