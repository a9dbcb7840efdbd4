"""Validates a long file's usage a column at a time.

It only accepts. Whatever it doubts is left to `parse_records`, which reads row by row and names each fault.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta, tzinfo
from functools import cached_property, partial
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coatledger.contracts.columns import Texts, coded, objects
from coatledger.contracts.delivery import NO_ID, DeliveredTable
from coatledger.contracts.plant import Plant
from coatledger.contracts.record import MAX_SPAN_DAYS, Origin
from coatledger.contracts.series import Integers
from coatledger.contracts.time_columns import MONTH, written
from coatledger.contracts.times import DAY_MS, Window, offset_all_day, parse_when, window_between
from coatledger.contracts.usage import Usage
from coatledger.contracts.usage_columns import NAMES, UsageColumns, scaled, validated
from coatledger.ledger.intake import AUTO_ID, Incoming
from coatledger.ledger.packing import Malformed, PackedColumns, parts_of
from coatledger.ledger.usage import drafting

_are_local_times = re.compile(r"(?:20\d\d-\d\d-\d\dT(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\n)*+", re.ASCII).fullmatch
_LOCAL_TIME_LENGTH = len("2026-03-05T06:00:00\n")
_REQUIRED = {name for name, field in Usage.model_fields.items() if field.is_required()} - {"id"}


@dataclass(eq=False)
class DeliveredUsage:
    """The valid usage of one file or sheet, with the ids that its rows would get if they were the only ones."""

    origin: Origin
    columns: UsageColumns
    has_made_id: NDArray[np.bool_]
    zone: tzinfo

    @cached_property
    def windows(self) -> tuple[Integers, Integers]:
        return self.columns.windows_by(partial(window_between, zone=self.zone))

    @property
    def span(self) -> Window:
        return Window(int(self.windows[0].min()), int(self.windows[1].max()))

    def before(self, day: date) -> Integers:
        """The places of the rows that start on an earlier day, or name an earlier month."""
        start, (day_ms, _), (month_ms, _) = self.columns.times[0], written(str(day)), written(str(day)[:7])
        return np.flatnonzero(start.walls_ms < np.where(start.has_form(MONTH), month_ms, day_ms))

    def item(self, place: int) -> Incoming:
        return Incoming(self.columns.record(place), self.origin, self.columns.row(place), bool(self.has_made_id[place]))


def in_columns(tables: Sequence[DeliveredTable], plant: Plant) -> list[DeliveredUsage] | None:
    """None unless all of the usage came from files in columns, there is much of it, and none has a fault."""
    tables = [table for table in tables if table.table == Usage.table and (table.rows or table.numbers or table.packed)]
    ranks: Counter[str] = Counter()
    try:
        found = [_table(table, plant, ranks) for table in tables]
    except (Malformed, ValueError):
        return None
    count = sum(len(each.columns) for each in found)
    is_long = bool(found) and count >= drafting.FEWEST_ROWS
    return found if is_long and len(set().union(*(each.columns.keys for each in found))) == count else None


def _table(table: DeliveredTable, plant: Plant, ranks: Counter[str]) -> DeliveredUsage:
    if table.origin is None or table.rows or table.numbers:
        raise ValueError("it is not a file in columns")
    known: dict[str, dict[Any, Any]] = {name: {} for name in Usage.model_fields}
    parts, made = zip(*(_part(part, plant.zone, known, ranks) for part in parts_of(table)), strict=True)
    usage = DeliveredUsage(table.origin, UsageColumns.joined(parts), np.concatenate(made), plant.zone)
    lengths_ms = usage.windows[1] - usage.windows[0]
    if lengths_ms.min() <= 0 or lengths_ms.max() > MAX_SPAN_DAYS * DAY_MS:
        raise ValueError("a row ends too early or too late")
    if not plant.operation_names.issuperset(known["operation"].values()):
        raise ValueError("an operation is unknown")
    return usage


def _part(
    part: PackedColumns | list[Any], zone: tzinfo, known: dict[str, dict[Any, Any]], ranks: Counter[str]
) -> tuple[UsageColumns, NDArray[np.bool_]]:
    if not isinstance(part, PackedColumns) or not _REQUIRED <= part.cells.keys() <= known.keys() or not part.numbers:
        raise ValueError("it does not have the columns of usage")
    count = len(part.numbers)
    columns: dict[str, Any] = {"row": np.array(part.numbers, np.int64)}

    def valid(name: str) -> tuple[list[Any], Integers]:
        distinct, codes = coded(part.cells[name]) if name in part.cells else ([None], np.zeros(count, np.int64))
        if new := [cell for cell in distinct if cell not in known[name]]:
            default = Usage.model_fields[name].default if name not in _REQUIRED else None
            known[name].update(zip(new, validated(name, [cell or default for cell in new]), strict=True))
        return list(map(known[name].__getitem__, distinct)), codes

    for name in NAMES[1:]:
        values, codes = valid(name)
        columns[name] = Texts(objects(values), codes)
    values, codes = valid("reclaimed")
    columns["reclaimed"] = np.array(values, np.int64)[codes]
    values, codes = valid("quantity")
    columns["digits"], columns["places"] = np.array(list(map(scaled, values)), np.int64)[codes].T
    for name in ("start", "end"):
        columns[name], columns[f"{name}_form"] = _times(part.cells.get(name) or [None] * count, zone)
    if None in columns["start_form"].coded()[0]:
        raise ValueError("a row has no start")
    ids = validated("id", [cell or NO_ID for cell in part.cells.get("id") or [None] * count])
    columns["id"], has_made_id = Texts.of(ids), np.zeros(count, bool)
    if NO_ID in "".join(ids):
        has_made_id = np.array([each.startswith(NO_ID) for each in ids])
        unnamed = UsageColumns(count, columns.__getitem__).take(np.flatnonzero(has_made_id))
        columns["id"].values[has_made_id] = objects(_made_ids(unnamed, ranks))
    return UsageColumns(count, columns.__getitem__), has_made_id


def _made_ids(rows: UsageColumns, ranks: Counter[str]) -> Iterator[str]:
    """From a row's content, or from the id that the reader of its file made, and its rank among its equals."""
    ids = rows.column("id").tolist()
    for given, content in zip(ids, rows.contents() if NO_ID in ids else ids, strict=True):
        if given == NO_ID:
            stem = AUTO_ID + sha256(content.encode()).hexdigest()[:20]
        elif not re.fullmatch(f"{AUTO_ID}[0-9a-f]{{20}}", stem := given.removeprefix(NO_ID).rpartition("-")[0]):
            raise ValueError("an id is not one that a reader makes")
        ranks[stem] += 1
        yield f"{stem}-{ranks[stem]}"


def _times(cells: list[Any], zone: tzinfo) -> tuple[Integers, Texts]:
    """As they are written, and their forms."""
    walls_ms, of_row, forms = np.zeros(len(cells), np.int64), np.zeros(len(cells), np.int64), objects([None])
    whole = "\n".join(cells) + "\n" if all(cells) else ""
    if len(whole) == len(cells) * _LOCAL_TIME_LENGTH and whole.count("\n") == len(cells) and _are_local_times(whole):
        walls_ms = np.array(cells, "datetime64[ms]").astype(np.int64)
        days, of_row = np.unique(walls_ms // DAY_MS, return_inverse=True)
        offsets = [offset_all_day(str(date(1970, 1, 1) + timedelta(day)), zone) for day in days.tolist()]
        forms = objects(each if each and len(each) == len("-05:00") else None for each in offsets)
    if len(others := np.flatnonzero(~forms.astype(bool)[of_row])):
        distinct, codes = coded([cells[place] for place in others.tolist()])
        own_ms, own_forms = zip(*(written(parse_when(cell, zone) if cell else None) for cell in distinct), strict=True)
        walls_ms[others], of_row[others] = np.array(own_ms)[codes], len(forms) + codes
        forms = np.append(forms, objects(own_forms))
    return walls_ms, Texts(forms, of_row)
