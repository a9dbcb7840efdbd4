"""The cells of an OpenDocument spreadsheet. Repeats are counted against the limits before they are expanded."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import IO

from coatledger.tables.limits import MAX_CELL_LENGTH, MAX_SHEET_CELLS, MAX_TABLE_ROWS, Unreadable
from coatledger.tables.storage.grid import Line, check_width
from coatledger.tables.storage.markup import Event, events_of
from coatledger.tables.storage.merged import Merge
from coatledger.tables.storage.typed_cells import cell_text, moment_text, number_text

_CELLS = ("table-cell", "covered-table-cell")


def _inside(events: Iterator[Event]) -> Iterator[Event]:
    """The events up to the end of the element that has just started."""
    depth = 1
    for event in events:
        depth += {"start": 1, "end": -1, "text": 0}[event.kind]
        if not depth:
            return
        yield event


def _shown(events: Iterator[Event]) -> str:
    parts = []
    for event in events:
        if event.kind == "text":
            parts.append(event.text)
        elif event.kind == "start" and event.text in ("annotation", "frame"):
            for _ in _inside(events):
                pass
        elif event.kind == "start":
            spaces = " " * min(int(event.attributes.get("text:c", 1)), MAX_CELL_LENGTH // 100)
            parts.append({"p": "\n", "line-break": "\n", "tab": "\t", "s": spaces}.get(event.text, ""))
    return "".join(parts).strip()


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
        return cell_text(timedelta(hours=int(clock[1]), minutes=int(clock[2]), seconds=float(clock[3])), "")
    return attributes["office:boolean-value"] if kind == "boolean" else shown


def _shows_year(shown: str, value: str) -> bool:
    return not {value[:4], value[2:4]}.isdisjoint(re.findall(r"\d+", shown))


def _row(events: Iterator[Event], row: int, merges: list[Merge]) -> list[str]:
    cells: list[str] = []
    width = 0
    for event in events:
        if event.kind == "start" and event.text in _CELLS:
            text = _text(event.attributes, _shown(_inside(events)))
            count = max(1, int(event.attributes.get("table:number-columns-repeated", 1)))
            if text:
                check_width(width + count, row)
                cells += [""] * (width - len(cells)) + [text] * count
                if span := event.attributes.get("table:number-rows-spanned"):
                    merges.append(Merge(row, row + int(span) - 1, width))
            width += count
    return cells


def ods_sheets(content: IO[bytes]) -> dict[str, tuple[list[Line], list[Merge]]]:
    sheets: dict[str, tuple[list[Line], list[Merge]]] = {}
    lines: list[Line] = []
    merges: list[Merge] = []
    row, size = 1, 0
    events = events_of(content)
    for event in events:
        if event.kind == "start" and event.text == "table":
            (lines, merges), row = sheets.setdefault(event.attributes.get("table:name", ""), ([], [])), 1
        elif event.kind == "start" and event.text == "table-row":
            count = max(1, int(event.attributes.get("table:number-rows-repeated", 1)))
            if cells := _row(_inside(events), row, merges):
                size += len(cells) * count
                if size > MAX_SHEET_CELLS or row + count > MAX_TABLE_ROWS:
                    raise Unreadable(f"has more than {MAX_SHEET_CELLS:,} cells or {MAX_TABLE_ROWS:,} rows: split it")
                lines += [(row + offset, cells) for offset in range(count)]
            row += count
    return sheets
