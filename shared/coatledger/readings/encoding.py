"""The stored encoding of a batch of readings. Each bundle's README.md describes it for readers without this code."""

import binascii
import zlib
from base64 import b64encode
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from coatledger.contracts.record import Origin
from coatledger.contracts.series import Integers, Quality, Series
from coatledger.contracts.telemetry import ReadingBatch
from coatledger.contracts.times import DAY_MS

MAX_DIGITS = 18
LAST_MS = 47847 * DAY_MS  # The end of 2100.
# Small enough that a batch of incompressible readings still fits a Kafka message.
_READINGS_PER_BATCH = 20_000
_SHORT_COLUMN = 400


def encode_column(numbers: Integers) -> str:
    """The first number, then the steps from it, zigzagged, as planes of bytes, deflated. A slow signal needs few."""
    steps = numbers[1:] - numbers[:-1]
    zigzag = ((steps << 1) ^ (steps >> 63)).astype("<i8", copy=False).view("<u8")
    width = (int(zigzag.max(initial=0)).bit_length() + 7) // 8
    planes = np.ascontiguousarray(zigzag.view(np.uint8).reshape(-1, 8)[:, :width].T)
    # A plane is either one long run or noise, so a search for other repeats would only take time.
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    first = int(numbers[0]).to_bytes(8, "little", signed=True)
    return b64encode(packer.compress(first + planes.tobytes()) + packer.flush()).decode()


def decode_column(text: str, count: int) -> Integers:
    """The result must not be changed: a short column, such as the times of all a plant's sensors, is shared."""
    return (_decode_short if len(text) < _SHORT_COLUMN else _decode)(text, count)


def _decode(text: str, count: int) -> Integers:
    try:
        content = zlib.decompressobj().decompress(binascii.a2b_base64(text, strict_mode=True), 8 * count + 1)
    except (zlib.error, ValueError):
        raise ValueError("a column is not base64 of deflated bytes") from None
    width = (len(content) - 8) // max(count - 1, 1)
    if not 0 <= width <= 8 or len(content) != 8 + width * (count - 1):
        raise ValueError(f"a column does not hold {count} readings")
    zigzag = np.zeros(count - 1, np.min_scalar_type(256**width - 1))
    for shift, plane in enumerate(np.frombuffer(content, np.uint8, offset=8).reshape(width, count - 1)):
        zigzag |= plane.astype(zigzag.dtype) << (8 * shift)
    numbers = np.empty(count, np.int64)
    numbers[0] = int.from_bytes(content[:8], "little", signed=True)
    numbers[1:] = ((zigzag >> 1) ^ -(zigzag & 1)).view(f"i{zigzag.itemsize}")
    np.cumsum(numbers, out=numbers)
    numbers.flags.writeable = False
    return numbers


_decode_short = lru_cache(32)(_decode)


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
    if qualities.min() < min(Quality) or qualities.max() > max(Quality):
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
