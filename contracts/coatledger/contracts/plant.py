"""A plant as plant.yaml describes it. The rules decide which rules, options and measures exist."""

from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field

from coatledger.contracts.controls import Control as Control
from coatledger.contracts.controls import Sensor as Sensor
from coatledger.contracts.controls import Word
from coatledger.contracts.permit import PERMIT, Permit
from coatledger.contracts.quantities import Density, Efficiency, EmissionLimit, Hold, Ratio, Volume
from coatledger.contracts.record import Record
from coatledger.contracts.times import Day, Month, is_zone
from coatledger.contracts.values import Keyword, Model, Name, Number, PlantId, Positive, Text, optional, requires

_DISPLAY_NAME = "Shown beside the id, and may change freely."
Status = Annotated[Literal["existing", "new", "reconstructed"], Keyword]
_KNOWN_ZONE = requires(is_zone, "unknown time zone {!r}: use a name such as America/Chicago")


class Group(Model):
    """Operations that are judged together, under one option."""

    id: Name
    name: Name | None = optional(description=_DISPLAY_NAME)
    option: Word
    operations: tuple[Name, ...] = Field(min_length=1)
    start: Day | None = Field(None, alias="from")
    end: Day | None = Field(None, alias="to")
    subcategory: Word | tuple[Word, ...] | None = Field(None, description="With several, the strictest limit applies.")
    alternative_limit_approved: Day | None = Field(None, description="The day of an approval under 63.4890(b).")
    permit_limit: EmissionLimit | None = Field(None, description="A stricter limit than the rule's.")
    alternative: Annotated[Literal["predominant_activity", "facility_specific_limit"], Keyword] | None = optional(
        description="One limit for all of the source's coating, where its activities would each have their own."
    )


class Activity(Model):
    """Coating that would have another limit than its group's subcategory, were it not for an alternative."""

    subcategory: Word | None = None
    rule: Name | None = Field(None, description="If it is another than the source's.")
    status: Status | None = Field(None, description="Under that rule.")
    operations: tuple[Name, ...] = Field((), description="All of the source's, if none is named.")
    materials: tuple[Name, ...] = Field((), description="All that are used there, if none is named.")


class EmissionFactor(Model):
    """A test of how much of a coating's HAP is emitted: 63.4751(i)."""

    material: Name
    date: Day
    runs: tuple[Ratio, ...] = Field(min_length=3, max_length=3)
    method: Name | None = None


class Source(Model):
    id: Name
    rule: Name
    status: Status
    compliance_date: Day
    groups: tuple[Group, ...] = Field(min_length=1)
    emission_factors: tuple[EmissionFactor, ...] = ()
    elected_tests: tuple[Name, ...] = Field((), description="Under KK, materials whose tests count even when better.")
    activities: tuple[Activity, ...] = optional(())
    small_use_coatings: tuple[Name, ...] = optional((), description="Those claimed as exempt for their small volume.")


class RunningSignal(Model):
    """A tag whose readings say when an operation runs."""

    tag: Name
    above: Number = Field(Decimal(0), description="It runs while the value is above this.")
    holds_for: Hold = "15 min"


class TransferEfficiency(Model):
    efficiency: Efficiency
    date: Day | None = None
    material: Name | None = Field(None, description="All of the operation's coatings, if none is named.")


class ApprovedTransfer(TransferEfficiency):
    """A value that the agency allows in place of a rule's table."""

    approval: Name = Field(description="Who approved it, and in which document.")


class Operation(Model):
    """A coating line that is in no source, or more about one that a group names."""

    id: Name
    name: Name | None = optional(description=_DISPLAY_NAME)
    type: Word | None = None
    spray: Word | None = None
    transfer_efficiencies: tuple[TransferEfficiency, ...] = ()
    filter_efficiency: Efficiency | None = optional(description="Of its booth's filters, for particulate.")
    application: Word | None = optional(description="Under EE and MM, how it applies coating.")
    approved_transfer: tuple[ApprovedTransfer, ...] = optional(())
    design_volume: Volume | None = optional(description="Under MM, all the liquid in an electrodeposition system.")
    running_signal: RunningSignal | None = None


class AccountingMonth(Model):
    month: Month
    start: Day = Field(alias="from")
    end: Day = Field(alias="to")


class Recipe(Model):
    """A mix. Usage recorded under its id counts as usage of its components."""

    id: Name
    by: Annotated[Literal["volume", "mass"], Keyword]
    parts: dict[Name, Positive] = Field(min_length=1)
    density: Density | None = Field(None, description="Of the mix, if its usage is not recorded as `by` says.")


class Substance(Model):
    """An addition to the lists of organic HAP."""

    cas: Name
    name: Name
    counted_from: Literal["0.1 %", "1.0 %"] = "1.0 %"
    reported_as: Name | None = Field(None, description="The listed group that it belongs to, such as Glycol ethers.")


@lru_cache(1024)
def _undescribed(name: str) -> Operation:
    return Operation(id=name)


class Plant(Record):
    """A plant's sources, controls, tests and policies."""

    table, log, identity = "definition", "plants", ("plant",)

    company: Name
    plant: PlantId
    address: Text
    timezone: Annotated[Name, _KNOWN_ZONE]
    records_begin: Day
    records_end: Day | None = optional(description="The last day of operation, if the plant has closed or been sold.")
    sources: tuple[Source, ...] = ()
    controls: tuple[Control, ...] = ()
    credit_without_data: bool | None = None
    operations: tuple[Operation, ...] = ()
    accounting_months: tuple[AccountingMonth, ...] = ()
    recipes: tuple[Recipe, ...] = ()
    additional_hap: tuple[Substance, ...] = ()
    permit: Permit = Permit()
    material_codes: Annotated[Literal["corporate", "own"], Keyword] = optional(
        "corporate", description="With `own`, a code names this plant's material, whatever it names at another."
    )

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def own_code_of(self) -> str | None:
        """The `code_of` of its materials. None if it shares the corporation's codes."""
        return self.plant if self.material_codes == "own" else None

    @property
    def sensors(self) -> list[Sensor]:
        return [sensor for control in self.controls for sensor in control.sensors]

    @cached_property
    def _grouped_operations(self) -> frozenset[str]:
        return frozenset(name for source in self.sources for group in source.groups for name in group.operations)

    @cached_property
    def operation_names(self) -> frozenset[str]:
        return self._grouped_operations | {operation.id for operation in self.operations}

    @cached_property
    def permit_source(self) -> Source | None:
        """The operations that are in no source, as a source with no id, so that they are read like any others."""
        if not (operations := tuple(sorted(self.operation_names - self._grouped_operations))):
            return None
        group = Group(id=PERMIT, option="with_controls", operations=operations)
        source = Source(id=PERMIT, rule=PERMIT, status="existing", compliance_date=self.records_begin, groups=(group,))
        return source.model_copy(update={"id": ""})

    @property
    def counting_sources(self) -> tuple[Source, ...]:
        """Between them they have every operation."""
        return (*self.sources, *filter(None, (self.permit_source,)))

    @cached_property
    def group_names(self) -> frozenset[str]:
        """What has compliance periods: the groups, and the permit's limits and caps."""
        groups = (group.id for source in self.sources for group in source.groups)
        return frozenset((*groups, *(each.id for each in self.permit.limits_and_caps)))

    @cached_property
    def control_names(self) -> frozenset[str]:
        return frozenset(control.id for control in self.controls)

    @cached_property
    def sensor_tags(self) -> frozenset[str]:
        """Every tag that may have readings: the controls' sensors, and the operations' running signals."""
        signals = (operation.running_signal.tag for operation in self.operations if operation.running_signal)
        return frozenset((*signals, *(sensor.tag for sensor in self.sensors)))

    @cached_property
    def recipe_materials(self) -> frozenset[str]:
        """Materials that the plant uses through its recipes, and which no usage record need name."""
        return frozenset(material for recipe in self.recipes for material in recipe.parts)

    def stated(self) -> dict[str, Any]:
        """As a document, without what is left at its default."""
        return self.model_dump(mode="json", exclude_defaults=True)

    def operation(self, name: str) -> Operation:
        return next((operation for operation in self.operations if operation.id == name), None) or _undescribed(name)
