"""What a method returns: its figures, its reasons and its workings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from coatledger.contracts.reasons import Reason
from coatledger.contracts.usage import Waste
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.limits import Limit
from coatledger.rules.records.usage.lines import Amount, Line

Recovered = Mapping[tuple[str, str], Fraction]
"""The share that a liquid balance shows to be recovered, by month and control."""


class WasteShare(NamedTuple):
    row: Waste
    mass_kg: Fraction
    """What falls to the period."""
    efficiency: Fraction | None = None
    """Where the waste also comes off the mass that earns credit."""


@dataclass(frozen=True)
class Workings:
    """What a method applied, beyond each line's own amounts."""

    wastes: tuple[WasteShare, ...] = ()
    recovered: Recovered = field(default_factory=dict)
    pooled_recovery: Mapping[Line, Fraction] = field(default_factory=dict)
    """The share recovered, where an equation spreads it over lines whether or not the device serves them."""
    carried_use_kg: Mapping[str, Fraction] = field(default_factory=dict)
    """By month, where an option counts what a carried row used and not what it emitted."""
    mixes: tuple[tuple[str, Sequence[Line]], ...] = ()
    """Where each coating is judged as applied: its name, and the lines that gave its content."""


@dataclass(frozen=True)
class Offender:
    """A material that fails a limit which each material must meet."""

    lines: tuple[Line, ...]
    value: Fraction
    limit: Limit
    allowed_kg: Amount
    """The pollutant that a line of it could have held."""
    name: str | None = None
    """If it is a mix, whose lines are of several materials."""


@dataclass(frozen=True)
class Outcome:
    result: Figure
    limit: Limit | None = None
    """If it is calculated, or other than the option's own."""
    kg_per_unit: Fraction | None = None
    """The mass that one unit of the result stands for, to estimate excess emissions."""
    ruling: tuple[bool, str] | None = None
    """Whether it complies and why, where the result against the limit does not tell."""
    offenders: tuple[Offender, ...] = ()
    has_value: bool = True
    workings: Workings = field(default_factory=Workings)
    gaps: tuple[Reason, ...] = ()
    """What is missing, beyond what its figures lack. Any gap makes the period incomplete."""
    doubts: tuple[Reason, ...] = ()
    needs_figures: bool = True
    """False where the ruling holds whatever its figures lack."""

    @property
    def _figures(self) -> list[Figure]:
        working = self.limit.working if self.limit else None
        return [*self.result.walk(), *(working.walk() if working else ())]

    @property
    def all_gaps(self) -> tuple[Reason, ...]:
        lacking = (gap for figure in self._figures for gap in figure.gaps) if self.needs_figures else ()
        return tuple(dict.fromkeys((*lacking, *self.gaps)))

    @property
    def all_doubts(self) -> tuple[Reason, ...]:
        return tuple(dict.fromkeys((*(doubt for figure in self._figures for doubt in figure.doubts), *self.doubts)))

    def passes(self, period: GroupPeriod) -> bool:
        """On what is known, which is no verdict."""
        return self.ruling[0] if self.ruling else period.meets(self.limit or period.limit, self.result.value)

    def complies(self, period: GroupPeriod) -> bool | None:
        """None while something is missing."""
        return None if self.all_gaps else self.passes(period)

    def adding(self, *, gaps: Iterable[Reason] = (), doubts: Iterable[Reason] = ()) -> "Outcome":
        return replace(self, gaps=(*self.gaps, *gaps), doubts=(*self.doubts, *doubts))
