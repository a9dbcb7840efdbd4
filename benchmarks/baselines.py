"""The peers: polars on the same file, and the eventsourcing library with an event for each row."""

import csv
import sys
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from uuid import UUID

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event

from benchmarks.measuring import Run, bytes_in, require, run, timed

EVENTS_PER_COMMIT = 1000

_BLOCK_MEANS = """
import sys, polars as pl
block = pl.col("time").str.to_datetime("%Y-%m-%d %H:%M").dt.truncate("3h")
readings = pl.scan_csv(sys.argv[1], schema_overrides={"value": pl.Float64}).filter(pl.col("quality") == "good")
print(readings.group_by("tag", block).agg(pl.col("value").mean()).collect().height)
"""
_MONTHLY_SUMS = """
import sys, polars as pl
month = pl.col("start").str.to_datetime("%Y-%m-%d %H:%M").dt.truncate("1mo")
print(pl.scan_csv(sys.argv[1]).group_by("operation", "material", month).agg(pl.col("quantity").sum()).collect().height)
"""


def block_means(readings: Path) -> Run:
    return run(sys.executable, "-c", _BLOCK_MEANS, readings)


def monthly_sums(usage: Path) -> Run:
    return run(sys.executable, "-c", _MONTHLY_SUMS, usage)


class Sensor(Aggregate):
    def __init__(self) -> None:
        self.count, self.total = 0, Decimal()

    @event("Read")
    def read(self, time: str, value: str, quality: str) -> None:
        self.count += 1
        self.total += Decimal(value)


class Booth(Aggregate):
    def __init__(self) -> None:
        self.used: dict[str, Decimal] = {}

    @event("Used")
    def use(self, id: str, operation: str, material: str, start: str, end: str, quantity: str, unit: str) -> None:
        self.used[material] = self.used.get(material, Decimal()) + Decimal(quantity)


class Replayed(NamedTuple):
    readings_per_second: float
    bytes_per_reading: float


def _application(folder: Path) -> Application[UUID]:
    folder.mkdir()
    return Application(env={"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": str(folder / "events.db")})


def _first_rows(path: Path, count: int) -> Iterable[dict[str, str]]:
    with path.open(newline="") as file:
        yield from islice(csv.DictReader(file), count)


def replay_readings(readings: Path, count: int, folder: Path) -> Replayed:
    """An aggregate for each sensor, rebuilt from its events."""
    application, sensors, stored = _application(folder), dict[str, Sensor](), Counter[str]()
    for number, row in enumerate(_first_rows(readings, count), 1):
        if (tag := row.pop("tag")) not in sensors:
            sensors[tag] = Sensor()
        sensors[tag].read(**row)
        stored[tag] += 1
        if number % EVENTS_PER_COMMIT == 0:
            application.save(*sensors.values())
    application.save(*sensors.values())
    again: list[Sensor] = []
    seconds = timed(lambda: again.extend(application.repository.get(sensor.id) for sensor in sensors.values()))
    require([sensor.count for sensor in again] == list(stored.values()), "the library replayed other readings")
    application.close()
    return Replayed(stored.total() / seconds, bytes_in(folder) / stored.total())


def append_rows(usage: Path, count: int, folder: Path, per_commit: int = EVENTS_PER_COMMIT) -> float:
    """Rows a second."""
    application, booth = _application(folder), Booth()

    def append() -> None:
        for number, row in enumerate(_first_rows(usage, count), 1):
            booth.use(**row)
            if number % per_commit == 0:
                application.save(booth)
        application.save(booth)

    seconds = timed(append)
    application.close()
    return (booth.version - 1) / seconds
