"""Takes dates, numbers and units in a form as they are taken in a file. What is not understood is left as typed."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from coatledger.console.forms.shapes import Shape

_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def whole_number(text: str, most_digits: int = 9) -> int:
    """A count that a page wrote into its own form or link. Anything else is 0."""
    return int(text) if text.isascii() and text.isdecimal() and len(text) <= most_digits else 0


def as_files_read(cell: str | None, text: str) -> str:
    """With nothing else to go by, 1,200 and 03/04/2026 are read the US way. A number may keep a unit after it."""
    if cell is None or cell == "cas" or not text or (cell in ("number", "percent", "share") and _PLAIN.fullmatch(text)):
        return text
    # These load the readers of tables, which most forms never need.
    from coatledger.tables.cells.dates import when_ways
    from coatledger.tables.cells.numbers import number_ways
    from coatledger.tables.cells.unit_names import known_unit

    if cell == "unit":
        return known_unit(text) or text
    if cell in ("when", "day", "month"):
        return next(iter(when_ways(text).values()), text)
    number, _, unit = next(iter(number_ways(text).values()), "").partition(" ")
    if cell != "number":
        return number if number and unit in ("", "%") else text
    return f"{number} {known_unit(unit) or unit}".strip() or text


def with_units_apart(shapes: Sequence[Shape], values: dict[str, Any]) -> dict[str, Any]:
    """`55 gal` fills an empty box for the unit, and `55 gal drum` in that box multiplies the number."""
    units = {shape.name for shape in shapes if shape.cell == "unit"}
    for name in (each.name for each in shapes if each.cell == "number" and isinstance(values.get(each.name), str)):
        if (box := next((each for each in (f"{name}_unit", "unit") if each in units), None)) is None:
            continue
        number, _, unit = values[name].partition(" ")
        if unit and _PLAIN.fullmatch(number) and values.get(box) in (None, "", unit):
            values |= {name: number, box: unit}
        if name == "quantity" and _PLAIN.fullmatch(values[name]) and re.search("[0-9].*[ -]", values.get(box) or ""):
            values |= _unpacked(values[name], values[box], box)
    return values


def _unpacked(count: str, container: str, box: str) -> dict[str, str]:
    from coatledger.tables.cells.unit_names import contents_of, scaled

    with suppress(ValueError):
        if held := contents_of(container, {}):
            return {"quantity": scaled(count, held[0]), box: held[1]}
    return {}
