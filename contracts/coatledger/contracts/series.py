"""One sensor's readings in memory: exact, in columns, in order of time."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]


class Quality(IntEnum):
    GOOD = 0
    BAD = 1
    NO_VALUE = 2
    VOID = 3


@dataclass(frozen=True)
class Series:
    times_ms: Integers
    """Strictly rising."""
    values: NDArray[Any]
    """Each reading times ten to the power `places`: int64, or Python integers where that would overflow.

    Sums and products can still overflow int64, so guard them.
    """
    places: int
    qualities: Integers
    positions: Integers
    """The event that holds each reading."""
    rows: Integers
    """Each reading's row in its file."""

    def __len__(self) -> int:
        return len(self.times_ms)

    def take(self, chosen: NDArray[Any] | slice) -> "Series":
        return Series(
            self.times_ms[chosen],
            self.values[chosen],
            self.places,
            self.qualities[chosen],
            self.positions[chosen],
            self.rows[chosen],
        )
