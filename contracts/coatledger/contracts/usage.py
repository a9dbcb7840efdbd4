"""Material used, waste, recovered solvent and running time."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from coatledger.contracts.densities import impossible_density
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import refusal
from coatledger.contracts.record import Mismatch, Monthly, OfOperation, Record, Spanning, unknown
from coatledger.contracts.shares import Share
from coatledger.contracts.times import Day, Month, When
from coatledger.contracts.units import UNITS, to_base, unit_symbol
from coatledger.contracts.values import (
    WITHHELD,
    AmountUnit,
    DensityUnit,
    Keyword,
    Name,
    NotNegative,
    Number,
    Positive,
    Text,
    share_bounds,
)

_WASTE_AMOUNT = frozenset(("quantity", "quantity_unit", "hap_mass_pct", "density", "density_unit"))
_WASTE_ROUNDING = Fraction("1.05")


class Usage(Spanning, OfOperation):
    """A quantity of one material used on one operation. A negative quantity is a return."""

    table, log, identity = "usage", "usage", ("id",)
    remarks = ("order", "lot", "note")

    id: Name
    operation: Name
    material: Name
    start: When
    end: When | None = None
    quantity: Number
    unit: AmountUnit
    reclaimed: bool = Field(False, description="It was reclaimed on site, and is being used again.")
    added_to: Name | None = Field(None, description="The ink, coating or recipe that it was mixed into.")
    reverses: Name | None = Field(None, description="The id of the row that this one takes back, in that row's period.")
    order: Name | None = None
    lot: Name | None = None
    note: Text | None = None

    def about(self) -> str:
        return self.material

    def likeness(self) -> tuple[object, ...]:
        """What a row that is typed shares with the same usage from elsewhere, whose id and time of day may differ."""
        return self.operation, self.material, self.start[:10], self.quantity, self.unit


class Waste(Monthly, OfOperation):
    """Organic HAP in waste sent, or set aside, for a treatment, storage and disposal facility."""

    table, log, identity = "waste", "usage", ("id",)

    id: Name
    operation: Name
    month: Month = Field(description="That of the shipment, unless the waste was set aside earlier.")
    hap_mass: NotNegative | None = Field(None, description="Or give the waste's quantity and its share of HAP.")
    unit: AmountUnit | None = None
    tsdf: Text | None = None
    manifest: Text | None = None
    quantity: NotNegative | None = Field(None, description="Of the waste itself. A volume needs its density.")
    quantity_unit: AmountUnit | None = Field(None, description="If it is not the unit above.")
    hap_mass_pct: Share | None = Field(None, description="Of a range, the lower end counts.")
    density: Positive | None = None
    density_unit: DensityUnit | None = None
    shipped: Day | None = None

    @model_validator(mode="before")
    @classmethod
    def _month_of_shipment(cls, cells: Any) -> Any:
        if isinstance(cells, dict) and not cells.get("month") and cells.get("shipped"):
            return cells | {"month": str(cells["shipped"]).strip()[:7]}
        return cells

    @model_validator(mode="after")
    def _gives_its_hap(self) -> Self:
        if self.hap_mass is not None:
            if self.unit is None:
                raise ValueError("hap_mass needs a unit")
            unit_symbol(self.unit, "mass")
        elif self._hap_in_quantity_kg(self.hap_mass_pct) is None:
            raise ValueError(refusal("required.waste_amount"))
        return self

    def _hap_in_quantity_kg(self, hap_mass_pct: str | None) -> tuple[Fraction, Fraction] | None:
        """The least and the most."""
        unit, share = self.quantity_unit or self.unit, share_bounds(hap_mass_pct or WITHHELD)
        if self.quantity is None or unit is None or share is None:
            return None
        waste_kg = to_base(self.quantity, unit)
        if UNITS[unit].dimension == "volume":
            if self.density is None or self.density_unit is None:
                return None
            waste_kg *= to_base(self.density, self.density_unit)
        return waste_kg * Fraction(share.low) / 100, waste_kg * Fraction(share.high) / 100

    @property
    def hap_kg(self) -> Fraction:
        """An allowance, so the worse end of a range is the lower."""
        if self.hap_mass is not None and self.unit:
            return to_base(self.hap_mass, self.unit)
        return min(self._hap_in_quantity_kg(self.hap_mass_pct) or (Fraction(0),))

    @property
    def amount(self) -> str | None:
        return None if self.quantity is None else f"{self.quantity:f} {self.quantity_unit or self.unit}"

    @property
    def unread_by_rules(self) -> frozenset[str]:
        return frozenset(("shipped", *(() if self.hap_mass is None else _WASTE_AMOUNT)))

    def mismatches(self, plant: Plant) -> Iterator[Mismatch]:
        yield from super().mismatches(plant)
        if cause := impossible_density(self.density, self.density_unit):
            yield "density", cause
        if self.shipped and str(self.shipped)[:7] < self.month:
            yield "month", f"{self.month} is after the waste was shipped, on {self.shipped}"
        if (held := self._hap_in_quantity_kg(self.hap_mass_pct)) and self.hap_kg > held[1] * _WASTE_ROUNDING:
            yield "hap_mass", f"is more than the {self.hap_mass_pct} % of {self.amount} that the row also gives"
        elif (whole := self._hap_in_quantity_kg("100")) and self.hap_kg > whole[1] * _WASTE_ROUNDING:
            yield "hap_mass", f"is more than the {self.amount} of waste that holds it"


class Recovery(Monthly):
    """Volatile organic matter that a solvent recovery system recovered in a month."""

    table, log, identity = "recovery", "usage", ("control", "month")

    control: Name
    month: Month
    quantity: NotNegative
    unit: AmountUnit
    density: Positive | None = None
    density_unit: DensityUnit | None = None

    @model_validator(mode="after")
    def _volume_has_a_density(self) -> Self:
        if UNITS[self.unit].dimension == "volume" and (self.density is None or self.density_unit is None):
            raise ValueError("a recovered volume needs a density and a density_unit")
        return self

    @property
    def impossibility(self) -> str | None:
        is_volume = UNITS[self.unit].dimension == "volume"
        return impossible_density(self.density, self.density_unit, of_solvent=True) if is_volume else None

    def mismatches(self, plant: Plant) -> Iterator[Mismatch]:
        yield from unknown("control", "control", self.control, plant.control_names)
        if cause := self.impossibility:
            yield "density", cause


class Running(Spanning):
    """A period in which an operation ran: the rows of the periods table whose state is `running`."""

    table, log, identity = "running", "usage", ("subject", "state", "start")

    subject: Name
    state: Annotated[Literal["running"], Keyword]
    start: When
    end: When
    cause: Text | None = None

    def mismatches(self, plant: Plant) -> Iterator[Mismatch]:
        return unknown("subject", "operation", self.subject, plant.operation_names)


class MaterialUse(Record):
    """The plant has used this material. It tells the materials service whose results a change would move."""

    table, log, identity = "material_uses", "uses", ("material",)

    material: Name

    def about(self) -> str:
        return self.material
