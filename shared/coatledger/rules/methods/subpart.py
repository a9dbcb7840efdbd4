"""What is peculiar to one rule. A module in the subparts folder, named for the rule's letters, gives it as SUBPART."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from coatledger.contracts.plant import Plant, Source
from coatledger.contracts.reasons import Reason
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.outcome import Outcome

Method = Callable[[GroupPeriod], Outcome]
Reading = tuple[GroupPeriod, Reason]
"""A period read in another way, and what to say if it then fails."""
Reader = Callable[[GroupPeriod, Outcome], Iterable[Reading]]
Fault = tuple[str, str]
"""A dotted path into plant.yaml, and what is wrong there."""


@dataclass(frozen=True, kw_only=True)
class Subpart:
    methods: Mapping[str, Method] = field(default_factory=dict)
    """By the names that its rule.toml gives them."""
    around: Callable[[Method, GroupPeriod], Outcome] = lambda method, period: method(period)
    """Runs each method, shared or its own, where the rule adds something to them all."""
    doubts: Callable[[GroupPeriod, Outcome], Iterable[Reason]] = lambda period, outcome: ()
    """Those that it raises under any of its options."""
    other_readings: tuple[Reader, ...] = ()
    """Beyond those that its rule.toml names."""
    faults: Callable[[Plant, Source], Iterable[Fault]] = lambda plant, source: ()
    """In a source, with paths that start inside it."""
