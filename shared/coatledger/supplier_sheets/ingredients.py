"""A sheet's lists of ingredients. Whatever may be one becomes a row, read or not, so that none is lost unseen."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from coatledger.contracts.materials import Ingredient
from coatledger.rules.records.materials.substances import Hap, federal_lists, name_key
from coatledger.supplier_sheets.figures import share_in
from coatledger.supplier_sheets.headings import Headings, headings_at
from coatledger.supplier_sheets.ingredient_rows import (
    CAS_NUMBER,
    cas_numbers,
    columns_of,
    headed_row,
    unheaded_row,
    unread_row,
)
from coatledger.supplier_sheets.lines import PAGE_NUMBER, SheetLine
from coatledger.supplier_sheets.phrases import phrase_of
from coatledger.supplier_sheets.proposals import ProposedIngredient

_ALL_BY_WEIGHT = re.compile(
    r"(?i)\b(?:concentrations|percentages|shares|amounts) (?:are|in)\b[a-z% ]{0,30}(?:by (?:weight|mass)|weight percent)"
)
_TOTAL = re.compile(r"(?i)(?:sub)?totals?:? [\d.,]+ ?%?")
_EDGE_LINES = 4
_LONGEST_NAME_LINE = 70
_ELSEWHERE = "The sheet names it here, outside any list that could be read. Give its share, or leave it out."


@dataclass
class _Table:
    headings: Headings | None
    lines: list[SheetLine] = field(default_factory=list)


def _may_be_ingredient(line: SheetLine) -> bool:
    if CAS_NUMBER.search(line.words) or _hap_of(line):
        return True
    has_share = any(share_in(cell.text) for cell in line.cells[1:]) or re.search(r"\d ?%", line.words)
    ends_in_figure = len(line.words) <= _LONGEST_NAME_LINE and re.search(r"[ ,<>≤≥-]\d{1,2}([.,]\d+)?$", line.words)
    return bool(has_share or ends_in_figure)


def _hap_of(line: SheetLine) -> Hap | None:
    """The one whose name it starts with."""
    whole = line.cells[0].text
    return federal_lists().named(whole) or federal_lists().named(re.split(r"[ ,][<>≤≥(\d]|:", whole)[0])


def _page_furniture(lines: Sequence[SheetLine]) -> set[SheetLine]:
    """Page numbers, and what is repeated at the top or the foot of pages."""
    pages: defaultdict[int | None, list[SheetLine]] = defaultdict(list)
    for line in lines:
        pages[line.page].append(line)
    alike: defaultdict[str, set[SheetLine]] = defaultdict(set)
    for line in (line for page in pages.values() for line in page[:_EDGE_LINES] + page[-_EDGE_LINES:]):
        alike[line.words].add(line)
    repeated = (line for same in alike.values() if len({each.page for each in same}) > 1 for line in same)
    numbered = (line for line in lines if PAGE_NUMBER.search(line.words) or re.fullmatch(r"\d+ ?/ ?\d+", line.words))
    return {line for line in (*repeated, *numbered) if not CAS_NUMBER.search(line.words) and not _hap_of(line)}


def _tables(lines: Sequence[SheetLine]) -> list[_Table]:
    """Each runs on over pages, with or without its headings, until another table or section starts."""
    tables: list[_Table] = []
    current: _Table | None = None
    in_headings: set[SheetLine] = set()
    for index, line in enumerate(lines):
        if line not in in_headings and (headings := headings_at(lines, index)):
            in_headings.update(headings.lines)
            tables += [current := _Table(headings)]
        elif line.starts_section:
            current = None
        elif current:
            current.lines.append(line)
    for table in tables:
        table.lines = [line for line in table.lines if line not in in_headings]
    return [table for table in tables if table.headings and table.headings.shares]


def _without_headings(lines: Sequence[SheetLine]) -> Iterator[_Table]:
    """The section in which the first row stands."""
    section = _Table(None)
    for line in lines:
        if line.starts_section and any(map(unheaded_row, section.lines)):
            break
        if line.starts_section:
            section.lines.clear()
        else:
            section.lines.append(line)
    yield from [section] * any(map(unheaded_row, section.lines))


def _is_property(line: SheetLine) -> bool:
    """Water may be either, and is no HAP."""
    label = phrase_of(line.cells[0].text)
    return bool(label.subjects) and label.is_understood and not CAS_NUMBER.search(line.words)


def _wraps(row: ProposedIngredient, line: SheetLine, headings: Headings | None) -> bool:
    """Adds a line to the row above it, if it holds the rest of that row's cells."""
    if line.follows_gap or line.number != row.lines[-1].number + 1 or CAS_NUMBER.search(line.words) or _hap_of(line):
        return False
    if not headings or line.divider or not (texts := columns_of(line, headings)):
        return False
    name = " ".join(text for column, text in texts.items() if column.role == "name")
    is_in_share = any(column in headings.shares for column in texts)
    if name and (is_in_share or len(name) > _LONGEST_NAME_LINE or name[0] == "*" or _may_be_ingredient(line)):
        return False
    if is_in_share:
        row.withhold("Its share runs over two lines. Type it.")
    row.name, row.lines = f"{row.name} {name}".strip()[:200], (*row.lines, line)
    return True


def _rows(table: _Table, passed_over: Collection[SheetLine], *, by_weight: bool) -> list[ProposedIngredient]:
    headings = table.headings
    lines = [each for each in table.lines if each not in passed_over and not _TOTAL.fullmatch(each.words)]
    read = {
        line: headed_row(line, headings, by_weight=by_weight) if headings else unheaded_row(line)
        for line in lines
        if not _is_property(line)
    }
    places = [line for line, row in read.items() if row]
    rows: list[ProposedIngredient] = []
    for line, row in read.items():
        is_amid = bool(places) and places[0] < line < places[-1] and len(line.words) <= _LONGEST_NAME_LINE
        if row:
            rows.append(row)
        elif not (rows and _wraps(rows[-1], line, headings)) and (is_amid or _may_be_ingredient(line)):
            rows.append(unread_row(line))
    return rows


def _printed(row: ProposedIngredient) -> str:
    return row.share or row.share_if_by_weight


def _add_list(rows: list[ProposedIngredient], further: Sequence[ProposedIngredient], *, is_same_list: bool) -> None:
    """A later list, such as that of the regulatory section, often repeats substances of the first."""
    earlier = {} if is_same_list else {key: row for row in rows for key in (row.cas, name_key(row.name)) if key}
    for row in further:
        if not (first := earlier.get(row.cas or name_key(row.name))):
            rows.append(row)
            continue
        first.lines += row.lines
        if _printed(row) and _printed(row) == _printed(first):
            first.share = first.share or row.share
            first.share_if_by_weight = "" if first.share else first.share_if_by_weight
        elif _printed(row) and _printed(first):
            first.withhold(
                f"The sheet gives two shares of it, {_printed(first)} and {_printed(row)}. Type the right one."
            )
        elif _printed(first):
            first.note = f"{first.note} It is listed again, with a share that was not read.".strip()


def _goes_on(table: _Table, before: _Table) -> bool:
    """Its headings are repeated on the next page."""
    if not (table.headings and before.headings):
        return False
    first, second = before.headings.lines[0], table.headings.lines[0]
    return first.words == second.words and (first.page or 0) + 1 == second.page and second.number <= 2 * _EDGE_LINES


def _named_elsewhere(lines: Sequence[SheetLine], rows: Sequence[ProposedIngredient]) -> Iterator[ProposedIngredient]:
    numbers, used = {row.cas for row in rows}, {line for row in rows for line in row.lines}
    listed = {federal_lists().identify(Ingredient.model_construct(ingredient=row.name, cas=row.cas)) for row in rows}
    for line in lines:
        unlisted = [number for number in dict.fromkeys(cas_numbers(line)) if number not in numbers]
        for number in unlisted:
            row = unread_row(line, _ELSEWHERE)
            row.cas = number
            yield row
        numbers.update(unlisted)
        hap = None if line in used or cas_numbers(line) else _hap_of(line)
        if hap and hap not in listed:
            listed.add(hap)
            yield unread_row(line, _ELSEWHERE)


def ingredients_in(lines: Sequence[SheetLine]) -> list[ProposedIngredient]:
    by_weight = bool(_ALL_BY_WEIGHT.search(" ".join(line.words for line in lines)))
    furniture, tables = _page_furniture(lines), _tables(lines) or list(_without_headings(lines))
    rows: list[ProposedIngredient] = []
    for index, table in enumerate(tables):
        further = _rows(table, furniture, by_weight=by_weight)
        _add_list(rows, further, is_same_list=index > 0 and _goes_on(table, tables[index - 1]))
    return [*rows, *_named_elsewhere(lines, rows)]
