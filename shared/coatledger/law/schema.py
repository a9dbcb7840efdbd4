"""What a rule.toml holds: a rule's options, limits, monitoring and testing, each with its citation."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from coatledger.contracts.controls import Control
from coatledger.contracts.permit import PERMIT
from coatledger.contracts.plant import Group, Operation, Source, TransferEfficiency
from coatledger.contracts.values import Model
from coatledger.law.option import ALL_KINDS, Denominator, Option, Pollutant

_EMISSION_MONITORS = ("inlet_concentration", "outlet_concentration", "inlet_flow", "outlet_flow")
CONTROL_SETTINGS = ("downdraft_booth", "intermittent", "approved_during_deviations")
"""The fields of a control that only some rules read."""
_METHOD_NEEDS = {
    "weighted_average": ("ratio", False),
    "reduction_by_controls": ("ratio", True),
    "each_material": ("highest", False),
}
_PER: dict[Denominator | None, str] = {
    "solids_volume": "L",
    "deposited_solids": "L",
    "solids_mass": "kg",
    "material_mass": "kg",
}
Loss = Literal["operating_limit", "bypass", "control_off", "monitoring", "excused"]
"""A kind of time in which a control may lose its credit."""
OtherReading = Literal["cleaning_in_recovery", "without_reclaimed_solids", "with_earlier_groups"]
"""A second way to read the records, in which a period must comply too: see rules/methods/other_readings.py."""


class PrintedLimit(Model):
    key: str
    value: str
    unit: str
    us: str | None = None
    test: Literal["at_most", "below", "at_least"] = "at_most"
    since: date
    citation: str
    confirmed: bool


class Excuse(Model):
    """Sensor states that excuse downtime, from `since` up to and not including `until`."""

    states: tuple[str, ...]
    since: date | None = None
    until: date | None = None
    citation: str
    confirmed: bool


class LimitAllowance(Model):
    """How far under the test's mean a rule sets an operating limit."""

    measure: str
    below_degc: str = "0"
    share: str = "1"
    positive_in_low_production: bool = False
    citation: str
    confirmed: bool


class Monitoring(Model):
    requires: dict[str, tuple[tuple[str, ...], ...]]
    """For each type of device, its needs. Each need lists alternatives; `a+b` takes both."""
    capture_is_monitored: bool = True
    enclosure_needs: tuple[str, ...] = ("enclosure_pressure_drop", "enclosure_face_velocity+enclosure_flow_inward")
    """A pressure drop's sign shows which way the air flows. An anemometer may not, so it needs a signal beside it."""
    enclosure_confirmed: bool = True
    directions: dict[str, Literal["minimum", "maximum"]] = Field(default_factory=dict)
    """By measure, where rules differ. The plant states the direction of one that its rule leaves open."""
    outage_is: Literal["deviation", "violation", "recorded"] = "deviation"
    """What operating without a control amounts to, even where the rate holds."""
    excuses: tuple[Excuse, ...] = ()
    allowances: tuple[LimitAllowance, ...] = ()
    losses: frozenset[Loss]
    unmonitored_credit_is_open: bool = False
    lacking_is_unmonitored: bool = True
    averages_skip_bypass: bool = False
    sustained_hours: int | None = None
    """The measures that have an allowance are judged by drops longer than this, in place of blocks."""
    reports_any_three_hours: bool = False
    """It names no blocks, so a low average that straddles two is a doubt."""
    averages_by_day: bool = False
    """Operating limits hold for each day's average, in place of each block's."""
    bypass_signal_holds_for: str | None = None


class FirstRetest(Model):
    """A control last tested before retests were introduced is due on one fixed day."""

    introduced: date
    due: date


class Testing(Model):
    protocols: tuple[str, ...]
    capture_run_hours: int
    retest_years: int | None = None
    retests_capture: bool = False
    first_retest: FirstRetest | None = None
    emission_factor_years: int = 5
    tested_apart: tuple[str, ...] = ()
    """Parts of the names of compounds for which the rule wants a control's efficiency tested separately."""


class SmallUseBounds(Model):
    """The liters in a year up to which coatings are exempt."""

    each_below_l: int
    all_at_most_l: int
    citation: str


class Alternatives(Model):
    """The two ways to have one limit for coating that would have several."""

    may_lead: tuple[str, ...]
    """The subcategories that may be the predominant activity."""
    predominant_pct: int
    predominant_citation: str
    facility_citation: str
    solids_kg_l: str
    """Converts another rule's limit between the volume and the mass of solids."""
    takes_in: dict[str, str]
    """The other rules whose lines it can cover, each with the option whose limit they bring."""
    never_with: tuple[str, ...]


class Rule(Model):
    rule: str
    title: str
    pollutant: Pollutant = "organic HAP"
    hap_method: Literal["coating", "printing"] = "coating"
    reactive_adhesives: bool = False
    accounting_months: bool = False
    initial_period_takes_rest_of_month: bool
    balanced_when_untested: tuple[str, ...] = ()
    balance_leaves_out_bypass: bool = False
    balanced_against: Literal["volatile_organic", "volatile", "VOC"] = "volatile_organic"
    """What a liquid-liquid balance sets the recovered mass against."""
    balanced_kinds: frozenset[str] = frozenset()
    """Kinds that enter a balance although no option with controls judges them."""
    other_readings: tuple[OtherReading, ...] = ()
    subcategories: tuple[str, ...] = ()
    settings: frozenset[str] = frozenset()
    """The fields of a source, group or control that only some rules read, and that this one does."""
    operation_types: frozenset[str] = frozenset()
    tables: tuple[str, ...] = ()
    """Those that it reads beyond the ones that every rule does."""
    transfer_efficiencies: str | None = None
    """Its table of the transfer efficiencies that may be assumed."""
    wholly_transferred_kinds: frozenset[str] = frozenset()
    """Those for which it may be assumed to be 100 %."""
    applications: dict[str, str] = Field(default_factory=dict)
    """The transfer efficiency that it sets for each method of application. No test takes its place."""
    waterborne_applications: dict[str, str] = Field(default_factory=dict)
    """Those that differ for a waterborne coating."""
    small_use: SmallUseBounds | None = None
    alternatives: Alternatives | None = None
    citations: dict[str, str]
    every_option: dict[str, Any] = Field(default_factory=dict)
    """What each option has, unless it says otherwise."""
    options: dict[str, Option]
    limits: tuple[PrintedLimit, ...]
    monitoring: Monitoring
    testing: Testing

    @model_validator(mode="before")
    @classmethod
    def _fill_options(cls, data: dict[str, Any]) -> dict[str, Any]:
        data = dict(data)
        shared = {"pollutant": data.get("pollutant", "organic HAP")} | data.get("every_option", {})
        if data.pop("period_months", 1) == 12:  # How a rule whose options are Python gives its window.
            shared["window"] = "rolling_12_months"
        options = {}
        for name, own in data.get("options", {}).items():
            options[name] = option = {"limit": name} | shared | own
            option["terms"] = shared.get("terms", {}) | own.get("terms", {})
            option["kinds"] = set(option.get("kinds", ALL_KINDS)) - set(option.pop("except_kinds", ()))
        return data | {"every_option": shared, "options": options}

    @model_validator(mode="after")
    def _options_fit(self) -> Self:
        if faults := [f"option {name} {why}" for name, option in self.options.items() for why in self._faults(option)]:
            raise ValueError("; ".join(faults))
        return self

    def _faults(self, option: Option) -> Iterator[str]:
        """A slip here must stop the rule from loading, since it could make a plant look compliant."""
        keys = {key for status in ("new", "existing") for key in _keys(option, status, self.subcategories)}
        keys |= {option.approved_limit} if option.approved_limit else set()
        if option.method != PERMIT and (missing := keys - {limit.key for limit in self.limits}):
            yield f"needs the limits {', '.join(sorted(missing))}"
        if unknown := option.kinds - ALL_KINDS:
            yield f"has unknown kinds: {', '.join(sorted(unknown))}"
        if option.waste != "ignored" and option.pollutant != "organic HAP":
            yield "cannot deduct waste, which is recorded as organic HAP"
        if needs := _METHOD_NEEDS.get(option.method):
            if (option.result, option.controlled) != needs:
                yield f"needs result = {needs[0]!r} and controlled = {str(needs[1]).lower()} for its method"
            per = _PER.get(option.denominator)
            if per is None:
                yield f"needs one of the denominators {', '.join(map(str, _PER))}"
            for limit in (limit for limit in self.limits if per and limit.key in keys):
                if limit.unit.split()[0] not in (f"kg/{per}", f"g/{per}") or limit.test == "at_least":
                    yield f"needs the limit {limit.key} to be a maximum in kg/{per} or g/{per}"

    @property
    def period_months(self) -> int:
        """Of an option that does not say otherwise."""
        return 12 if self.every_option.get("window") == "rolling_12_months" else 1

    def is_minimum(self, option: str) -> bool:
        """Whether the option's value must be at least its limit."""
        return self.limit(_keys(self.options[option], "new", self.subcategories)[0], date.max).test == "at_least"

    def view_of(self, control: Control) -> Control:
        """A control may serve two rules. Each sees only the settings that it reads, and its own direction of limits."""
        directions, takes_monitors = self.monitoring.directions, "emission_monitors" in self.settings
        sensors = tuple(
            each.model_copy(update={"limit_is": directions[each.measures]}) if each.measures in directions else each
            for each in control.sensors
            if takes_monitors or each.measures not in _EMISSION_MONITORS
        )
        unread = {name: Control.model_fields[name].default for name in CONTROL_SETTINGS if name not in self.settings}
        return control.model_copy(update=unread | {"sensors": sensors})

    def stated_transfer(self, operation: Operation) -> tuple[TransferEfficiency, ...]:
        """Where the rule sets transfer efficiencies, only an approval replaces one, and a test does not."""
        return operation.approved_transfer if self.applications else operation.transfer_efficiencies

    def uses_balance(self, control: Control) -> bool:
        """Whether a liquid-liquid material balance gives its credit, in place of tests and sensors."""
        if control.liquid_balance is not None:
            return control.liquid_balance
        if control.type == "solvent_recovery":
            return not any(sensor.measures in _EMISSION_MONITORS for sensor in self.view_of(control).sensors)
        return control.recovers_by(self.balanced_when_untested) and not control.tests

    def limit(self, key: str, day: date) -> PrintedLimit:
        """The edition in force on a day, or the first for a day before that."""
        editions = sorted((limit for limit in self.limits if limit.key == key), key=lambda limit: limit.since)
        return next((limit for limit in reversed(editions) if limit.since <= day), editions[0])

    def limit_for(self, source: Source, group: Group, day: date) -> PrintedLimit:
        """For a period that starts on this day. Subcategories that are judged together meet the strictest limit."""
        option, status = self.options[group.option], "existing" if source.status == "existing" else "new"
        approved = group.alternative_limit_approved
        if option.approved_limit and status == "new" and approved and approved <= day:
            return self.limit(option.approved_limit, day)
        limits = (self.limit(key, day) for key in _keys(option, status, subcategories_of(group)))
        return min(limits, key=lambda limit: Fraction(limit.value) * (-1 if limit.test == "at_least" else 1))


def subcategories_of(group: Group) -> tuple[str, ...]:
    return (group.subcategory,) if isinstance(group.subcategory, str) else group.subcategory or ()


def _keys(option: Option, status: str, subcategories: tuple[str, ...]) -> list[str]:
    return [option.limit.format(status=status, subcategory=name) for name in subcategories or ("",)]
