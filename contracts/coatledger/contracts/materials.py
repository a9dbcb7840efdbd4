"""Formulations and lab results. All plants share them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from coatledger.contracts.record import Record
from coatledger.contracts.times import Day
from coatledger.contracts.values import Cell, DensityUnit, Keyword, Model, Name, Percent, Positive, Share, Text

Kind = Annotated[
    Literal[
        "coating",
        "ink",
        "adhesive",
        "sealer",
        "deadener",
        "glass_bonding_primer",
        "glass_bonding_adhesive",
        "thinner",
        "cleaning",
    ],
    Keyword,
]
Basis = Annotated[Literal["supplier", "method_311", "method_24", "test", "alternative"], Keyword]


class MaterialRecord(Record):
    log = "materials"
    identity = ("material", "effective", "basis")

    material: Name
    effective: Day | None = None
    basis: Basis = "supplier"

    def about(self) -> str:
        return self.material


class Formulation(MaterialRecord):
    """A supplier's data on a material from some date, or the result of a test of it."""

    table = "materials"

    name: Text | None = None
    kind: Kind
    density: Positive | None = None
    density_unit: DensityUnit | None = None
    solids_volume_pct: Share | None = None
    solids_mass_pct: Share | None = None
    volatile_mass_pct: Share | None = None
    volatile_organic_mass_pct: Share | None = None
    voc_mass_pct: Share | None = None
    hap_mass_pct: Share | None = None
    volatile_density: Positive | None = Field(None, description="Of its volatile matter, to work out its solids.")
    volatile_density_unit: DensityUnit | None = None
    hap_emitted_mass_pct: Share | None = Field(None, description="Of a reactive adhesive: the HAP that it gives off.")

    @model_validator(mode="after")
    def _density_has_a_unit(self) -> Self:
        if self.density is not None and self.density_unit is None:
            raise ValueError("density needs a density_unit")
        if self.volatile_density is not None and self.volatile_density_unit is None:
            raise ValueError("volatile_density needs a volatile_density_unit")
        return self


class Ingredient(Model):
    ingredient: Name
    cas: Annotated[Name, Cell("cas")] | None = None
    mass_pct: Share
    raw_material: Name | None = None
    raw_material_pct: Share | None = None


class IngredientRow(Ingredient):
    """A row of the ingredients table. Rows with one identity are recorded together, as a composition."""

    material: Name
    effective: Day | None = None
    basis: Basis = "supplier"


class Composition(MaterialRecord):
    """The whole list of ingredients of the formulation that has the same identity."""

    table = "ingredients"

    ingredients: tuple[Ingredient, ...] = Field(min_length=1, max_length=500)

    def row_count(self) -> int:
        return len(self.ingredients)


class Decision(Record):
    """An engineer's finding on an ingredient that a data sheet withholds or does not identify."""

    table, log, identity = "decisions", "materials", ("material", "ingredient")

    material: Name
    ingredient: Name
    hap_mass_pct: Percent = Field(description="The organic HAP that it brings, as a percentage of the whole material.")
    reason: Text

    def about(self) -> str:
        return self.material
