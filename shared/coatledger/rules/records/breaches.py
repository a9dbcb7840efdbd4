"""A deviation as the rules find it, before its cause and its estimate are attached."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from coatledger.contracts.derivation import Step
from coatledger.contracts.findings import Category, DeviationKind
from coatledger.contracts.times import Window
from coatledger.rules.arithmetic.spans import Spans


@dataclass(frozen=True)
class Breach:
    kind: DeviationKind
    subject: str
    window: Window
    operating: Spans
    """The operating time within the window."""
    citation: str
    equipment: tuple[str, ...]
    value: Fraction | None = None
    limit: str | None = None
    unit: str | None = None
    control: str | None = None
    group: str | None = None
    cause: str | None = None
    category: Category | None = None
    corrective_action: str | None = None
    pollutant: str | None = None
    """If its option names one. Otherwise it is the rule's."""
    excess_kg: Fraction | None = None
    excess_method: str = "Not estimated: the records do not give a mass."
    detail: Callable[[], Iterable[Step]] = tuple
