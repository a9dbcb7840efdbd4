"""Readings as JSON: PI Web API's recorded values, and OPC UA data values."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import polars as pl

from coatledger.contracts.mappings import look_up
from coatledger.contracts.problems import Problem
from coatledger.tables.formats.historians import sole_tag
from coatledger.tables.intake import Intake
from coatledger.tables.limits import UnreadableFile
from coatledger.tables.readings.cut_off import stream_of
from coatledger.tables.readings.table import collect_readings
from coatledger.tables.report import EXACT, quoted
from coatledger.tables.storage.documents import objects, scalar

_SCHEMA = {"row": pl.Int64, **dict.fromkeys(("time", "tag", "value", "unit"), pl.String), "good": pl.Boolean}
_BARE_HEX = re.compile(r"[048][0-9A-Fa-f]{7}")
_PI_MAX_COUNT = 1000
"""The values that PI gives unless it is asked for more. It does not say that it stopped."""
_NOT_MEASURED = (0x0096, 0x00DC)
"""Good_LocalOverride and Good_Edited: a person put the value there."""


def _frame(rows: list[tuple[int, Any, Any, Any, Any, bool]]) -> pl.DataFrame:
    cells = [(row, *(scalar(value).strip() or None for value in values), good) for row, *values, good in rows]
    return pl.DataFrame(cells, _SCHEMA, orient="row")


def is_pi(document: Any) -> bool:
    return isinstance(document, dict) and any(isinstance(document.get(key), list) for key in ("Items", "Errors"))


def _pi_streams(stream: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """A stream holds values. A stream set holds named streams, of which one that failed may have no values."""
    items = objects(stream.get("Items") or []) if _pi_error(stream) else objects(stream.get("Items"))
    inner = [
        item for item in items if "Items" in item or ("Timestamp" not in item and "Name" in item and _pi_error(item))
    ]
    nested = set(map(id, inner))
    yield stream | {"Items": [item for item in items if id(item) not in nested]}
    for item in inner:
        yield from _pi_streams(item)


def _pi_error(part: dict[str, Any]) -> str | None:
    error = part.get("Errors") or part.get("Exception")
    return quoted(scalar(error[0] if isinstance(error, list) else error)) if error else None


def _missing_values(stream: dict[str, Any], is_last: bool) -> str | None:
    name, items, links = quoted(scalar(stream.get("Name") or "the answer")), stream["Items"], stream.get("Links")
    if error := next(filter(None, map(_pi_error, (stream, *items))), None):
        return f"{name} carries an error, so values may be missing: {error}"
    if is_last and isinstance(links, dict) and links.get("Next"):
        return f"{name} is one page of a longer answer: import the pages after it too"
    if is_last and items and len(items) % _PI_MAX_COUNT == 0:
        return f"{name} has exactly {len(items):,} values, so `maxCount` may have cut it off: ask for the rest"
    return None


def _note_stream(intake: Intake, name: str, stream: dict[str, Any], is_last: bool) -> None:
    """Of other sensors, what is missing shows as a gap."""
    tag, contents = look_up(name, intake.profile.tags) or name, intake.contents
    if tag in contents.holding | contents.signals:
        stamps = [scalar(item["Timestamp"]) for item in stream["Items"] if item.get("Timestamp")]
        # An error in place of one value has its time, and is a bad reading.
        placed: dict[str, Any] = stream | {"Items": [{} if item.get("Timestamp") else item for item in stream["Items"]]}
        cause = _missing_values(placed, is_last)
        remedy = "Its last value would stand for the rest. Ask again from its time, and import both answers together"
        problem = Problem(file=intake.origin.file, cause=cause, remedy=remedy) if cause else None
        contents.streams.append(stream_of(tag, stamps, problem))


def _pi_tags(intake: Intake, streams: list[dict[str, Any]]) -> list[str]:
    """Every oxidizer's attribute may be called Temperature. Streams with one name go by their paths."""
    names, tags = [scalar(one.get("Name")) for one in streams], intake.profile.tags
    paths = [scalar(one.get("Path") or one.get("WebId")) for one in streams]
    uses = Counter(name for name, _ in set(zip(names, paths, strict=True)))
    unnamed = "" if all(names) else sole_tag(intake)
    chosen = [
        path if path and (uses[name] > 1 or (not look_up(name, tags) and look_up(path, tags))) else name or unnamed
        for name, path in zip(names, paths, strict=True)
    ]
    merged = Counter((name, look_up(tag, tags)) for name, tag in set(zip(names, chosen, strict=True)))
    for name, ours in (key for key, count in merged.items() if count > 1 and key[1]):
        intake.report.problems.add(f"several streams are named {quoted(name)}, and `tags` makes them all {ours}")
    return chosen


def _check_pi_names(intake: Intake, document: list[dict[str, Any]]) -> None:
    bare = Counter(scalar(one.get("Name")) for one in document if one["Items"] and not one.keys() & {"Path", "WebId"})
    for name in (name for name, count in bare.items() if count > 1):
        intake.report.problems.add(f"several streams are named {quoted(name)}: leave `Path` in `selectedFields`")


def _pi_reading(item: dict[str, Any]) -> tuple[Any, bool]:
    """A state's number is only its place in a list, where Open may be 0, so its name is taken."""
    value = item.get("Value")
    good = item.get("Good") is True and not any(map(item.get, ("Questionable", "Substituted", "Errors")))
    if isinstance(value, dict):
        is_state = item.get("Good") is True and not value.get("IsSystem")
        value = value.get("Name") or f"state {scalar(value.get('Value'))}" if is_state else None
    return value, good


def read_pi(intake: Intake, documents: list[Any]) -> None:
    """Questionable and substituted values are not good."""
    answers = [list(_pi_streams(document)) for document in objects(documents)]
    for answer in answers:
        _check_pi_names(intake, answer)
        for cause in filter(None, (_missing_values(stream, answer is answers[-1]) for stream in answer)):
            intake.report.warnings.add(cause)
    streams = [stream for answer in answers for stream in answer if stream["Items"]]
    if not streams and (error := _pi_error(documents[0])):
        raise UnreadableFile(f"is an error, and not an answer: {error}")
    values = []
    for tag, one in zip(_pi_tags(intake, streams), streams, strict=True):
        _note_stream(intake, tag, one, any(one is other for other in answers[-1]))
        values += [(tag, item) for item in one["Items"]]
    rows = []
    for place, (tag, item) in enumerate(values, 1):
        if item.get("Timestamp") or not _pi_error(item):
            value, good = _pi_reading(item)
            rows.append((place, item.get("Timestamp"), tag, value, item.get("UnitsAbbreviation"), good))
    if any("Good" not in item and not _pi_error(item) for _, item in values):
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
