"""What reports need beyond the verdicts, in one shape for every rule. Numbers are decimal strings in metric units."""

from datetime import date
from typing import Literal

from pydantic import Field

from coatledger.contracts.settlements import DoubtLine
from coatledger.contracts.values import Model, optional


class Term(Model):
    """One term of a period's equations. Terms come in the order of working, the result last."""

    symbol: str
    label: str
    value: str | None
    unit: str | None = None
    formula: str | None = None
    citation: str | None = None
    subject: str | None = Field(None, description="The month, operation, control or material that it is about.")


class MaterialLine(Model):
    """One formulation of one material, as used on one operation in one month. Fractions are shares of 1."""

    month: str
    operation: str
    material: str
    name: str | None = None
    kind: str | None = None
    effective: date | None = Field(None, description="The day from which these properties apply.")
    hap_basis: str | None = None
    volume_l: str | None = None
    mass_kg: str | None = None
    was_used: bool = Field(True, description="Some of it stayed out, whatever returns make of the net amount.")
    density_kg_l: str | None = None
    hap_fraction: str | None = None
    compounds: dict[str, str] = Field(default_factory=dict, description="The mass fraction of each HAP that counts.")
    solids_volume_fraction: str | None = None
    solids_mass_fraction: str | None = None
    volatile_fraction: str | None = None
    volatile_organic_fraction: str | None = None
    voc_fraction: str | None = None
    compound_fraction: str | None = optional(description="Of the one compound that its option limits.")
    counted_share: str = Field("1", description="An emission factor; 0 for reclaimed material that is left out.")
    transfer_efficiency: str | None = None
    credited_share: str | None = Field(None, description="The share of it that was used while a control earned credit.")
    control_efficiency: str | None = Field(None, description="The overall efficiency that the credited share earned.")
    hap_kg: str | None = Field(None, description="Mass times HAP fraction times counted share.")
    solids_l: str | None = Field(None, description="Used, or deposited where there is a transfer efficiency.")


class Mix(Model):
    """A coating as it was applied. If its worst batch is what was judged, the lines are that batch's."""

    name: str
    materials: tuple[MaterialLine, ...]


class WasteLine(Model):
    id: str
    month: str
    operation: str
    hap_kg: str = Field(description="The part of it that falls to this period.")
    tsdf: str | None = None
    manifest: str | None = None
    control_efficiency: str | None = Field(None, description="The CE x DRE at which it also lowers the reduction.")
    amount: str | None = Field(None, description="Of the waste itself, with its unit, as recorded.")
    hap_mass_pct: str | None = None
    shipped: date | None = None


class CarriedLine(Model):
    """Totals that stand for a month before the plant's records begin."""

    month: str
    emitted_kg: str
    solids_l: str | None = None


class BlendedLimit(Model):
    """The limit for a control that may rest: what is used without it meets one, and the rest the laxer of two."""

    uncontrolled: str
    controlled: str
    reduction: str


class Equation(Model):
    """How a period's value follows from its lines, so that a reader can work it out again. Its unit scales it."""

    result: Literal["ratio", "efficiency", "highest", "highest_mix"] = Field(
        "ratio", description="Emitted over the divisor, 1 less that, or the highest of one material or of one mix."
    )
    pollutant_fraction: str = Field("hap_fraction", description="The field of a line that gives its pollutant.")
    per: Literal["solids_l", "volume_l", "mass_kg", "pollutant_kg"] | None = Field(
        description="The amount of each line that makes up the divisor. With none, the value is the mass emitted."
    )
    per_fraction: str | None = Field(None, description="The field of a line that gives the part of that which counts.")
    by_month: bool = Field(False, description="Emissions stop at zero in each month, and not only in the whole.")
    never_negative: bool = Field(False, description="They stop at zero even where returns alone exceed what was used.")
    solvents_hold_none: bool = Field(False, description="So the highest content is that of a coating.")
    approved_symbol: str | None = Field(None, description="That of the terms that give further approved credit.")
    limit: BlendedLimit | None = None


class Calculation(Model):
    """The working of the period that has the same group, start and end."""

    group: str
    start: date
    end: date
    operations: tuple[str, ...]
    terms: tuple[Term, ...]
    materials: tuple[MaterialLine, ...]
    mixes: tuple[Mix, ...] = optional(())
    waste: tuple[WasteLine, ...] = ()
    carried: tuple[CarriedLine, ...] = ()
    doubts: tuple[DoubtLine, ...] = ()
    equation: Equation | None = Field(None, description="Null if the lines do not give the value, and in early events.")


class OperatingLimit(Model):
    tag: str
    measures: str
    limit_is: Literal["minimum", "maximum"]
    value: str
    unit: str
    citation: str


class PerformanceSummary(Model):
    date: date
    protocol: str | None
    capture_pct: str | None
    capture_runs_pct: tuple[str, ...]
    destruction_pct: str | None
    destruction_runs_pct: tuple[str, ...]
    limits: tuple[OperatingLimit, ...]
    terms: tuple[Term, ...] = ()


class SensorHours(Model):
    tag: str
    measures: str
    unit: str
    description: str | None = None
    downtime_hours: str = Field(description="Active time with no valid reading, excused or not.")
    excused_hours: str
    beyond_limit_hours: str


class OutOfService(Model):
    """A row of the periods table, cut to the month."""

    subject: str
    state: str
    start: str
    end: str
    hours: str = Field(description="The control's active hours within it.")
    cause: str | None = None


class ControlHours(Model):
    control: str
    type: str
    operations: tuple[str, ...]
    by_balance: bool = Field(False, description="In this month it is credited by a liquid balance, and not by a test.")
    active_hours: str
    bypass_hours: str
    off_hours: str
    beyond_limit_hours: str = Field(description="Time in which any sensor was beyond its limit, counted once.")
    downtime_hours: str = Field(description="Time in which any sensor was down or lacking, counted once.")
    sensors: tuple[SensorHours, ...]
    tests: tuple[PerformanceSummary, ...] = Field(description="Those in force at some time in the month.")
    outages: tuple[OutOfService, ...]


class Excess(Model):
    """More about the deviation that has the same kind, subject and start."""

    kind: str
    subject: str
    start: str
    equipment: tuple[str, ...]
    pollutant: str
    excess_kg: str | None
    method: str


class Emission(Model):
    """A month's emissions. Each operation is counted under one source only, so a plant's sources add up."""

    month: str
    pollutant: Literal["voc", "total_hap", "hap"]
    compound: str | None = Field(None, description="For `hap`. None stands for HAP that no ingredient list names.")
    used_kg: str
    emitted_kg: str
    complete: bool = Field(description="If not, data is missing and the masses are lower bounds.")


class InventoryLine(Model):
    """What one operation, or one other emission unit, used and emitted of one thing in one month."""

    month: str
    operation: str
    pollutant: str = Field(description="voc, total_hap, hap, compound, particulate, nox, co or so2.")
    compound: str | None = Field(None, description="For `hap`, None stands for HAP that no ingredient list names.")
    cas: str | None = None
    used_kg: str
    emitted_kg: str
    complete: bool = Field(description="If not, data is missing and the masses are lower bounds.")


class Workings(Model):
    operating_hours: str = Field("0", description="Time in the month in which any of the source's operations ran.")
    assumed_hours: str | None = Field(
        None, description="The part of operating_hours that no running time supports: it is inferred from usage."
    )
    calculations: tuple[Calculation, ...] = ()
    controls: tuple[ControlHours, ...] = ()
    excesses: tuple[Excess, ...] = ()
    emissions: tuple[Emission, ...] = ()
    further_emissions: tuple[Emission, ...] = Field(
        (), description="What the inventory has beyond those: traces below a rule's thresholds, and other units."
    )
    inventory: tuple[InventoryLine, ...] = ()
