"""Finds each sensor's last valid reading, asking for as few readings as it can."""

from decimal import Decimal
from typing import Any

from coatledger.contracts.controls import Sensor
from coatledger.contracts.plant import Plant
from coatledger.contracts.times import DAY_MS, HOUR_MS, MINUTE_MS, instant_ms, instant_text
from coatledger.web.client import Api

# A sensor that has never had so fresh a reading is fed by files, and its silence means nothing.
LIVE_MS = 2 * DAY_MS
_LOOKS_BACK_MS = (10 * MINUTE_MS, 2 * HOUR_MS, 12 * HOUR_MS, LIVE_MS)


def monitors(plant: Plant) -> dict[str, Sensor]:
    """The controls' sensors, and the operations' running signals."""
    signals = (operation.running_signal for operation in plant.operations if operation.running_signal)
    return {
        **{signal.tag: Sensor(tag=signal.tag, measures="running", holds_for=signal.holds_for) for signal in signals},
        **{sensor.tag: sensor for sensor in plant.sensors},
    }


def _is_valid(reading: dict[str, Any], sensor: Sensor) -> bool:
    if reading["quality"] != "good" or (value := Decimal(reading["value"])) in sensor.fault_values:
        return False
    low, high = sensor.plausible_min, sensor.plausible_max
    return (low is None or value >= low) and (high is None or value <= high)


def last_valid_ms(api: Api, plant: str, sensor: Sensor, known_ms: int | None, now_ms: int) -> int | None:
    """`known_ms` is an earlier answer, which stands unless there is a later reading."""
    end_ms = now_ms + 1
    for back_ms in _LOOKS_BACK_MS:
        start_ms = max(now_ms - back_ms, (known_ms or 0) + 1)
        if start_ms >= end_ms:
            break
        window = {"start": instant_text(start_ms), "end": instant_text(end_ms)}
        readings = api.items(f"/plants/{plant}/readings", tag=sensor.tag, limit=10_000, **window)
        if times := [reading["time"] for reading in readings if _is_valid(reading, sensor)]:
            return instant_ms(times[-1])
        end_ms = start_ms
    return known_ms
