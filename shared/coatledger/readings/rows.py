"""Readings that arrive as JSON objects, one for each."""

from datetime import datetime
from typing import Any, NamedTuple

from coatledger.contracts.delivery import DeliveredTable
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Problem, Refused, refusal
from coatledger.contracts.series import Quality
from coatledger.contracts.telemetry import MAX_PLACES, ReadingBatch, ReadingRow
from coatledger.contracts.times import epoch_ms, is_day, is_month
from coatledger.contracts.values import decimal_text
from coatledger.ledger.index import READINGS
from coatledger.ledger.intake import located, parse_rows
from coatledger.readings.encoding import LAST_MS, MAX_DIGITS
from coatledger.readings.gathered import Reading


class Posted(NamedTuple):
    row: int
    tag: str
    time_ms: int
    value: str | None
    good: bool


class PostedReadings:
    def __init__(self, rows: list[Any], plant: Plant) -> None:
        self._plant = plant
        self._problems: list[Problem] = []
        self._valid: list[Posted] = []
        for number, row in parse_rows(ReadingRow, DeliveredTable(table=READINGS, rows=rows), plant, self._problems):
            if is_month(row.time) or is_day(row.time):
                self._problems.append(located(None, number, refusal("not_a_time.day_alone", row.time), "time"))
            elif row.value is None and row.quality == "good":
                self._problems.append(located(None, number, refusal("required.value", "value"), "value"))
            else:
                value = None if row.value is None else decimal_text(row.value)
                time_ms = epoch_ms(datetime.fromisoformat(row.time))
                self._valid.append(Posted(number, row.tag, time_ms, value, row.quality == "good"))

    def plain(self) -> list[Reading] | None:
        """None if there is anything to say about them, which `batches` then says."""
        readings = []
        for _, tag, time_ms, value, good in self._valid:
            whole, _, fraction = (value or "0").partition(".")
            digits, places = int(whole + fraction), len(fraction)
            fits = abs(digits) < 10**MAX_DIGITS and places <= MAX_PLACES and 0 <= time_ms < LAST_MS
            if not fits or tag not in self._plant.sensor_tags:
                return None
            quality = Quality.NO_VALUE if value is None else Quality.GOOD if good else Quality.BAD
            readings.append(Reading(tag, time_ms, digits, places, int(quality)))
        repeats = len({reading[:2] for reading in readings}) < len(readings)
        return None if self._problems or repeats else readings

    def batches(self) -> list[ReadingBatch]:
        import polars as pl  # It is slow to load, and a live feed seldom gets here.

        from coatledger.readings.batching import FRAME_SCHEMA, Batcher

        batcher = Batcher(self._plant, problems=list(self._problems))
        batcher.add(pl.DataFrame(list(map(tuple, self._valid)), schema=FRAME_SCHEMA, orient="row"), None)
        if batcher.problems:
            raise Refused(sorted(batcher.problems, key=lambda problem: problem.row or 0))
        return batcher.batches
