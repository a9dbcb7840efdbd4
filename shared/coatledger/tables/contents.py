"""What reading a set of files gives. Cells are tidied here; whether they make a valid record is the services' job."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from coatledger.contracts.problems import Problem
from coatledger.contracts.record import Origin
from coatledger.tables.readings.cut_off import Stream

Keep = Callable[[pl.DataFrame, Origin], Any]
"""Makes each chunk of readings small as soon as it is read, so that memory does not grow with the file.

A chunk has `row` (Int64), `tag` (String), `time_ms` (Int64, UTC), `value` (String: a decimal, or null) and `good`.
"""


def as_frame(frame: pl.DataFrame, _origin: Origin) -> pl.DataFrame:
    return frame


@dataclass(frozen=True)
class Definition:
    """plant.yaml, with every scalar as the text that was typed."""

    origin: Origin
    document: dict[str, Any]
    lines: dict[str, int]
    """The line of each node, by its dotted path: `sources.0.groups.1.option`."""


@dataclass(frozen=True)
class Rows:
    """Rows of one of the catalog's tables, from one file or sheet."""

    table: str
    origin: Origin
    frame: pl.DataFrame
    """`row`, which is the number that a spreadsheet or an editor shows, and columns of text. Empty cells are null."""


@dataclass(frozen=True)
class Withdrawal:
    """What a file says is no record, though an earlier import may have stored it."""

    table: str
    origin: Origin
    ids: list[str] | None
    """None for all that the file had: it has been emptied."""


@dataclass(frozen=True)
class Readings:
    """Readings from one file or sheet. A long file comes as several of these."""

    origin: Origin
    kept: Any
    """What `Contents.keep` made of them."""
    units: dict[str, str] = field(default_factory=dict)
    """The unit that the file gives for a tag, where it gives a known one. It must be the sensor's."""
    temperature_unit: str | None = None
    """What a title gives for all temperatures."""


@dataclass
class Contents:
    keep: Keep = as_frame
    sensors: frozenset[str] = frozenset()
    """The plant's tags, by which a file with a column per sensor is known."""
    holding: frozenset[str] = frozenset()
    """The tags whose values hold until the next."""
    signals: frozenset[str] = frozenset()
    """Those that show operation or a bypass."""
    streams: list[Stream] = field(default_factory=list)
    """What a historian's answers have of the tags that hold or are signals."""
    matches: dict[tuple[str, str], str] = field(default_factory=dict)
    """By file and code, the product that it was taken for. It is in doubt if the code is a product's own."""
    withdrawals: list[Withdrawal] = field(default_factory=list)
    cut_off: list[Rows] = field(default_factory=list)
    """For each page of an answer that goes on, a held row that stands for the rest."""
    has_last_page: bool = False
    tables: list[Rows] = field(default_factory=list)
    readings: list[Readings] = field(default_factory=list)
    passed_over: list[Problem] = field(default_factory=list)
    """Rows that are no records, such as titles and totals, each with the reason. A long list is cut short."""
    passed_over_rows: int = 0
    warnings: list[Problem] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    wanted_headings: dict[str, Problem] = field(default_factory=dict)
    """Those that the profile chooses usage by, each with what to say if no file has it."""
    hoped_headings: dict[str, Problem] = field(default_factory=dict)
    """The same for readings. It is only a warning, since a watched folder's profile may be meant for its ledgers."""
    met_headings: set[str] = field(default_factory=set)

    def report_missing_headings(self) -> None:
        for notes, headings in ((self.problems, self.wanted_headings), (self.warnings, self.hoped_headings)):
            notes += [note for key, note in headings.items() if key not in self.met_headings]
