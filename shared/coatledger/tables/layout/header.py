"""Finds a table's header among the first rows, and which cell of it heads each column."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise, zip_longest

import polars as pl

from coatledger.contracts.units import UNITS
from coatledger.tables.catalog import PERCENT_KINDS, TIME_KINDS, Table, catalog
from coatledger.tables.cells.unit_names import SPECIFIC_GRAVITY, is_container, known_unit
from coatledger.tables.layout.synonyms import COLUMNS, squeezed, words
from coatledger.tables.storage.grid import Line, cell, text_at

BRACKETED = re.compile(r"(.{0,200}?) {0,9}[(\[](.{1,100})[)\]]", re.DOTALL)
CLOCK_ONLY = r"(?i)^\d{1,2}(:\d\d.*| ?[ap]\.?m\.?)$"
MONTHS = "months"
"""The note of a column of times that is headed `Month`, where 3/1/2026 is all of March."""
_MAX_LENGTH = 120
_WITH_NOTE = 100
"""Added to the rank of a header that matches only without its brackets or unit."""
_MAY_HAVE_NOTE = re.compile(r"[ _,(\[]|^[^\W\d]+(/\w+)?$")
_WITH_ZONE = re.compile(r"(?i)(?P<before>.*?)(?P<zone>local|(?:utc|gmt)(?: ?[-+][\d:]+)?)(?P<after>.*)")
_MONTH = re.compile(r"(?i)(\w+[ _/])?(month|monat|mes|mois)([ _/]year| ?[(\[].*)?")
_GRAVITY = re.compile(r"gravity|relative|^sg$|^spgr$")


@dataclass(frozen=True)
class ColumnHeading:
    index: int
    text: str
    rank: int
    """Of two headings for a column, the lower is read: the profile's, then our name, then each synonym."""
    note: str | None = None
    """What it says besides the column's name: a unit, a time zone, the order of dates."""


@dataclass
class TableHeader:
    table: Table
    row: int
    cells: Sequence[str]
    found: dict[str, ColumnHeading] = field(default_factory=dict)
    clocks: dict[str, ColumnHeading] = field(default_factory=dict)
    """Times of day that stand in a column apart from their dates."""
    rivals: list[tuple[str, ColumnHeading]] = field(default_factory=list)
    """Headings for a column that another heading has taken."""
    units_row: Line | None = None
    other_table: int | None = None
    """The row of another full header above this one, with rows of its own."""

    @property
    def others(self) -> dict[int, str]:
        taken = {heading.index for heading in (*self.found.values(), *self.clocks.values())}
        return {index: text for index, text in enumerate(self.cells) if text and index not in taken}

    def others_but(self, headings: Iterable[str]) -> dict[int, str]:
        """Without those that a profile names."""
        named = set(map(squeezed, headings))
        return {index: text for index, text in self.others.items() if squeezed(text) not in named}

    def places(self, *kinds: str) -> list[int]:
        """Where its columns of these kinds are."""
        return [self.found[name].index for name in self.table.of_kind(*kinds) if name in self.found]

    def column(self, chunk: pl.DataFrame, name: str) -> pl.Expr:
        """Empty if there is no such column."""
        return cell(chunk, self.found[name].index if name in self.found else -1)

    def unit_under(self, index: int) -> str | None:
        text = text_at(self.units_row[1], index) if self.units_row else ""
        return None if text in self.cells[index : index + 1] else text.strip("()[]- ") or None


@cache
def _names(table_name: str) -> dict[str | frozenset[str], tuple[str, int]]:
    columns = catalog(with_exports=True)[table_name].columns
    spellings = [(0, name, name) for name in columns]
    for name in columns:
        listed = COLUMNS.get(f"{table_name}.{name}", COLUMNS.get(name, ""))
        spellings += [(rank, name, text) for rank, text in enumerate(listed.split(", "), 1) if text]
    names: dict[str | frozenset[str], tuple[str, int]] = {}
    for rank, name, text in sorted(spellings):
        names.setdefault(words(text), (name, rank))
        names.setdefault(squeezed(text), (name, rank))
    return names


def _named(text: str, table_name: str) -> tuple[str, int] | None:
    names = _names(table_name)
    return names.get(words(text)) or names.get(squeezed(text))


def is_known_header(text: str) -> bool:
    text = text.partition("(")[0]
    return len(text) <= _MAX_LENGTH and any(_named(text, table) for table in catalog(with_exports=True))


def _notes(text: str) -> Iterator[tuple[str, str, tuple[str, ...]]]:
    """Each way to part a header into a name and a note, with the kinds of column for which that makes sense."""
    if match := BRACKETED.fullmatch(text):
        yield match[1], match[2].strip(), ()
    parts = re.split(r"[\s_,]+", text)
    for count in range(min(3, len(parts)), 0, -1):
        for name, note in ((parts[:-count], parts[-count:]), (parts[count:], parts[:count])):
            unit = known_unit(" ".join(note)) or known_unit("/".join(note))
            # The Day of `Day Used` is no unit of what was used.
            if unit and UNITS[unit].dimension != "duration":
                alone = {"volume": "quantity", "mass": "quantity", "density": "density"}.get(UNITS[unit].dimension, "")
                yield " ".join(name) or alone, unit, ("number",)
    if match := _WITH_ZONE.fullmatch(text):
        yield match["before"] + match["after"], match["zone"], TIME_KINDS


def _implied_note(text: str) -> str | None:
    if _GRAVITY.search(squeezed(text)):
        return SPECIFIC_GRAVITY
    return "fraction" if "fraction" in text.lower() else None


def _heading(index: int, text: str, table: Table, chosen: Mapping[str, str]) -> tuple[str, ColumnHeading] | None:
    if name := chosen.get(squeezed(text)):
        is_time = table.columns[name].kind in TIME_KINDS
        notes = (note for _, note, _ in _notes(text) if is_time or known_unit(note) or is_container(note))
        return name, ColumnHeading(index, text, -1, next(notes, _implied_note(text)))
    if match := _named(text, table.name):
        return match[0], ColumnHeading(index, text, match[1], _implied_note(text))
    for bare, note, kinds in _notes(text) if _MAY_HAVE_NOTE.search(text) else ():
        if (match := _named(bare, table.name)) and (not kinds or table.columns[match[0]].kind in kinds):
            return match[0], ColumnHeading(index, text, match[1] + _WITH_NOTE, _implied_note(bare) or note)
    return None


def _date_and_clock(headings: list[ColumnHeading]) -> tuple[ColumnHeading, ColumnHeading] | None:
    dates = [heading for heading in headings if words(heading.text) & {"date", "time"} == {"date"}]
    clocks = [heading for heading in headings if words(heading.text) & {"date", "time"} == {"time"}]
    is_outranked = any(heading.rank <= 0 and heading not in dates + clocks for heading in headings)
    return (dates[0], clocks[0]) if len(dates) == len(clocks) == 1 and not is_outranked else None


def _header(line: Line, table: Table, chosen: Mapping[str, str]) -> TableHeader:
    header = TableHeader(table, *line)
    claims: dict[str, list[ColumnHeading]] = {}
    for index, text in enumerate(header.cells):
        if 0 < len(text) <= _MAX_LENGTH and not text[0].isdecimal() and (claim := _heading(index, text, table, chosen)):
            claims.setdefault(claim[0], []).append(claim[1])
    for name, headings in claims.items():
        # A note costs a heading its place only against the same name without one.
        headings.sort(key=lambda heading: (heading.rank >= 0, heading.rank % _WITH_NOTE, heading.rank))
        header.found[name] = headings[0]
        if table.columns[name].kind == "when" and (pair := _date_and_clock(headings)):
            header.found[name], header.clocks[name] = pair
        elif table.columns[name].kind == "when" and _MONTH.fullmatch(headings[0].text):
            header.found[name] = headings[0] = replace(headings[0], note=MONTHS)
        taken = (header.found[name], header.clocks.get(name))
        header.rivals += [(name, heading) for heading in headings if heading not in taken]
    return header


def _is_units_row(line: Line, header: TableHeader) -> bool:
    """A row that holds nothing but units, and some where a record would have a number."""

    def is_unit(text: str) -> bool:
        return len(text) < 40 and (bool(re.fullmatch(r"-+|\(\D*\)|\[\D*\]", text)) or known_unit(text) is not None)

    # A heading that is merged down over both rows is in both.
    own = {at: text for at, text in enumerate(line[1]) if text and [text] != list(header.cells[at : at + 1])}
    return all(map(is_unit, own.values())) and bool(own.keys() - header.places("unit"))


def _joined(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Two rows as one header. `Solids` may be merged across `% by volume` and `% by weight`."""
    cells, spanning = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        if not above and below and spanning and is_known_header(f"{spanning} {below}"):
            above = spanning
        spanning = above if below not in ("", above) else ""
        cells.append(above if above == below else f"{above} {below}".strip())
    return cells


def _two_row_headers(head: Sequence[Line]) -> Iterator[Line]:
    for (above, upper), (row, lower) in pairwise(head):
        if row == above + 1 and sum(map(bool, upper)) > 1 and not any(text[:1].isdecimal() for text in lower):
            yield row, _joined(upper, lower)


def _part_date_from_start(header: TableHeader, below: list[Line]) -> None:
    """In a log with Date, Start and End, only the cells tell that Start is a time of day."""
    dates = [rival for rival in header.rivals if rival[0] == "start" and words(rival[1].text) == {"date"}]
    starts = (text_at(cells, header.found["start"].index) for _, cells in below)
    if len(dates) == 1 and "start" not in header.clocks and any(re.search(CLOCK_ONLY, text) for text in starts):
        header.rivals.remove(dates[0])
        header.found["start"], header.clocks["start"] = dates[0][1], header.found["start"]


def find_header(head: Sequence[Line], table: Table, columns: Mapping[str, str]) -> TableHeader:
    """The row, or pair of rows, that heads most of the table's columns. `columns` is a profile's."""
    chosen = {squeezed(text): name for name, text in columns.items() if name in table.columns}
    headers = [_header(line, table, chosen) for line in head]
    header = max(headers, key=lambda one: (len(one.found), len(one.others) if one.found else 0))
    pairs = [_header(line, table, chosen) for line in _two_row_headers(head)]
    header = max((header, *pairs), key=lambda one: len(one.found) + len(one.clocks))
    needed = set(table.required) - set(table.of_kind("unit"))
    for upper, (row, cells) in zip(headers, head[1:], strict=False):
        if row < header.row and upper.found.keys() >= needed and any(text[:1].isdecimal() for text in cells):
            header.other_table = upper.row
    below = [line for line in head if line[0] > header.row]
    _part_date_from_start(header, below)
    for line in below[:1]:
        if _is_units_row(line, header):
            header.units_row = line
            for name in table.of_kind("number", *PERCENT_KINDS):
                if (heading := header.found.get(name)) and not heading.note:
                    header.found[name] = replace(heading, note=header.unit_under(heading.index))
    return header
