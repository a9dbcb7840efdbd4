"""Usage that is measured by difference, declared as a total, carried in or held for review."""

from collections.abc import Iterator
from datetime import UTC, tzinfo
from typing import Annotated, Self

from pydantic import Field, model_validator

from coatledger.contracts.permit import pollutant_among
from coatledger.contracts.plant import Plant
from coatledger.contracts.record import Mismatch, Monthly, OfOperation, Spanning, unknown
from coatledger.contracts.times import Month, When, Window, window_between
from coatledger.contracts.units import UNITS
from coatledger.contracts.values import AmountUnit, ContentUnit, MassUnit, Name, NotNegative, Number, Text


class Count(OfOperation):
    """A level read at an instant. A `time` that is a day or a month means its end."""

    log = "usage"

    operation: Name
    material: Name
    time: When
    unit: AmountUnit
    last: bool = Field(False, description="No later count will follow, so none is missing.")

    def about(self) -> str:
        return self.material

    def window(self, zone: tzinfo = UTC) -> Window:
        instant_ms = window_between(self.time, self.time, zone).end_ms
        return Window(instant_ms - 1, instant_ms)


class Inventory(Count):
    """Stock at an operation. Usage is the last count, plus what was received, less this count."""

    table, identity = "inventory", ("operation", "material", "time")

    on_hand: NotNegative
    received: Number = Field(description="Since the count before, less anything sent back.")


class MeterReading(Count):
    """A cumulative meter. Usage is the rise since the reading before."""

    table, identity = "meters", ("meter", "time")

    meter: Name
    reading: NotNegative
    reset_at: NotNegative | None = Field(None, description="What it showed when it last went back to zero, if it did.")


class DeclaredTotal(Monthly, OfOperation):
    """What a sender says that a month's usage of a material adds up to."""

    table, log, identity = "totals", "usage", ("month", "material", "operation")

    month: Month
    material: Name
    operation: Name | None = Field(None, description="The whole plant, if none is named.")
    quantity: Number
    unit: AmountUnit


class Held(Spanning, OfOperation):
    """A row of an export that needs a person's decision.

    It keeps its period incomplete until it is voided, or a usage row with the same id is recorded for that time.
    """

    table, log, identity = "held", "usage", ("id",)

    id: Name
    start: When
    end: When | None = None
    operation: Name | None = Field(None, description="It may be any operation, if none is named.")
    material: Name | None = None
    quantity: Number | None = None
    unit: Name | None = None
    why: Text
    raw: Text = Field(description="The row's cells, as `header=value; ...`.")


class OtherEmission(Monthly):
    """What something other than a coating operation emitted in a month, such as an oven's burners."""

    table, log, identity = "other_emissions", "usage", ("emitter", "month", "pollutant")

    emitter: Name = Field(description="The plant's own name for it.")
    month: Month
    pollutant: Annotated[Name, pollutant_among("voc", "total_hap", "particulate", "nox", "co", "so2")] = Field(
        description="voc, total_hap, particulate, nox, co, so2, or a CAS number."
    )
    compound: Name | None = Field(None, description="The name that goes with a CAS number.")
    mass: NotNegative
    unit: MassUnit

    def mismatches(self, plant: Plant) -> Iterator[Mismatch]:
        if self.emitter in plant.operation_names:
            yield "emitter", f"{self.emitter!r} is an operation, whose emissions come from its usage: name it apart"


class CarriedIn(Monthly):
    """A group's or a cap's totals for a month before the plant's records begin, from the records kept until then."""

    table, log, identity = "carried_in", "usage", ("group", "month")

    group: Name
    month: Month
    emitted: NotNegative = Field(description="HAP after waste and controls; for a cap, its pollutant.")
    emitted_unit: AmountUnit = Field(description="A mass. Only a cap on usage may take a volume.")
    used: NotNegative | None = Field(None, description="For area_source: HAP before waste and controls.")
    solids: NotNegative | None = None
    solids_unit: AmountUnit | None = Field(None, description="Of volume or of mass, as the limit has its solids.")
    highest_content: NotNegative | None = Field(None, description="Under the compliant material option.")
    highest_content_unit: ContentUnit | None = Field(None, description="Per volume or per mass, as the limit is.")

    @model_validator(mode="after")
    def _numbers_have_units(self) -> Self:
        for name in ("solids", "highest_content"):
            if getattr(self, name) is not None and getattr(self, f"{name}_unit") is None:
                raise ValueError(f"{name} needs a {name}_unit")
        return self

    def mismatches(self, plant: Plant) -> Iterator[Mismatch]:
        yield from unknown("group", "group", self.group, plant.group_names)
        is_usage = any((cap.id, cap.pollutant) == (self.group, "usage") for cap in plant.permit.caps)
        if UNITS[self.emitted_unit].dimension != "mass" and not is_usage:
            yield "emitted_unit", f"{self.emitted_unit} is no mass, and only a cap on usage takes a volume"
        if self.window(plant.zone).start_ms >= window_between(str(plant.records_begin), None, plant.zone).start_ms:
            yield "month", f"{self.month} does not start before records_begin, {plant.records_begin}: record its usage"
