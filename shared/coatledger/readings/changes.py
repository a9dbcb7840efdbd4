"""What a batch of readings changed."""

from typing import Any

import numpy as np

from coatledger.contracts.history import Change
from coatledger.contracts.series import Quality, Series
from coatledger.contracts.times import Window, instant_text
from coatledger.ledger.index import READINGS
from coatledger.ledger.versions import Versions
from coatledger.ledger.view import LogView
from coatledger.readings.merge import clip, value_text
from coatledger.readings.stored import stored_batch, stored_readings

_LISTED = 12


def window_of(series: Series) -> Window:
    return Window(int(series.times_ms[0]), int(series.times_ms[-1]) + 1)


def replaced_by(view: LogView, tag: str, position: int, batch: Series) -> Series:
    """The readings that stood at the batch's instants until it was recorded."""
    before = stored_readings(LogView(view.connection, view.log, position - 1), tag, window_of(batch))
    return before.take(np.isin(before.times_ms, batch.times_ms))


def change_of_batch(view: LogView, tag: str, position: int, within: Window) -> Change | None:
    """None if the batch has no reading in the window."""
    batch = clip(stored_batch(view, tag, position), within)
    if not len(batch):
        return None
    before, after = replaced_by(view, tag, position, batch), batch.take(batch.qualities != Quality.VOID)
    versions = Versions(view.connection, view.log)
    return versions.change(READINGS, tag, position, int(batch.rows[0]) or None, _summary(before), _summary(after))


def _summary(series: Series) -> dict[str, Any] | None:
    if not len(series):
        return None
    values = [
        f"{value_text(series, index) or 'no value'}{'' if series.qualities[index] == Quality.GOOD else ' (bad)'}"
        for index in range(min(len(series), _LISTED))
    ]
    first, last = (instant_text(int(time_ms)) for time_ms in series.times_ms[[0, -1]])
    listed = ", ".join(values) + (", ..." if len(series) > _LISTED else "")
    return {"count": len(series), "first": first, "last": last, "values": listed}
