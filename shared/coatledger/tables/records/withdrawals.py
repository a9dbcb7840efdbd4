"""Rows that a file shows to be no records. An earlier import may have stored them, before they were cancelled."""

from collections.abc import Callable, Iterator

import polars as pl

from coatledger.tables.contents import Withdrawal
from coatledger.tables.intake import Intake
from coatledger.tables.layout.header import TableHeader
from coatledger.tables.report import EXACT

CREDITS = ("waste", "recovery")
Chunks = Iterator[pl.DataFrame]


def noting_withdrawals(intake: Intake, header: TableHeader, chunks: Chunks, sift: Callable[[Chunks], Chunks]) -> Chunks:
    """What `sift` keeps. It must give one chunk for each that it takes."""
    if header.table.name not in ("usage", "waste") or "id" not in header.found:
        yield from sift(chunks)
        return
    taken: list[pl.DataFrame] = []
    ids: list[str] = []

    def remembered(chunk: pl.DataFrame) -> pl.DataFrame:
        taken.append(chunk)
        return chunk

    for kept in sift(map(remembered, chunks)):
        gone = taken.pop().join(kept.select("row"), on="row", how="anti")
        ids.extend(gone.select(header.column(gone, "id").str.strip_prefix(EXACT)).to_series().drop_nulls())
        yield kept
    if ids:
        intake.contents.withdrawals.append(Withdrawal(header.table.name, intake.origin, ids))


def note_emptied(intake: Intake, table: str) -> None:
    """An empty export of usage is an idle day. But waste and recovery earn credit, which a deleted row must lose."""
    if table in CREDITS:
        intake.contents.withdrawals.append(Withdrawal(table, intake.origin, None))
