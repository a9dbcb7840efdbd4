"""A value as a source gave it, on its way to becoming a reading."""

import math
from typing import Any, NamedTuple

import numpy as np

from coatledger.contracts.times import LAST_YEAR, MINUTE_MS

AHEAD_MS = 10 * MINUTE_MS
LAST_MS = int((LAST_YEAR - 1970) * 365.25 * 24 * 60) * MINUTE_MS


class Sample(NamedTuple):
    tag: str
    time_ms: int
    value: str | None
    good: bool


class Undecodable(Exception):
    """A message, or a part of one, gives no reading."""


def number_text(value: Any, *, single: bool = False) -> str | None:
    """A float gives the fewest digits that identify it at its own precision: 1524.3, not 1524.300048828125."""
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        return (str(np.float32(value)) if single else repr(value)) if math.isfinite(value) else None
    if isinstance(value, int | str):
        text = str(value).strip()
        if text.lower() in ("", "nan", "inf", "-inf", "infinity", "-infinity"):
            return None
        return {"true": "1", "false": "0"}.get(text.lower(), storable(text[:100]))
    if value is None:
        return None
    raise Undecodable(f"its value is a {type(value).__name__}, not a number")


def storable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
