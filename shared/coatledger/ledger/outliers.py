"""Warns of usage that comes in far outside its material's history."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar, cast

import numpy as np
from sqlalchemy import Connection

from coatledger.contracts.columns import order_of
from coatledger.contracts.problems import Problem
from coatledger.contracts.times import DAY_MS, Window
from coatledger.contracts.usage import Usage
from coatledger.contracts.usage_columns import UsageColumns
from coatledger.ledger.intake import Incoming
from coatledger.ledger.view import LogView
from coatledger.rules.records.usage.outliers import UsualKind, UsualRange, kinds_of, size_of, sizes_of
from coatledger.rules.records.usage.rows import UsageRows

_SAMPLE = 200
_HISTORY_ROWS = 2000
_EXTREMES = 5
T = TypeVar("T")


class _Arrival(NamedTuple):
    size: float
    is_issue: bool
    item: Callable[[], Incoming]


class _Arrivals:
    """Like rows of one delivery, which may hold millions: the first of them, and those at either end."""

    def __init__(self) -> None:
        self.sample: dict[str, float] = {}
        self.ends: list[_Arrival] = []

    def add(self, row: Usage, item: Incoming) -> None:
        size = size_of(row)
        if row.quantity > 0 and len(self.sample) < _SAMPLE:
            self.sample[row.id] = size
        self.ends.append(_Arrival(size, row.quantity > 0, lambda: item))
        if len(self.ends) > _SAMPLE:
            self.ends = self.extremes()

    def extremes(self) -> list[_Arrival]:
        return _at_either_end(sorted(self.ends, key=lambda each: each.size))


def _at_either_end(ordered: list[T]) -> list[T]:
    return ordered[:_EXTREMES] + ordered[_EXTREMES:][-_EXTREMES:]


class Outliers:
    def __init__(self, connection: Connection, log: str) -> None:
        self._connection, self._log = connection, log
        self._arrivals: dict[UsualKind, _Arrivals] = defaultdict(_Arrivals)
        self._latest_ms = 0

    def see(self, item: Incoming, start_ms: int | None, end_ms: int | None) -> None:
        """For each record that is about to be stored, with its window."""
        if isinstance(row := item.record, Usage) and start_ms and end_ms and row.quantity and not row.reverses:
            self._arrivals[UsualKind.of(row, Window(start_ms, end_ms))].add(row, item)
            self._latest_ms = max(self._latest_ms, end_ms)

    def see_columns(self, columns: UsageColumns, item_at: Callable[[int], Incoming]) -> None:
        """As if `see` had each row."""
        rows = UsageRows.of_batch(columns, self._log, 0)
        rows = rows.take((rows.starts_ms != 0) & (rows.ends_ms != 0) & (rows.scaled != 0) & ~rows.reverses)
        self._latest_ms = int(rows.ends_ms.max(initial=self._latest_ms))
        kinds, of_row = kinds_of(rows, rows.ends_ms - rows.starts_ms)
        sizes, is_issue = sizes_of(rows), rows.scaled > 0
        groups = np.split(order_of(of_row), np.cumsum(np.bincount(of_row))[:-1])
        for kind, own in sorted(zip(kinds, groups, strict=False), key=lambda pair: pair[1][0]):
            arrivals = self._arrivals[kind]
            first = own[is_issue[own]][: _SAMPLE - len(arrivals.sample)]
            arrivals.sample.update(zip(rows.ids[first].tolist(), sizes[first].tolist(), strict=True))
            arrivals.ends += (
                _Arrival(sizes.item(at), is_issue.item(at), partial(item_at, rows.places.item(at)))
                for at in _at_either_end(own[np.argsort(sizes[own], kind="stable")].tolist())
            )

    def _history(self) -> dict[UsualKind, dict[str, float]]:
        year = Window(self._latest_ms - 400 * DAY_MS, self._latest_ms + 400 * DAY_MS)
        materials = {each.material for each in self._arrivals}
        found: dict[UsualKind, dict[str, float]] = defaultdict(dict)
        for row in LogView(self._connection, self._log).latest_usage(year, materials, _HISTORY_ROWS):
            if row.quantity > 0:
                found[UsualKind.of(row, row.window())][row.id] = size_of(row)
        return found

    def warnings(self) -> Iterator[Problem]:
        history = self._history() if self._arrivals else {}
        for likeness, arrivals in self._arrivals.items():
            stored = history.get(likeness, {})
            # A whole file in the wrong unit must not vouch for itself.
            usual = UsualRange.of([*stored.values()]) or UsualRange.of([*(stored | arrivals.sample).values()])
            for each in arrivals.extremes():
                if usual and usual.excludes(each.size, each.is_issue):
                    item = each.item()
                    yield item.problem(usual.remark(cast(Usage, item.record)), "quantity")
