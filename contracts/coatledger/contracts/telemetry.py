"""Sensor readings, bypasses and monitor outages."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from coatledger.contracts.plant import Plant
from coatledger.contracts.record import Mismatch, Origin, Spanning, unknown
from coatledger.contracts.times import When
from coatledger.contracts.values import Keyword, Model, Name, Number, Text

CONTROL_STATES = ("bypass_open", "control_off")
LOW_PRODUCTION = "low_production"
"""A state of a control under 63.3167(b)(2), in which it stays in service."""
MAX_BATCH_READINGS = 50_000
MAX_PLACES = 40


class Outage(Spanning):
    """A period in which a control or a sensor was out of service: the periods table, but for `running`."""

    table, log, identity = "outages", "telemetry", ("subject", "state", "start")

    subject: Name
    state: Annotated[
        Literal[
            "bypass_open", "control_off", "calibration", "malfunction", "repair", "out_of_control", "low_production"
        ],
        Keyword,
    ]
    start: When
    end: When
    cause: Text | None = None

    def mismatches(self, plant: Plant) -> Iterator[Mismatch]:
        if self.state in (*CONTROL_STATES, LOW_PRODUCTION):
            return unknown("subject", "control", self.subject, plant.control_names)
        return unknown("subject", "sensor", self.subject, plant.sensor_tags)


class ReadingRow(Model):
    """A row of the readings table. Readings are stored in batches, never one by one."""

    time: When
    tag: Name
    value: Number | None = Field(None, description="May be empty when the quality is bad.")
    quality: Annotated[Literal["good", "bad"], Keyword] = "good"


class ReadingBatch(Model):
    """Readings of one sensor from one delivery, as four encoded columns. docs/storage.md gives the encoding."""

    tag: Name
    count: int = Field(ge=1, le=MAX_BATCH_READINGS)
    first_ms: int
    last_ms: int
    places: int = Field(ge=0, le=MAX_PLACES, description="A reading is its stored integer over ten to this power.")
    times: str
    values: str
    qualities: str
    rows: str
    origin: Origin | None = None
    reason: Text | None = None
    replaces: tuple[int, ...] = Field((), description="The positions of the batches whose readings it corrects.")


class GatheredReadings(Model):
    """Live readings that one sender brought in many small requests. A column holds each sensor's run in turn."""

    tags: tuple[Name, ...] = Field(min_length=1, description="The sensor of each run.")
    counts: tuple[Annotated[int, Field(ge=1)], ...]
    places: tuple[Annotated[int, Field(ge=0, le=MAX_PLACES)], ...]
    first_ms: int
    last_ms: int
    times: str
    values: str
    qualities: str
    next_ms: int | None = Field(None, description="Current readings that arrive after this event wait until then.")

    @model_validator(mode="after")
    def _runs_agree(self) -> Self:
        if not len(self.tags) == len(self.counts) == len(self.places) or sum(self.counts) > MAX_BATCH_READINGS:
            raise ValueError(f"each run needs a tag, a count and places, and all hold {MAX_BATCH_READINGS} at most")
        return self
