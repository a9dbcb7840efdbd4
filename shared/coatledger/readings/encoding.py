"""The stored encoding of a batch of readings. Each bundle's README.md describes it for readers without this code."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from coatledger.contracts.columns import MAX_DIGITS as MAX_DIGITS
from coatledger.contracts.columns import decode_column as decode_column
from coatledger.contracts.columns import encode_column as encode_column
from coatledger.contracts.record import Origin
from coatledger.contracts.series import Integers, Quality, Series
from coatledger.contracts.telemetry import ReadingBatch
from coatledger.contracts.times import DAY_MS

LAST_MS = 47847 * DAY_MS  # The end of 2100.
# Small enough that a batch of incompressible readings still fits a Kafka message.
_READINGS_PER_BATCH = 20_000
_LOWEST_QUALITY, _HIGHEST_QUALITY = min(Quality).value, max(Quality).value


def by_scale(
    times_ms: Integers, digits: Integers, places: Integers, qualities: Integers, rows: Integers
) -> Iterator[Series]:
    """Nearly always one series. Values too large for the finest scale among them go on to a coarser one."""
    powers = 10 ** np.arange(MAX_DIGITS + 1)
    left = Series(times_ms, digits, 0, qualities, np.zeros(len(digits), np.int64), rows)
    while len(left):
        scale = int(places.max())
        if scale == places.min():
            yield replace(left, places=scale)
            return
        shift = np.minimum(scale - places, MAX_DIGITS)
        fits = np.abs(left.values) < powers[MAX_DIGITS - shift]
        yield replace(left.take(fits), values=left.values[fits] * powers[shift[fits]], places=scale)
        left, places = left.take(~fits), places[~fits]


def check_ranges(times_ms: Integers, values: Integers, qualities: Integers) -> None:
    if times_ms.min() < 0 or times_ms.max() >= LAST_MS:
        raise ValueError("a time is outside the years 1970 to 2100")
    if values.min() <= -(10**MAX_DIGITS) or values.max() >= 10**MAX_DIGITS:
        raise ValueError(f"a value has more than {MAX_DIGITS} digits")
    if qualities.min() < _LOWEST_QUALITY or qualities.max() > _HIGHEST_QUALITY:
        raise ValueError("a quality code is unknown")


def encode(tag: str, series: Series, origin: Origin | None) -> Iterator[ReadingBatch]:
    """Cuts at the ends of UTC months, so that replaying a month reads little else."""
    if not len(series):
        return
    first, last = series.times_ms[[0, -1]].astype("datetime64[ms]").astype("datetime64[M]")
    starts_ms = np.arange(first, last + 2).astype("datetime64[ms]").astype(np.int64)
    bounds = series.times_ms.searchsorted(starts_ms).tolist()
    for month_start, month_end in pairwise(bounds):
        for start in range(month_start, month_end, _READINGS_PER_BATCH):
            part = series.take(slice(start, min(start + _READINGS_PER_BATCH, month_end)))
            yield ReadingBatch(
                tag=tag,
                count=len(part),
                first_ms=int(part.times_ms[0]),
                last_ms=int(part.times_ms[-1]),
                places=part.places,
                times=encode_column(part.times_ms),
                values=encode_column(part.values),
                qualities=encode_column(part.qualities),
                rows=encode_column(part.rows),
                origin=origin,
            )


def decode(batch: ReadingBatch, position: int = 0) -> Series:
    """Raises ValueError for a batch that is not what it says."""
    times, values, qualities, rows = (
        decode_column(column, batch.count) for column in (batch.times, batch.values, batch.qualities, batch.rows)
    )
    check_ranges(times, values, qualities)
    if (times[0], times[-1]) != (batch.first_ms, batch.last_ms) or np.any(times[1:] <= times[:-1]):
        raise ValueError("its times do not rise from first_ms to last_ms")
    if rows.min() < 0 or rows.max() >= 2**31:
        raise ValueError("a row number is out of range")
    return Series(times, values, batch.places, qualities, np.full(batch.count, position, np.int64), rows)
