"""Quantities far outside those that are usual for their material, as a slipped digit or a wrong unit gives."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from coatledger.contracts.columns import coded
from coatledger.contracts.grouping import grouped
from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.series import Integers
from coatledger.contracts.times import DAY_MS, Window
from coatledger.contracts.units import UNITS
from coatledger.contracts.usage import Usage
from coatledger.rules.records.usage.rows import UsageRows

FAR = 5
FEWEST_ROWS = 4
_LENGTHS_MS = (2 * DAY_MS, 10 * DAY_MS)


class UsualKind(NamedTuple):
    """Only like rows are compared: a month's total is no outlier among shifts, nor a line's among a bench's."""

    operation: str
    material: str
    dimension: str
    length: int

    @classmethod
    def of(cls, row: Usage, window: Window) -> "UsualKind":
        length = sum(window.end_ms - window.start_ms > length_ms for length_ms in _LENGTHS_MS)
        return cls(row.operation, row.material, UNITS[row.unit].dimension, length)


def kinds_of(rows: UsageRows, lengths_ms: Integers) -> tuple[list[UsualKind], Integers]:
    """The kinds of some rows, and each row's place among them."""
    steps = len(_LENGTHS_MS) + 1
    pairs, of_row = np.unique(rows.stream_codes * steps + np.searchsorted(_LENGTHS_MS, lengths_ms), return_inverse=True)
    streams = ((rows.streams[pair // steps], pair % steps) for pair in pairs.tolist())
    kinds, of_pair = coded(
        [UsualKind(it.operation, it.material, UNITS[it.unit].dimension, length) for it, length in streams]
    )
    return kinds, of_pair[of_row]


def sizes_of(rows: UsageRows) -> NDArray[np.float64]:
    factors = {unit: float(UNITS[unit].factor) for unit in {stream.unit for stream in rows.streams}}
    by_stream = np.array([factors[stream.unit] for stream in rows.streams], float)
    sizes: NDArray[np.float64] = np.abs((rows.scaled / rows.scale).astype(float)) * by_stream[rows.stream_codes]
    return sizes


def size_of(row: Usage) -> float:
    """No verdict rests on it, so it need not be exact."""
    return abs(float(row.quantity)) * float(UNITS[row.unit].factor)


class UsualRange(NamedTuple):
    low: Any
    high: Any
    """Numbers, or columns of them."""

    @classmethod
    def of(cls, sizes: Sequence[float]) -> "UsualRange | None":
        """Without the highest and lowest tenth, so that a few slips do not vouch for each other."""
        if len(sizes) < FEWEST_ROWS:
            return None
        ordered, trimmed = sorted(sizes), max(len(sizes) // 10, 1)
        return cls(ordered[trimmed], ordered[-1 - trimmed])

    def excludes(self, size: Any, is_issue: Any) -> Any:
        """A small issue stands out only among steady ones, and a small return never does. It also takes columns."""
        return (size > FAR * self.high) | (is_issue & (self.high <= FAR * self.low) & (FAR * size < self.low))

    def remark(self, row: Usage) -> str:
        low, high = (f"{float(f'{each / float(UNITS[row.unit].factor):.3g}'):g}" for each in self)
        usual = low if low == high else f"{low} to {high}"
        return (
            f"{row.quantity} {row.unit} of {row.material} on {row.operation} at {row.start} is far outside its usual"
            f" {usual} {row.unit}: check the quantity and its unit"
        )


class StandingRows(NamedTuple):
    rows: UsageRows
    lengths_ms: Integers


def _usual_ranges(of_row: Integers, sizes: NDArray[np.float64], count: int) -> UsualRange:
    """`UsualRange.of` for each of so many kinds, in columns. A kind with too few rows has NaN, which excludes none."""
    ordered, counts = np.append(sizes[np.lexsort((sizes, of_row))], np.nan), np.bincount(of_row, minlength=count)
    ends, trimmed, are_enough = np.cumsum(counts), np.maximum(counts // 10, 1), counts >= FEWEST_ROWS
    low, high = (ordered[np.where(are_enough, places, -1)] for places in (ends - counts + trimmed, ends - 1 - trimmed))
    return UsualRange(low, high)


def outlier_reasons(standing: Iterable[StandingRows]) -> Iterator[Reason]:
    """Among one period's rows. It reads no others, or correcting one month would restate those after it."""
    if not (parts := [part for part in standing if len(part.rows)]):
        return
    rows = UsageRows.chained([part.rows for part in parts])
    kinds, of_row = kinds_of(rows, np.concatenate([part.lengths_ms for part in parts]))
    if len(set(ids := rows.ids.tolist())) < len(ids):  # A row that straddles two months counts once.
        once = np.array(list(dict(zip(zip(of_row.tolist(), ids, strict=True), range(len(ids)), strict=True)).values()))
        rows, of_row = rows.take(once), of_row[once]
    sizes, is_issue = sizes_of(rows), rows.scaled > 0
    lows, highs = _usual_ranges(of_row[is_issue], sizes[is_issue], len(kinds))
    are_far = UsualRange(lows[of_row], highs[of_row]).excludes(sizes, is_issue)
    far = grouped(np.flatnonzero(are_far).tolist(), of_row.item)
    for kind in sorted(far, key=kinds.__getitem__):
        more = f", and those of {len(far[kind]) - 1} more rows" if len(far[kind]) > 1 else ""
        row, usual = rows[max(far[kind], key=sizes.item)].record, UsualRange(lows.item(kind), highs.item(kind))
        yield reason("quantity_unusual", row.material, row=row.id, remark=usual.remark(row) + more)
