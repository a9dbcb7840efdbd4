"""A plant's records at a pin, as the rules ask for them, with a note of what each month asked."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache, partial
from hashlib import sha256
from operator import itemgetter
from typing import Any

import numpy as np
from sqlalchemy import Connection

from coatledger.compliance.garbage import collect_garbage
from coatledger.compliance.reads import Reads
from coatledger.compliance.usage_rows import UsageShelf
from coatledger.contracts.envelope import kind_of
from coatledger.contracts.evaluation import MonthEvaluated, Pin
from coatledger.contracts.material_codes import Adoption, subject_of
from coatledger.contracts.plant import Plant
from coatledger.contracts.record import R, Record
from coatledger.contracts.series import Series
from coatledger.contracts.times import DAY_MS, Window
from coatledger.contracts.usage import Usage
from coatledger.ledger.index import READINGS
from coatledger.ledger.own_codes import owner_of_codes
from coatledger.ledger.view import LogView, Stored
from coatledger.readings.stored import stored_readings
from coatledger.rules import engine
from coatledger.rules.records.stored import Entry, Scope
from coatledger.rules.records.usage.rows import UsageRows

_QUERIES_KEPT = 400
_RECORDS_KEPT = 100_000


class Replay:
    """The same pin always gives the same answers, so they are kept for the next month that asks."""

    def __init__(self, connection: Connection, plant: str, pin: Pin, earlier: "Replay | None" = None) -> None:
        """It takes over what an earlier replay of the plant, on the same connection, has read of usage."""
        self.pin = pin
        self.views = {kind_of(head.log): LogView(connection, head.log, head.size) for head in pin.logs}
        self.definition = self.views[Plant.log].get(Plant, plant)
        self._scopes: list[Scope] | None = None
        self._kept: dict[tuple[type[Any], Window], Sequence[Entry[Any]]] = {}
        self._latest: dict[type[Record], int | None] = {}
        self._usage: UsageShelf = earlier._usage if earlier else UsageShelf()
        # Neither cache may refer to this object: a cycle would keep it, and all it has read, past its last use.
        self.undated = lru_cache(None)(partial(_undated, self.views))
        self.readings = lru_cache(16)(partial(stored_readings, self.views["telemetry"]))
        self.code_of = self.definition and owner_of_codes(
            self.definition.record, self.views[Plant.log], self.views[Adoption.log]
        )

    @property
    def plant(self) -> Entry[Plant]:
        assert self.definition, "only a plant that is defined has scopes"
        return _entries(self.views[Plant.log], [self.definition])[0]

    def schedule(self) -> list[Scope]:
        if self._scopes is None:
            self._scopes = engine.schedule(self.definition.record, self) if self.definition else []
        return self._scopes

    def evaluate(self, scope: Scope) -> tuple[MonthEvaluated, Reads]:
        records = NotedRecords(self, scope)
        findings = engine.evaluate(scope, records)
        collect_garbage()
        evaluated = MonthEvaluated(
            source=scope.source,
            month=scope.month,
            after_usage=scope.after_usage,
            timezone=self.plant.record.timezone,
            pin=self.pin,
            inputs=records.digest(),
            findings=findings,
        )
        return evaluated, records.reads

    def latest_ms(self, model: type[Record]) -> int | None:
        if model not in self._latest:
            view, zone = self.views[model.log], self.plant.record.zone
            self._latest[model] = self._usage.latest_ms(view, zone) if model is Usage else view.latest_ms(model, zone)
        return self._latest[model]

    def latest_reading_ms(self, tag: str) -> int | None:
        view = self.views["telemetry"]
        end_ms, span_ms = view.batches_end_ms(tag), 1
        while end_ms and end_ms > 0:  # More than one step only where the last readings were voided.
            if len(series := stored_readings(view, tag, Window(end_ms - span_ms, end_ms))):
                return int(series.times_ms[-1])
            end_ms, span_ms = end_ms - span_ms, 2 * max(span_ms, DAY_MS)
        return None

    def during(self, model: type[Any], window: Window) -> Sequence[Entry[Any]]:
        if model is Usage:
            return self._usage.during(self.views[Usage.log], window, self.plant.record.zone)
        found = self._kept.pop((model, window), None)
        if found is None:
            while len(self._kept) > _QUERIES_KEPT or sum(map(len, self._kept.values())) > _RECORDS_KEPT:
                del self._kept[next(iter(self._kept))]
            view = self.views[model.log]
            found = _entries(view, view.during(model, window, self.plant.record.zone))
        self._kept[model, window] = found
        return found


def _undated(views: Mapping[str, LogView], model: type[Any], about: str) -> list[Entry[Any]]:
    return _entries(views[model.log], views[model.log].all(model, about))


def _entries(view: LogView, found: Iterable[Stored[R]]) -> list[Entry[R]]:
    return [Entry(record, view.log, position, row) for record, position, row in found]


class NotedRecords:
    """What one month is given. Dependencies are observed rather than declared, so a rule cannot forget one."""

    def __init__(self, replay: Replay, scope: Scope) -> None:
        self._replay = replay
        self.plant = replay.plant
        self.through_ms = replay.pin.through_ms
        self.reads = Reads(after_usage=scope.after_usage)
        self._keys: defaultdict[str, set[tuple[int, str]]] = defaultdict(set)
        self._readings: set[tuple[int, str, int]] = set()
        self._noted([self.plant])
        if self.plant.record.material_codes == "own":
            self.reads.note(Adoption.table, subject_of("", self.plant.record.plant), None)

    def digest(self) -> str:
        """Of how much of each event the month was given. Asking for the same records again does not change it."""
        records = sorted(
            ((log, position), count)
            for log, keys in self._keys.items()
            for position, count in Counter(map(itemgetter(0), keys)).items()
        )
        return sha256(repr((records, sorted(self._readings))).encode()).hexdigest()

    def during(self, model: type[R], window: Window) -> Sequence[Entry[R]]:
        self.reads.note(model.table, "", window)
        return self._noted(self._replay.during(model, window))

    def undated(self, model: type[R]) -> Sequence[Entry[R]]:
        return self._about(model, "")

    def of_material(self, model: type[R], material: str) -> Sequence[Entry[R]]:
        return self._about(model, subject_of(material, self._replay.code_of))

    def readings(self, tag: str, window: Window) -> Series:
        self.reads.note(READINGS, tag, window)
        series = self._replay.readings(tag, window)
        runs = np.flatnonzero(np.append(len(series) > 0, series.positions[1:] != series.positions[:-1]))
        counts: Counter[int] = Counter()
        for position, count in zip(
            series.positions[runs].tolist(), np.diff(runs, append=len(series)).tolist(), strict=True
        ):
            counts[position] += count
        self._readings.update((position, tag, count) for position, count in counts.items())
        return series

    def _about(self, model: type[R], about: str) -> Sequence[Entry[R]]:
        self.reads.note(model.table, about, None)
        return self._noted(self._replay.undated(model, about))

    def _noted(self, entries: Sequence[Entry[R]]) -> Sequence[Entry[R]]:
        rows: object = entries
        if isinstance(rows, UsageRows):
            keys = zip(rows.positions.tolist(), rows.keys.tolist(), strict=True)
            self._keys[self._replay.views[Usage.log].log].update(keys)
            return entries
        for entry in entries:
            self._keys[entry.log].add((entry.position, entry.record.key()))
        return entries
