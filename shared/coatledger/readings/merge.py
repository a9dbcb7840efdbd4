"""A sensor's readings across batches, where a later batch corrects an earlier one at the same instant."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coatledger.contracts.series import Quality, Series
from coatledger.contracts.times import Window
from coatledger.contracts.values import decimal_text
from coatledger.readings.encoding import MAX_DIGITS


def rescaled(series: Series, places: int) -> NDArray[Any]:
    """The values at a finer scale, as Python integers if int64 could not hold them."""
    factor: int = 10 ** (places - series.places)
    if factor == 1:
        return series.values
    fits = int(np.abs(series.values).max(initial=1)) * factor < 10**MAX_DIGITS
    return np.asarray((series.values if fits else series.values.astype(object)) * factor)


def value_text(series: Series, index: int) -> str | None:
    if series.qualities[index] >= Quality.NO_VALUE:
        return None
    return decimal_text(Decimal(f"{series.values[index]}e-{series.places}"))


def merge(parts: Sequence[Series]) -> Series:
    """At each instant the reading with the latest position counts. Voided readings stay, marked."""
    places = max((part.places for part in parts), default=0)
    parts = sorted(filter(len, parts), key=lambda part: part.times_ms[0])

    def joined(columns: list[NDArray[Any]]) -> NDArray[Any]:
        return columns[0] if len(columns) == 1 else np.concatenate(columns) if columns else np.empty(0, np.int64)

    whole = Series(
        joined([part.times_ms for part in parts]),
        joined([rescaled(part, places) for part in parts]),
        places,
        joined([part.qualities for part in parts]),
        joined([part.positions for part in parts]),
        joined([part.rows for part in parts]),
    )
    if np.all(whole.times_ms[1:] > whole.times_ms[:-1]):
        return whole
    order = np.argsort(whole.times_ms, kind="stable")
    is_last = np.append(np.diff(whole.times_ms[order]) != 0, True)
    return whole.take(order if is_last.all() else np.lexsort((whole.positions, whole.times_ms))[is_last])


def clip(series: Series, window: Window) -> Series:
    return series.take(slice(*np.searchsorted(series.times_ms, window)))
