"""Keeps a stock ledger's receipts, transfers and cancelled moves from counting as usage, and gives usage its sign."""

from collections.abc import Iterator

import polars as pl

from coatledger.contracts.problems import refusal
from coatledger.tables.intake import Intake, with_columns
from coatledger.tables.layout.header import TableHeader
from coatledger.tables.layout.synonyms import squeezed
from coatledger.tables.records.choosing import RowChoice, vouched_for
from coatledger.tables.records.move_codes import MoveCodes
from coatledger.tables.records.move_columns import MoveColumn, cancelling, movement_in
from coatledger.tables.report import excerpt
from coatledger.tables.storage.grid import cell

MOVEMENT = ":movement"
"""The column that says `issue` or `return`, where a row's own cells do."""
_MANY = 3
"""So many rows that run backwards, if they are most of a file, are no mere returns."""


def screened(
    intake: Intake,
    header: TableHeader,
    chunks: Iterator[pl.DataFrame],
    choices: list[RowChoice],
    understood: frozenset[int],
) -> Iterator[pl.DataFrame]:
    """Refuses a file whose unread columns tell of rows that are no usage, unless `only` vouches for them."""
    note, listed = header.found.get("note"), set(map(squeezed, intake.profile.ignore))
    headings = header.others | {it.index: it.text for it in (note, header.found.get("order")) if it}
    # Whoever lists what is no usage under a heading has looked at its other codes.
    ignored = {at for at, text in headings.items() if squeezed(text) in listed} | {int(one.column) for one in choices}
    remark = note.index if note else None
    columns = [
        MoveColumn(index, text, index in ignored, codes=None if index == remark else MoveCodes())
        for index, text in headings.items()
        if index not in understood
    ]
    watched = [one for one in columns if one.index not in vouched_for(choices)]
    for chunk in chunks:
        counted = chunk.filter(pl.col("why").is_null()) if "why" in chunk.columns else chunk
        for column in watched:
            column.look_at(counted, header)
        movements = [movement_in(chunk, column) for column in columns if column.may_be_kind]
        if note and squeezed(note.text) not in listed:
            is_return = cell(chunk, note.index).str.contains(r"(?i)^return(ed)?( to (stock|stores?))?$")
            movements.append(pl.when(is_return).then(pl.lit("return")))
        yield with_columns(chunk, MOVEMENT).with_columns(pl.coalesce(MOVEMENT, *movements))
    for fault in filter(None, map(MoveColumn.fault, watched)):
        intake.report.problems.add(*fault)


def without_cancellations(
    intake: Intake, header: TableHeader, chunks: Iterator[pl.DataFrame], choices: list[RowChoice]
) -> Iterator[pl.DataFrame]:
    """Refuses waste or recovery that an unread column calls cancelled, since it would earn credit."""
    for chunk in chunks:
        for index, text in header.others.items():
            cause = refusal("row_cancelled", excerpt(text))
            if index not in vouched_for(choices):
                intake.report.problems.add_rows(chunk.filter(cell(chunk, index).str.contains(cancelling(text))), cause)
        yield chunk


def _check_direction(intake: Intake, frame: pl.DataFrame, is_flipped: bool) -> bool:
    """Usage that is read with the wrong sign would count as nothing."""
    movement, quantity = pl.col(MOVEMENT), pl.col("quantity")
    used = frame.filter(movement.ne_missing("return"), pl.col("why").is_null(), pl.col("reverses").is_null())
    backwards = used.filter(quantity.str.starts_with("-"))
    are_issues = not intake.profile.sign and (backwards[MOVEMENT] == "issue").any()
    if backwards.height < (1 if are_issues else _MANY) or 2 * backwards.height <= used.height:
        return True
    sign, other = ("positive", "negative") if is_flipped else ("negative", "positive")
    cause = refusal("sign_unclear", sign=sign, other=other)
    if is_flipped and intake.profile.sign:
        cause = refusal("sign_contradicted")
    intake.report.problems.add(cause, backwards["row"][0], "quantity")
    return False


def signed(intake: Intake, frame: pl.DataFrame, issues_are_negative: bool) -> pl.DataFrame:
    """Makes usage positive, and a return negative."""
    frame, quantity = with_columns(frame, MOVEMENT, "why", "reverses", "quantity"), pl.col("quantity")
    if issues_are_negative:
        is_bare = quantity.str.starts_with("-") | (quantity == "0")
        frame = frame.with_columns(
            quantity=pl.when(is_bare).then(quantity.str.strip_prefix("-")).otherwise("-" + quantity)
        )
    if intake.profile.sign != "issues_positive" and not _check_direction(intake, frame, issues_are_negative):
        return frame
    is_unsigned = (pl.col(MOVEMENT) == "return") & ~quantity.str.starts_with("-") & (quantity != "0")
    cause = "is a return, but has the sign of usage: export returns with the opposite sign"
    return intake.refuse(frame, is_unsigned & pl.col("reverses").is_null(), cause, "quantity")
