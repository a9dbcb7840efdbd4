"""A plant as plant.yaml describes it. The rules decide which rules, options and measures exist."""

from functools import cached_property
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, Field

from coatledger.contracts.record import Record
from coatledger.contracts.times import Day
from coatledger.contracts.values import Keyword, Model, Name, PlantId, Text


def _zone_name(name: str) -> str:
    if name not in available_timezones():
        raise ValueError(f"unknown time zone {name!r}: use a name such as America/Chicago")
    return name


class Group(Model):
    id: Name
    option: Name
    operations: tuple[Name, ...] = Field(min_length=1)
    start: Day | None = Field(None, alias="from")
    end: Day | None = Field(None, alias="to")
    subcategory: Name | None = None


class Source(Model):
    id: Name
    rule: Name
    status: Annotated[Literal["existing", "new", "reconstructed"], Keyword]
    compliance_date: Day
    groups: tuple[Group, ...] = Field(min_length=1)


class Sensor(Model):
    tag: Name
    measures: Name
    unit: Name


class Control(Model):
    id: Name
    type: Name
    serves: tuple[Name, ...] = Field(min_length=1)
    sensors: tuple[Sensor, ...] = ()
    tests: tuple[dict[str, Any], ...] = ()


class Plant(Record):
    """A plant's sources, controls, tests and policies."""

    table, log, identity = "definition", "plants", ("plant",)

    company: Name
    plant: PlantId
    address: Text
    timezone: Annotated[Name, AfterValidator(_zone_name)]
    records_begin: Day
    sources: tuple[Source, ...] = Field(min_length=1)
    controls: tuple[Control, ...] = ()
    credit_without_data: bool | None = None

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @cached_property
    def operation_names(self) -> frozenset[str]:
        return frozenset(name for source in self.sources for group in source.groups for name in group.operations)

    @cached_property
    def control_names(self) -> frozenset[str]:
        return frozenset(control.id for control in self.controls)

    @cached_property
    def sensor_tags(self) -> frozenset[str]:
        return frozenset(sensor.tag for control in self.controls for sensor in control.sensors)
