"""A sensor's readings as a log holds them. Each event is checked against its digest as it is read."""

from collections.abc import Iterator, Sequence
from weakref import WeakKeyDictionary

from coatledger.contracts.series import Quality, Series
from coatledger.contracts.telemetry import GatheredReadings, ReadingBatch
from coatledger.contracts.times import Window
from coatledger.eventlog.event import Unreadable
from coatledger.eventlog.read import events_at
from coatledger.ledger.index import SEVERAL_SENSORS
from coatledger.ledger.view import LogView
from coatledger.readings.encoding import decode
from coatledger.readings.gathered import scatter
from coatledger.readings.merge import clip, merge

# One sensor after another is asked for the same time, and the same events answer for all of them.
_last_scattered: WeakKeyDictionary[LogView, tuple[Window, dict[str, list[Series]]]] = WeakKeyDictionary()


def _bodies(view: LogView, positions: Sequence[int]) -> Iterator[tuple[int, ReadingBatch | GatheredReadings]]:
    for position, event in events_at(view.connection, view.log, positions):
        if event is None or not event.data_is_intact() or not isinstance(event.body, ReadingBatch | GatheredReadings):
            raise Unreadable(f"{view.log} position {position}: the batch of readings is missing or was changed")
        yield position, event.body


def _gathered(view: LogView, window: Window) -> dict[str, list[Series]]:
    last = _last_scattered.get(view)
    if last is None or last[0] != window:
        bodies = _bodies(view, view.batch_positions(SEVERAL_SENSORS, window))
        found = scatter({position: body for position, body in bodies if isinstance(body, GatheredReadings)})
        last = _last_scattered[view] = window, found
    return last[1]


def stored_batch(view: LogView, tag: str, position: int) -> Series:
    """What one event holds of the sensor."""
    ((_, body),) = _bodies(view, [position])
    return decode(body, position) if isinstance(body, ReadingBatch) else merge(scatter({position: body})[tag])


def stored_readings(view: LogView, tag: str, window: Window, *, with_voids: bool = False) -> Series:
    bodies = _bodies(view, view.batch_positions(tag, window))
    parts = [clip(decode(body, position), window) for position, body in bodies if isinstance(body, ReadingBatch)]
    if gathered := _gathered(view, window)[tag]:
        parts.append(clip(merge(gathered), window))
    series = merge(parts)
    counted = series.qualities != Quality.VOID.value
    return series if with_voids or counted.all() else series.take(counted)
