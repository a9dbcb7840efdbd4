"""Capture systems and control devices, with their sensors and performance tests, as plant.yaml describes them."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from coatledger.contracts.quantities import Concentration, Duration, Efficiency, Flow, Hold, Mass, Ratio
from coatledger.contracts.times import Day
from coatledger.contracts.values import Keyword, Model, Name, Number, Text, optional, parse_decimal

Word = Annotated[Name, Keyword]
"""A name that the rules know, such as an option or a measure."""


class Sensor(Model):
    tag: Name
    name: Name | None = optional(description="Shown beside the tag, and may change freely.")
    measures: Word
    unit: Name = Field("state", description="Signals, which are 0 or not 0, need none.")
    description: Text | None = None
    limit_is: Annotated[Literal["minimum", "maximum"], Keyword] | None = Field(
        None, description="For a concentrator's pressure drop, or an approved alternative parameter."
    )
    approval: Text | None = Field(None, description="The approval of an alternative parameter under 63.8(f).")
    replaces: tuple[Word, ...] = Field((), description="The measures that an approved alternative stands in for.")
    inward_is: Annotated[Literal["positive", "negative"], Keyword] = Field(
        "positive", description="The sign that an enclosure's sensor shows while air flows in."
    )
    holds_for: Hold | None = Field(None, description="A value holds until the next, for at most this long.")
    between_readings: Annotated[Literal["step", "linear"], Keyword] = "step"
    fault_values: tuple[Number, ...] = Field((), description="Values that the recorder writes in place of a reading.")
    plausible_min: Number | None = None
    plausible_max: Number | None = None


class GasStream(Model):
    flow: Flow
    concentration: Concentration


class CaptureRun(Model):
    duration: Duration
    captured: Mass | None = None
    uncaptured: Mass | None = None
    used: Mass | None = None
    efficiency: Ratio | None = Field(None, description="The run's result, under an alternative protocol.")
    inlets: tuple[GasStream, ...] = Field((), description="Streams that enter the device, under `gas_streams`.")
    direct: tuple[GasStream, ...] = Field((), description="Streams emitted directly, under `gas_streams`.")


class Capture(Model):
    efficiency: Efficiency | None = None
    protocol: Word | None = None
    runs: tuple[CaptureRun, ...] = Field((), max_length=100)
    production_run: Duration | None = Field(None, description="The time that one part takes from start to end.")


class DestructionRun(Model):
    duration: Duration
    inlets: tuple[GasStream, ...] = Field(min_length=1)
    outlets: tuple[GasStream, ...] = Field(min_length=1)


class Destruction(Model):
    efficiency: Efficiency | None = None
    runs: tuple[DestructionRun, ...] = Field((), max_length=100)


class TimedReading(Model):
    """A value recorded during a test, and how long it stood."""

    value: Number
    duration: Duration


def _one_kind_of_reading(value: Any) -> Any:
    """Chosen here, or a mistyped reading would be refused once as each kind."""
    return TimedReading.model_validate(value) if isinstance(value, dict | TimedReading) else parse_decimal(value)


class PerformanceTest(Model):
    """A test that leaves out `capture` or `destruction` keeps that half of the test before it."""

    date: Day
    capture: Capture | None = None
    destruction: Destruction | None = None
    readings: dict[Name, tuple[Annotated[Number | TimedReading, BeforeValidator(_one_kind_of_reading)], ...]] = Field(
        default_factory=dict
    )
    limits: dict[Name, Name] = Field(default_factory=dict)


class ApprovedEfficiency(Model):
    """Efficiencies that the Administrator approved for material used during deviations: 63.3161(p)."""

    start: Day = Field(alias="from")
    end: Day = Field(alias="to")
    capture: Efficiency
    destruction: Efficiency
    approval: Text


class Control(Model):
    """A capture system with its device, or with several devices in series that are tested as one."""

    id: Name
    name: Name | None = optional(description="Shown beside the id, and may change freely.")
    type: Word
    followed_by: tuple[Word, ...] = Field((), description="The types of the devices after the first.")
    serves: tuple[Name, ...] = Field(min_length=1)
    start: Day | None = Field(None, alias="from")
    end: Day | None = Field(None, alias="to")
    sensors: tuple[Sensor, ...] = ()
    tests: tuple[PerformanceTest, ...] = ()
    liquid_balance: bool | None = Field(None, description="Whether a monthly liquid-liquid balance gives its credit.")
    inspection_plan: bool = Field(
        False, description="A catalytic oxidizer is under an inspection and maintenance plan."
    )
    downdraft_booth: bool = Field(
        False, description="It serves a downdraft booth, which under IIII has no capture limit."
    )
    intermittent: bool = Field(False, description="Under KK, its work stations may be run in bypass mode.")
    parallel: bool = Field(False, description="It captures another part of an operation that a second control serves.")
    approved_during_deviations: tuple[ApprovedEfficiency, ...] = ()

    def recovers_by(self, types: tuple[str, ...]) -> bool:
        """Whether one of its devices is of these types, and none destroys what it could have recovered."""
        devices = (self.type, *self.followed_by)
        return any(each in types for each in devices) and not any(each.endswith("oxidizer") for each in devices)
