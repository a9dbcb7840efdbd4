"""What an uploaded file looks like: its sheets, its headings and its first rows."""

from pathlib import Path
from typing import NamedTuple

from coatledger.tables.catalog import Table, catalog
from coatledger.tables.cells.unit_names import known_unit
from coatledger.tables.formats import data_sheet
from coatledger.tables.layout.header import TableHeader, find_header
from coatledger.tables.layouts import NOT_GRIDS, layout_of
from coatledger.tables.limits import UnreadableFile
from coatledger.tables.opening import grid_to_try, is_workbook
from coatledger.tables.profile import Format, Profile
from coatledger.tables.recognise import recognised_format, table_named
from coatledger.tables.storage.grid import CellGrid
from coatledger.tables.storage.sheets import sheets_of
from coatledger.tables.storage.text import encoding_of, start_of
from coatledger.tables.tabs.names import is_month, is_summary

_SAMPLE_ROWS, _SAMPLE_COLUMNS, _MOST_SHEETS = 5, 60, 60
_PRODUCT_FIGURES = frozenset(("density", "solids_volume_pct", "hap_mass_pct", "voc_per_volume", "voc_mass_pct"))


class FileSample(NamedTuple):
    table: Table
    sheet: str | None
    headings: list[str]
    rows: list[list[str]]
    recognised: dict[str, str]
    """The heading that each of the table's columns is read from."""
    layout: str


def tops_of(path: Path) -> dict[str, CellGrid]:
    """The first rows of each sheet that has any. A text file is one sheet with no name."""
    try:
        if path.suffix.lower() in NOT_GRIDS:
            return {}
        if not is_workbook(path):
            tops = {"": grid_to_try(path)}
        else:
            tops = {name: sheet.top() for name, sheet in list(sheets_of(path).items())[:_MOST_SHEETS]}
    except UnreadableFile:
        return {}  # The import itself reports it.
    return {name.strip(): grid for name, grid in tops.items() if grid.head}


def _found(grid: CellGrid, table: str) -> set[str]:
    return set(find_header(grid.head, catalog()[table], {}).found)


def proposed_tables(tops: dict[str, CellGrid]) -> dict[str, str]:
    """A list of products beside the usage, under whatever name. Of two that fit, either may be a copy."""
    free = {name: grid for name, grid in tops.items() if not (table_named(name) or is_month(name) or is_summary(name))}
    logs = [name for name, grid in free.items() if {"material", "quantity"} <= _found(grid, "usage")]
    figures = {name: _found(grid, "materials") for name, grid in free.items() if name not in logs}
    lists = [name for name, found in figures.items() if "material" in found and found & _PRODUCT_FIGURES]
    if len(tops) < 2 or len(lists) != 1 or "materials" in map(table_named, tops):
        return {}
    has_other_usage = any(is_month(name) or table_named(name) == "usage" for name in tops)
    return {lists[0]: "materials"} | ({logs[0]: "usage"} if len(logs) == 1 and not has_other_usage else {})


def _fit(header: TableHeader) -> tuple[int, bool]:
    return len(header.found), header.table.name == "usage"


def _is_data_sheet(path: Path) -> bool:
    if table_named(path.stem) or is_workbook(path):
        return False
    return data_sheet.is_data_sheet(start_of(path, encoding_of(path)))


def _sheet_to_map(tops: dict[str, CellGrid], profile: Profile) -> str | None:
    """Sheets that are named for our own tables need no mapping."""
    if len(tops) == 1:
        return next(iter(tops))
    said = [name for name in tops if profile.tables.get(name) == "usage" or name in profile.sheets]
    free = [name for name in tops if not (table_named(name) or name in profile.tables or name in profile.ignore)]
    months = [name for name in free if is_month(name)]
    rest = [] if any(map(table_named, tops)) else sorted(free, key=is_summary)
    return next(iter((*said, *months, *rest)), None)


def sample_of(path: Path, tops: dict[str, CellGrid], profile: Profile) -> FileSample | Format | None:
    """A known export has no columns to choose among, and gives its format."""
    if profile.format or not tops:
        return profile.format
    if _is_data_sheet(path):
        return "data_sheet"
    if (sheet := _sheet_to_map(tops, profile)) is None:
        return None
    grid, named = (
        tops[sheet],
        profile.tables.get(sheet) or table_named(sheet) or table_named(path.stem) or profile.table,
    )
    if export := recognised_format(grid, named):
        return export
    tables = [catalog()[named]] if named else list(catalog().values())
    header = max((find_header(grid.head, table, profile.columns) for table in tables), key=_fit)
    if len(header.found) < 2:  # One word of a title may have been taken for a heading.
        table = header.table if named else catalog()["usage"]
        header = find_header([max(grid.head, key=lambda line: sum(map(bool, line[1])))], table, profile.columns)
    body = [list(cells[:_SAMPLE_COLUMNS]) for row, cells in grid.head if row > header.row][:_SAMPLE_ROWS]
    recognised = {name: heading.text for name, heading in header.found.items()}
    if (quantity := header.found.get("quantity")) and known_unit(quantity.note or ""):
        recognised.setdefault("unit", f"{quantity.note}, by the heading")
    layout = layout_of(dict(grid.head)[header.row])
    return FileSample(header.table, sheet or None, list(header.cells[:_SAMPLE_COLUMNS]), body, recognised, layout)
