"""Ids for usage rows that have none, where a profile maps their codes.

Each is the id that the ledger would give the row in the sender's own codes. So a row is one record whether it is read
with no profile, held for a code that is not mapped, or read again once it is.
"""

import json
from collections.abc import Callable
from contextlib import suppress
from datetime import tzinfo
from functools import partial

import polars as pl
from pydantic import TypeAdapter

from coatledger.contracts.delivery import NO_ID
from coatledger.contracts.times import parse_when
from coatledger.tables.cells.unit_names import contents_of, known_unit, scaled
from coatledger.tables.intake import Intake, distinct, mapped, with_columns
from coatledger.tables.records.usage_rows import ranked_ids

_FLAG = TypeAdapter(bool)
_as_json = json.JSONEncoder(ensure_ascii=False).encode


def _time(zone: tzinfo | None, text: str) -> str:
    with suppress(ValueError):
        text = parse_when(text, zone)
    return _as_json(text)


def _flag(text: str) -> str | None:
    with suppress(ValueError):
        return "true" if _FLAG.validate_python(text) else None
    return None


def _amount(text: str) -> str:
    """A size that only the profile gives is left out, so that adding it changes no id."""
    quantity, _, unit = text.partition(" ")
    if size := contents_of(unit, {}):
        quantity, unit = scaled(quantity, size[0]), size[1]
    return f'"{quantity}","unit":{_as_json(known_unit(unit) or unit)}'


def with_usage_ids(intake: Intake, frame: pl.DataFrame, notes: dict[str, str]) -> pl.DataFrame:
    frame = with_columns(frame, "id")
    unit = pl.lit(notes.get("quantity") or intake.profile.defaults.get("unit", ""))
    when = partial(_time, intake.plant_zone)
    fields: dict[str, Callable[[str], str | None]] = {
        "operation": _as_json,
        "material": _as_json,
        "start": when,
        "end": when,
        "quantity": _amount,
        "reclaimed": _flag,
        "added_to": _as_json,
    }
    rows = with_columns(frame.filter(pl.col("id").is_null()), *fields, "unit", "quantity:unit")
    rows = rows.with_columns(quantity=pl.col("quantity") + " " + pl.coalesce("unit", "quantity:unit", unit))
    parts = [
        f',"{name}":' + mapped(name, {text: write(text) for text in distinct(rows[name])})
        for name, write in fields.items()
    ]
    content = pl.concat_str(pl.lit('{"id":"\u2205"'), *parts, pl.lit("}"), ignore_nulls=True)
    ids = ranked_ids(f"{NO_ID}auto", rows.select(content).to_series())
    return frame.with_columns(frame["id"].scatter(frame["id"].is_null().arg_true(), ids)) if ids else frame
