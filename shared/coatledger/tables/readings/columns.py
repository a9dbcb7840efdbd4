"""A logger's layout: which columns are sensors, which clock each goes by, and the rows that describe them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

from coatledger.contracts.mappings import fits, look_up
from coatledger.tables.catalog import READINGS
from coatledger.tables.cells.dates import when_ways
from coatledger.tables.cells.unit_names import known_unit
from coatledger.tables.intake import Intake
from coatledger.tables.layout.header import BRACKETED, TableHeader, find_header
from coatledger.tables.layout.synonyms import squeezed, words
from coatledger.tables.layout.zones import heed_time_notes
from coatledger.tables.readings.units import SCALE, stated_unit, unit_in, without_unit
from coatledger.tables.report import EXACT, quoted
from coatledger.tables.storage.grid import CellGrid, Line, text_at

_QUALITY_OF = re.compile(r"(?i)(.{1,200}?)[ _.]{1,3}(quality|qual|q|qc|status|flag)")
_VALUE_SUFFIX = re.compile(r"(?i)[ _.]value[xy]?$")
_TIME_WORDS = {"time", "timestamp", "datetime", "date", "ts", "epoch", "unix", "unixtime", "zeit", "zeitstempel"}
_STARTS_A_VALUE = re.compile(rf"{EXACT}?[-+]?\d")
_SERIAL = re.compile(rf"{EXACT}?\d{{5}}([.,]\d+)?")
_MAX_ABOUT_ROWS = 4


@dataclass(frozen=True)
class SensorColumn:
    index: int
    tag: str
    unit: str | None
    time: int | None
    """Its own column of times, if each sensor has one."""
    quality: int | None


def _holds_times(below: Sequence[Line], index: int) -> bool:
    """Hours run and the like are numbers, which must not be taken for serial dates."""
    text = next((text for line in below if re.search(r"\d", text := text_at(line[1], index))), "")
    return not _SERIAL.fullmatch(text) and any("T" in when for when in when_ways(text).values())


def readings_header(intake: Intake, grid: CellGrid) -> TableHeader:
    """A logger may call its times anything, such as `Temp Time` or `Unix time`. The cells under it tell."""
    columns = intake.profile.columns
    header = find_header(grid.head, READINGS, columns)
    if "time" in header.found:
        return header
    named = [
        (line, text)
        for line in grid.head
        for index, text in enumerate(line[1])
        if words(text[:120]) & _TIME_WORDS and _holds_times(grid.below(line[0]), index)
    ]
    if not named:
        return header
    line, text = max(named, key=lambda pair: sum(map(bool, pair[0][1])))
    return find_header(grid.head[grid.head.index(line) :], READINGS, {**columns, "time": text})


def about_rows(grid: CellGrid, header: TableHeader) -> list[Line]:
    """The rows between a header and its first reading, which give units or say how values were averaged."""
    if "time" not in header.found:
        return []
    index = header.found["time"].index

    def describes(line: Line) -> bool:
        return not re.search(r"\d[-/.:]\d|\d{4}", text_at(line[1], index)) and not any(
            map(_STARTS_A_VALUE.match, line[1])
        )

    rows = list(takewhile(describes, grid.below(header.row)))
    return rows if len(rows) <= _MAX_ABOUT_ROWS else []


def unit_of(intake: Intake, grid: CellGrid, header: TableHeader, index: int) -> str | None:
    """From the column's heading, or from a row above or under it."""
    text = header.cells[index]
    is_lettered = any(text[:-1] + letter in header.cells for letter in "ABDabd")
    above = [line for line in grid.head if line[0] == header.row - 1 and sum(map(bool, line[1])) > 1]
    cells = [
        text_at(line[1], index).strip("()[]- ")
        for line in (*above, *about_rows(grid, header))
        if text_at(line[1], index) != text
    ]
    # A row of `Avg`, `Min` and `Max` holds no minutes.
    units = [unit_in(f"({cell})") for cell in cells if stated_unit(cell) or SCALE.search(cell)]
    stated = list(dict.fromkeys(filter(None, (unit_in(text, is_lettered=is_lettered), *units))))
    if len(stated) > 1:
        intake.report.problems.add(f"{quoted(text)} is said to be in {' and in '.join(stated)}", header.row)
    return stated[0] if stated else header.unit_under(index)


def is_sensor(intake: Intake, tag: str) -> bool:
    return tag in intake.contents.sensors or look_up(tag, intake.profile.tags) is not None


def _bare(text: str) -> tuple[str, str | None]:
    match = BRACKETED.fullmatch(text)
    return (match[1], match[2]) if match and known_unit(match[2]) else (text, None)


def _tag(intake: Intake, text: str) -> str:
    """The part of a heading that the plant or the profile knows."""
    bare, passed = _bare(text)[0], intake.profile.pass_over.get("tag", ())
    spellings = (bare, text, _VALUE_SUFFIX.sub("", bare), *without_unit(text))
    return next((tag for tag in spellings if is_sensor(intake, tag) or any(fits(tag, one) for one in passed)), bare)


def _own_times(grid: CellGrid, header: TableHeader, others: dict[int, str]) -> dict[int, int]:
    """Each column's time: the one before it, or the one after it in a file that ends with times."""
    below = grid.below(header.row)
    times = sorted({header.found["time"].index, *(index for index in others if _holds_times(below, index))})
    values = [index for index in others if index not in times]
    if len(times) < 2 or not values or header.clocks:
        return {}
    edges = [-1, *times] if times[-1] > values[-1] else [*times, len(header.cells)]
    groups = {
        at: [index for index in values if low < index < high]
        for at, (low, high) in zip(times, pairwise(edges), strict=True)
    }
    return {index: at for at, group in groups.items() for index in (at, *group)} if all(groups.values()) else {}


def _unread(intake: Intake, header: TableHeader) -> dict[int, str]:
    """The columns that may be sensors. A heading that only chooses rows is none."""
    profile = intake.profile
    ignored, choosing = set(map(squeezed, profile.ignore)), set(map(squeezed, (*profile.only, *profile.pass_over)))
    return {
        index: text
        for index, text in header.others.items()
        if squeezed(text) not in ignored and (squeezed(text) not in choosing or is_sensor(intake, _tag(intake, text)))
    }


def sensor_columns(intake: Intake, grid: CellGrid, header: TableHeader) -> list[SensorColumn]:
    """Empty for a file with a row per reading."""
    if header.found.keys() & {"tag", "value"} or "time" not in header.found:
        return []
    others = _unread(intake, header)
    times = _own_times(grid, header, others)
    passed = {*(rival.index for _, rival in header.rivals), *times.values()}
    tags = {index: _tag(intake, text) for index, text in others.items() if index not in passed}
    names = {*tags.values(), *(_bare(others[index])[0] for index in tags)}
    qualities = {m[1]: index for index in tags if (m := _QUALITY_OF.fullmatch(others[index])) and m[1] in names}
    shared = [one.index for name, one in (*header.found.items(), *header.rivals) if name == "quality"]

    def quality(index: int) -> int | None:
        time = times.get(index)
        beside = (at for at in shared if len(shared) == 1 or _time_of(at, times) == time)
        return qualities.get(tags[index], qualities.get(_bare(others[index])[0], next(beside, None)))

    return [
        SensorColumn(index, tag, _bare(others[index])[1], times.get(index), quality(index))
        for index, tag in tags.items()
        if index not in qualities.values()
    ]


def _time_of(index: int, times: dict[int, int]) -> int | None:
    return times.get(index, times.get(index - 1))


def has_known_sensors(intake: Intake, grid: CellGrid, header: TableHeader) -> bool:
    return any(is_sensor(intake, one.tag) for one in sensor_columns(intake, grid, header))


def with_own_times(intake: Intake, header: TableHeader, sensors: list[SensorColumn]) -> TableHeader:
    """Heeds each time column's zone. Headings that are repeated for each sensor are no rivals."""
    times, zones, declared = {one.time for one in sensors if one.time is not None}, set(), intake.file_zone
    for index in times:
        text, intake.file_zone = header.cells[index], declared
        heed_time_notes(intake, find_header([(header.row, [text])], READINGS, {"time": text}))
        zones.add(intake.file_zone)
    if len(zones) > 1:
        intake.report.problems.add("its columns of times are in different zones: export them in one", header.row)
    return replace(header, rivals=[]) if times else header


def check_names(intake: Intake, header: TableHeader, sensors: list[SensorColumn]) -> None:
    """Two channels under one tag would be averaged as one, and a hot one could cover for a cold one."""
    passed = intake.profile.pass_over.get("tag", ())
    tags = [one.tag for one in sensors if not any(fits(one.tag, pattern) for pattern in passed)]
    # A profile may give a renamed channel's old and new name one tag, but must spell out both.
    ours = [tag if tag in intake.profile.tags else look_up(tag, intake.profile.tags) or tag for tag in tags]
    for tag in (tag for tag, count in Counter(ours).items() if count > 1):
        cause = f"more than one column would be read as {quoted(tag)}: give each a heading and a tag of its own"
        intake.report.problems.add(cause, header.row)
