"""The cells of an OpenDocument spreadsheet. Repeats are counted against the limits before they are expanded."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import chain

from coatledger.tables.limits import MAX_CELL_LENGTH, MAX_SHEET_CELLS, MAX_TABLE_ROWS, UnreadableFile
from coatledger.tables.storage.archive import SizeCap, WorkbookArchive
from coatledger.tables.storage.grid import Line, Marks, check_extent, check_width
from coatledger.tables.storage.markup import MarkupEvent, events_of
from coatledger.tables.storage.sheet import UNCALCULATED, Merge, Sheet, check_sheet_size, filled_down, sums_own_column
from coatledger.tables.storage.typed_cells import moment_text, number_text, span_text

_CELLS = ("table-cell", "covered-table-cell")


def _inside(events: Iterator[MarkupEvent]) -> Iterator[MarkupEvent]:
    """The events up to the end of the element that has just started."""
    depth = 1
    for event in events:
        depth += {"start": 1, "end": -1, "text": 0}[event.kind]
        if not depth:
            return
        yield event


def _shown(events: Iterator[MarkupEvent], row: int) -> str:
    shown = ""
    for event in events:
        if event.kind == "text":
            shown += event.text
        elif event.kind == "start" and event.text in ("annotation", "frame"):
            for _ in _inside(events):
                pass
        elif event.kind == "start":
            spaces = " " * min(int(event.attributes.get("text:c", 1)), MAX_CELL_LENGTH // 100)
            shown += {"p": "\n", "line-break": "\n", "tab": "\t", "s": spaces}.get(event.text, "")
        if len(shown) > MAX_CELL_LENGTH + 1:
            raise UnreadableFile(f"has a cell longer than {MAX_CELL_LENGTH:,} characters", row)
    return shown.strip()


def _text(attributes: dict[str, str], shown: str) -> str:
    kind = attributes.get("office:value-type")
    if attributes.get("calcext:value-type") == "error":
        return shown if shown.startswith("#") else "#VALUE!"
    if kind in ("float", "currency", "percentage"):
        number_format = "0%" if kind == "percentage" else "0" * len(shown) if re.fullmatch(r"0\d+", shown) else ""
        return number_text(float(attributes["office:value"]), number_format)
    clock_format = "h:mm:ss.0" if re.search(r":\d\d[.,]\d", shown) else "h"
    if kind == "date":
        value = attributes["office:date-value"]
        has_clock = ":" in shown if shown else "T" in value
        is_month = 0 < len(re.findall(r"\d+|[^\W\d]+", shown)) <= 2 and not has_clock and _shows_year(shown, value)
        return moment_text(datetime.fromisoformat(value), clock_format if has_clock else "m" if is_month else "d")
    if kind == "time" and (clock := re.fullmatch(r"PT(\d+)H(\d+)M([.\d]+)S", attributes["office:time-value"])):
        return span_text(timedelta(hours=int(clock[1]), minutes=int(clock[2]), seconds=float(clock[3])))
    return attributes["office:boolean-value"] if kind == "boolean" else shown


def _shows_year(shown: str, value: str) -> bool:
    return not {value[:4], value[2:4]}.isdisjoint(re.findall(r"\d+", shown))


@dataclass
class _Table:
    lines: list[Line] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    marks: Marks = field(default_factory=Marks)
    row: int = 1
    level: int = 0

    def read(self, marks: Marks) -> Iterator[Line]:
        vars(marks).update(vars(self.marks))
        return filled_down(self.lines, self.merges)


def _cell(table: _Table, attributes: dict[str, str], events: Iterator[MarkupEvent], column: int) -> str:
    inside = _inside(events)
    first, formula = next(inside, None), attributes.get("table:formula")
    if formula and sums_own_column(formula, table.row, column):
        table.marks.sums.add((table.row, column))
    # A result that is empty text still has its paragraph.
    if formula and first is None and "office:value-type" not in attributes:
        return UNCALCULATED
    text = _text(attributes, _shown(chain([first], inside), table.row) if first else "")
    if text and (span := int(attributes.get("table:number-rows-spanned", 1))) > 1:
        table.merges.append(Merge(table.row, table.row + span - 1, column))
    return text


def _row(table: _Table, events: Iterator[MarkupEvent]) -> list[str]:
    cells: list[str] = []
    width = 0
    for place, event in enumerate((each for each in events if each.kind == "start" and each.text in _CELLS), 1):
        check_extent(place, table.row)
        count = max(1, int(event.attributes.get("table:number-columns-repeated", 1)))
        if text := _cell(table, event.attributes, events, width):
            check_width(width + count, table.row)
            cells += [""] * (width - len(cells)) + [text] * count
        width += count
    return cells


@dataclass
class _Tally:
    """All sheets are in one part, and are held at once. So the limits are for them together."""

    rows: int = 0
    cells: int = 0
    letters: int = 0

    def add(self, cells: list[str], count: int) -> None:
        self.rows += count
        self.cells += len(cells) * count
        self.letters += sum(map(len, cells)) * count
        check_sheet_size(self.rows, self.cells, self.letters)


def _add_rows(table: _Table, attributes: dict[str, str], events: Iterator[MarkupEvent], tally: _Tally) -> None:
    count = max(1, int(attributes.get("table:number-rows-repeated", 1)))
    if cells := _row(table, _inside(events)):
        tally.add(cells, count)
        for row in range(table.row, table.row + count):
            table.lines.append((row, cells))
            table.marks.note_row(row, table.level, is_hidden=attributes.get("table:visibility", "visible") != "visible")
    table.row += count


def _sheets(events: Iterator[MarkupEvent]) -> Iterator[tuple[str, Sheet]]:
    table, tally, style, hidden_styles = _Table(), _Tally(), "", set()
    for kind, name, attributes, _ in events:
        if kind != "text" and name == "table-row-group":
            table.level += 1 if kind == "start" else -1
        elif kind != "start":
            continue
        elif name == "table-row":
            _add_rows(table, attributes, events, tally)
        elif name == "table":
            table, title = _Table(), attributes.get("table:name", "")
            # A sheet of another file that formulas refer to is kept here too, under that file's address.
            if not re.match(r"'.*'#", title):
                yield title, Sheet(table.read, attributes.get("table:style-name") in hidden_styles)
        elif name == "style":
            style = attributes.get("style:name", "")
        elif name == "table-properties" and attributes.get("table:display") == "false":
            hidden_styles.add(style)


def ods_sheets(archive: WorkbookArchive) -> Iterator[tuple[str, Sheet]]:
    archive.check(
        "content.xml", SizeCap(b"table-cell", MAX_SHEET_CELLS, "cells"), SizeCap(b"table-row", MAX_TABLE_ROWS, "rows")
    )
    with archive.open("content.xml") as content:
        yield from _sheets(events_of(content))
