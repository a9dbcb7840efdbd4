"""The rows under a header, without titles, totals, page furniture and repeats of the header."""

import re
from collections.abc import Iterator
from difflib import get_close_matches

import polars as pl

from coatledger.contracts.problems import Cause, refusal
from coatledger.tables.catalog import PERCENT_KINDS, TIME_KINDS
from coatledger.tables.intake import Intake, accepted
from coatledger.tables.layout.header import CLOCK_ONLY, TableHeader
from coatledger.tables.layout.months import month_faults
from coatledger.tables.layout.subtotals import without_subtotals
from coatledger.tables.layout.synonyms import STAND_INS, words
from coatledger.tables.layout.unheeded import check_unread_cells, refuse_scale
from coatledger.tables.layout.zones import warn_of_a_zone_in_a_title
from coatledger.tables.limits import HEAD_ROWS, MAX_READING_ROWS, MAX_TABLE_ROWS, UnreadableFile
from coatledger.tables.report import EXACT, excerpt, quoted
from coatledger.tables.storage.grid import CellGrid, cell, cell_columns, text_at

_TOTAL = r"(?i)^((grand |sub-? ?)?totals?|sum|summe|gesamt|gesamtergebnis):?$"
_PART_TOTAL = r"(?i)^(grand |sub-? ?)?totals?\b|\b(sub)?totals?:?$|^\*+$"
_SUMMARY = r"(?i)^(average|avg|mean|min|minimum|max|maximum|count):?$"
_FURNITURE = (
    r"(?i)^(# |```|[-=_*]{3,}$|page \d|end of (report|list|file)|\(?\d+ (rows?|records?)\b|"
    r"(notes?|source):|(printed|generated|exported|prepared)\b|(checked|reviewed|approved|signed) by\b)"
)
_CLOSING_NOTE = r"^[^\d;|\t]+( [^\d;|\t ]+){3}$|^\*+ ?\pL"
_TABLES_THAT_ADD_UP = ("usage", "waste", "recovery")
_DAYS_TO_1904 = 1462
_SPLIT = re.compile(r"-?\d{1,3},[\d.]+%?")
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d|\d{4}-\d\d$")


def warn_of_other_columns(intake: Intake, header: TableHeader, used: frozenset[int] = frozenset()) -> None:
    """A misspelt optional column would silently change a result."""
    rivals = {heading.index: name for name, heading in header.rivals}
    absent = [name for name in header.table.columns if name not in header.found]
    for index, text in header.others_but(intake.profile.ignore).items():
        if index in used:
            continue
        if index in rivals:
            name = rivals[index]
            cause = refusal("column_not_read", excerpt(text), read=excerpt(header.found[name].text), column=name)
        elif close := get_close_matches(text.lower()[:60].replace(" ", "_"), absent, n=1):
            cause = refusal("unknown_column.misspelt", excerpt(text), table=header.table.name, column=close[0])
        else:
            cause = refusal("unknown_column", excerpt(text), table=header.table.name)
        intake.report.warnings.add(cause, header.row or None)


def missing_columns(header: TableHeader, intake: Intake) -> list[str]:
    """A unit may come from a header or stand beside each number, so its column is looked for later."""
    given = {*header.found, *intake.profile.defaults, *header.table.of_kind("unit")}
    given |= {STAND_INS.get(f"{header.table.name}.{name}", name) for name in header.found}
    return [name for name in header.table.required if name not in given]


def check_header(intake: Intake, header: TableHeader, missing: list[str]) -> bool:
    faults: list[Cause] = [
        refusal("column_twice", first=excerpt(header.found[name].text), second=excerpt(rival.text), column=name)
        for name, rival in header.rivals
        if rival.rank == header.found[name].rank
    ]
    if missing:
        present = ", ".join(quoted(text) for text in header.cells[:20] if text)
        faults.append(refusal("columns_missing", columns=", ".join(missing), headings=present))
    if "solids_volume_pct" in header.table.columns and not any(name.startswith("solids") for name in header.found):
        faults += [
            f"{quoted(text)} may be by volume or by weight: call it solids_volume_pct or solids_mass_pct"
            for text in header.others_but(intake.profile.ignore).values()
            if words(text) - {"pct"} == {"solids"}
        ]
    faults += month_faults(header)
    if header.other_table is not None:
        faults.append(f"is a second header, unlike that in row {header.other_table}: give each table a file or a sheet")
    for fault in faults:
        intake.report.problems.add(fault, header.row or None)
    return not faults


def _last_full_row(chunk: pl.DataFrame) -> int:
    tail = chunk.tail(HEAD_ROWS)
    full = tail.filter(pl.sum_horizontal(pl.col(cell_columns(tail)).is_not_null()) > 1)
    return int(max(full["row"], default=tail["row"][0] - 1))


def _reasons(rows: pl.DataFrame, header: TableHeader, titles: list[str], last_row: int) -> pl.Expr:
    """Why each row is no record, or null."""
    table, cells = header.table, pl.col(cell_columns(rows))
    named = {name: cell(rows, heading.index) for name, heading in header.found.items()}
    required = [name for name in table.required if name in named]
    times = [named[name] for name in required if name in table.of_kind(*TIME_KINDS)]
    times += [named[name] for name in ("posting_date", "document_date", "shipped") if name in named]
    has_gap = pl.any_horizontal(False, *(named[name].is_null() for name in required))
    text = pl.concat_str(cells, separator=" ", ignore_nulls=True)
    is_alone = pl.sum_horizontal(cells.is_not_null()) == 1

    def labelled(pattern: str) -> pl.Expr:
        return pl.any_horizontal(cells.str.contains(pattern))

    if times:
        is_dated = pl.any_horizontal(time.str.contains(r"\d") & ~time.str.contains(_PART_TOTAL) for time in times)
        is_total = ~is_dated.fill_null(False) & (
            labelled(_TOTAL) | labelled(_SUMMARY) | labelled(_PART_TOTAL) & has_gap
        )
    else:
        is_total = labelled(_TOTAL) & (has_gap | (table.name in ("ingredients", "usage")))
        is_total |= labelled(_SUMMARY) & has_gap
        if table.name == "usage" and "material" in named:
            is_total |= labelled(_PART_TOTAL) & named["material"].is_null()
    # Higher up, such a line may head the rows under it. Among ingredients it may be one that lacks its share.
    is_closing_note = (pl.col("row") > last_row) & text.str.contains(_CLOSING_NOTE) & (table.name != "ingredients")
    is_header = pl.all_horizontal(named[name] == heading.text for name, heading in header.found.items())
    return (
        pl.when(pl.col("row") == (header.units_row or (-1,))[0])
        .then(pl.lit("a row of units"))
        .when(is_header)
        .then(pl.lit("a repeat of the header"))
        .when(is_total)
        .then(pl.lit("a total"))
        .when(text.is_in(titles) | (is_alone & (text.str.contains(_FURNITURE) | is_closing_note)))
        .then(pl.lit("a title or a note"))
    )


def _strays(intake: Intake, grid: CellGrid, header: TableHeader, chunk: pl.DataFrame, warned: set[int]) -> pl.DataFrame:
    """Cells under no heading. In text they are the sign of a separator that has shifted its row."""
    numbers = header.places("number", "share")
    for index in range(len(cell_columns(chunk))):
        stray = pl.col(str(index))
        if text_at(header.cells, index) or chunk[str(index)].null_count() == chunk.height:
            continue
        if grid.separator and not any(header.cells[index:]):
            # A row of side notes gives the header empty cells. Only a split number is then surely a fault.
            is_split = stray.str.contains(r"^[\d.]+$") & (index - 1 in numbers and grid.separator == ",")
            is_shifted = stray.is_not_null() if index >= len(header.cells) else is_split
            cause = f"has more cells than the header: put quotes around any cell that holds {grid.separator!r}"
            chunk = accepted(intake.refuse(chunk, is_shifted, cause, None))
        if index not in warned and (rows := chunk.filter(stray.is_not_null())).height:
            warned.add(index)
            intake.report.warnings.add(f"column {index + 1} has no header, and is not read", rows["row"][0])
    return chunk


def _check_split_numbers(intake: Intake, grid: CellGrid, header: TableHeader) -> None:
    """1,450 with no quotes shifts its row. If the last cell was empty, only the row's length shows it."""
    width, lines = len(header.cells), grid.below(header.row)
    if grid.separator != "," or all(len(cells) != width for _, cells in lines):
        return
    numbers = header.table.of_kind("number", *PERCENT_KINDS)
    places = [heading.index for name, heading in header.found.items() if name in numbers]
    for row, cells in lines:
        pairs = (",".join(cells[index : index + 2]) for index in places)
        if len(cells) > width and not any(cells[width:]) and (split := next(filter(_SPLIT.fullmatch, pairs), None)):
            intake.report.problems.add(
                f"has more cells than the header: if {split} is one number, put it in quotes", row
            )


def _titles(intake: Intake, grid: CellGrid, header: TableHeader) -> list[str]:
    titles = []
    for row, cells in grid.above(header.row):
        filled = [text for text in cells if text]
        titles.append(" ".join(filled))
        intake.report.passed_over.add("above the header", row)
        warn_of_a_zone_in_a_title(intake, row, titles[-1])
        if len(filled) >= max(3, len(header.table.required)) and any(_DATE.match(text) for text in filled):
            intake.report.warnings.add("looks like a record, but is above the header, and is not read", row)
        for text in filled if header.table.name in _TABLES_THAT_ADD_UP else ():
            refuse_scale(intake, row, text)
    return titles


def _from_1904(chunk: pl.DataFrame, header: TableHeader) -> pl.DataFrame:
    """A date that has lost its format is a bare count of days, and these are read as counted from 1900."""
    for column in map(str, header.places(*TIME_KINDS)):
        if column in chunk.columns:
            parts = pl.col(column).str.extract_groups(rf"^{EXACT}?(\d{{5}})(\.\d+)?$").struct
            days = (parts[0].cast(pl.Int32) + _DAYS_TO_1904).cast(pl.String)
            chunk = chunk.with_columns(pl.coalesce(days + parts[1].fill_null(""), column).alias(column))
    return chunk


def _without_furniture(
    intake: Intake, header: TableHeader, titles: list[str], chunk: pl.DataFrame, odd: pl.DataFrame
) -> pl.DataFrame:
    """`odd` are the rows of the chunk that may be no records."""
    is_blank = pl.all_horizontal(pl.col(cell_columns(odd)).is_null())
    blank, odd = odd.filter(is_blank), odd.remove(is_blank)
    text = pl.concat_str(cell_columns(odd), separator=" ", ignore_nulls=True)
    odd = odd.select("row", text=text, reason=_reasons(odd, header, titles, _last_full_row(chunk))).drop_nulls()
    intake.report.passed_over.add_rows(odd, pl.col("reason"))
    if header.table.name in _TABLES_THAT_ADD_UP:
        for row, note, _ in odd.filter(pl.col("text").str.contains(r"(?i)thousand|hundreds|million|000")).rows():
            refuse_scale(intake, row, note)
    return chunk.remove(pl.col("row").is_in(pl.concat([blank["row"], odd["row"]]).implode()))


def _is_dated(chunk: pl.DataFrame, header: TableHeader) -> pl.Expr:
    """A row whose time starts with a digit is a record. That spares the search in most rows of a long file."""
    times = [header.column(chunk, name) for name in ("time", "start") if name in header.found]
    if not times:
        return pl.lit(False)
    is_dated = times[0].is_between(pl.lit("0"), pl.lit(":"))
    return is_dated if header.table.name == "readings" else is_dated & ~times[0].str.contains("(?i)total")


def body(intake: Intake, grid: CellGrid, header: TableHeader) -> Iterator[pl.DataFrame]:
    """The rows that should be records, in chunks whose columns are still numbered."""
    titles, warned = _titles(intake, grid, header), set[int]()
    _check_split_numbers(intake, grid, header)
    limit = MAX_READING_ROWS if header.table.name == "readings" else MAX_TABLE_ROWS
    count = 0
    for chunk in grid.chunks():
        if chunk["row"][0] <= header.row:
            chunk = chunk.filter(pl.col("row") > header.row)
        if (odd := chunk.remove(_is_dated(chunk, header))).height:
            chunk = _without_furniture(intake, header, titles, chunk, odd)
        if header.table.name in _TABLES_THAT_ADD_UP and chunk.height:
            chunk = without_subtotals(intake, chunk, header, grid.marks)
        if grid.marks.counts_from_1904:
            chunk = _from_1904(chunk, header)
        count += chunk.height
        if count > limit:
            raise UnreadableFile(f"has more than {limit:,} rows: split it")
        if (chunk := _strays(intake, grid, header, chunk, warned)).height:
            check_unread_cells(intake, header, chunk, warned)
            yield chunk
    if not count:
        intake.report.warnings.add("has a header, but no rows")


def _joined(day: pl.Expr, clock: pl.Expr) -> pl.Expr:
    day = day.str.replace(r"[T ]00:00(:00(\.0+)?)?$", "")
    return (
        pl.when(clock.str.contains(CLOCK_ONLY) & day.is_not_null())
        .then(day + " " + clock)
        .when(clock.str.contains(r"\d[-/.]\w+[-/.]\d") | day.is_null())
        .then(clock)
        .otherwise(pl.concat_str(day, clock, separator=" ", ignore_nulls=True))
    )


def named_columns(chunk: pl.DataFrame, header: TableHeader) -> dict[str, pl.Expr]:
    """Each column that the header has, with a date and its time of day joined."""
    columns = {name: cell(chunk, heading.index) for name, heading in header.found.items()}
    if "start" in header.clocks and "end" in columns and "end" not in header.clocks:
        end = columns["end"]
        columns["end"] = pl.when(end.str.contains(CLOCK_ONLY)).then(_joined(columns["start"], end)).otherwise(end)
    return columns | {name: _joined(columns[name], cell(chunk, at.index)) for name, at in header.clocks.items()}
