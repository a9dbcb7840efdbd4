"""A compliance option: which method judges it, on what, over which window, and against which limit."""

from typing import Literal, get_args

from pydantic import Field

from coatledger.contracts.materials import Kind
from coatledger.contracts.values import Model
from coatledger.contracts.workings import BlendedLimit

ALL_KINDS: frozenset[str] = frozenset(get_args(get_args(Kind)[0]))
Pollutant = Literal["organic HAP", "VOC"]
Denominator = Literal["solids_volume", "deposited_solids", "solids_mass", "material_mass", "volatile_mass", "pollutant"]
Role = Literal[
    "result",
    "content",
    "used",
    "coatings",
    "thinners",
    "cleaning",
    "waste",
    "before_controls",
    "credited",
    "uncredited",
    "reduction",
    "recovery",
    "approved_reduction",
    "after_controls",
    "denominator",
]
"""The place that a figure has in a method."""


class Term(Model):
    """What a rule calls one figure of a method, and where it defines it. The method supplies what is left out."""

    symbol: str | None = None
    label: str | None = None
    formula: str | None = None
    citation: str | None = None
    notes: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    """The names, in docs/method.md, of the readings of the rule that the figure rests on."""


class Option(Model):
    method: str
    """One in rules/methods, or one of the rule's own in rules/subparts."""
    pollutant: Pollutant = "organic HAP"
    compound: str | None = None
    """The one HAP that it limits, by its listed name."""
    denominator: Denominator | None = None
    divides_by_coatings_only: bool = False
    """A mass of solids leaves out those of thinners and additives, as a volume of solids always does."""
    result: Literal["ratio", "percent", "efficiency", "mass", "highest", "highest_mix", "other"] = "ratio"
    """What its value is: emitted / denominator, 100 times that, 100 less that, the mass emitted, the highest
    content of one material or of one mix, or something that the lines of materials do not give."""
    window: Literal["day", "month", "rolling_12_months"] = "month"
    reaches_before_group: bool = False
    """Its window is not cut at its group's first day, which would let a total start again from nothing."""
    limit: str
    """A key among the rule's limits, in which `{status}` is new or existing and `{subcategory}` is the group's."""
    approved_limit: str | None = None
    """The key for a new source, once its alternative limit is approved."""
    calculated_limit: bool = False
    blended_limit: BlendedLimit | None = None
    """The keys of the limits that a calculated one is blended from."""
    kinds: frozenset[str] = ALL_KINDS
    """The kinds of material that it judges."""
    controlled: bool = False
    controls_may_rest: bool = False
    exclusive: bool = True
    """No other exclusive option may judge the same material on the same operation at the same time."""
    plant_wide: bool = False
    """It judges every operation of the plant, whichever its group names."""
    waste: Literal["ignored", "deducted", "deducted_and_uncredited"] = "ignored"
    """The last also takes waste off the mass that earns a control's credit."""
    leaves_out_reclaimed: bool = False
    emission_factors: bool = False
    """A coating's tested emission factor multiplies its HAP."""
    solvents_hold_none: bool = False
    """Where each material is judged, thinners and cleaning materials may hold none of the pollutant."""
    terms: dict[Role, Term] = Field(default_factory=dict)

    @property
    def period_months(self) -> int:
        """How many months a compliance period reaches over."""
        return 12 if self.window == "rolling_12_months" else 1

    @property
    def limited(self) -> str:
        return self.compound.lower() if self.compound else self.pollutant

    def term(self, role: Role) -> Term:
        return self.terms.get(role, Term())
