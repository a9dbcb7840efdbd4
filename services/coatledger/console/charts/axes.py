"""Scales, and where their ticks go."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from decimal import Decimal
from math import ceil, floor, log10
from typing import NamedTuple

from coatledger.contracts.times import MINUTE_MS, epoch_ms

_MINUTES_BETWEEN_TICKS = (1, 5, 15, 30, 60, 180, 360, 720, 1440, 2880, 4320)
_MOST_TIME_TICKS = 12


class Tick(NamedTuple):
    at: float
    label: str


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        """A value that is off the scale is drawn at its edge."""
        share = min(max((value - self.low) / (self.high - self.low), 0), 1)
        return round(self.start + share * (self.end - self.start), 1)


def value_axis(low: float, high: float, bottom: float, top: float) -> tuple[Scale, list[Tick]]:
    """From one round number to another, with about five ticks."""
    reach = max(high - low, abs(high) * 1e-6) if high > low else abs(high) or 1
    power = Decimal(10) ** floor(log10(reach / 5))
    step = next(power * each for each in (1, 2, 5, 10, 20) if float(power * each) * 5 >= reach)
    first = floor(low / float(step))
    last = max(ceil(high / float(step)), first + 1)
    scale = Scale(float(first * step), float(last * step), bottom, top)
    return scale, [Tick(scale(float(n * step)), format((n * step).normalize(), ",f")) for n in range(first, last + 1)]


def time_ticks(scale: Scale, zone: tzinfo) -> Iterator[Tick]:
    """On the plant's wall clock."""
    minutes = (scale.high - scale.low) / MINUTE_MS
    step = next(
        (each for each in _MINUTES_BETWEEN_TICKS if minutes / each <= _MOST_TIME_TICKS), _MINUTES_BETWEEN_TICKS[-1]
    )
    local = datetime.fromtimestamp(scale.low / 1000, zone).replace(hour=0, minute=0, second=0, microsecond=0)
    while (instant_ms := epoch_ms(local)) <= scale.high:
        exists = datetime.fromtimestamp(instant_ms / 1000, zone).hour == local.hour
        if instant_ms >= scale.low and exists:
            yield Tick(scale(instant_ms), f"{local:%H:%M}" if local.hour or local.minute else f"{local:%b} {local.day}")
        local += timedelta(minutes=step)
