"""Historians and recorders that export tables. Each has its own idea of which readings are good."""

import re
from collections.abc import Iterator
from pathlib import PurePath

import polars as pl

from coatledger.tables.catalog import READINGS
from coatledger.tables.intake import Intake, mapped
from coatledger.tables.layout.body import body
from coatledger.tables.layout.header import ColumnHeading, TableHeader
from coatledger.tables.layout.synonyms import squeezed
from coatledger.tables.limits import UnreadableFile
from coatledger.tables.readings.checks import IGNITION_GOOD
from coatledger.tables.readings.passing import marks, parted_choices
from coatledger.tables.readings.table import by_sensor, collect_readings
from coatledger.tables.records.choosing import passing_over
from coatledger.tables.report import quoted
from coatledger.tables.storage.grid import CellGrid, Line, cell, cell_columns, lines_of

_PI_TIME = re.compile(r"\d\d?-[A-Za-z]{3}-\d\d(\d\d)? \d\d?:\d\d:\d\d(\.\d+)?")
_YOKOGAWA_FAULTS = r"^[-+]?99999(\.0*)?$"


def header_with(grid: CellGrid, *names: str) -> Line | None:
    """The first row that has all these headers, in any case."""
    return next((line for line in grid.head if set(names) <= {squeezed(text[:60]) for text in line[1]}), None)


def sole_tag(intake: Intake) -> str:
    """For an export of one sensor that does not name it."""
    if tag := intake.profile.defaults.get("tag"):
        return tag
    tag = PurePath(intake.origin.file).stem
    intake.report.warnings.add(f"names no sensor, so it was read as {quoted(tag)}, after its file's name")
    return tag


def _read(intake: Intake, grid: CellGrid, names: tuple[str, ...], columns: dict[str, pl.Expr]) -> None:
    """Reads the rows under the header that has these names, the first of which is the time's.

    `columns` name the export's own by their squeezed headings. One that it lacks is empty.
    """
    if (line := header_with(grid, *names)) is None:
        raise UnreadableFile(f"has no header with {', '.join(names)}")
    places = {squeezed(text): index for index, text in enumerate(line[1])}
    time = places[names[0]]
    header = TableHeader(READINGS, *line, found={"time": ColumnHeading(time, line[1][time], 0)})
    used = {name for column in columns.values() for name in column.meta.root_names()}
    of_tags, choices = parted_choices(intake, grid, header)

    def source() -> Iterator[pl.DataFrame]:
        for chunk in body(intake, grid, header):
            chunk = passing_over(intake, chunk, of_tags)
            named = chunk.with_columns(cell(chunk, places.get(name, -1)).alias(name) for name in used)
            yield named.select("row", **columns, **marks(chunk, choices))

    collect_readings(intake, source)


def _is_good(quality: pl.Expr, *codes: str) -> pl.Expr:
    """A code may have passed through a column of floats, or been joined to its name."""
    return quality.str.to_lowercase().is_in([*codes, *(f"{code}.0" for code in codes), "good"]).fill_null(False)


def is_wonderware(grid: CellGrid) -> bool:
    own = ("opcquality", "qualitydetail", "vvalue", "wwretrievalmode")
    return any(header_with(grid, "datetime", "tagname", name) for name in own)


def read_wonderware(intake: Intake, grid: CellGrid) -> None:
    """Quality 0 and OPCQuality 192 are good. Each that the export has must say so."""
    codes = {"quality": "0", "opcquality": "192"}
    codes = {name: code for name, code in codes.items() if header_with(grid, name)} or {"qualitydetail": "192"}
    value = "value" if header_with(grid, "value") else "vvalue"
    good = pl.all_horizontal(_is_good(pl.col(name), code) for name, code in codes.items())
    columns = {"time": pl.col("datetime"), "tag": pl.col("tagname"), "value": pl.col(value), "good": good}
    _read(intake, grid, ("datetime", "tagname", value, *codes), columns)


def is_ignition(grid: CellGrid) -> bool:
    return bool(header_with(grid, "tagid", "tstamp") or _header_of_tags(grid))


def _header_of_tags(grid: CellGrid) -> Line | None:
    line = header_with(grid, "id", "tagpath")
    return line if line and not header_with(grid, "tstamp") else None


def ignition_tags(grid: CellGrid) -> dict[str, str]:
    """The path of each id in sqlth_te. A tag gets a new id whenever it is changed."""
    if (header := _header_of_tags(grid)) is None:
        return {}
    row, names = header[0], list(map(squeezed, header[1]))
    rows = (dict(zip(names, line, strict=False)) for number, line in lines_of(grid.chunks()) if number > row)
    return {fields["id"]: fields["tagpath"] for fields in rows if fields.get("id") and fields.get("tagpath")}


def read_ignition(intake: Intake, grid: CellGrid) -> None:
    if _header_of_tags(grid):
        rows = pl.DataFrame({"row": [row for row, _ in lines_of(grid.chunks())][1:]}, {"row": pl.Int64})
        intake.report.passed_over.add_rows(rows, "it names a tag for the data files")
        return
    paths = intake.tag_paths()
    if not paths and not intake.profile.tags and not header_with(grid, "tagpath"):
        raise UnreadableFile("has only ids for its tags: import the sqlth_te table with it, or map them under `tags`")
    is_epoch = pl.col("tstamp").str.contains(r"^[0-9]{13}$")
    names = ("floatvalue", "intvalue", *(("stringvalue",) if intake.profile.states else ()))
    columns = {
        "time": pl.col("tstamp"),
        "wall_ms": pl.when(is_epoch).then(pl.col("tstamp").cast(pl.Int64, strict=False)),
        "is_utc": is_epoch,
        "tag": pl.coalesce("tagpath", mapped("tagid", paths), "tagid"),
        "value": pl.coalesce(pl.col(name).replace(["NULL", "\\N"], None) for name in names),
        "good": _is_good(pl.col("dataintegrity"), *IGNITION_GOOD),
    }
    _read(intake, grid, ("tstamp", "tagid", "dataintegrity"), columns)


def is_factorytalk(grid: CellGrid) -> bool:
    return header_with(grid, "date", "time", "millitm") is not None or header_with(grid, "ttagindex") is not None


def read_factorytalk(intake: Intake, grid: CellGrid) -> None:
    """A table of tags, then one of values. Any status letter marks a reading that is not good."""
    start = (header_with(grid, "date", "time", "millitm") or (0,))[0]
    tags = {cells[1]: cells[0] for _, cells in grid.above(start) if len(cells) > 1 and cells[1].isdecimal()}
    part = ("." + pl.col("millitm").str.zfill(3)).fill_null("")
    clock = pl.col("time").str.splitn(" ", 2).struct
    columns = {
        "time": pl.concat_str("date", clock[0] + part, clock[1], separator=" ", ignore_nulls=True),
        "tag": pl.coalesce("tagname", mapped("tagindex", tags), "tagindex"),
        "value": pl.col("value"),
        "good": pl.col("status").is_null(),
    }
    _read(intake, grid, ("date", "time", "value", "status"), columns)


def is_piconfig(grid: CellGrid) -> bool:
    rows = [cells for _, cells in grid.head if not cells[0].startswith(("*", "@"))]
    fits = all(len(cells) in (3, 4) and _PI_TIME.fullmatch(cells[-1]) for cells in rows)
    return fits and any(cells[-2].upper() == "GOOD" or cells[-3] == "Digital State" for cells in rows)


def read_piconfig(intake: Intake, grid: CellGrid) -> None:
    """No header: value, status and time, perhaps after the tag."""
    width = next((len(cells) for _, cells in grid.head if _PI_TIME.fullmatch(cells[-1])), 0)
    if width not in (3, 4):
        raise UnreadableFile("is not piconfig's output of value, status and time")
    tag = pl.col("0") if width == 4 else pl.lit(sole_tag(intake))
    states = pl.Series([name.lower() for name in intake.profile.states], dtype=pl.String).implode()

    def source() -> Iterator[pl.DataFrame]:
        for chunk in grid.chunks():
            chunk = chunk.filter(pl.any_horizontal(pl.col(cell_columns(chunk)).is_not_null()))
            chunk = intake.pass_over(chunk, pl.col("0").str.contains(r"^[*@]"), "a line of piconfig's own")
            value, status, time = (cell(chunk, width - back) for back in (3, 2, 1))
            # A digital point's state stands where a number's status does.
            is_state = value.eq_missing("Digital State") & status.str.to_lowercase().is_in(states).fill_null(False)
            good = is_state | status.str.to_uppercase().eq_missing("GOOD")
            yield chunk.select(
                "row", time=time, tag=tag, value=pl.when(is_state).then(status).otherwise(value), good=good
            )

    collect_readings(intake, source)


def is_yokogawa(grid: CellGrid) -> bool:
    return grid.head[0][1][0] == "YREC"


def read_yokogawa(intake: Intake, grid: CellGrid) -> None:
    """A column per channel, under rows that give its tag and unit. An empty cell or 99999 is a fault."""
    about = {cells[0].lower(): (row, dict(enumerate(cells))) for row, cells in reversed(grid.head)}
    if "ch" not in about or "unit" not in about:
        raise UnreadableFile("has no Ch and Unit rows, as a Yokogawa manual sample file does")
    channels, tags, (start, units) = about["ch"][1], about.get("tag", (0, {}))[1], about["unit"]
    header = TableHeader(READINGS, start, list(channels.values()), found={"time": ColumnHeading(0, "Ch", 0)})

    def sensor(chunk: pl.DataFrame, index: int) -> dict[str, pl.Expr]:
        value = cell(chunk, index)
        return {
            "time": pl.col("0"),
            "tag": pl.lit(tags.get(index) or channels[index]),
            "value": pl.when(~value.str.contains(_YOKOGAWA_FAULTS)).then(value),
            "unit": pl.lit(units.get(index), pl.String),
        }

    def source() -> Iterator[pl.DataFrame]:
        for chunk in body(intake, grid, header):
            if sensors := [sensor(chunk, index) for index, name in channels.items() if index and name]:
                yield by_sensor(chunk, sensors)

    collect_readings(intake, source)
