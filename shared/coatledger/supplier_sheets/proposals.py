"""What a sheet seems to say, with the lines that say it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from coatledger.supplier_sheets.lines import SheetLine


class SheetNote(NamedTuple):
    text: str
    lines: tuple[SheetLine, ...] = ()


class ProposedValue(NamedTuple):
    value: str
    line: SheetLine
    unit: str = ""
    """Of a density or a content per volume: its symbol, or `sg` for a specific gravity."""


@dataclass
class ProposedIngredient:
    """One with no share cannot be recorded until a person supplies it or leaves the row out."""

    name: str
    lines: tuple[SheetLine, ...]
    cas: str = ""
    share: str = ""
    share_if_by_weight: str = ""
    """What is printed, where the sheet does not say that it is a percentage by weight."""
    note: str = ""

    def withhold(self, note: str) -> None:
        self.share, self.share_if_by_weight, self.note = "", "", note


@dataclass
class SheetReading:
    lines: list[SheetLine]
    values: dict[str, ProposedValue] = field(default_factory=dict)
    """By the field of a formulation."""
    remarks: dict[str, list[SheetNote]] = field(default_factory=dict)
    """By the field too: what the sheet says of it that was not proposed, and why."""
    ingredients: list[ProposedIngredient] = field(default_factory=list)
    warnings: list[SheetNote] = field(default_factory=list)
    """About the whole sheet."""

    def remark(self, name: str, text: str, *lines: SheetLine) -> None:
        if (note := SheetNote(text, tuple(dict.fromkeys(lines)))) not in self.remarks.setdefault(name, []):
            self.remarks[name].append(note)
