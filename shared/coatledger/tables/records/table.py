"""Reads a grid as one of the tables of records."""

import re
from collections.abc import Iterator

import polars as pl

from coatledger.tables.catalog import PERIOD_TABLES, states_of
from coatledger.tables.cells.dates import MIDNIGHT, month_of
from coatledger.tables.cells.unit_names import contents_of, is_container, known_unit
from coatledger.tables.intake import Intake, distinct, with_columns
from coatledger.tables.layout.body import body, check_header, missing_columns, named_columns, warn_of_other_columns
from coatledger.tables.layout.header import Header
from coatledger.tables.layout.months import days_are_months, month_columns
from coatledger.tables.layout.zones import heed_time_notes
from coatledger.tables.limits import MAX_TABLE_ROWS, Unreadable
from coatledger.tables.records.amounts import containers_of, settle_units
from coatledger.tables.records.tidy import tidy
from coatledger.tables.records.usage_ids import with_usage_ids
from coatledger.tables.records.usage_rows import deliver, deliver_usage, looked_up, map_codes, raw_cells
from coatledger.tables.report import quoted
from coatledger.tables.storage.grid import Grid, cell

_WHOLE_ROW_TOTAL = re.compile(r"(?i)(grand |annual |year )?total|ytd|sum")


def _by_month(chunk: pl.DataFrame, header: Header) -> Iterator[pl.DataFrame]:
    """An empty cell is no record. It is not read as zero."""
    for index, (month, unit) in month_columns(header).items():
        quantity = cell(chunk, index)
        filled = chunk.filter(~quantity.str.contains(r"^[-\u2013\u2014]$"))
        columns = {"start": pl.lit(month), "quantity": quantity + f" {unit}" if unit else quantity}
        yield filled.select("row", **named_columns(chunk, header), **columns)


def _as_months(frame: pl.DataFrame, header: Header) -> pl.DataFrame:
    start = pl.col("start").str.strip_suffix(MIDNIGHT)
    # 1/2/2026 may have been read as the 2nd of January.
    if days_are_months(header) and all(map(month_of, distinct(frame.select(start).to_series()))):
        start = pl.when(start.str.len_bytes() == 10).then(start.str.head(7)).otherwise(start)
    frame = frame.with_columns(start.alias("start"))
    return frame.with_columns(pl.col("id") + "/" + pl.col("start")) if "id" in frame.columns else frame


def named_frame(intake: Intake, grid: Grid, header: Header) -> pl.DataFrame:
    """All of a table's rows, with its columns under our names."""
    frames, count = [], 0
    is_wide = bool(month_columns(header))
    try:
        for chunk in body(intake, grid, header):
            for frame in _by_month(chunk, header) if is_wide else [chunk.select("row", **named_columns(chunk, header))]:
                frames.append(frame)
                count += frame.height
                if count > MAX_TABLE_ROWS:
                    raise Unreadable(f"has more than {MAX_TABLE_ROWS:,} rows: split it")
    except Unreadable as error:
        if error.row is None:
            raise
        intake.report.problems.add(f"{error.cause}. The rows after it were not read", error.row)
    if not frames:
        return with_columns(pl.DataFrame(schema={"row": pl.Int64}), *header.found).clear()
    # In one piece, or each later step would make a copy of its own that is.
    return pl.concat(frames).sort("row", maintain_order=True) if is_wide else pl.concat(frames, rechunk=True)


def header_notes(intake: Intake, header: Header) -> dict[str, str] | None:
    """What each heading says besides its name. None if one that heads numbers says what is no unit."""
    heed_time_notes(intake, header)
    notes = {name: heading.note for name, heading in header.found.items() if heading.note}
    containers = containers_of(intake.profile, None)
    unknown = [
        name
        for name in header.table.of_kind("number")
        if (note := notes.get(name)) and not (known_unit(note) or is_container(note) or contents_of(note, containers))
    ]
    for name in unknown:
        cause = (
            f"{quoted(notes[name])} is not a known unit. If it is no unit, name the column under `columns` in a profile"
        )
        intake.report.problems.add(cause, header.row or None, name)
    return None if unknown else notes


def _with_defaults(intake: Intake, frame: pl.DataFrame, header: Header) -> pl.DataFrame:
    columns = header.table.columns
    defaults = {
        name: text for name, text in intake.profile.defaults.items() if name in columns and columns[name].kind != "unit"
    }
    return with_columns(frame, *defaults).with_columns(pl.col(name).fill_null(text) for name, text in defaults.items())


def _deliver_periods(intake: Intake, frame: pl.DataFrame, header: Header) -> None:
    states, state = header.table.columns["state"].choices, pl.col("state")
    frame = intake.refuse(frame, state.is_null(), "is required, but is missing or empty", "state")
    cause = pl.format(f"'{{}}' is not one of {', '.join(states)}", state.str.head(60))
    frame = intake.refuse(frame, ~state.is_in(states), cause, "state")
    for table in PERIOD_TABLES:
        deliver(intake, frame.filter(state.is_in(states_of(table))), table, header.table.columns)


def _deliver_usage(intake: Intake, frame: pl.DataFrame, notes: dict[str, str]) -> None:
    if intake.profile.materials or intake.profile.operations:
        names = ("operation", "material", "start", "end", "quantity", "unit")
        frame = with_usage_ids(intake, frame, notes).with_columns(raw_cells(n for n in names if n in frame.columns))
    if "added_to" in frame.columns:
        frame = frame.with_columns(pl.coalesce(looked_up(frame, "added_to", intake.profile.materials), "added_to"))
    deliver_usage(intake, map_codes(intake, frame, "material", "operation"), notes)


def read_records(intake: Intake, grid: Grid, header: Header) -> None:
    table, months = header.table, month_columns(header)
    missing = [name for name in missing_columns(header, intake) if not (months and name in ("start", "quantity"))]
    totals = {index for index, text in header.others.items() if months and _WHOLE_ROW_TOTAL.fullmatch(text)}
    if not check_header(intake, header, missing) or (notes := header_notes(intake, header)) is None:
        return
    warn_of_other_columns(intake, header, frozenset(months.keys() | totals))
    frame = named_frame(intake, grid, header)
    if frame.is_empty():
        return
    frame = tidy(intake, _with_defaults(intake, frame, header), table, notes)
    if table.name == "usage":
        _deliver_usage(intake, _as_months(frame, header) if months else frame, notes)
    elif table.name == "periods":
        _deliver_periods(intake, frame, header)
    else:
        if table.name != "held":
            frame = map_codes(intake, frame, "material", "operation")
        deliver(intake, settle_units(intake, frame, table, notes), table.name, table.columns)
