"""Usage rows as columns, with no object for a row until one is asked for."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache, cached_property, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter
from pydantic_core import to_json

from coatledger.contracts.columns import (
    MAX_DIGITS,
    Texts,
    coded,
    decode_column,
    decode_texts,
    encode_column,
    encode_texts,
    objects,
)
from coatledger.contracts.record import Origin, Recorded, Row
from coatledger.contracts.series import Integers
from coatledger.contracts.time_columns import DAY, MONTH, TimeColumn, when_of, written
from coatledger.contracts.times import MINUTE_MS, Window
from coatledger.contracts.unchecked import unchecked
from coatledger.contracts.usage import Usage
from coatledger.contracts.usage_batch import TextColumn, UsageBatch
from coatledger.contracts.values import MAX_NAME_LENGTH, decimal_text, parse_decimal

NAMES = ("id", "operation", "material", "unit", "added_to", "reverses", "order", "lot", "note")
"""The fields of a row that are text."""
TEXTS = (*NAMES, "start_form", "end_form")
NUMBERS = ("row", "start", "end", "digits", "places", "reclaimed")
_MAX_PLACES = 30 + MAX_DIGITS
_EVERY_FIELD = set(Usage.model_fields)
Label = tuple[str, str | None]
"""The start and the end of a row, one of which is a month or a day."""


@lru_cache(2**14)
def scaled(quantity: Decimal) -> tuple[int, int]:
    """Its digits and places. Raises ValueError if it has too many digits."""
    whole, _, fraction = decimal_text(quantity).partition(".")
    if abs(digits := int(whole + fraction)) >= 10**MAX_DIGITS:
        raise ValueError(f"{quantity} has more than {MAX_DIGITS} digits")
    return digits, len(fraction)


@lru_cache(2**14)
def _quantity(digits: int, places: int) -> Decimal:
    return parse_decimal(f"{digits}e-{places}")


@cache
def _adapter(field: str) -> TypeAdapter[list[Any]]:
    kind = Usage.model_fields[field].rebuild_annotation()
    return TypeAdapter(list[kind])  # type: ignore[valid-type]


def _are_plain_names(cells: list[str]) -> bool:
    whole, is_short = "".join(cells), max(map(len, cells)) <= MAX_NAME_LENGTH
    return (
        is_short
        and whole.isascii()
        and whole.isprintable()
        and (" " not in whole or list(map(str.strip, cells)) == cells)
    )


def validated(field: str, cells: list[Any]) -> list[Any]:
    """As the field of a row would hold them. Raises ValueError."""
    if field == "id" and all(cells) and _are_plain_names(cells):
        return cells
    return _adapter(field).validate_python(cells)


def cells_of(record: Usage, row: int) -> tuple[Any, ...]:
    """In the order of TEXTS and NUMBERS. Raises ValueError for a row that columns cannot hold."""
    fields = record.__dict__
    (start_ms, start_form), (end_ms, end_form) = written(record.start), written(record.end)
    numbers = row, start_ms, end_ms, *scaled(record.quantity), int(record.reclaimed)
    return *map(fields.__getitem__, NAMES), start_form, end_form, *numbers


def _cells(held: Callable[[str], Any], name: str) -> NDArray[Any]:
    cells: NDArray[Any] = held(name).cells() if name in TEXTS else held(name)
    return cells


class UsageColumns:
    """`load` gives `Texts` for a name in TEXTS and an array for one in NUMBERS, the first time that it is needed."""

    def __init__(self, count: int, load: Callable[[str], Any]) -> None:
        self._count, self._held = count, cache(load)
        self.column = cache(partial(_cells, self._held))

    def coded(self, name: str) -> tuple[list[Any], Integers]:
        """The distinct cells of a column of text in order of first appearance, and each row's place among them."""
        texts: Texts = self._held(name)
        return texts.coded()

    def __len__(self) -> int:
        return self._count

    @classmethod
    def of_cells(cls, rows: Sequence[tuple[Any, ...]]) -> "UsageColumns":
        cells = dict(zip((*TEXTS, *NUMBERS), zip(*rows, strict=True), strict=True))
        columns = {name: Texts.of(own) if name in TEXTS else np.array(own, np.int64) for name, own in cells.items()}
        return cls(len(rows), columns.__getitem__)

    @classmethod
    def joined(cls, parts: Sequence["UsageColumns"]) -> "UsageColumns":
        columns: dict[str, Any] = {name: Texts.joined([part._held(name) for part in parts]) for name in TEXTS}
        columns |= {name: np.concatenate([part._held(name) for part in parts]) for name in NUMBERS}
        return cls(sum(map(len, parts)), columns.__getitem__)

    def take(self, places: Integers) -> "UsageColumns":
        held = self._held
        return UsageColumns(len(places), lambda name: held(name)[places])

    @cached_property
    def keys(self) -> list[str]:
        ids: list[str] = self.column("id").tolist()
        if "|" in (whole := "".join(ids)) or "\\" in whole:
            return [Usage.model_construct(id=each).key() for each in ids]  # type: ignore[call-arg]
        return ids

    @cached_property
    def times(self) -> tuple[TimeColumn, TimeColumn]:
        start, end = (TimeColumn(self.column(name), *self.coded(f"{name}_form")) for name in ("start", "end"))
        return start, end

    @cached_property
    def windows(self) -> tuple[Integers, Integers]:
        """Each row's start and end, with months and days read as UTC."""
        start, end = self.times
        starts_ms, is_label = start.first_ms(), start.has_form(MONTH, DAY)
        named_ms = np.where(is_label, start.after_ms(), starts_ms - starts_ms % MINUTE_MS + MINUTE_MS)
        return starts_ms, np.where(end.has_form(None), named_ms, end.after_ms())

    @cached_property
    def labels(self) -> tuple[list[Label], Integers]:
        """The times whose windows a calendar decides, and each row's place among them. It is -1 for other rows."""
        start, end = self.times
        places, codes = np.flatnonzero(start.has_form(MONTH, DAY) | end.has_form(MONTH, DAY)), np.full(len(self), -1)
        texts = (each._replace(walls_ms=each.walls_ms[places], codes=each.codes[places]).texts() for each in self.times)
        labels: list[Any]
        labels, codes[places] = coded(list(zip(*texts, strict=True)))
        return labels, codes

    def windows_by(self, window_of: Callable[[str, str | None], Window]) -> tuple[Integers, Integers]:
        return relabelled(*self.windows, *self.labels, window_of)

    def record(self, place: int) -> Usage:
        """Its cells were validated on their way into columns."""
        cell = self._cell
        fields = {
            "id": cell("id", place),
            "operation": cell("operation", place),
            "material": cell("material", place),
            "start": when_of(cell("start", place), cell("start_form", place)),
            "end": when_of(cell("end", place), cell("end_form", place)),
            "quantity": _quantity(cell("digits", place), cell("places", place)),
            "unit": cell("unit", place),
            "reclaimed": bool(cell("reclaimed", place)),
        }
        fields.update((name, cell(name, place)) for name in NAMES[4:])
        return unchecked(Usage, fields, _EVERY_FIELD)

    def row(self, place: int) -> int:
        return int(self._cell("row", place))

    def _cell(self, name: str, place: int) -> Any:
        return self.column(name).item(place)

    def contents(self) -> list[str]:
        """Each row as JSON without its defaults, as the index holds records."""
        amounts, of_row = coded(list(zip(self.column("digits").tolist(), self.column("places").tolist(), strict=True)))
        cells: dict[str, list[Any]] = {name: self.column(name).tolist() for name in NAMES}
        cells["start"], cells["end"] = (each.texts() for each in self.times)
        cells["quantity"] = objects(decimal_text(_quantity(*each)) for each in amounts)[of_row].tolist()
        cells["reclaimed"] = np.where(self.column("reclaimed"), objects([True]), objects([None])).tolist()
        pieces: list[list[str]] = []
        for name in Usage.model_fields:
            distinct, codes = coded(cells[name])
            if distinct != [None]:
                lead = f'{"," if pieces else "{"}"{name}":'
                texts = objects("" if each is None else lead + to_json(each).decode() for each in distinct)
                pieces.append(texts[codes].tolist())
        return list(map("".join, zip(*pieces, ["}"] * len(self), strict=True)))


def relabelled(
    starts_ms: Integers,
    ends_ms: Integers,
    labels: Sequence[Label],
    codes: Integers,
    window_of: Callable[[str, str | None], Window],
) -> tuple[Integers, Integers]:
    if not labels:
        return starts_ms, ends_ms
    starts, ends = np.array([window_of(*label) for label in labels], np.int64).T
    return np.where(codes < 0, starts_ms, starts[codes]), np.where(codes < 0, ends_ms, ends[codes])


def encoded(columns: UsageColumns, origin: Origin, reason: str | None) -> UsageBatch:
    """No row may reverse another."""
    fields: dict[str, Any] = {name: encode_column(columns.column(name)) for name in NUMBERS}
    for name in (name for name in TEXTS if name != "reverses"):
        texts, codes = columns.coded(name)
        fields[name] = TextColumn(texts=encode_texts(texts), codes=encode_column(codes))
    return UsageBatch(origin=origin, reason=reason, count=len(columns), **fields)


def decoded(batch: UsageBatch) -> UsageColumns:
    """A column raises ValueError as it is read, if it is not one."""

    def load(name: str) -> Texts | Integers:
        if name == "reverses":
            return Texts(objects([None]), np.zeros(batch.count, np.int64))
        if isinstance(column := getattr(batch, name), str):
            return decode_column(column, batch.count)
        texts, codes = decode_texts(column.texts), decode_column(column.codes, batch.count)
        if codes.min() < 0 or codes.max() >= len(texts):
            raise ValueError(f"a code of {name} names no text")
        return Texts(objects(texts), codes)

    return UsageColumns(batch.count, load)


def checked(batch: UsageBatch) -> UsageColumns:
    """Raises ValueError unless every row is one that could have been recorded."""
    columns = decoded(batch)
    for name in NAMES:
        cells, _ = columns.coded(name)
        if validated(name, cells) != cells and name == "unit":
            raise ValueError("a unit is not written by its symbol")
        if name == "id" and len(cells) < batch.count:
            raise ValueError("it holds an id twice")
    for time in columns.times:
        time.check()
    rows, digits, places, reclaimed = map(columns.column, ("row", "digits", "places", "reclaimed"))
    if None in columns.times[0].forms or rows.min() < 1 or rows.max() >= 2**31 or (reclaimed >> 1).any():
        raise ValueError("a start, a row number or a mark of reclaiming is out of range")
    if (
        digits.min() <= -(10**MAX_DIGITS)
        or digits.max() >= 10**MAX_DIGITS
        or not 0 <= places.min() <= places.max() <= _MAX_PLACES
    ):
        raise ValueError("a quantity is out of range")
    if ((places > 0) & (digits % 10 == 0)).any():
        raise ValueError("a quantity has needless places")
    for own in np.unique(places).tolist():
        sizes = np.abs(digits[places == own])
        _quantity(int(sizes.min()), own), _quantity(int(sizes.max()), own)
    return columns


def as_recorded(batch: UsageBatch) -> Recorded[Usage]:
    """What an event of single rows would say."""
    columns = decoded(batch)
    rows = (Row[Usage](record=columns.record(place), row=columns.row(place)) for place in range(batch.count))
    return Recorded[Usage](origin=batch.origin, reason=batch.reason, rows=tuple(rows))
