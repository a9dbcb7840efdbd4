"""What reading a set of files gives. Cells are tidied here; whether they make a valid record is the services' job."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from coatledger.contracts.problems import Problem
from coatledger.contracts.record import Origin


@dataclass(frozen=True)
class Definition:
    """plant.yaml, with every scalar as the text that was typed."""

    origin: Origin
    document: dict[str, Any]
    lines: dict[str, int]
    """The line of each node, by its dotted path: `sources.0.groups.1.option`."""


@dataclass(frozen=True)
class Rows:
    """Rows of one of the catalog's tables, from one file or sheet. Empty cells are left out."""

    table: str
    origin: Origin
    numbers: list[int]
    """Each row's number as a spreadsheet or an editor shows it."""
    cells: list[dict[str, str]]


@dataclass(frozen=True)
class Readings:
    """Readings from one file or sheet, in the file's order."""

    origin: Origin
    load: Callable[[], pl.DataFrame]
    units: dict[str, str] = field(default_factory=dict)
    """The unit that the file gives for a tag, where it gives a known one. It must be the sensor's."""

    @property
    def frame(self) -> pl.DataFrame:
        """`row` (Int64), `tag` (String), `time_ms` (Int64, UTC), `value` (String: a decimal, or null), `good`.

        A long file comes as several of these, most of them read from disk at each use.
        """
        return self.load()


@dataclass
class Contents:
    tables: list[Rows] = field(default_factory=list)
    readings: list[Readings] = field(default_factory=list)
    passed_over: list[Problem] = field(default_factory=list)
    """Rows that are no records, such as titles and totals, each with the reason. A long list is cut short."""
    passed_over_rows: int = 0
    warnings: list[Problem] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
