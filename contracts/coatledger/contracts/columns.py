"""The stored encoding of a column. Each bundle's README.md describes it for readers without this code."""

import binascii
import zlib
from base64 import b64encode
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic_core import from_json, to_json

from coatledger.contracts.series import Integers

MAX_DIGITS = 18
MAX_TEXTS_BYTES = 8 * 2**20
_SHORT_COLUMN = 400
H = TypeVar("H", bound=Hashable)


def _inflated(text: str, most_bytes: int) -> bytes:
    try:
        return zlib.decompressobj().decompress(binascii.a2b_base64(text, strict_mode=True), most_bytes)
    except (zlib.error, ValueError):
        raise ValueError("a column is not base64 of deflated bytes") from None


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
    content = _inflated(text, 8 * count + 1)
    width = (len(content) - 8) // max(count - 1, 1)
    if not 0 <= width <= 8 or len(content) != 8 + width * (count - 1):
        raise ValueError(f"a column does not hold {count} numbers")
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


def objects(values: Iterable[Any]) -> NDArray[Any]:
    return np.fromiter(values, object)


def coded(cells: Sequence[H]) -> tuple[list[H], Integers]:
    """The distinct cells in order of first appearance, and each cell's place among them."""
    distinct = list(dict.fromkeys(cells))
    if len(distinct) == 1:
        return distinct, np.zeros(len(cells), np.int64)
    if len(distinct) == len(cells):
        return distinct, np.arange(len(cells))
    places = dict(zip(distinct, range(len(distinct)), strict=True))
    return distinct, np.fromiter(map(places.__getitem__, cells), np.int64, len(cells))


def order_of(codes: Integers) -> Integers:
    """The places of rows in order of their codes, and otherwise as they stand. numpy sorts short integers fastest."""
    return np.argsort(codes.astype(np.min_scalar_type(codes.max(initial=0))), kind="stable")


@dataclass(frozen=True)
class Texts:
    """A column of text as each row's place among some values. A value may stand twice, or belong to no row."""

    values: NDArray[Any]
    codes: Integers

    @classmethod
    def of(cls, cells: Sequence[str | None]) -> "Texts":
        return cls(objects(cells), np.arange(len(cells)))

    @classmethod
    def joined(cls, parts: Sequence["Texts"]) -> "Texts":
        offsets = accumulate((len(part.values) for part in parts), initial=0)
        codes = [part.codes + np.int64(offset) for part, offset in zip(parts, offsets, strict=False)]
        values = np.concatenate([part.values for part in parts])
        return cls(values, np.concatenate(codes).astype(np.min_scalar_type(len(values))))

    def __getitem__(self, places: Integers) -> "Texts":
        return Texts(self.values, self.codes[places])

    def cells(self) -> NDArray[Any]:
        return self.values[self.codes]

    def coded(self) -> tuple[list[Any], Integers]:
        """What `coded` gives for its cells, with a step in Python for each value and not for each row."""
        count = len(self.codes)
        if len(self.values) >= count:
            return coded(self.cells().tolist())
        firsts = np.full(len(self.values), count)
        np.minimum.at(firsts, self.codes, np.arange(count))
        used, places = np.argsort(firsts)[: np.count_nonzero(firsts < count)], np.zeros(len(firsts), np.int64)
        distinct, places[used] = coded(self.values[used].tolist())
        return distinct, places[self.codes]


def encode_texts(texts: Sequence[str | None]) -> str:
    return b64encode(zlib.compress(to_json(texts), 1)).decode()


def decode_texts(text: str) -> list[str | None]:
    texts = from_json(_inflated(text, MAX_TEXTS_BYTES), cache_strings=False)
    if not isinstance(texts, list) or not set(map(type, texts)) <= {str, type(None)}:
        raise ValueError("a column's texts are not an array of strings")
    return texts
