"""A month of the emission inventory: each operation's use and release of everything that its materials name."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from coatledger.contracts.workings import Emission, InventoryLine
from coatledger.rules.arithmetic.exact import ONE, ZERO, text
from coatledger.rules.methods.amounts import solids_kg
from coatledger.rules.permit.counting import Counting
from coatledger.rules.permit.emissions import TOTAL_HAP, VOC, Amounts, MonthOfEmissions, Pollutant, emission_rows
from coatledger.rules.permit.pollutants import ALL, Masses, Pollutants, hap_shares, overspray_share
from coatledger.rules.permit.releases import Releases
from coatledger.rules.permit.totals import other_hap_kg, other_rows, stated_kg
from coatledger.rules.records.materials.constituents import WATER
from coatledger.rules.records.source_records import SourceMonth
from coatledger.rules.records.usage.lines import Lacking, Line, if_known, mass_of


class _Key(NamedTuple):
    operation: str
    pollutant: str
    compound: str | None = None
    cas: str | None = None


class MonthTotals(NamedTuple):
    emissions: tuple[Emission, ...] = ()
    inventory: tuple[InventoryLine, ...] = ()
    further: tuple[Emission, ...] = ()


def _hap_keys(operation: str, masses: Masses) -> Iterator[tuple[_Key, Fraction]]:
    yield _Key(operation, "total_hap"), masses[ALL]
    yield from ((_Key(operation, "hap", name), kg) for name, kg in masses.items() if kg and name != ALL)


def _of_line(
    pollutants: Pollutants, releases: Releases, line: Line
) -> Iterator[tuple[_Key, Fraction | None, Fraction | None]]:
    """Each mass that it holds, and the share of that which gets out. None is not known."""
    operation, released = line.operation, releases.released(line)
    yield _Key(operation, "voc"), if_known(pollutants.exemptions.voc_kg, line), released
    haps: list[tuple[_Key, Fraction | None]] = [(_Key(operation, "total_hap"), None)]
    with suppress(Lacking):
        haps = [*_hap_keys(operation, {name: mass_of(line, share) for name, share in hap_shares(line).items()})]
    yield from ((key, kg, released) for key, kg in haps)
    has_filters = releases.book.plant.operation(operation).filter_efficiency is not None
    overspray = if_known(partial(overspray_share, releases.book), line) if has_filters else None
    for cas, each in line.version.constituents.items() if line.version else ():
        if each.cas and cas != WATER and not pollutants.is_organic_hap(cas):
            kg = None if each.is_withheld else if_known(partial(mass_of, fraction=each.high), line)
            share = overspray if cas in pollutants.solids else ONE if pollutants.escapes_controls(cas) else released
            yield _Key(operation, "compound", each.name, cas), kg, share
    if has_filters and not line.is_solvent:
        yield _Key(operation, "particulate"), if_known(solids_kg, line), overspray


def _lines(month: str, found: dict[_Key, Amounts], unsure: set[Pollutant]) -> tuple[InventoryLine, ...]:
    def is_complete(key: _Key) -> bool:
        if key.pollutant in ("hap", "total_hap"):
            return found[_Key(key.operation, "total_hap")].complete and TOTAL_HAP not in unsure
        return found[key].complete and VOC not in unsure

    return tuple(
        InventoryLine(
            month=month,
            used_kg=text(each.used_kg),
            emitted_kg=text(each.emitted_kg),
            complete=is_complete(key),
            **key._asdict(),
        )
        for key, each in sorted(found.items(), key=lambda item: tuple(part or "" for part in item[0]))
    )


def _beyond(month: str, found: dict[_Key, Amounts], counted: dict[Pollutant, Amounts]) -> tuple[Emission, ...]:
    """What the inventory has of VOC and HAP, less what a rule counts."""
    beyond: dict[Pollutant, Amounts] = defaultdict(Amounts)
    for pollutant, each in counted.items():
        beyond[pollutant] = Amounts(-each.used_kg, -each.emitted_kg)
    for key, each in found.items():
        if key.pollutant in ("voc", "total_hap", "hap"):
            own = beyond[{"voc": VOC, "total_hap": TOTAL_HAP}.get(key.pollutant, Pollutant("hap", key.compound))]
            own.include(each)
    return emission_rows(month, {key: each for key, each in beyond.items() if each.used_kg or each.emitted_kg}, set())


def totals_of(month: SourceMonth) -> MonthTotals:
    counted = MonthOfEmissions(month)
    if not counted.releases.operations:
        return MonthTotals()
    unsure, pollutants = counted.unsure(), Pollutants(month.book.plant)
    found: dict[_Key, Amounts] = defaultdict(Amounts)
    for operation in counted.releases.operations if unsure else ():  # So that missing usage leaves a mark.
        found |= {_Key(operation, "voc"): Amounts(), _Key(operation, "total_hap"): Amounts()}
    for line in counted.lines:
        for key, kg, share in _of_line(pollutants, counted.releases, line):
            found[key].add(kg, share)
    lacking = unsure | {each for each in (VOC, TOTAL_HAP) if not counted.amounts[each].complete}
    return MonthTotals(
        emission_rows(month.name, counted.amounts, lacking),
        _lines(month.name, found, unsure),
        _beyond(month.name, found, counted.amounts),
    )


def of_other_units(counting: Counting, month: str) -> tuple[tuple[InventoryLine, ...], tuple[Emission, ...]]:
    """Nothing of these is used: they are given as emitted."""
    found: dict[_Key, Amounts] = {}
    pollutants = counting.pollutants
    for emitter, rows in other_rows(counting.records, counting.calendar, month).items():
        stated = stated_kg(rows)
        has_hap = any(name == "total_hap" or (name[0].isdigit() and pollutants.is_organic_hap(name)) for name in stated)
        masses = dict(_hap_keys(emitter, other_hap_kg(stated, pollutants))) if has_hap else {}
        names = {each.record.pollutant: each.record.compound for each in rows}
        for name, kg in stated.items():
            if name[0].isdigit() and not pollutants.is_organic_hap(name):
                masses[_Key(emitter, "compound", names[name] or name, name)] = kg
            elif not name[0].isdigit() and name != "total_hap":
                masses[_Key(emitter, name)] = kg
        found |= {key: Amounts(ZERO, kg) for key, kg in masses.items()}
    return _lines(month, found, set()), _beyond(month, found, {})
