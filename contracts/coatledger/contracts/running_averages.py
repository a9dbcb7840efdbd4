"""Where the average of a sensor is heading, before its period is over. It is advice, and decides no verdict."""

from typing import Literal

from pydantic import Field

from coatledger.contracts.times import MINUTE_MS
from coatledger.contracts.values import Model

FRESH_MS = 30 * MINUTE_MS
"""An older reading says nothing of the present, unless the sensor's values hold."""
AveragingPeriod = Literal["block", "rolling", "day", "sustained"]


class RunningAverage(Model):
    control: str
    tag: str
    averaging: AveragingPeriod = Field(description="`sustained` is a drop that deviates if it lasts past `end`.")
    start: str
    end: str
    unit: str
    limit: str
    limit_is: Literal["minimum", "maximum"]
    average: str = Field(description="From `start` until now.")
    latest: str = Field(description="What the sensor reads now: the median of its last 90 seconds.")
    projected: str = Field(description="The average at `end`, if the line runs on and the sensor stays at `latest`.")
    heading_past: bool = Field(description="On this course it will be a deviation.")
