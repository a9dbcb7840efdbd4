"""Readings as JSON: PI Web API's recorded values, and OPC UA data values."""

import re
from collections.abc import Iterator
from typing import Any

import polars as pl

from coatledger.tables.formats.historians import sole_tag
from coatledger.tables.intake import Intake
from coatledger.tables.readings.table import collect_readings
from coatledger.tables.report import EXACT
from coatledger.tables.storage.documents import objects, scalar

_SCHEMA = {"row": pl.Int64, **dict.fromkeys(("time", "tag", "value", "unit"), pl.String), "good": pl.Boolean}
_BARE_HEX = re.compile(r"[048][0-9A-Fa-f]{7}")
_NOT_MEASURED = (0x0096, 0x00DC)
"""Good_LocalOverride and Good_Edited: a person put the value there."""


def _frame(rows: list[tuple[int, Any, Any, Any, Any, bool]]) -> pl.DataFrame:
    cells = [(row, *(scalar(value).strip() or None for value in values), good) for row, *values, good in rows]
    return pl.DataFrame(cells, _SCHEMA, orient="row")


def is_pi(document: Any) -> bool:
    return isinstance(document, dict) and isinstance(document.get("Items"), list)


def _pi_values(stream: dict[str, Any], name: Any) -> Iterator[tuple[Any, dict[str, Any]]]:
    """A stream holds values. A stream set holds named streams."""
    for item in objects(stream.get("Items")):
        if "Items" in item:
            yield from _pi_values(item, item.get("Name"))
        else:
            yield name, item


def read_pi(intake: Intake, documents: list[Any]) -> None:
    """Questionable and substituted values are not good. A system state's number is a code, not a value."""
    values = [pair for stream in objects(documents) for pair in _pi_values(stream, stream.get("Name"))]
    unnamed = None if all(name for name, _ in values) else sole_tag(intake)
    rows = []
    for place, (name, item) in enumerate(values, 1):
        value = item.get("Value")
        if isinstance(value, dict):
            value = None if value.get("IsSystem") or item.get("Good") is not True else value.get("Value")
        good = item.get("Good") is True and not item.get("Questionable") and not item.get("Substituted")
        rows.append((place, item.get("Timestamp"), name or unnamed, value, item.get("UnitsAbbreviation"), good))
    if any("Good" not in item for _, item in values):
        intake.report.problems.add("has values with no `Good`: leave it in `selectedFields` when you ask for them")
    collect_readings(intake, lambda: iter([_frame(rows)]))


def is_opcua(document: Any) -> bool:
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and "SourceTimestamp" in first


def is_measurement(status: int) -> bool:
    """Whether an OPC UA status code marks a good value that a sensor gave."""
    return 0 <= status < 1 << 30 and status >> 16 not in _NOT_MEASURED


def _named(fields: dict[str, Any], *names: str) -> list[Any]:
    return [value for key, value in fields.items() if key.lower().strip("_") in names and value is not None]


def _status(code: Any) -> int:
    """One that cannot be read counts as bad."""
    if isinstance(code, dict) and code:
        return max(map(_status, _named(code, "code", "value") or _named(code, "symbol", "name")), default=-1)
    text = scalar("0" if code == {} else code).removeprefix(EXACT).removesuffix(".0")
    try:
        # Eight bare digits are hexadecimal, in which 40000000 is uncertain.
        return 0 if text.lower() == "good" else int(text[:20], 16 if _BARE_HEX.fullmatch(text) else 0)
    except ValueError:
        return -1


def read_opcua(intake: Intake, documents: list[Any]) -> None:
    items = objects([item for one in documents for item in (one if isinstance(one, list) else [one])])
    names = [item.get("Tag") or item.get("NodeId") for item in items]
    unnamed = None if all(names) else sole_tag(intake)
    rows = []
    for place, (name, item) in enumerate(zip(names, items, strict=True), 1):
        value = item.get("Value")
        value = value.get("Body", value.get("Value")) if isinstance(value, dict) else value
        # JSON leaves out the code of a plainly good value.
        good = all(is_measurement(_status(code)) for code in _named(item, "statuscode", "status", "quality"))
        rows.append((place, item.get("SourceTimestamp"), name or unnamed, value, None, good))
    # A server sends its last value again when a client reconnects.
    is_repeat = ~pl.struct("time", "tag", "value", "good").is_first_distinct()
    frame = intake.pass_over(_frame(rows), is_repeat, "it repeats an earlier value and source time")
    collect_readings(intake, lambda: iter([frame]))
