"""How the rules see a sensor, a material or a period, for readers who want to look rather than to be told."""

from datetime import date
from typing import Literal

from pydantic import Field

from coatledger.contracts.derivation import DeviationDerivation
from coatledger.contracts.values import Model

Span = tuple[int, int]
"""From one instant up to another, in milliseconds since 1970 UTC."""


class RuleWords(Model):
    rule: str
    title: str
    options: tuple[str, ...]
    settings: tuple[str, ...] = Field(description="The fields that only some rules read, and that this one does.")
    subcategories: tuple[str, ...] = ()


class Vocabulary(Model):
    """The names that a plant's definition may use."""

    rules: tuple[RuleWords, ...]
    subcategories: tuple[str, ...]
    devices: tuple[str, ...]
    measures: tuple[str, ...]
    protocols: tuple[str, ...]
    operation_types: tuple[str, ...]
    sprays: tuple[str, ...]
    applications: tuple[str, ...] = ()


class Level(Model):
    """A value that stands for some time: an average, or a limit."""

    start_ms: int
    end_ms: int
    value: str
    beyond: bool = Field(False, description="An average that is beyond its limit.")


class Point(Model):
    time_ms: int
    value: str
    valid: bool


class OutOfServiceSpan(Model):
    state: str
    span: Span


class SensorView(Model):
    control: str
    tag: str
    measures: str
    unit: str
    is_difference: bool
    by_magnitude: bool = Field(description="Averages are judged, and given, without their sign.")
    inverted: bool = Field(description="The sensor shows inward flow as negative, and averages give it as positive.")
    limit_is: Literal["minimum", "maximum"]
    window: Span
    count: int = Field(description="Readings in the window. If there are many, `points` keeps only the extremes.")
    points: tuple[Point, ...]
    averages: tuple[Level, ...]
    limits: tuple[Level, ...]
    active: tuple[Span, ...]
    gaps: tuple[Span, ...] = Field(description="Active time with no valid reading, excused or not.")
    out_of_service: tuple[OutOfServiceSpan, ...]
    deviations: tuple[DeviationDerivation, ...] = Field(description="Of this sensor, or of its control as a whole.")


class Driver(Model):
    material: str
    name: str | None
    kind: str | None
    volume_l: str | None
    solids_l: str | None
    pollutant_kg: str | None = Field(description="Before controls and waste. Null if data is missing.")
    share_pct: str | None = Field(description="Of the mass that is known.")


class Drivers(Model):
    """The materials of one compliance period, the largest mass of pollutant first."""

    start: date
    end: date
    pollutant: str
    materials: tuple[Driver, ...]


class CountedVersion(Model):
    """A material from one day until its properties next change."""

    effective: date | None = Field(description="Null if it holds from the beginning.")
    hap_basis: str | None
    hap_mass_pct: str | None
    notes: tuple[str, ...] = Field(description="Which ingredients were counted, and why.")
    doubts: tuple[str, ...]
    gaps: tuple[str, ...]


class Counting(Model):
    rules: tuple[str, ...]
    plants: tuple[str, ...]
    versions: tuple[CountedVersion, ...]


class Use(Model):
    plant: str
    operation: str | None = Field(description="Null for a recipe.")
    recipe: str | None = None
    records: int = 0
    first: str | None = None
    last: str | None = None
    totals: dict[str, str] = Field(default_factory=dict, description="Of its usage rows, by their unit.")


class MaterialView(Model):
    countings: tuple[Counting, ...] = Field(description="One for each different way in which it is counted.")
    uses: tuple[Use, ...]


class TestedLimit(Model):
    tag: str
    limit_is: Literal["minimum", "maximum"]
    value: str
    unit: str
    is_difference: bool


class TestResult(Model):
    """What stands from a test on, with what it keeps of earlier ones."""

    date: date
    rule: str
    capture_pct: str | None
    destruction_pct: str | None
    overall_pct: str | None
    limits: tuple[TestedLimit, ...]
    without_limit: tuple[str, ...] = Field(description="The tags that no test has given a limit.")
    faults: tuple[str, ...]


class IdleCredit(Model):
    """A group that a control serves, and whose option takes no credit for it."""

    source: str
    group: str
    option: str
    with_controls: str | None = Field(description="The rule's nearest option that does.")


class ControlView(Model):
    control: str
    tests: tuple[TestResult, ...]
    idle: tuple[IdleCredit, ...]


class ListedPlant(Model):
    plant: str
    company: str
    address: str
    timezone: str
