"""Hypothetical records, laid over real ones."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import tzinfo
from fractions import Fraction
from typing import Any

from coatledger.contracts.plant import Plant
from coatledger.contracts.record import R, Record
from coatledger.contracts.series import Series
from coatledger.contracts.times import Window, instant_text
from coatledger.contracts.usage import Usage
from coatledger.ledger.view import overlaps
from coatledger.rules.records.stored import Entry, Records
from coatledger.rules.records.usage.flows import Stream

LOG = "supposed"


class WhatIfRecords:
    """The records as they would be. `removed` and `added` are of kinds that have a window."""

    def __init__(
        self,
        under: Records,
        added: Iterable[Record] = (),
        removed: Iterable[Record] = (),
        plant: Plant | None = None,
        through_ms: int | None = None,
    ) -> None:
        self._under, self.undated, self.of_material = under, under.undated, under.of_material
        self.plant = replace(under.plant, record=plant) if plant else under.plant
        self.through_ms = under.through_ms if through_ms is None else through_ms
        self._added: dict[type[Record], list[tuple[Window | None, Entry[Any]]]] = defaultdict(list)
        self._removed: dict[type[Record], set[str]] = defaultdict(set)
        for record in added:
            self._added[type(record)].append((record.window(self.plant.record.zone), Entry(record, LOG, 0, None)))
        for record in removed:
            self._removed[type(record)].add(record.key())

    def during(self, model: type[R], window: Window) -> Sequence[Entry[R]]:
        found = self._under.during(model, window)
        if removed := self._removed[model]:
            found = [entry for entry in found if entry.record.key() not in removed]
        return [*found, *(entry for own, entry in self._added[model] if overlaps(own, window))]

    def readings(self, tag: str, window: Window) -> Series:
        return self._under.readings(tag, window)


def spanning(model: type[R], window: Window, **fields: Any) -> R:
    """Not validated, so that a quantity can stay an exact fraction."""
    construct: Callable[..., Any] = model.model_construct
    record: R = construct(start=instant_text(window.start_ms), end=instant_text(window.end_ms), **fields)
    return record


def supposed_usage(stream: Stream, window: Window, quantity: Fraction) -> Usage:
    return spanning(
        Usage,
        window,
        id=f"{LOG} {stream} {window}",
        operation=stream.operation,
        material=stream.material,
        quantity=quantity,
        unit=stream.unit,
        reclaimed=stream.reclaimed,
        added_to=stream.added_to or None,
    )


def local_time(instant_ms: int, zone: tzinfo) -> str:
    """For sentences."""
    return instant_text(instant_ms, zone)[:16].replace("T", " ")
