"""Settles what 1,200 and 03/04/2026 mean: by the rest of the file, else by the profile, else by a stated guess."""

from dataclasses import dataclass, field
from typing import NamedTuple

from coatledger.contracts.problems import refusal
from coatledger.contracts.reasons import Reason
from coatledger.tables.report import excerpt

Ways = dict[str, str]
"""What a cell means under each convention that can read it, the likelier first."""
ANY = "any"
"""The only key of a cell that means the same under every convention."""

_DESCRIPTIONS = {
    "point": "a decimal point",
    "comma": "a decimal comma",
    "month_first": "the month first",
    "day_first": "the day first",
}


def ways_of(meanings: dict[str, str | None]) -> Ways:
    ways = {way: meaning for way, meaning in meanings.items() if meaning is not None}
    return {ANY: next(iter(ways.values()))} if len(ways) > 1 and len(set(ways.values())) == 1 else ways


class ConventionEvidence(NamedTuple):
    row: int
    way: str
    text: str


@dataclass
class Convention:
    setting: str
    """Its key in a profile."""
    declared: str | None
    shown: ConventionEvidence | None = None
    """The first cell that can be read only one way."""
    hinted: str | None = None
    """What the percentages suggest. They are often pasted from data sheets, so anything else outweighs them."""
    assumed: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For each way that was taken with no cell to show it: a cell, and what it was read as."""

    @property
    def way(self) -> str | None:
        return self.shown.way if self.shown else self.declared or self.hinted

    @property
    def overturned(self) -> bool:
        """Whether a later cell has shown that earlier ones were misread."""
        return self.shown is not None and any(way != self.shown.way for way in self.assumed)

    def learn(self, row: int, way: str, text: str) -> None:
        evidence = ConventionEvidence(row, way, text)
        self.shown = min(self.shown or evidence, evidence)

    def choose(self, text: str, ways: Ways) -> str:
        if ANY in ways:
            return ways[ANY]
        if self.shown is None:
            way = self.way if self.way in ways else next(iter(ways))
            assert way is not None
            self.assumed.setdefault(way, (text, ways[way]))
            return ways[way]
        if self.shown.way not in ways:
            row, way, other = self.shown
            said = {"way": _DESCRIPTIONS[next(iter(ways))], "other": excerpt(other), "other_way": _DESCRIPTIONS[way]}
            raise ValueError(refusal(f"{self.setting}_ambiguous.mixed", excerpt(text), row=str(row), **said))
        return ways[self.shown.way]

    def examples(self) -> list[str]:
        """The cell that showed the way, and those for which one was assumed."""
        return [*([self.shown.text] if self.shown else []), *(text for text, _ in self.assumed.values())]

    def guesses(self) -> list[Reason]:
        return [
            refusal(f"{self.setting}_guessed", excerpt(text), way=_DESCRIPTIONS[way], read_as=meaning)
            for way, (text, meaning) in self.assumed.items()
            if self.way is None
        ]
