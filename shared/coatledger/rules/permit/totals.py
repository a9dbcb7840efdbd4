"""Masses that are given for a whole month: those from before the records, and those of other emission units."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from coatledger.contracts.grouping import grouped
from coatledger.contracts.measured import CarriedIn, OtherEmission
from coatledger.contracts.times import add_months
from coatledger.contracts.units import to_base
from coatledger.rules.arithmetic.exact import ZERO, total
from coatledger.rules.periods import SourceCalendar
from coatledger.rules.permit.pollutants import ALL, Masses, Pollutants
from coatledger.rules.records.stored import Entry, Records


def carried_rows(records: Records, calendar: SourceCalendar, group: str, month: str) -> list[Entry[CarriedIn]]:
    rows = records.during(CarriedIn, calendar.window(*calendar.days(month)))
    return [each for each in rows if (each.record.group, each.record.month) == (group, month)]


def other_rows(records: Records, calendar: SourceCalendar, month: str) -> dict[str, list[Entry[OtherEmission]]]:
    """By emission unit."""
    entries = records.during(OtherEmission, calendar.window(*calendar.days(month)))
    found = grouped((each for each in entries if each.record.month == month), lambda each: each.record.emitter)
    return dict(sorted(found.items()))


def overdue_rows(records: Records, calendar: SourceCalendar, month: str) -> dict[str, list[Entry[OtherEmission]]]:
    """For each mass that a unit has stopped giving, its highest row of the year before. A row of 0 ends it."""
    year = calendar.window(calendar.days(add_months(month, -12)).first, calendar.days(month).last)
    series = defaultdict(list)
    for entry in sorted(records.during(OtherEmission, year), key=lambda each: each.record.month):
        if add_months(month, -12) <= entry.record.month <= month:
            series[entry.record.emitter, entry.record.pollutant].append(entry)
    found = defaultdict(list)
    for (emitter, _), rows in sorted(series.items()):
        if rows[-1].record.month < month and rows[-1].record.mass:
            found[emitter].append(max(rows, key=lambda each: to_base(each.record.mass, each.record.unit)))
    return found


def stated_kg(rows: Iterable[Entry[OtherEmission]]) -> dict[str, Fraction]:
    return {each.record.pollutant: to_base(each.record.mass, each.record.unit) for each in rows}


def other_hap_kg(stated: dict[str, Fraction], pollutants: Pollutants) -> Masses:
    """One unit's total includes the compounds that it names."""
    masses: Masses = defaultdict(Fraction)
    for name, kg in stated.items():
        if name[0].isdigit() and (hap := pollutants.hap_numbered(name)) and hap.organic:
            masses[hap.reported_as] += kg
    whole = max(stated.get("total_hap", ZERO), named := total(masses.values()))
    return {**masses, None: whole - named, ALL: whole}


def other_masses_kg(stated: dict[str, Fraction], pollutant: str, pollutants: Pollutants) -> Masses:
    haps = other_hap_kg(stated, pollutants)
    if pollutant == "total_hap":
        return {ALL: haps[ALL]}
    if pollutant == "each_hap":
        return {name: kg for name, kg in haps.items() if name != ALL and kg}
    if pollutant != "voc" and (hap := pollutants.hap_numbered(pollutant)) and hap.organic:
        return {ALL: haps.get(hap.reported_as, ZERO), None: haps[None]}
    return {ALL: stated.get(pollutant, ZERO)}
