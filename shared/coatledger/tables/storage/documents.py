"""JSON and JSON Lines. Numbers stay the digits that were written."""

import json
import re
from itertools import chain
from typing import Any

import numpy as np

from coatledger.tables.limits import MAX_NESTING, UnreadableFile
from coatledger.tables.report import EXACT, quoted
from coatledger.tables.storage.grid import CellGrid, check_width, grid_of

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_ALL_BUT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_SPACE = re.compile(r"\s*")


def _check_nesting(text: str) -> None:
    brackets = np.frombuffer(_STRING.sub(b"", text.encode()).translate(None, _ALL_BUT_BRACKETS), np.uint8)
    steps = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1))
    if steps.cumsum(dtype=np.int32).max(initial=0) > MAX_NESTING:
        raise UnreadableFile(f"is nested more than {MAX_NESTING} deep")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise UnreadableFile(f"an object gives {quoted(key)} twice")
    return found


def documents_of(text: str) -> list[Any]:
    """The one document of a JSON file, or each of a JSON Lines file."""
    _check_nesting(text)
    decoder = json.JSONDecoder(parse_float=EXACT.__add__, parse_int=str, parse_constant=str, object_pairs_hook=_object)
    documents, position = [], 0
    try:
        while (space := _SPACE.match(text, position)) and space.end() < len(text):
            document, position = decoder.raw_decode(text, space.end())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise UnreadableFile(f"is not valid JSON: {error.msg} at column {error.colno}", error.lineno) from None
    return documents


def scalar(value: Any) -> str:
    """A JSON value as a cell. Half of a surrogate pair, which JSON can spell, becomes a question mark."""
    text = value if isinstance(value, str) else "" if value is None else json.dumps(value)[:200]
    return text if text.isascii() else text.encode(errors="replace").decode()


def objects(items: Any) -> list[dict[str, Any]]:
    if not isinstance(items, list):
        raise UnreadableFile("is JSON, but holds no list of objects where one is expected")
    for place, item in enumerate(items, 1):
        if not isinstance(item, dict):
            raise UnreadableFile("is not a JSON object", place)
    return items


def objects_grid(items: list[dict[str, Any]]) -> CellGrid:
    """Keys become the header, as row 0, so that an object's row is its place in the list."""
    keys = list(dict.fromkeys(key for item in items for key in item))
    check_width(len(keys), 1)
    rows = ([scalar(item.get(key)) for key in keys] for item in items)
    return grid_of(enumerate(chain([list(map(scalar, keys))], rows)))
