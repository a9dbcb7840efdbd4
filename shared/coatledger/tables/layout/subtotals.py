"""Subtotals among rows of usage that are not labelled as such: the heading of a group, or a formula's sum."""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

import polars as pl

from coatledger.tables.cells.dates import when_ways
from coatledger.tables.cells.numbers import number_ways
from coatledger.tables.intake import Intake, accepted, distinct, texts_in
from coatledger.tables.layout.header import TableHeader
from coatledger.tables.layout.months import month_columns
from coatledger.tables.storage.grid import Marks, cell, cell_columns

_COUNTED = r"\((\d{1,7})\)$"
"""How Odoo heads a group: its name, and how many rows it has."""
_TOTAL = r"(?i)\b(sub-? ?)?totals?\b"
_SURE_TOTAL = r"(?i)\btotals?:?$|\bsub-? ?totals?\b"
_PLACES = Decimal("1e-6")


class _Row(NamedTuple):
    number: int
    amount: Decimal | None
    is_suspect: bool
    """It could not be a record as it stands."""
    label: str
    shape: str
    """Which of its cells are filled."""


def _amount(text: str | None, way: str | None) -> Decimal | None:
    ways = number_ways(text or "")
    number = ways.get(way or "") or next(iter(ways.values()), "").partition(" ")[0]
    return Decimal(number.partition(" ")[0]) if number and len(number) < 20 else None


def _is_suspect(chunk: pl.DataFrame, header: TableHeader) -> pl.Expr:
    """It has no date, and where its material should be there is nothing or a label."""
    material, start = header.column(chunk, "material"), header.column(chunk, "start")
    is_suspect = material.is_null() | material.str.contains(_COUNTED) | material.str.contains(_TOTAL)
    if "start" in header.found:
        undated = [text for text in texts_in(chunk.filter(is_suspect), start) if not when_ways(text)]
        return is_suspect & (start.is_null() | start.is_in(undated))
    if "material" not in header.found:
        return pl.lit(False)
    # With no date to tell them apart, a product such as Total Solv must not pass for a label.
    name = material.str.replace(_COUNTED, "").str.replace(_TOTAL, "").str.strip_chars(" :-")
    return is_suspect & (material.is_null() | material.str.contains(_SURE_TOTAL) | name.is_in(material.implode()))


def _rows(chunk: pl.DataFrame, header: TableHeader, is_suspect: pl.Expr, way: str | None) -> list[_Row]:
    index, cells = header.found["quantity"].index, cell_columns(chunk)
    others = [pl.col(name) for name in cells if name != str(index)]
    shape = pl.concat_str(pl.col(cells).is_null().cast(pl.UInt8))
    frame = chunk.select("row", a=cell(chunk, index), b=is_suspect, c=pl.coalesce(*others, pl.lit("")), d=shape)
    amounts = {text: _amount(text, way) for text in distinct(frame["a"])}
    return [_Row(row, amounts.get(text), *rest) for row, text, *rest in frame.iter_rows()]


def _sums(rows: list[_Row]) -> Iterator[tuple[_Row, int]]:
    """Each suspect that equals the records after it, up to a later suspect or the end, and how many those are."""
    total, count, places = Decimal(0), 0, []
    for row in rows:
        if row.is_suspect:
            places.append((row, total, count))
        else:
            total, count = total + (row.amount or 0), count + 1
    ends = {round(total / _PLACES): count}
    for row, before, counted in reversed(places):
        if row.amount is not None and (end := ends.get(round((before + row.amount) / _PLACES), 0)) > counted:
            yield row, end - counted
        ends[round(before / _PLACES)] = counted


def _subtotals(rows: list[_Row]) -> set[int]:
    """That a number equals its one neighbour may be chance. It needs a label, or the look of a sure subtotal."""
    found = [*_sums(rows), *_sums(rows[::-1])]

    def is_sure(row: _Row, count: int) -> bool:
        if stated := re.search(_COUNTED, row.label):
            return int(stated[1]) == count
        return bool(re.search(_TOTAL, row.label)) or (count > 1 and row.shape.count("0") <= 2)

    shapes = {row.shape for row, count in found if is_sure(row, count)}
    return {row.number for row, _ in found if row.shape in shapes}


def _group_sums(rows: list[_Row], levels: dict[int, int]) -> set[int]:
    """Rows that equal the sum of several that the sheet groups under or over them."""
    runs = [(level, list(run)) for level, run in groupby(rows, lambda row: levels.get(row.number, 0))]
    sums: dict[int, set[Decimal]] = defaultdict(set)
    for place, (level, run) in enumerate(runs):
        for other, edge in ((place - 1, -1), (place + 1, 0)):
            if 0 <= other < len(runs) and runs[other][0] < level and len(run) > 1:
                sums[runs[other][1][edge].number].add(sum((row.amount for row in run if row.amount), Decimal(0)))
    return {row.number for row in rows if row.amount and any(abs(row.amount - s) < _PLACES for s in sums[row.number])}


def _labelled_sums(rows: list[tuple[int, str | None, bool, Decimal]]) -> Iterator[int]:
    """Each labelled row that equals the rows of its material that last came before it."""
    running: defaultdict[str | None, Decimal] = defaultdict(Decimal)
    earlier: set[tuple[str | None, int]] = set()
    for number, material, is_labelled, amount in rows:
        if not is_labelled:
            earlier.add((material, round(running[material] / _PLACES)))
            running[material] += amount
        elif (material, round((running[material] - amount) / _PLACES)) in earlier:
            yield number


def _without_whole_totals(intake: Intake, chunk: pl.DataFrame, header: TableHeader) -> pl.DataFrame:
    """A total with its date and material filled in looks like a record, and may be one, so a person must say."""
    amount = header.found.get("hap_mass") or header.found.get("quantity")
    codes = {str(header.found[name].index) for name in ("material", "operation") if name in header.found}
    labels = pl.col([name for name in cell_columns(chunk) if name not in codes])
    is_labelled = pl.any_horizontal(False, labels.str.contains(_SURE_TOTAL)).fill_null(False)
    if amount is None or chunk.filter(is_labelled).is_empty():
        return chunk
    frame = chunk.select("row", a=header.column(chunk, "material"), b=is_labelled, c=cell(chunk, amount.index))
    amounts = {text: _amount(text, intake.profile.decimal_way) for text in distinct(frame["c"])}
    rows = [(row, code, is_total, size) for row, code, is_total, text in frame.rows() if (size := amounts.get(text))]
    is_sum = pl.col("row").is_in([*_labelled_sums(rows), *_labelled_sums(rows[::-1])])
    cause = "is called a total, and equals the sum of other rows: delete it, or the word if it is a record of its own"
    return accepted(intake.refuse(chunk, is_sum, cause, None))


def _without_sure_subtotals(intake: Intake, chunk: pl.DataFrame, header: TableHeader, marks: Marks) -> pl.DataFrame:
    """What is not surely a subtotal stays, to be counted or refused."""
    is_suspect = _is_suspect(chunk, header)
    if not marks.levels and chunk.filter(is_suspect).is_empty():
        return chunk
    rows = _rows(chunk, header, is_suspect, intake.profile.decimal_way)
    subtotals, grouped = _subtotals(rows), _group_sums(rows, marks.levels)
    chunk = intake.pass_over(chunk, pl.col("row").is_in(list(subtotals)), "a total")
    cause = "equals the sum of the rows that are grouped with it: if it is their subtotal, delete it, else ungroup them"
    return accepted(intake.refuse(chunk, pl.col("row").is_in(list(grouped)), cause, "quantity"))


def without_subtotals(intake: Intake, chunk: pl.DataFrame, header: TableHeader, marks: Marks) -> pl.DataFrame:
    columns = {*header.places("number"), *month_columns(header)}
    formulas = [row for row, column in marks.sums if column in columns]
    chunk = intake.pass_over(chunk, pl.col("row").is_in(formulas), "a total")
    if header.table.name == "usage" and "quantity" in header.found and chunk.height:
        chunk = _without_sure_subtotals(intake, chunk, header, marks)
    return _without_whole_totals(intake, chunk, header) if chunk.height else chunk
