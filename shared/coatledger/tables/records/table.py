"""Reads a grid as one of the tables of records."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import polars as pl

from coatledger.contracts.problems import refusal
from coatledger.tables.catalog import PERIOD_TABLES, states_of
from coatledger.tables.cells.dates import MIDNIGHT, month_of
from coatledger.tables.cells.unit_names import contents_of, is_container, known_unit
from coatledger.tables.intake import Intake, distinct, with_columns
from coatledger.tables.layout.body import body, check_header, missing_columns, named_columns, warn_of_other_columns
from coatledger.tables.layout.header import TableHeader
from coatledger.tables.layout.months import days_are_months, month_columns
from coatledger.tables.layout.zones import heed_time_notes
from coatledger.tables.limits import MAX_TABLE_ROWS, UnreadableFile
from coatledger.tables.records.amounts import containers_of, settle_units
from coatledger.tables.records.choosing import RowChoice, choices_of, chosen
from coatledger.tables.records.container_counts import checking_container_counts
from coatledger.tables.records.material_columns import deliver_materials, with_material_columns
from coatledger.tables.records.movements import MOVEMENT, screened, signed, without_cancellations
from coatledger.tables.records.other_amounts import checking_other_amounts
from coatledger.tables.records.tidy import survey_dates, survey_numbers, tidy
from coatledger.tables.records.usage_ids import with_usage_ids
from coatledger.tables.records.usage_rows import (
    deliver,
    deliver_usage,
    hold_unknown_units,
    looked_up,
    map_codes,
    raw_cells,
)
from coatledger.tables.records.withdrawals import CREDITS, note_emptied, noting_withdrawals
from coatledger.tables.report import OfCell, excerpt
from coatledger.tables.storage.grid import CellGrid, cell

_WHOLE_ROW_TOTAL = re.compile(r"(?i)(grand |annual |year )?total|ytd|sum")


@dataclass(frozen=True)
class Sorting:
    """What is known of a ledger's own format. Its steps take chunks whose columns are still numbered."""

    issues_are_negative: bool = False
    understood: frozenset[int] = frozenset()
    """The columns that it heeds."""
    prepare: Callable[[pl.DataFrame], pl.DataFrame] | None = None
    sort: Callable[[pl.DataFrame, list[RowChoice]], pl.DataFrame] | None = None
    """Passes over what is no usage, and gives doubtful rows a `why`."""


_PLAIN = Sorting()


def _named(chunk: pl.DataFrame, header: TableHeader) -> dict[str, pl.Expr]:
    return {name: pl.col(name) for name in (MOVEMENT, "why") if name in chunk.columns} | named_columns(chunk, header)


def _surveyed(intake: Intake, header: TableHeader, chunk: pl.DataFrame) -> pl.DataFrame:
    """A purchase is no usage, but may be the one row that shows how the file writes numbers and dates."""
    for name, survey in (("quantity", survey_numbers), ("start", survey_dates)):
        if name in header.found:
            survey(intake, chunk.select("row", cell(chunk, header.found[name].index).alias(name)), name)
    return chunk


def _records(intake: Intake, grid: CellGrid, header: TableHeader, sorting: Sorting) -> Iterator[pl.DataFrame]:
    chunks, choices = body(intake, grid, header), choices_of(intake, grid, header)
    if prepare := sorting.prepare:
        chunks = map(prepare, chunks)
    if sorting.sort or any(choice.key not in header.found for choice in choices):
        chunks = (_surveyed(intake, header, chunk) for chunk in chunks)

    def sifted(chunks: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        for chunk in chosen(intake, chunks, choices):
            yield sorting.sort(chunk, choices) if sorting.sort else chunk

    chunks = noting_withdrawals(intake, header, chunks, sifted) if choices or sorting.sort else chunks
    if header.table.name in CREDITS:
        return without_cancellations(intake, header, chunks, choices)
    if header.table.name != "usage":
        return chunks
    if not sorting.sort:
        chunks = checking_container_counts(intake, header, checking_other_amounts(intake, header, chunks))
    return screened(intake, header, chunks, choices, sorting.understood | frozenset(month_columns(header)))


def _by_month(chunk: pl.DataFrame, header: TableHeader) -> Iterator[pl.DataFrame]:
    """An empty cell is no record. It is not read as zero."""
    for index, (month, unit) in month_columns(header).items():
        quantity = cell(chunk, index)
        filled = chunk.filter(~quantity.str.contains(r"^[-\u2013\u2014]$"))
        columns = {"start": pl.lit(month), "quantity": quantity + f" {unit}" if unit else quantity}
        yield filled.select("row", **_named(chunk, header), **columns)


def _as_months(frame: pl.DataFrame, header: TableHeader) -> pl.DataFrame:
    start = pl.col("start").str.strip_suffix(MIDNIGHT)
    # 1/2/2026 may have been read as the 2nd of January.
    if days_are_months(header) and all(map(month_of, distinct(frame.select(start).to_series()))):
        start = pl.when(start.str.len_bytes() == 10).then(start.str.head(7)).otherwise(start)
    frame = frame.with_columns(start.alias("start"))
    return frame.with_columns(pl.col("id") + "/" + pl.col("start")) if "id" in frame.columns else frame


def named_frame(intake: Intake, grid: CellGrid, header: TableHeader, sorting: Sorting = _PLAIN) -> pl.DataFrame:
    """All of a table's rows, with its columns under our names."""
    frames, count = [], 0
    is_wide = bool(month_columns(header))
    try:
        for chunk in _records(intake, grid, header, sorting):
            for frame in _by_month(chunk, header) if is_wide else [chunk.select("row", **_named(chunk, header))]:
                frames.append(frame)
                count += frame.height
                if count > MAX_TABLE_ROWS:
                    raise UnreadableFile(f"has more than {MAX_TABLE_ROWS:,} rows: split it")
    except UnreadableFile as error:
        if error.row is None:
            raise
        intake.report.problems.add(f"{error}. The rows after it were not read", error.row)
    if not frames:
        return with_columns(pl.DataFrame(schema={"row": pl.Int64}), *header.found).clear()
    # In one piece, or each later step would make a copy of its own that is.
    return pl.concat(frames).sort("row", maintain_order=True) if is_wide else pl.concat(frames, rechunk=True)


def header_notes(intake: Intake, header: TableHeader) -> dict[str, str] | None:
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
        intake.report.problems.add(refusal("unit_in_heading_unknown", excerpt(notes[name])), header.row or None, name)
    return None if unknown else notes


def _with_defaults(intake: Intake, frame: pl.DataFrame, header: TableHeader) -> pl.DataFrame:
    columns = header.table.columns
    defaults = {
        name: text for name, text in intake.profile.defaults.items() if name in columns and columns[name].kind != "unit"
    }
    return with_columns(frame, *defaults).with_columns(pl.col(name).fill_null(text) for name, text in defaults.items())


def _deliver_periods(intake: Intake, frame: pl.DataFrame, header: TableHeader) -> None:
    states, state = header.table.columns["state"].choices, pl.col("state")
    frame = intake.refuse(frame, state.is_null(), refusal("required", "state"), "state")
    cause = OfCell(state.str.head(60), partial(refusal, "not_a_choice", choices=", ".join(states)))
    frame = intake.refuse(frame, ~state.is_in(states), cause, "state")
    for table in PERIOD_TABLES:
        deliver(intake, frame.filter(state.is_in(states_of(table))), table, header.table.columns)


def _deliver_usage(intake: Intake, frame: pl.DataFrame, notes: dict[str, str], sorting: Sorting) -> None:
    sign = intake.profile.sign
    is_negative = sign == "issues_negative" if sign else sorting.issues_are_negative
    # An id is made from the quantity as the file has it, so that a row stays one record when `sign` is added.
    if intake.profile.materials or intake.profile.operations or is_negative or sorting.sort:
        names = ("operation", "material", "start", "end", "quantity", "unit")
        frame = with_usage_ids(intake, frame, notes).with_columns(raw_cells(n for n in names if n in frame.columns))
    if "added_to" in frame.columns:
        intake.note_matches(distinct(frame["added_to"]))
        frame = frame.with_columns(pl.coalesce(looked_up(frame, "added_to", intake.profile.materials), "added_to"))
    frame = map_codes(intake, signed(intake, frame, is_negative), "material", "operation")
    if sorting.sort and "unit" in frame.columns and frame["unit"].is_not_null().all():
        frame = hold_unknown_units(intake, frame)
    deliver_usage(intake, frame, notes)


def read_records(intake: Intake, grid: CellGrid, header: TableHeader, sorting: Sorting = _PLAIN) -> None:
    header = with_material_columns(intake, header)
    table, months = header.table, month_columns(header)
    missing = [name for name in missing_columns(header, intake) if not (months and name in ("start", "quantity"))]
    totals = {index for index, text in header.others.items() if months and _WHOLE_ROW_TOTAL.fullmatch(text)}
    if not check_header(intake, header, missing) or (notes := header_notes(intake, header)) is None:
        return
    used = months.keys() | totals | {int(choice.column) for choice in choices_of(intake, grid, header)}
    # A ledger has dozens of columns, and those that matter are known.
    warn_of_other_columns(intake, header, frozenset(header.others if sorting.sort else used))
    frame = named_frame(intake, grid, header, sorting)
    if frame.is_empty():
        note_emptied(intake, table.name)
        return
    frame = tidy(intake, _with_defaults(intake, frame, header), table, notes)
    if table.name == "usage":
        _deliver_usage(intake, _as_months(frame, header) if months else frame, notes, sorting)
    elif table.name == "periods":
        _deliver_periods(intake, frame, header)
    elif table.name == "materials":
        deliver_materials(intake, settle_units(intake, map_codes(intake, frame, "material"), table, notes), header)
    else:
        if table.name != "held":
            frame = map_codes(intake, frame, "material", "operation")
        deliver(intake, settle_units(intake, frame, table, notes), table.name, table.columns)
