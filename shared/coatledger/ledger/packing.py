"""A long table travels in deflated parts, so that only one part at a time is rows in memory."""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic_core import from_json

from coatledger.contracts.delivery import MAX_DELIVERED_ROWS, MAX_PART_BYTES, DeliveredTable
from coatledger.ledger.json_limits import TooManyValues, check_parsed, check_text

_MAX_UNPACKED_BYTES = 4 * 2**30
_MAX_COLUMNS = 100


class Malformed(Exception):
    pass


class PackedColumns(NamedTuple):
    numbers: list[int]
    cells: dict[str, list[str | None]]


def pack(rows_as_json: bytes) -> str:
    return b64encode(zlib.compress(rows_as_json, 1)).decode()


def numbered_rows(table: DeliveredTable) -> Iterator[tuple[int, Any]]:
    """Raises Malformed."""
    if table.numbers is not None and len(table.numbers) != len(table.rows):
        raise Malformed("`numbers` must have one entry for each row")
    yield from zip(table.numbers or range(1, len(table.rows) + 1), table.rows, strict=True)
    for part in parts_of(table):
        if isinstance(part, PackedColumns):
            for number, *cells in zip(part.numbers, *part.cells.values(), strict=True):
                yield number, dict(zip(part.cells, cells, strict=True))
            continue
        for row in part:
            given = row.pop("row", None) if isinstance(row, dict) else None
            if type(given) is not int or not 1 <= given < 2**31:
                raise Malformed("each row in `packed` must be an object with its number as `row`")
            yield given, row


def parts_of(table: DeliveredTable) -> Iterator[PackedColumns | list[Any]]:
    """Raises Malformed."""
    count = size = 0
    for text in table.packed:
        content = _inflated(text)
        part = _parsed(content)
        count, size = count + len(part.numbers if isinstance(part, PackedColumns) else part), size + len(content)
        if count > MAX_DELIVERED_ROWS or size > _MAX_UNPACKED_BYTES:
            raise Malformed(f"`packed` holds more than {MAX_DELIVERED_ROWS:,} rows or 4 GiB: send it in parts")
        yield part


def _inflated(part: str) -> bytes:
    inflater = zlib.decompressobj()
    try:
        content = inflater.decompress(b64decode(part, validate=True), MAX_PART_BYTES + 1)
    except (zlib.error, ValueError):
        raise Malformed("a part of `packed` is not Base64 of deflated bytes") from None
    if len(content) > MAX_PART_BYTES or not inflater.eof:
        raise Malformed(f"a part of `packed` is cut short, or larger than {MAX_PART_BYTES // 2**20} MiB")
    return content


def _columns(cells: dict[str, Any]) -> PackedColumns:
    numbers = cells.pop("row")
    if len(cells) > _MAX_COLUMNS or not all(
        type(each) is list and len(each) == len(numbers) for each in cells.values()
    ):
        raise Malformed(f"a part of `packed` must have up to {_MAX_COLUMNS} columns, each with a cell for each row")
    if not (set(map(type, numbers)) <= {int} and min(numbers, default=1) >= 1 and max(numbers, default=1) < 2**31):
        raise Malformed("each row in `packed` must have its number in the column `row`")
    if not all(set(map(type, each)) <= {str, type(None)} for each in cells.values()):
        raise Malformed("the cells of a column in `packed` must be strings or null")
    return PackedColumns(numbers, cells)


def _parsed(content: bytes) -> PackedColumns | list[Any]:
    try:
        check_text(content)
        rows = from_json(content, allow_inf_nan=False, cache_strings="keys")
        if isinstance(rows, dict) and isinstance(rows.get("row"), list):
            return _columns(rows)
        check_parsed(rows)
    except TooManyValues as error:
        raise Malformed(f"a part of `packed` {error}") from None
    except ValueError as error:
        raise Malformed(f"a part of `packed` is not JSON: {error}") from None
    if not isinstance(rows, list):
        raise Malformed("a part of `packed` is not an array of rows")
    return rows
