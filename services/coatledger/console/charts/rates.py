"""A group's rate against its limit, period by period."""

from collections.abc import Sequence
from typing import NamedTuple

from coatledger.console.charts.axes import value_axis
from coatledger.console.units import Units
from coatledger.contracts.results import PeriodResult

WIDTH, HEIGHT, LEFT, TOP, BOTTOM = 540, 210, 46, 20, 176
MOST_PERIODS = 18
_FEWEST_SLOTS = 6


class RateBar(NamedTuple):
    period: PeriodResult
    middle: float
    top: float | None
    """None where the period has no value, which is not a value of zero."""
    names_year: bool


class RateChart:
    """Of the latest periods that are in one unit. The limit is drawn where it is, not where its US figure rounds to."""

    box = (WIDTH, HEIGHT, LEFT, BOTTOM)

    def __init__(self, periods: Sequence[PeriodResult], units: Units) -> None:
        shown = [period for period in periods if period.unit == periods[-1].unit][-MOST_PERIODS:]
        factor = _us_factor(shown) if units.is_us else 1.0
        figures = [float(each) * factor for period in shown for each in (period.value, period.limit) if each]
        scale, self.ticks = value_axis(0, max(figures, default=1) * 1.02, BOTTOM, TOP)
        slot = (WIDTH - LEFT - 4) / max(len(shown), _FEWEST_SLOTS)
        self.slot, self.bar_width = round(slot, 1), round(min(slot * 0.56, 30), 1)
        self.bars, self.limit_path = [], ""
        for index, period in enumerate(shown):
            left = LEFT + index * slot
            top = None if period.value is None else min(scale(float(period.value) * factor), BOTTOM - 1.5)
            self.bars.append(RateBar(period, round(left + slot / 2, 1), top, not index or period.month.endswith("-01")))
            if period.limit:
                right = left + slot if index < len(shown) - 1 else WIDTH
                self.limit_path += f"M{left:.1f} {scale(float(period.limit) * factor)}H{right:.1f}"


def _us_factor(periods: Sequence[PeriodResult]) -> float:
    """The API gives each value in both units. A printed limit serves only when there is no value to draw."""
    pairs = [(each.value, each.value_us) for each in periods] + [(each.limit, each.limit_us) for each in periods]
    return next((float(us) / float(metric) for metric, us in pairs if metric and us and float(metric)), 1.0)
