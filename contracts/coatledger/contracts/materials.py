"""Formulations and lab results. All plants share them."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from coatledger.contracts.material_codes import Coded, CodeOf
from coatledger.contracts.shares import IngredientShare, Share
from coatledger.contracts.times import Day
from coatledger.contracts.values import (
    BALANCE,
    Bounds,
    Cell,
    DensityUnit,
    Keyword,
    Model,
    Name,
    NotNegative,
    Percent,
    Positive,
    Text,
    keyword,
    share_bounds,
    share_text,
)

# What plants call each kind. The parts of a two-part coating are coating, since each leaves solids in the film.
TRADE_KINDS = {
    "coating": "coatings paint primer topcoat top_coat basecoat base_coat clearcoat clear_coat enamel lacquer stain "
    "varnish powder powder_coat powder_coating powder_paint catalyst hardener activator curing_agent crosslinker "
    "primer_surfacer e_coat ecoat electrocoat backer glaze toner washcoat filler",
    "thinner": "thinners reducer diluent thinning_solvent retarder additive",
    "cleaning": "cleaner cleanup clean_up cleaning_material cleaning_solvent cleanup_solvent clean_up_solvent wash "
    "gun_wash wash_solvent purge purge_solvent flush line_flush",
    "ink": "inks",
    "adhesive": "adhesives glue",
    "sealer": "sealers sealant",
}
_KINDS = {name: kind for kind, names in TRADE_KINDS.items() for name in names.split()}
PER_VOLUME = ("voc_per_volume", "voc_less_water", "hap_per_volume")


def _kind(value: Any) -> Any:
    word = keyword(value)
    return _KINDS.get(word, word) if isinstance(word, str) else word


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
    BeforeValidator(_kind),
]
Basis = Annotated[Literal["supplier", "method_311", "method_24", "test", "alternative"], Keyword]


class MaterialRecord(Coded):
    log = "materials"
    identity = ("material", "effective", "basis")

    effective: Day | None = None
    basis: Basis = "supplier"
    code_of: CodeOf = None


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
    voc_per_volume: NotNegative | None = Field(None, description="VOC in a volume of it as packaged.")
    voc_per_volume_unit: DensityUnit | None = Field(None, description="If it is not the density's unit.")
    voc_less_water: NotNegative | None = Field(None, description="VOC in a volume less water and exempt compounds.")
    voc_less_water_unit: DensityUnit | None = Field(None, description="If it is not the density's unit.")
    hap_per_volume: NotNegative | None = Field(None, description="Organic HAP in a volume of it as packaged.")
    hap_per_volume_unit: DensityUnit | None = Field(None, description="If it is not the density's unit.")
    water_mass_pct: Share | None = None
    water_volume_pct: Share | None = None
    exempt_mass_pct: Share | None = Field(None, description="Compounds that are exempt from VOC, such as acetone.")
    exempt_volume_pct: Share | None = None
    reformulation: bool = Field(
        False, description="The supplier changed this very product, for every plant that uses its code."
    )

    def only_renames(self, old: Self) -> bool:
        """A lab result's name is among the facts of a doubt about it, so another name can undo a settlement.

        Nor is a name taken away freely: a file that lacks the column would erase them all.
        """
        is_named = self.basis == "supplier" and self.name is not None and self.name != old.name
        return is_named and self.model_dump(exclude={"name"}) == old.model_dump(exclude={"name"})

    def unit_of(self, column: str) -> str:
        """Of a density or a content per volume that the row gives."""
        return str(getattr(self, f"{column}_unit") or self.density_unit)

    @model_validator(mode="after")
    def _density_has_a_unit(self) -> Self:
        if self.density is not None and self.density_unit is None:
            raise ValueError("density needs a density_unit")
        if self.volatile_density is not None and self.volatile_density_unit is None:
            raise ValueError("volatile_density needs a volatile_density_unit")
        for column in PER_VOLUME:
            if getattr(self, column) is not None and not (getattr(self, f"{column}_unit") or self.density_unit):
                raise ValueError(f"{column} needs a {column}_unit, or a density_unit")
        return self


class Ingredient(Model):
    ingredient: Name
    cas: Annotated[Name, Cell("cas")] | None = None
    mass_pct: IngredientShare = Field(description="A number, a range, proprietary or balance.")
    raw_material: Name | None = None
    raw_material_pct: Share | None = None


def _balance(row: Ingredient, rows: Sequence[Ingredient]) -> str:
    """What the other rows of the same raw material, or of none, leave of it."""
    whole, others = Decimal(100), [each for each in rows if each is not row]
    beside = [
        each
        for each in others
        if (each.raw_material or each.raw_material_pct) == (row.raw_material or row.raw_material_pct)
    ]
    taken = [share_bounds(each.mass_pct) or Bounds(Decimal(0), whole, False) for each in beside]
    most = max(whole - sum(each.low for each in taken), Decimal(0))
    leaves_some_out = not row.raw_material and len(beside) < len(others)
    least = Decimal(0) if leaves_some_out else max(whole - sum(each.high for each in taken), Decimal(0))
    return share_text(Bounds(least, most, False))


class IngredientRow(Ingredient):
    """A row of the ingredients table. Rows with one identity are recorded together, as a composition."""

    material: Name
    effective: Day | None = None
    basis: Basis = "supplier"
    code_of: CodeOf = None


class Composition(MaterialRecord):
    """The whole list of ingredients of the formulation that has the same identity."""

    table = "ingredients"

    ingredients: tuple[Ingredient, ...] = Field(min_length=1, max_length=500)

    def row_count(self) -> int:
        return len(self.ingredients)

    @property
    def quantified(self) -> tuple[Ingredient, ...]:
        """Its ingredients, with a number or a range in place of each `balance`."""
        rows = self.ingredients
        return tuple(
            row.model_copy(update={"mass_pct": _balance(row, rows)}) if row.mass_pct == BALANCE else row for row in rows
        )


class Decision(Coded):
    """An engineer's finding on an ingredient that a data sheet withholds or does not identify."""

    table, log, identity = "decisions", "materials", ("material", "ingredient")

    ingredient: Name
    hap_mass_pct: Percent = Field(description="The organic HAP that it brings, as a percentage of the whole material.")
    reason: Text
    code_of: CodeOf = None
