"""Usage in a sender's own codes. A row that the profile cannot place is held for review, never dropped."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

import polars as pl

from coatledger.contracts.mappings import look_up
from coatledger.contracts.units import UNITS
from coatledger.tables.catalog import catalog
from coatledger.tables.cells.unit_names import contents_of, known_unit
from coatledger.tables.contents import Rows
from coatledger.tables.intake import Intake, accepted, distinct, mapped, with_columns
from coatledger.tables.records.amounts import containers_of, settle_units

_MAX_RAW_LENGTH = 2000
_SUM_TOLERANCE = Decimal("1e-9")


def deliver(intake: Intake, frame: pl.DataFrame, table: str, names: Iterable[str]) -> None:
    """Adds a frame's accepted rows to the contents."""
    frame = accepted(frame)
    if frame.is_empty():
        return
    names = [name for name in names if name in frame.columns and frame[name].null_count() < frame.height]
    intake.contents.tables.append(Rows(table, intake.origin, frame.select("row", *names)))


def looked_up(frame: pl.DataFrame, name: str, names: dict[str, str]) -> pl.Expr:
    patterns = {pattern: ours for pattern, ours in names.items() if "*" in pattern}
    return mapped(name, {code: names.get(code) or look_up(code, patterns) for code in distinct(frame[name])})


def hold(frame: pl.DataFrame, where: pl.Expr, why: pl.Expr) -> pl.DataFrame:
    """The first reason to hold a row stands."""
    return with_columns(frame, "why").with_columns(why=pl.coalesce("why", pl.when(where).then(why)))


def map_codes(intake: Intake, frame: pl.DataFrame, *names: str) -> pl.DataFrame:
    """Puts our names for the sender's, which stay in `NAME:code`. A code that is not mapped is marked to be held."""
    for name in names:
        ours = {"material": intake.profile.materials, "operation": intake.profile.operations}[name]
        if ours and name in frame.columns:
            intake.note_matches(distinct(frame[name]) if name == "material" else ())
            code = f"{name}:code"
            frame = frame.with_columns(pl.col(name).alias(code), looked_up(frame, name, ours))
            # A file may mix the sender's codes with our own names.
            is_ours = pl.col(code).is_in([*ours.values(), intake.profile.defaults.get(name, "")])
            is_unmapped = pl.col(name).is_null() & ~is_ours & pl.lit(intake.profile.unmapped == "hold")
            frame = hold(frame, is_unmapped, pl.format(f"the profile maps no {name} to the code {{}}", code))
            frame = frame.with_columns(is_unmapped.alias(f"{name}:unmapped"), pl.coalesce(name, code))
    return frame


def ranked_ids(prefix: str, contents: Iterable[str]) -> list[str]:
    ranks: Counter[str] = Counter()
    ids = []
    for content in contents:
        digest = hashlib.sha256(content.encode()).hexdigest()[:20]
        ranks[digest] += 1
        ids.append(f"{prefix}-{digest}-{ranks[digest]}")
    return ids


def content_ids(frame: pl.DataFrame, prefix: str, names: Iterable[str]) -> pl.Series:
    """From these cells and the row's rank among its equals. They stay the same when the profile's maps change."""
    return pl.Series("id", ranked_ids(prefix, map(repr, frame.select(list(names)).iter_rows())), pl.String)


def hold_unknown_units(intake: Intake, frame: pl.DataFrame) -> pl.DataFrame:
    """An ERP counts parts and packaging too. Whether those are materials is for a person to say."""

    def is_amount(material: str | None, unit: str | None) -> bool:
        if symbol := known_unit(unit or ""):
            return UNITS[symbol].dimension in ("volume", "mass")
        return contents_of(unit or "", containers_of(intake.profile, material)) is not None

    keys = ["material:code" if "material:code" in frame.columns else "material", "unit"]
    pairs = frame.select(keys).unique()
    pairs = pairs.with_columns(pl.Series(":amount", [is_amount(*pair) for pair in pairs.iter_rows()], pl.Boolean))
    frame = frame.join(pairs, on=keys, how="left", nulls_equal=True, maintain_order="left")
    why = pl.format(
        "the unit {} is no volume or mass, and the profile gives it no size", pl.col("unit").fill_null("(none)")
    )
    return hold(frame, ~pl.col(":amount"), why)


def raw_cells(names: Iterable[str]) -> pl.Expr:
    pairs = [pl.lit(f"{name}=") + pl.col(name) for name in names]
    return pl.concat_str(pairs, separator="; ", ignore_nulls=True).str.head(_MAX_RAW_LENGTH).alias("raw")


def _without_bare_sum(intake: Intake, frame: pl.DataFrame) -> pl.DataFrame:
    """AutoSum leaves a total with no label. Any other number that stands alone may be usage, and is refused."""
    if frame.height < 3 or not {"material", "start", "quantity"} <= set(frame.columns):
        return frame
    row, material, start, quantity = frame.select("row", "material", "start", "quantity").row(-1)
    if material or start or not quantity:
        return frame
    total = sum(map(Decimal, frame["quantity"].head(-1).drop_nulls()), Decimal(0))
    is_sum = abs(total - Decimal(quantity)) <= abs(total) * _SUM_TOLERANCE
    return intake.pass_over(frame, pl.col("row") == row, "a total") if is_sum else frame


def deliver_usage(intake: Intake, frame: pl.DataFrame, notes: dict[str, str]) -> None:
    """Rows with a `why` go to the held table, and must bring `raw`."""
    usage, held = catalog()["usage"], catalog()["held"]
    frame = with_columns(_without_bare_sum(intake, frame), "why")
    is_held = pl.col("why").is_not_null()
    deliver(intake, settle_units(intake, frame.remove(is_held), usage, notes), "usage", usage.columns)
    frame = with_columns(frame.filter(is_held), "unit", "quantity:unit")
    if "operation:unmapped" in frame.columns:
        frame = frame.with_columns(operation=pl.when(~pl.col("operation:unmapped")).then("operation"))
    unit = notes.get("quantity") or intake.profile.defaults.get("unit")
    frame = frame.with_columns(unit=pl.coalesce("unit", "quantity:unit", pl.lit(unit, pl.String)))
    deliver(intake, frame, "held", held.columns)
