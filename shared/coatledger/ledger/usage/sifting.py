"""Sets aside the rows of long files about which there is nothing to decide, so that they never become objects."""

from collections.abc import Collection, Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, select

from coatledger.contracts.documents import UsageFileRow
from coatledger.contracts.grouping import grouped
from coatledger.contracts.record import Record
from coatledger.contracts.time_columns import written
from coatledger.contracts.times import DAY_MS
from coatledger.contracts.usage import Usage
from coatledger.contracts.usage_columns import NAMES, NUMBERS, TEXTS
from coatledger.ledger.changes import latest_versions
from coatledger.ledger.documents.library import Library
from coatledger.ledger.documents.new_rows import NeedsEveryRow, NewFile, NewRow, SetAside, hull
from coatledger.ledger.schema import records
from coatledger.ledger.usage.batched import Batched
from coatledger.ledger.usage.delivered import DeliveredUsage
from coatledger.ledger.view import LogView

_COMPARED = [name for name in (*TEXTS, *NUMBERS) if name not in ("id", "row")]


def sifted(
    connection: Connection, log: str, tables: Sequence[DeliveredUsage], library: Library, batched: Batched
) -> list[NewFile]:
    """Either every row is new, or the files keep all but those that stand untouched just as they have them."""
    by_file = grouped(tables, lambda table: (table.origin.file, table.origin.sha256))
    has_made_ids = any(table.has_made_id.any() for table in tables)
    if has_made_ids and len(by_file) > 1:
        raise NeedsEveryRow
    are_new = not _any_stored(connection, log, [key for table in tables for key in table.columns.keys], batched)
    noted = {each.record.of_key for each in LogView(connection, log).all(UsageFileRow)}
    files = []
    for sheets in by_file.values():
        given = {name for name in NAMES for sheet in sheets if name == "id" or any(sheet.columns.coded(name)[0])}
        samples: list[Record] = [it.columns.record(at) for it in sheets for at in (0, -1)]
        aside = SetAside(are_new, has_made_ids, given, samples, partial(_near, sheets))
        file = NewFile(
            sheets[0].origin, [], {each.origin.sheet for each in sheets}, hull(it.span for it in sheets), aside
        )
        if not are_new:
            document = library.names_of(file.name) if has_made_ids else None
            unchanged = [_unchanged(sheet, batched, noted, document) for sheet in sheets]
            for sheet, is_aside in zip(sheets, _with_equals(sheets, unchanged) if document else unchanged, strict=True):
                aside.keys.update(np.array(sheet.columns.keys, object)[is_aside].tolist())
                file.rows += (NewRow.of(sheet.item(place), sheet.zone) for place in np.flatnonzero(~is_aside).tolist())
        files.append(file)
    return files


def _near(sheets: Sequence[DeliveredUsage], others: list[Usage]) -> Iterator[NewRow]:
    wanted = {(each.material, written(each.start[:10])[0] // DAY_MS) for each in others}
    for sheet in sheets:
        pairs = zip(sheet.columns.column("material"), (sheet.columns.column("start") // DAY_MS).tolist(), strict=True)
        yield from (NewRow.of(sheet.item(place), sheet.zone) for place, pair in enumerate(pairs) if pair in wanted)


def _any_stored(connection: Connection, log: str, keys: list[str], batched: Batched) -> bool:
    if any(batched.find(keys[:1])) or any(batched.find(keys)):  # The first settles it for a file that comes again.
        return True
    of_usage = select(records.c.key).where(records.c.log == log, records.c.table_name == Usage.table)
    if len(stored := connection.scalars(of_usage.limit(len(keys))).all()) < len(keys):
        return not set(stored).isdisjoint(keys)
    return bool(latest_versions(connection, log, Usage, keys, batched))


def _unchanged(
    sheet: DeliveredUsage, batched: Batched, noted: Collection[str], document: Collection[str] | None
) -> NDArray[np.bool_]:
    """Where content is all that says which record a row is, that record must have come from the same document."""
    columns, unchanged = sheet.columns, np.zeros(len(sheet.columns), bool)
    for batch, ours, theirs in batched.find(columns.keys):
        if document is None or batch.origin.file in document:
            equal = (columns.column(name)[ours] == batch.columns.column(name)[theirs] for name in _COMPARED)
            unchanged[ours] = np.logical_and.reduce(list(equal))
    return unchanged & ~np.array([key in noted for key in columns.keys]) if noted else unchanged


def _with_equals(sheets: Sequence[DeliveredUsage], unchanged: list[NDArray[np.bool_]]) -> list[NDArray[np.bool_]]:
    """Equal rows with no ids are told apart only by their number, so they are set aside together or not at all."""
    marks = [sheet.columns.column("start") ^ sheet.columns.column("digits") for sheet in sheets]
    kept = np.concatenate([own[~is_unchanged] for own, is_unchanged in zip(marks, unchanged, strict=True)])
    return [~np.isin(own, kept) for own in marks]
