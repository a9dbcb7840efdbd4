"""Puts a file's new usage rows into batches."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coatledger.contracts.columns import MAX_TEXTS_BYTES
from coatledger.contracts.events import USAGE_BATCHED
from coatledger.contracts.record import Origin
from coatledger.contracts.usage import Usage
from coatledger.contracts.usage_batch import MAX_BATCH_ROWS
from coatledger.contracts.usage_columns import NAMES, UsageColumns, cells_of, encoded
from coatledger.eventlog.event import Draft
from coatledger.ledger.batches import EVENT_BYTES, Batches
from coatledger.ledger.index import SHORT_MS, Indexed
from coatledger.ledger.intake import Incoming

FEWEST_ROWS = 200
"""Fewer new rows of one file or sheet are recorded one by one, in an event that anyone can read as it stands."""
_MOST_WAITING = 100_000
_BYTES_PER_LETTER = 6  # In JSON, at most.


def to_be_batched(columns: UsageColumns) -> NDArray[np.bool_]:
    """A reversal is looked for by its content, and a long row would make every month that it meets read its batch."""
    starts_ms, ends_ms = columns.windows
    fits: NDArray[np.bool_] = ~columns.column("reverses").astype(bool) & (ends_ms - starts_ms <= SHORT_MS)
    return fits if fits.sum() >= FEWEST_ROWS else np.zeros_like(fits)


def batch_drafts(columns: UsageColumns, origin: Origin, reason: str | None) -> Iterator[Draft]:
    """Cuts at the ends of UTC months, so that replaying a month reads little else."""
    starts_ms = columns.windows[0]
    order = np.argsort(starts_ms, kind="stable")
    months = starts_ms[order].astype("datetime64[ms]").astype("datetime64[M]")
    for month in np.split(order, np.flatnonzero(months[1:] != months[:-1]) + 1) if len(order) else ():
        for places in np.array_split(month, -(-len(month) // MAX_BATCH_ROWS)):
            yield from _fitting(columns.take(places), origin, reason)


def _fitting(columns: UsageColumns, origin: Origin, reason: str | None) -> Iterator[Draft]:
    letters = max(len("".join(filter(None, columns.coded(name)[0]))) for name in NAMES)
    if (letters + len(columns)) * _BYTES_PER_LETTER < MAX_TEXTS_BYTES:
        body = encoded(columns, origin, reason)
        if len(body.model_dump_json()) <= EVENT_BYTES:
            yield Draft(USAGE_BATCHED, Usage.table, body)
            return
    for half in np.array_split(np.arange(len(columns)), 2):
        yield from _fitting(columns.take(half), origin, reason)


class FirstVersions:
    """Takes records whose keys the log has never held. What is not a long file's usage goes on to `others`."""

    def __init__(self, reason: str | None, drafts: list[Draft], others: Batches) -> None:
        self._reason, self._drafts, self._others = reason, drafts, others
        self._origin: Origin | None = None
        self._waiting: list[tuple[Incoming, Indexed, tuple[Any, ...]]] = []

    def takes(self, item: Incoming, entry: Indexed) -> bool:
        if not (isinstance(item.record, Usage) and item.origin and item.row):
            return False
        try:
            cells = cells_of(item.record, item.row)
        except ValueError:
            return False
        if len(self._waiting) == _MOST_WAITING or (item.origin is not self._origin and item.origin != self._origin):
            self.finish()
        self._origin = item.origin
        self._waiting.append((item, entry, cells))
        return True

    def finish(self) -> None:
        waiting, self._waiting = self._waiting, []
        if not (waiting and self._origin):
            return
        columns = UsageColumns.of_cells([cells for _, _, cells in waiting])
        is_batched = to_be_batched(columns)
        self._drafts += batch_drafts(columns.take(np.flatnonzero(is_batched)), self._origin, self._reason)
        for place in np.flatnonzero(~is_batched).tolist():
            self._others.add(waiting[place][0], Usage.table, waiting[place][1])
