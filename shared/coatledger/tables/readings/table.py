"""Reads a grid as readings: a row per reading, or a column per sensor."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from copy import deepcopy
from dataclasses import replace
from datetime import tzinfo
from operator import itemgetter
from typing import Any

import polars as pl

from coatledger.contracts.times import local_instant
from coatledger.tables.contents import Readings
from coatledger.tables.intake import Intake, accepted
from coatledger.tables.layout.body import body, check_header, missing_columns, named_columns, warn_of_other_columns
from coatledger.tables.layout.header import TableHeader
from coatledger.tables.layout.zones import heed_time_notes
from coatledger.tables.limits import MAX_READING_ROWS, UnreadableFile
from coatledger.tables.readings.blanks import sampled_tags
from coatledger.tables.readings.checks import check_qualities, check_tags, check_times, check_values
from coatledger.tables.readings.clock import Stamp, naive, settle_repeats, wall_to_utc
from coatledger.tables.readings.columns import (
    SensorColumn,
    about_rows,
    check_names,
    sensor_columns,
    unit_of,
    with_own_times,
)
from coatledger.tables.readings.passing import PASSED, marks, parted_choices
from coatledger.tables.readings.units import SCALE, stated_unit, temperature_unit_in
from coatledger.tables.records.choosing import RowChoice, passing_over, reason_of
from coatledger.tables.storage.grid import CellGrid, cell

Source = Callable[[], Iterator[pl.DataFrame]]
"""Gives chunks of text: `row`, `time`, `tag`, `value`, and perhaps `unit` and either `quality` or a Boolean `good`."""
_KEPT = ("row", "tag", "time_ms", "value", "good")
_IS_REPEATED = pl.col("later_ms") > pl.col("time_ms")
_IS_BESIDE = _IS_REPEATED.shift(1, fill_value=False) | _IS_REPEATED.shift(-1, fill_value=False)
_WAITS_WHOLE_ROWS = 5000


def _refuse_local(intake: Intake, frame: pl.DataFrame, where: pl.Expr, zone: tzinfo) -> pl.DataFrame:
    def change(wall_ms: str) -> str:
        return str(local_instant(naive(int(wall_ms)), zone))

    frame = frame.with_columns(local=pl.when(where).then(pl.col("wall_ms").cast(pl.String)))
    return accepted(intake.convert(frame, "local", change, label="time"))


def _placed(intake: Intake, frame: pl.DataFrame, zone: tzinfo | None) -> pl.DataFrame:
    """Adds `time_ms`. A chunk with times in a repeated hour keeps `later_ms` too, until all chunks are read."""
    if frame["is_utc"].all():
        return frame.with_columns(time_ms="wall_ms").select(_KEPT)
    if zone is None:
        raise UnreadableFile("has local times, which cannot be read without a valid plant to give the time zone")
    earlier, later = wall_to_utc(frame["wall_ms"].to_numpy(), zone)
    is_local = ~pl.col("is_utc")
    frame = frame.with_columns(time_ms=pl.when(is_local).then(pl.Series(earlier)).otherwise("wall_ms"))
    if later is earlier:
        return frame.select(_KEPT)
    frame = frame.with_columns(later_ms=pl.when(is_local).then(pl.Series(later)).otherwise("wall_ms"))
    frame = _refuse_local(intake, frame, pl.col("later_ms") < pl.col("time_ms"), zone)
    return frame.select(*_KEPT, *(("wall_ms", "later_ms") if (frame["later_ms"] > frame["time_ms"]).any() else ()))


def _settled(intake: Intake, frames: dict[int, pl.DataFrame], zone: tzinfo) -> Iterator[tuple[int, pl.DataFrame]]:
    """Finishes the chunks that have times in a repeated hour, which may run on from one chunk to the next."""
    stamps: list[Stamp] = []
    count = 0
    for index, frame in frames.items():
        frames[index] = frame = frame.with_columns(place=pl.int_range(count, count + frame.height))
        stamps += map(Stamp._make, frame.filter("near").select("place", "tag", "wall_ms", _IS_REPEATED).iter_rows())
        count += frame.height
    settled = settle_repeats(stamps)
    is_later = pl.col("place").is_in([place for place, is_second in settled.items() if is_second])
    for index, frame in frames.items():
        frame = _refuse_local(intake, frame, _IS_REPEATED & ~pl.col("place").is_in(list(settled)), zone)
        yield index, frame.with_columns(time_ms=pl.when(is_later).then("later_ms").otherwise("time_ms")).select(_KEPT)


def _note_units(intake: Intake, frame: pl.DataFrame, units: dict[str, str]) -> None:
    for tag, text, row in (
        frame.drop_nulls("unit").group_by("tag", "unit", maintain_order=True).agg(pl.min("row")).rows()
    ):
        if not (symbol := stated_unit(text)):
            if SCALE.search(text):
                intake.report.problems.add(f"{tag} is in {text[:40]!r}, and readings are never scaled", row, "unit")
        elif units.setdefault(tag, symbol) != symbol:
            intake.report.problems.add(f"{tag} is in {symbol} here, but in {units[tag]} above", row, "unit")


def _read(intake: Intake, source: Source) -> list[Readings]:
    """Each chunk is made small on another core while the next is checked."""
    units: dict[str, str] = {}
    kept: list[tuple[int, Future[Any]]] = []
    with ThreadPoolExecutor(1) as thread:
        for index, frame in _checked(intake, source, units):
            if kept:
                kept[-1][1].result()  # Or chunks would pile up in memory.
            kept.append((index, thread.submit(intake.contents.keep, frame, intake.origin)))
    return [Readings(intake.origin, each.result(), units) for _, each in sorted(kept, key=itemgetter(0))]


def _checked(intake: Intake, source: Source, units: dict[str, str]) -> Iterator[tuple[int, pl.DataFrame]]:
    """Each with the number of its chunk."""
    count = 0
    unsettled: dict[int, pl.DataFrame] = {}
    zone = intake.file_zone or intake.plant_zone
    for index, frame in enumerate(source()):
        count += frame.height
        if count > MAX_READING_ROWS:
            raise UnreadableFile(f"has more than {MAX_READING_ROWS:,} readings: split it")
        for check in (check_tags, check_qualities, check_values, check_times):
            frame = check(intake, frame)
        if (frame := accepted(frame)).is_empty():
            continue
        if "unit" in frame.columns:
            _note_units(intake, frame, units)
        frame = _placed(intake, frame, zone)
        if "later_ms" in frame.columns:
            # Of a long chunk only the rows around that hour wait, since most chunks of a file may have one.
            frame = frame.with_columns(near=_IS_REPEATED | _IS_BESIDE | _IS_BESIDE.over("tag"))
            waits = pl.col("near") | (frame.height <= _WAITS_WHOLE_ROWS)
            unsettled[index], frame = frame.filter(waits), frame.remove(waits).select(_KEPT)
        if frame.height:
            yield index, frame
    for index, frame in _settled(intake, unsettled, zone) if zone else ():
        if frame.height:
            yield index, frame


def collect_readings(intake: Intake, source: Source) -> None:
    report = deepcopy(intake.report)
    readings = _read(intake, source)
    if intake.numbers.overturned or intake.dates.overturned:
        # A late row showed what the first chunks' 1,200 or 03/04 meant.
        intake.report, readings = report, []
        readings = _read(intake, source)
    intake.contents.readings += readings


def by_sensor(chunk: pl.DataFrame, sensors: list[dict[str, pl.Expr]]) -> pl.DataFrame:
    """A row per reading, in the file's order, from a column per sensor."""
    return pl.concat(chunk.select("row", **columns) for columns in sensors).sort("row", maintain_order=True)


def _wide(
    intake: Intake, chunk: pl.DataFrame, header: TableHeader, sensors: list[SensorColumn], choices: list[RowChoice]
) -> pl.DataFrame:
    time, own = named_columns(chunk, header)["time"], {str(one.index) for one in sensors}

    def columns(sensor: SensorColumn) -> dict[str, pl.Expr]:
        # A choice among one sensor's values says nothing of the others in the row.
        applying = [one for one in choices if one.column not in own or one.column == str(sensor.index)]
        unit = header.found.get("unit")
        is_beside = unit and (len(sensors) == 1 or unit.index == sensor.index + 1)
        return {
            "time": time if sensor.time is None else cell(chunk, sensor.time),
            "tag": pl.lit(sensor.tag),
            "value": cell(chunk, sensor.index),
            "unit": pl.coalesce(pl.lit(sensor.unit, pl.String), cell(chunk, unit.index if unit and is_beside else -1)),
            "quality": cell(chunk, -1 if sensor.quality is None else sensor.quality),
            **({PASSED: reason_of(chunk, applying)} if choices else {}),
        }

    # Sensors with clocks of their own share rows by chance, so one's order says nothing of another's.
    parts = list(map(columns, sensors))
    frame = by_sensor(chunk, parts) if sensors[0].time is None else pl.concat(chunk.select("row", **p) for p in parts)
    is_gap = pl.col("tag").is_in(sampled_tags(intake, chunk, time, sensors)) & pl.col("time").is_not_null()
    return frame.filter(pl.col("value").is_not_null() | pl.col("quality").is_not_null() | is_gap)


def _fixed_cells(intake: Intake, grid: CellGrid, header: TableHeader) -> dict[str, pl.Expr]:
    """What a file with a row per reading says once for all of them."""
    fixed = {name: text for name, text in intake.profile.defaults.items() if name in header.table.columns}
    value = header.found.get("value")
    if value and (unit := unit_of(intake, grid, header, value.index) or value.note):
        fixed["unit"] = value.note if value.note and SCALE.search(value.note) else unit
    return {name: pl.lit(text) for name, text in fixed.items()}


def read_readings(intake: Intake, grid: CellGrid, header: TableHeader) -> None:
    about = about_rows(grid, header)
    header = replace(header, units_row=header.units_row or next(iter(about), None))
    sensors = sensor_columns(intake, grid, header)
    header = with_own_times(intake, header, sensors)
    if not check_header(intake, header, [] if sensors else missing_columns(header, intake)):
        return
    heed_time_notes(intake, header)
    check_names(intake, header, sensors)
    sensors = [replace(one, unit=unit_of(intake, grid, header, one.index) or one.unit) for one in sensors]
    of_tags, choices = parted_choices(intake, grid, header)
    used = {index for one in sensors for index in (one.index, one.time, one.quality) if index is not None}
    warn_of_other_columns(intake, header, frozenset(used | {int(one.column) for one in (*of_tags, *choices)}))
    fixed = _fixed_cells(intake, grid, header)

    def source() -> Iterator[pl.DataFrame]:
        for chunk in body(intake, grid, header):
            if about:
                chunk = intake.pass_over(chunk, pl.col("row") <= about[-1][0], "it describes the columns")
            chunk = passing_over(intake, chunk, of_tags)
            if sensors:
                yield _wide(intake, chunk, header, sensors, choices)
            else:
                yield chunk.select("row", **(fixed | named_columns(chunk, header) | marks(chunk, choices)))

    first = len(intake.contents.readings)
    collect_readings(intake, source)
    titles = (" ".join(cells) for row, cells in grid.head if row < header.row and sum(map(bool, cells)) <= 2)
    if scale := temperature_unit_in(titles):
        intake.contents.readings[first:] = [
            replace(it, temperature_unit=scale) for it in intake.contents.readings[first:]
        ]
