"""A sheet as numbered lines, and each line as the cells that stand on it."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from coatledger.contracts.problems import Refused
from coatledger.supplier_sheets.limits import MAX_CHARACTERS, MAX_LINE_CHARACTERS, MAX_LINES
from coatledger.tables.cells.numbers import plain

_BETWEEN_GAPS = re.compile(r"\S+(?: \S+)*")
_UNSEEN = re.compile("[\u200b-\u200f\u2060\ufeff]")
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_RESPELT = str.maketrans({"\u00ad": "-", "\u2014": "-", "\ufb01": "fi", "\ufb02": "fl"})
_SECTION_TITLES = (
    "identification|hazards? |composition|first.aid|fire.?fighting|accidental|handling|exposure|physical|stability"
    "|toxicolog|ecolog|disposal|transport|regulatory|other info"
)
_SECTION = re.compile(
    rf"(?i)(?:section +)?(\d\d?|[ivx]{{1,4}})[ .:)-]+(?:{_SECTION_TITLES})|section +(\d\d?)\b *[:.-]? *(?-i:[A-Z])"
)
PAGE_NUMBER = re.compile(r"\bpage:? *(\d{1,3})(?: *(?:of|/) *(\d{1,3}))?\b", re.IGNORECASE)


class SheetCell(NamedTuple):
    text: str
    start: int
    end: int
    """Among a line's characters or, where a mark divides its cells, among the cells."""

    def distance_to(self, other: "SheetCell") -> int:
        """Negative by as much as they overlap."""
        return max(self.start, other.start) - min(self.end, other.end)


@dataclass(frozen=True, order=True)
class SheetLine:
    page: int | None
    """None in pasted text."""
    number: int
    text: str
    follows_gap: bool
    """A blank line or the top of a page comes before it."""

    @property
    def place(self) -> str:
        return f"page {self.page}, line {self.number}" if self.page else f"line {self.number}"

    @cached_property
    def divider(self) -> str | None:
        """The mark between the cells of a pasted row. In a PDF only gaps divide them."""
        if "\t" in self.text:
            return "\t"
        marks = "" if self.page else "|" if "  " in self.text.strip() else "|;"
        return next((mark for mark in marks if mark in self.text), None)

    @cached_property
    def cells(self) -> list[SheetCell]:
        """Those that hold something."""
        if self.divider:
            texts = (" ".join(text.split()) for text in next(csv.reader([self.text], delimiter=self.divider)))
            return [SheetCell(text, index, index + 1) for index, text in enumerate(texts) if text]
        return [SheetCell(found[0], *found.span()) for found in _BETWEEN_GAPS.finditer(self.text)]

    @cached_property
    def words(self) -> str:
        return " ".join(cell.text for cell in self.cells)

    @cached_property
    def section(self) -> str | None:
        """The number of the section that it heads, of the sixteen that a safety data sheet has."""
        found = _SECTION.match(self.words)
        return found and (found[1] or found[2]).lower()


def _keyboard_text(text: str) -> str:
    """A character that could not be decoded stays visible, since it may have been a decimal point or a sign."""
    spelt = plain(f"|{_UNSEEN.sub('', text).translate(_RESPELT)}|")[1:-1]  # The bars keep its indent.
    return _CONTROLS.sub("\ufffd", spelt).rstrip()


def _numbered(page: int | None, text: str) -> Iterator[SheetLine]:
    number, follows_gap = 0, True
    for row in map(_keyboard_text, re.split(r"\r\n|[\n\r\f]", text)):
        if not re.search(r"[^\s|;,_=\"-]", row):
            follows_gap = follows_gap or not re.search("[-_=]", row)
        else:
            yield SheetLine(page, number := number + 1, row, follows_gap)
            follows_gap = False


def lines_of(pages: Sequence[tuple[int | None, str]]) -> list[SheetLine]:
    if sum(len(text) - text.count(" ") for _, text in pages) > MAX_CHARACTERS:
        raise Refused(f"The sheet has more than {MAX_CHARACTERS:,} characters. Take one product's sheet at a time.")
    lines = [line for page, text in pages for line in _numbered(page, text)]
    if len(lines) > MAX_LINES:
        raise Refused(f"The sheet has more than {MAX_LINES:,} lines. Take one product's sheet at a time.")
    if long := next((line for line in lines if len(line.text) > MAX_LINE_CHARACTERS), None):
        raise Refused(
            f"The sheet has more than {MAX_LINE_CHARACTERS:,} characters on {long.place}."
            " Paste its tables with each row on a line of its own."
        )
    return lines
