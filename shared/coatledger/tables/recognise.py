"""Decides what a grid holds, by its name, the profile or its header, and hands it to that reader."""

import re
from collections.abc import Callable
from functools import partial

from coatledger.contracts.problems import refusal
from coatledger.tables.catalog import catalog
from coatledger.tables.formats import historians, sap
from coatledger.tables.formats.ledger_terms import LEDGERS
from coatledger.tables.formats.ledgers import is_ledger, read_ledger
from coatledger.tables.intake import Intake
from coatledger.tables.layout.body import missing_columns
from coatledger.tables.layout.header import TableHeader, find_header
from coatledger.tables.layout.months import month_columns
from coatledger.tables.layout.synonyms import squeezed
from coatledger.tables.limits import UnreadableFile
from coatledger.tables.profile import Format
from coatledger.tables.readings.columns import has_known_sensors, is_sensor, readings_header, sensor_columns
from coatledger.tables.readings.table import read_readings
from coatledger.tables.records.table import read_records
from coatledger.tables.storage.grid import CellGrid, text_at

_EXPORTS: dict[Format, tuple[Callable[[CellGrid], bool], Callable[[Intake, CellGrid], None]]] = {
    "yokogawa": (historians.is_yokogawa, historians.read_yokogawa),
    "factorytalk": (historians.is_factorytalk, historians.read_factorytalk),
    "wonderware": (historians.is_wonderware, historians.read_wonderware),
    "ignition": (historians.is_ignition, historians.read_ignition),
    "pi": (historians.is_piconfig, historians.read_piconfig),
    "sap_mb51": (sap.is_mb51, sap.read_mb51),
    **{name: (partial(is_ledger, name), partial(read_ledger, name)) for name in LEDGERS},
}
"""How each is known, and how it is read."""
_TABLE_OF: dict[Format, str] = {"sap_mb51": "usage", "sap_odata": "usage", "b2mml": "usage", "data_sheet": "materials"}
_TABLE_OF |= dict.fromkeys(LEDGERS, "usage")
_ALSO_IN_USAGE_LOGS = frozenset(("quantity", "quantity_unit", "hap_mass_pct", "density", "density_unit"))
_ONLY_OF_WASTE = frozenset(("hap_mass", "tsdf", "manifest", "shipped"))
_PURCHASES = re.compile(r"(?<![a-z])(purchases|receipts|deliveries)(?![a-z])")


def table_named(name: str) -> str | None:
    """The table that a file or a sheet is named for."""
    return next((table for table in catalog() if squeezed(table) == squeezed(name)), None)


def declared_format(intake: Intake, table: str | None) -> Format | None:
    """The profile's format, unless the file is named for a table that the format does not give."""
    chosen = intake.profile.format
    return chosen if chosen and table in (None, _TABLE_OF.get(chosen, "readings")) else None


def recognised_format(grid: CellGrid, table: str | None) -> Format | None:
    """The export that a grid shows itself to be, unless it is said to hold a table that no such export gives."""
    if table not in (None, "usage", "readings"):
        return None
    return next((name for name, (sign, _) in _EXPORTS.items() if sign(grid)), None)


def _header(intake: Intake, grid: CellGrid, table: str) -> TableHeader:
    if table == "readings":
        return readings_header(intake, grid)
    return find_header(grid.head, catalog()[table], intake.profile.columns)


def is_sensor_log(intake: Intake, grid: CellGrid) -> bool:
    """Whether it has readings of a sensor that the plant or the profile knows."""
    if not grid.head:
        return False
    header = readings_header(intake, grid)
    if header.found.keys() >= {"time", "tag", "value"}:
        at = header.found["tag"].index
        return any(is_sensor(intake, text_at(cells, at)) for _, cells in grid.below(header.row))
    return has_known_sensors(intake, grid, header)


def _fits(intake: Intake, header: TableHeader) -> bool:
    missing = set(missing_columns(header, intake)) - ({"start", "quantity"} if month_columns(header) else set())
    return bool(header.found) and not missing


def _telling_columns(header: TableHeader) -> int:
    """How many of a header's columns tell what table it heads, in a file whose name does not."""
    found = header.found.keys()
    if header.table.name != "waste":
        return len(found)
    # Usage that is taken for waste would be deducted, and a usage log may well give density and HAP.
    is_waste = found & _ONLY_OF_WASTE and found & {"hap_mass", "hap_mass_pct"}
    return len(found - _ALSO_IN_USAGE_LOGS) if is_waste else 0


def could_hold(intake: Intake, grid: CellGrid, table: str | None) -> bool:
    """Whether a sheet with some other name is worth reading."""
    if recognised_format(grid, None) or (table is None and is_sensor_log(intake, grid)):
        return True
    if table is None:
        headers = (_header(intake, grid, name) for name in catalog())
        return any(_fits(intake, one) and _telling_columns(one) for one in headers)
    header = _header(intake, grid, table)
    return _fits(intake, header) or (table == "readings" and bool(sensor_columns(intake, grid, header)))


def _header_by_content(intake: Intake, grid: CellGrid) -> TableHeader:
    """Several tables share their main columns, so a header must fit one best, or the file's name must say which."""
    headers = [_header(intake, grid, table) for table in catalog()]
    name = f"{intake.origin.file} {intake.origin.sheet or ''}".lower()
    hinted = [one for one in headers if re.search(rf"(?<![a-z]){one.table.name}(?![a-z])", name) and one.found]
    fitting = [one for one in hinted if _fits(intake, one)] or [
        one for one in headers if _fits(intake, one) and _telling_columns(one)
    ]
    if not fitting and is_sensor_log(intake, grid):
        return readings_header(intake, grid)
    if not fitting and len(hinted) == 1:
        return hinted[0]
    most = max(map(_telling_columns, fitting), default=0)
    best = [one for one in fitting if _telling_columns(one) == most]
    if len(best) == 1 and best[0].table.name == "usage" and best[0] not in hinted and _PURCHASES.search(name):
        raise UnreadableFile(refusal("file_of_purchases"))
    if len(best) == 1:
        return best[0]
    what = f"could be {' or '.join(one.table.name for one in best)}" if best else "is no table or export that is known"
    raise UnreadableFile(refusal("unknown_table", what=what, tables=", ".join(catalog())))


def read_grid(intake: Intake, grid: CellGrid, table: str | None) -> None:
    """`table` is the one that the file or sheet is named for."""
    if not grid.head:
        raise UnreadableFile("is empty")
    chosen = declared_format(intake, table) or recognised_format(grid, table or intake.profile.table)
    if chosen in _EXPORTS:
        _, read = _EXPORTS[chosen]
        read(intake, grid)
    elif chosen:
        raise UnreadableFile(f"is a table, which is not the {chosen} format")
    else:
        name = table or intake.profile.table
        header = _header(intake, grid, name) if name else _header_by_content(intake, grid)
        (read_readings if header.table.name == "readings" else read_records)(intake, grid, header)
