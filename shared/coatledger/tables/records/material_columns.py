"""Columns of a materials sheet that only their unit explains, such as `VOC (lb/gal)`, and a column for each HAP."""

import re
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context, Decimal
from typing import NamedTuple

import polars as pl

from coatledger.contracts.problems import refusal
from coatledger.contracts.units import UNITS, to_base
from coatledger.contracts.values import decimal_text
from coatledger.rules.records.materials.substances import federal_lists
from coatledger.tables.catalog import TableColumn, catalog
from coatledger.tables.cells.numbers import plain
from coatledger.tables.cells.unit_names import known_unit
from coatledger.tables.intake import Intake, accepted, with_columns
from coatledger.tables.layout.header import ColumnHeading, TableHeader
from coatledger.tables.layout.synonyms import words
from coatledger.tables.records.shares import NO_UNIT
from coatledger.tables.records.usage_rows import deliver
from coatledger.tables.report import excerpt

_PERCENT = "%"
_CAS = re.compile(r"(?i)(?:cas ?(?:no\.?|#|rn)?:? ?)?(\d{2,7}-\d\d-\d)\b")
_RATIO = re.compile(r"(?i)(?:\b[a-z]+\.?|#) ?(?:/| per ) ?[a-z]+3?\b")
_QUALIFIERS = re.compile(r"(?i)%|\b(?:pct|percent|by|in|wt|weight|mass|w/w|content)\b\.?")
_LESS = frozenset(("less", "minus", "excluding", "excl", "without"))
_HARMLESS = frozenset(("total", "organic", "volatile", "actual", "material", "as", "packaged", "supplied"))
_OF_LESS_WATER = _LESS | {"water", "h2o", "and", "exempt", "exempts", "solvent", "solvents", "compounds", "coating"}
_NO_COMPOUND = frozenset(("voc", "water", "solids", "nonvolatile", "exempt", "exempts", "density"))
_MAX_LENGTH = 120
_ROUNDED_UP = Context(prec=15, rounding=ROUND_CEILING)


@dataclass(frozen=True)
class CompoundColumn(TableColumn):
    ingredient: str = ""
    cas: str | None = None


class _Parted(NamedTuple):
    """A heading that no column has taken."""

    heading: ColumnHeading
    name: str
    cas: str | None
    unit: str | None
    """A percent sign, or a mass per volume."""


def _parted(index: int, text: str, header: TableHeader) -> _Parted:
    rest = plain(f"{text} {header.unit_under(index) or ''}").replace("_", " ")
    unit = _PERCENT if "pct" in words(rest) and "fraction" not in rest.lower() else None
    for ratio in _RATIO.findall(rest):
        if (symbol := known_unit(ratio)) and UNITS[symbol].dimension == "density":
            unit, rest = symbol, rest.replace(ratio, " ")
    cas = _CAS.search(rest)
    name = re.sub(r"[(\[][\s,;]*[)\]]", " ", _QUALIFIERS.sub(" ", _CAS.sub(" ", rest)))
    return _Parted(ColumnHeading(index, text, 1), " ".join(name.split()).strip(" ,;:-"), cas[1] if cas else None, unit)


def _content_column(parted: _Parted) -> str | None:
    said = words(parted.name) - _HARMLESS
    if parted.unit and said in ({"voc"}, {"hap"}):
        return f"{min(said)}_{'mass_pct' if parted.unit == _PERCENT else 'per_volume'}"
    is_less_water = said - {"regulatory"} - _OF_LESS_WATER == {"voc"} and said & {"regulatory", *_LESS}
    return "voc_less_water" if is_less_water and parted.unit not in (None, _PERCENT) else None


def _substance(parted: _Parted) -> str | None:
    """What tells two columns for one compound."""
    if "volume" in words(parted.name):
        return None
    hap = federal_lists().named(parted.name)
    return hap.name if hap else parted.cas


def _with(header: TableHeader, parted: _Parted, column: TableColumn) -> TableHeader:
    is_compound = isinstance(column, CompoundColumn)
    note = None if parted.unit == _PERCENT else parted.unit or NO_UNIT
    units = [TableColumn(f"{column.name}_unit", "unit")] * (is_compound and column.kind == "number")
    columns = header.table.columns | {each.name: each for each in (column, *units)}
    found = header.found | {column.name: replace(parted.heading, note=note)}
    return replace(header, table=replace(header.table, columns=columns), found=found)


def _refuse_strangers(intake: Intake, header: TableHeader, unread: list[_Parted], places: list[int]) -> None:
    """To read some HAP columns and pass over one with an unknown name would understate the sum."""
    for parted in unread:
        is_like_them = parted.unit or parted.cas or min(places) < parted.heading.index < max(places)
        bare = parted._replace(name=re.sub(r"[(\[].*|\bppmw?\b", "", parted.name).strip())
        if (is_like_them or _substance(parted) or _substance(bare)) and not _is_property(parted):
            intake.report.problems.add(refusal("hap_unread", excerpt(parted.heading.text)), header.row or None)


def _is_property(parted: _Parted) -> bool:
    said = words(parted.name)
    return not parted.cas and bool(said & _NO_COMPOUND or said - _HARMLESS - {"volume"} <= {"hap"})


def with_material_columns(intake: Intake, header: TableHeader) -> TableHeader:
    if header.table.name != "materials":
        return header
    others = header.others_but(intake.profile.ignore)
    headings = [_parted(at, text[:_MAX_LENGTH], header) for at, text in others.items()]
    for parted in headings:
        if (name := _content_column(parted)) and name not in header.found:
            header = _with(header, parted, header.table.columns[name])
    has_total = bool(header.found.keys() & {"hap_mass_pct", "hap_per_volume"})
    places: dict[str, int] = {}
    for parted in headings:
        if (substance := _substance(parted)) and substance not in places and (parted.unit or not has_total):
            places[substance] = parted.heading.index
            kind = "share" if parted.unit in (None, _PERCENT) else "number"
            column = CompoundColumn(f"{substance} column", kind, ingredient=parted.name or substance, cas=parted.cas)
            header = _with(header, parted, column)
    if places:
        unread = [parted for parted in headings if parted.heading.index in header.others]
        _refuse_strangers(intake, header, unread, list(places.values()))
    return header


def _percent_by_mass(cells: str) -> str:
    if len(parts := cells.split(" ")) != 4 or not all(unit in UNITS for unit in parts[1::2]) or not Decimal(parts[2]):
        raise ValueError("is a mass per volume, so its row needs a density with its unit")
    share = 100 * to_base(Decimal(parts[0]), parts[1]) / to_base(Decimal(parts[2]), parts[3])
    return decimal_text(_ROUNDED_UP.divide(share.numerator, share.denominator))


def _ingredient_rows(intake: Intake, frame: pl.DataFrame, column: CompoundColumn) -> pl.DataFrame:
    """An empty cell lists nothing."""
    rows = frame.filter(pl.col(column.name).is_not_null())
    if column.kind == "number":
        names = (column.name, f"{column.name}_unit", "density", "density_unit")
        rows = with_columns(rows, *names).with_columns(pl.concat_str(names, separator=" ", ignore_nulls=True))
        rows = accepted(intake.convert(rows, column.name, _percent_by_mass))
    return rows.with_columns(
        mass_pct=column.name, ingredient=pl.lit(column.ingredient), cas=pl.lit(column.cas, pl.String)
    )


def deliver_materials(intake: Intake, frame: pl.DataFrame, header: TableHeader) -> None:
    deliver(intake, frame, "materials", catalog()["materials"].columns)
    compounds = [column for column in header.table.columns.values() if isinstance(column, CompoundColumn)]
    if lists := [_ingredient_rows(intake, accepted(frame), column) for column in compounds]:
        rows = pl.concat(lists, how="diagonal").sort("row", maintain_order=True)
        deliver(intake, rows, "ingredients", catalog()["ingredients"].columns)
