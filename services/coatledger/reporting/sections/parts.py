"""What every section is written from, and short ways to make its blocks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

from coatledger.contracts.document import Block, Column, Facts, Grid, Paragraph, Row, Section
from coatledger.contracts.report_figures import Figures
from coatledger.law.option import Option
from coatledger.law.reports import RequiredItem
from coatledger.reporting.scope import ReportScope
from coatledger.reporting.wording import moment

Blocks = Iterator[Block | None]
TableLine = dict[Column | str, str | None]
"""Each cell beside its column, and each detail that runs under the row beside its label."""
SOLVENTS = ("thinner", "cleaning")
NOT_RECORDED = "Not recorded"
WITHHELD = "Formulations are confidential, and are withheld from this public copy."


@dataclass(frozen=True)
class ReportContext:
    scope: ReportScope
    figures: Figures
    public: bool = False

    def time(self, when: str) -> str:
        return moment(when, self.scope.plant.timezone)

    @cached_property
    def relies_on_controls(self) -> bool:
        """In an idle period too, when no figure names a control."""
        options = self.scope.rule.law.options
        served = {name for control in self.scope.plant.controls for name in control.serves}
        relying = (options[use.option].controlled and served & {*use.operations} for use in self.figures.options)
        return bool(self.figures.controls) or any(relying)

    def option_of(self, group: str) -> Option:
        return self.scope.rule.law.options[next(each.option for each in self.scope.source.groups if each.id == group)]

    @property
    def solids_are_weighed(self) -> bool:
        by_volume = ("solids_volume", "deposited_solids")
        return all(self.option_of(period.group).denominator not in by_volume for period in self.figures.periods)

    @property
    def unmonitored(self) -> list[str]:
        """The controls that ran, need monitors and have none."""
        return [each.control for each in self.figures.controls_needing_monitors if not each.monitors]

    def none(self, what: str) -> Paragraph:
        """Says what the records lack, which is less than saying that it never happened."""
        return plain(f"The records show no {what}{'' if self.figures.is_whole else ', but they are not complete'}.")


def section(topic: str, title: str, blocks: Blocks, answered: Iterable[RequiredItem]) -> Section:
    cited = dict.fromkeys(item.citation for item in answered if item.topic == topic)
    return Section(topic=topic, title=title, citations=tuple(cited), blocks=tuple(filter(None, blocks)))


def plain(text: str) -> Paragraph:
    return Paragraph(text=text)


def alert(text: str) -> Paragraph:
    return Paragraph(text=text, style="alert")


def note(text: str) -> Paragraph:
    return Paragraph(text=text, style="note")


def heading(text: str) -> Paragraph:
    return Paragraph(text=text, style="heading")


def facts(*rows: tuple[str, str | None]) -> Facts:
    return Facts(rows=tuple((label, value) for label, value in rows if value))


@cache
def column(title: str, width: int, style: Literal["text", "number", "status", "symbol", "code"] = "text") -> Column:
    return Column(title=title, width=width, style=style)


def figure(title: str, width: int) -> Column:
    return column(title, width, "number")


def row(*cells: str, details: Iterable[tuple[str, str | None]] = (), strong: bool = False) -> Row:
    return Row(cells=cells, details=tuple((label, text) for label, text in details if text), strong=strong)


def grid(columns: Iterable[Column], rows: Iterable[Row]) -> Grid:
    return Grid(columns=tuple(columns), rows=tuple(rows))


def table(lines: Iterable[TableLine], *, ends_in_result: bool = False) -> Grid | None:
    """With no lines there is no table, whereas a `grid` would still show its columns."""
    columns, rows, lines = [], [], list(lines)
    for line in lines:
        columns = [key for key in line if isinstance(key, Column)]
        details = [(key, text) for key, text in line.items() if isinstance(key, str)]
        cells = (line[each] or "" for each in columns)
        rows.append(row(*cells, details=details, strong=ends_in_result and line is lines[-1]))
    return grid(columns, rows) if rows else None
