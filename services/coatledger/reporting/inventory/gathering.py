"""A plant's inventory lines, what is missing among them, and a year's totals."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction
from functools import cache

from coatledger.contracts.emission_inventory import (
    TRI_THRESHOLDS_LB,
    AnnualTotal,
    EmissionRow,
    Masses,
    PlantInventory,
)
from coatledger.contracts.grouping import grouped
from coatledger.contracts.report_tables import Idle
from coatledger.contracts.times import first_day, last_day
from coatledger.contracts.units import from_base
from coatledger.contracts.workings import InventoryLine
from coatledger.law.rule import table
from coatledger.reporting.numbers import text, total
from coatledger.reporting.oversight.unaccounted import unaccounted_months
from coatledger.reporting.scope import months_between
from coatledger.reporting.snapshot import JudgedMonth, Snapshot
from coatledger.reporting.wording import listed

_ORDER = ("voc", "total_hap", "particulate", "nox", "co", "so2", "hap", "compound")


@cache
def _numbers_of_hap() -> dict[str, str]:
    """A group, such as the xylenes, has that of its first row. The glycol ethers have none."""
    return {row["reported_as"] or row["name"]: row["cas"] for row in reversed(table("hap"))}


def _in_both_units(used_kg: Fraction, emitted_kg: Fraction) -> dict[str, str]:
    masses = {"used": used_kg, "emitted": emitted_kg}
    return {f"{name}_{unit}": text(from_base(kg, unit)) for name, kg in masses.items() for unit in ("kg", "lb")}


def _row(plant: str, line: InventoryLine) -> EmissionRow:
    cas = line.cas or _numbers_of_hap().get(line.compound or "") or None
    masses = _in_both_units(Fraction(line.used_kg), Fraction(line.emitted_kg))
    return EmissionRow.model_validate({**dict(line), **masses, "plant": plant, "cas": cas})


def _rows_in(snapshot: Snapshot, months: Iterable[JudgedMonth]) -> Iterator[EmissionRow]:
    return (_row(snapshot.name, line) for each in months for line in snapshot.whole_workings(each).inventory)


def rows_of(snapshot: Snapshot, year: int | None) -> list[EmissionRow]:
    rows = _rows_in(snapshot, (each for each in snapshot.months if year in (None, first_day(each.name).year)))
    return sorted(rows, key=lambda each: (each.operation, each.month, _ORDER.index(each.pollutant), each.title))


def _months_over(snapshot: Snapshot, year: int | None) -> list[str]:
    first, last = (date(year, 1, 1), date(year, 12, 31)) if year else (snapshot.plant.records_begin, date.max)
    months = months_between(first, min(last, snapshot.today, snapshot.plant.records_end or last))
    return [month for month in months if last_day(month) < snapshot.today]


def _months_without_records(snapshot: Snapshot, rows: Sequence[EmissionRow], months: Sequence[str]) -> list[str]:
    known = {each.month for each in rows if each.operation in snapshot.plant.operation_names}
    known |= {each.month for each in snapshot.records(Idle)}
    known -= unaccounted_months(snapshot)
    return [month for month in months if month not in known or first_day(month) < snapshot.plant.records_begin]


def _stopped(snapshot: Snapshot, months: Sequence[str]) -> Iterator[tuple[EmissionRow, str]]:
    """Each month for which another emission unit lacks a mass that it gave before, in any year. A row of 0 ends it."""
    series: dict[tuple[str, str], dict[str, EmissionRow]] = defaultdict(dict)
    # Only the whole plant's months hold other units.
    for each in _rows_in(snapshot, snapshot.months_of("")):
        if each.operation not in snapshot.plant.operation_names and each.pollutant != "hap":
            series[each.operation, each.title][each.month] = each
    for by_month in series.values():
        for month in months:
            latest = by_month.get(max((each for each in by_month if each <= month), default=""))
            if latest and latest.month != month and Fraction(latest.emitted_kg):
                yield latest, month


def gaps_of(snapshot: Snapshot, rows: Sequence[EmissionRow], year: int | None) -> dict[str, set[str]]:
    """Each in words, with the pollutants whose totals it leaves short."""
    months, found = _months_over(snapshot, year), {}
    if unknown := _months_without_records(snapshot, rows, months):
        found[f"nothing says what {snapshot.name} used, or that it was idle, in {listed(unknown)}"] = set(_ORDER)
    stopped: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for row, month in _stopped(snapshot, months):
        stopped[row.operation, row.title, row.pollutant].append(month)
    for (emitter, title, pollutant), lacking in stopped.items():
        words = f"no figure is given for {title} at {snapshot.name} from {emitter} for {listed(lacking)}"
        found[words] = {pollutant, "hap"} if pollutant == "total_hap" else {pollutant}
    return found


def by_substance(rows: Iterable[Masses]) -> list[AnnualTotal]:
    """A material that lacks its HAP may hold any of them, so no one HAP is complete unless their total is."""
    alike = grouped(rows, lambda each: each.substance)
    has_all_hap = all(each.complete for each in alike.get(("total_hap", ""), ()))
    totals = (
        AnnualTotal(
            **own[0].model_dump(include={"pollutant", "compound", "cas"}),
            **_in_both_units(total(each.used_kg for each in own), total(each.emitted_kg for each in own)),
            complete=all(each.complete for each in own) and (has_all_hap or own[0].pollutant != "hap"),
        )
        for own in alike.values()
    )
    return sorted(totals, key=lambda each: (_ORDER.index(each.pollutant), -Fraction(each.used_kg), each.title))


def _threshold_passed(each: AnnualTotal) -> int | None:
    return max((lb for lb in TRI_THRESHOLDS_LB if each.is_compound and Fraction(each.used_lb) > lb), default=None)


def plant_inventory(snapshot: Snapshot, year: int) -> PlantInventory:
    rows = rows_of(snapshot, year)
    gaps = gaps_of(snapshot, rows, year)
    short = {pollutant for pollutants in gaps.values() for pollutant in pollutants}
    totals = (
        each.model_copy(
            update={"past_lb": _threshold_passed(each), "complete": each.complete and each.pollutant not in short}
        )
        for each in by_substance(rows)
    )
    return PlantInventory(plant=snapshot.name, totals=tuple(totals), rows=tuple(rows), gaps=tuple(gaps))


def corporate_totals(plants: Sequence[PlantInventory]) -> tuple[AnnualTotal, ...]:
    """A threshold is one plant's, so plants are never added up against it."""
    own = [each for plant in plants for each in plant.totals]
    passed = {each.substance: each.past_lb for each in sorted(own, key=lambda each: each.past_lb or 0)}
    is_whole = not any(plant.gaps for plant in plants)
    return tuple(
        each.model_copy(update={"past_lb": passed[each.substance], "complete": each.complete and is_whole})
        for each in by_substance(own)
    )
