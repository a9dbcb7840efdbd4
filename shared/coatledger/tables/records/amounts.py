"""Settles each number's unit: from its column, its header or its own cell. A container becomes what it holds."""

from decimal import Decimal

import polars as pl

from coatledger.contracts.mappings import fits
from coatledger.contracts.materials import PER_VOLUME
from coatledger.contracts.problems import refusal
from coatledger.tables.catalog import Table
from coatledger.tables.cells.unit_names import contents_of, scaled, tidy_unit
from coatledger.tables.intake import Intake, with_columns
from coatledger.tables.profile import Profile
from coatledger.tables.report import quoted

_GAP = "\ufdd1"
"""Joins the cells that decide a unit, so that each distinct set of them is worked out once."""
_SHARED_UNITS = {"quantity_unit": "unit"} | {f"{name}_unit": "density_unit" for name in PER_VOLUME}


def containers_of(profile: Profile, material: str | None) -> dict[str, str]:
    own = (sizes for pattern, sizes in profile.material_containers.items() if fits(material or "", pattern))
    return profile.containers | next(own, {})


def _settle(intake: Intake, frame: pl.DataFrame, unit: str, numbers: list[str], notes: dict[str, str]) -> pl.DataFrame:
    def change(cells: str) -> str | None:
        material, *spellings = cells.split(_GAP)
        containers = containers_of(intake.profile, material)
        sizes = {
            contents_of(text, containers) or (Decimal(1), tidy_unit(text, density="density" in unit)): text
            for text in [text for text in spellings if text] or filter(None, [intake.profile.defaults.get(unit)])
        }
        if len(sizes) > 1:
            raise ValueError(refusal("unit_ambiguous.several", units=" and ".join(map(quoted, sizes.values()))))
        return next((f"{size}{_GAP}{symbol}" for size, symbol in sizes), None)

    has_containers = "material" in frame.columns and intake.profile.material_containers
    sources = [pl.coalesce("^material:code$", "material") if has_containers else pl.lit(""), pl.col(unit)]
    for name in numbers:
        sources += [pl.col(f"{name}:unit"), pl.when(pl.col(name).is_not_null()).then(pl.lit(notes.get(name, "")))]
    frame = frame.with_columns(pl.concat_str([part.fill_null("") for part in sources], separator=_GAP).alias(unit))
    parts = pl.col(unit).str.splitn(_GAP, 2).struct
    frame = intake.convert(frame, unit, change).with_columns(parts[0].alias(":size"), parts[1].alias(unit))
    if (frame[":size"] != "1").any():
        for name in numbers:
            frame = frame.with_columns(pl.concat_str(name, pl.col(":size").fill_null("1"), separator=" "))
            frame = intake.convert(frame, name, lambda both: scaled(both.split()[0], Decimal(both.split()[1])))
    return frame


def _unit_column(intake: Intake, frame: pl.DataFrame, table: Table, name: str, notes: dict[str, str]) -> str | None:
    """Some numbers share another's unit, unless they are given one of their own."""
    own = table.unit_column(name)
    is_given = own in frame.columns or own in intake.profile.defaults or name in notes
    if own in _SHARED_UNITS and own in table.columns and not is_given and frame[f"{name}:unit"].is_null().all():
        return _SHARED_UNITS[own]
    return own


def settle_units(intake: Intake, frame: pl.DataFrame, table: Table, notes: dict[str, str]) -> pl.DataFrame:
    numbers = [name for name in table.of_kind("number") if name in frame.columns]
    for name in numbers:
        if table.unit_column(name) not in table.of_kind("unit"):
            cause = pl.format("takes a plain number, with no {}", f"{name}:unit")
            frame = intake.refuse(frame, pl.col(f"{name}:unit").is_not_null(), cause, name)
    units = {name: _unit_column(intake, frame, table, name, notes) for name in numbers}
    for unit in table.of_kind("unit"):
        own = [name for name in numbers if units[name] == unit]
        is_given = unit in frame.columns or unit in intake.profile.defaults or any(name in notes for name in own)
        if not is_given and all(frame[f"{name}:unit"].is_null().all() for name in own):
            if frame.height and any(frame[name].is_not_null().any() for name in own):
                intake.report.problems.add(refusal("unit_missing", columns=unit, number=own[0]))
                frame = frame.clear()
            continue
        frame = _settle(intake, with_columns(frame, unit), unit, own, notes)
    return frame
