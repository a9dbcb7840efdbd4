"""A sheet's lists of ingredients. Whatever may be one becomes a row, read or not, so that none is lost unseen."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from coatledger.contracts.grouping import grouped
from coatledger.contracts.materials import Ingredient
from coatledger.rules.records.materials.substances import Hap, federal_lists, name_key
from coatledger.supplier_sheets.figures import share_in
from coatledger.supplier_sheets.headings import Headings, headings_at
from coatledger.supplier_sheets.ingredient_rows import (
    CAS_NUMBER,
    cas_numbers,
    columns_of,
    finish_cas,
    headed_row,
    unheaded_row,
    unread_row,
)
from coatledger.supplier_sheets.lines import PAGE_NUMBER, SheetLine
from coatledger.supplier_sheets.phrases import phrase_of
from coatledger.supplier_sheets.proposals import ProposedIngredient

_ALL_BY_WEIGHT = re.compile(
    r"(?i)\b(?:concentrations|percentages|shares|amounts) (?:are|in)\b"
    r"[a-z% ]{0,30}(?:by (?:weight|mass)|weight percent)"
)
_TOTAL = re.compile(r"(?i)(?:sub)?totals?:? [\d.,]+ ?%?")
_OF_AN_INGREDIENT = re.compile(rf"(?i){CAS_NUMBER.pattern}|secret|proprietary|mixture")
_EDGE_LINES, _MOST_LINES_OF_A_ROW = 4, 12
_LONGEST_NAME_LINE = 70
_JOINED = "Its name was joined from two lines: check that they are one ingredient."
_ELSEWHERE = "The sheet names it here, outside any list that could be read. Give its share, or leave it out."


@dataclass
class _Table:
    headings: Headings | None
    is_composition: bool
    """It stands in a safety data sheet's section on ingredients."""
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
    pages = grouped(lines, lambda line: line.page)
    alike: defaultdict[str, set[SheetLine]] = defaultdict(set)
    for line in (line for page in pages.values() for line in page[:_EDGE_LINES] + page[-_EDGE_LINES:]):
        alike[line.words].add(line)
    repeated = (line for same in alike.values() if len({each.page for each in same}) > 1 for line in same)
    numbered = (line for line in lines if PAGE_NUMBER.search(line.words) or re.fullmatch(r"\d+ ?/ ?\d+", line.words))
    return {line for line in (*repeated, *numbered) if not CAS_NUMBER.search(line.words) and not _hap_of(line)}


def _tables(lines: Sequence[SheetLine]) -> list[_Table]:
    """Each runs on over pages, with or without its headings, until another table or section starts."""
    tables, in_headings = [_Table(None, is_composition=False)], set[SheetLine]()
    section: str | None = None
    for index, line in enumerate(lines):
        if line not in in_headings and (headings := headings_at(lines, index)):
            in_headings.update(headings.lines)
            tables.append(_Table(headings, tables[-1].is_composition))
        elif not line.section:
            tables[-1].lines.append(line)
        elif line.section != section:  # Its heading may be repeated on each page.
            section = line.section
            tables.append(_Table(None, bool(re.search("(?i)composition|ingredients", line.words))))
    for table in tables:
        table.lines = [line for line in table.lines if line not in in_headings]
    return tables


def _of_ingredients(tables: Sequence[_Table]) -> list[_Table]:
    """Failing headings with shares, and a section on composition, the first stretch that has a row."""
    likely = [each for each in tables if each.is_composition or (each.headings and each.headings.shares)]
    return likely or [each for each in tables if each.headings or any(map(unheaded_row, each.lines))][:1]


def _is_property(line: SheetLine) -> bool:
    label = phrase_of(line.cells[0].text)
    return bool(label.subjects) and label.is_understood and not _OF_AN_INGREDIENT.search(line.words)


def _follows(above: SheetLine, line: SheetLine) -> bool:
    return not line.follows_gap and (line.page, line.number) == (above.page, above.number + 1)


def _wraps(row: ProposedIngredient, line: SheetLine, headings: Headings | None) -> bool:
    """Adds a line to the row above it, if it holds the rest of that row's cells."""
    if not _follows(row.lines[-1], line) or CAS_NUMBER.search(line.words) or _hap_of(line):
        return False
    if (
        len(row.lines) > _MOST_LINES_OF_A_ROW
        or not headings
        or line.divider
        or not (texts := columns_of(line, headings))
    ):
        return False
    name = " ".join(text for column, text in texts.items() if column.role == "name")
    is_in_share = any(column in headings.shares for column in texts)
    if name and (is_in_share or len(name) > _LONGEST_NAME_LINE or name[0] == "*" or re.search(r"%|\d$", name)):
        return False
    if is_in_share:
        row.withhold("Its share runs over two lines. Type it.")
    elif name and _JOINED not in row.note:
        row.note = f"{row.note} {_JOINED}".strip()
    row.name, row.lines = f"{row.name} {name}".strip()[:200], (*row.lines, line)
    finish_cas(row, headings)
    return True


def _rows(table: _Table, furniture: Collection[SheetLine], *, by_weight: bool) -> list[ProposedIngredient]:
    headings = table.headings
    read = {
        line: headed_row(line, headings, by_weight=by_weight) if headings else unheaded_row(line)
        for line in table.lines
        if not (_is_property(line) or _TOTAL.fullmatch(line.words))
    }
    places = [line for line, row in read.items() if row]
    rows: list[ProposedIngredient] = []
    for line, row in read.items():
        if row:
            rows.append(row)
        elif line not in furniture and not (rows and _wraps(rows[-1], line, headings)):
            is_amid = bool(places) and places[0] < line and (line < places[-1] or _follows(places[-1], line))
            is_like_a_name = len(line.words) <= _LONGEST_NAME_LINE and not line.words.startswith("*")
            rows += [unread_row(line)] * ((is_amid and is_like_a_name) or _may_be_ingredient(line))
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
        elif _printed(row):
            first.note = f"{first.note} A later list gives {_printed(row)}.".strip()


def _goes_on(table: _Table, before: _Table, *, has_sections: bool) -> bool:
    """The main list's headings are repeated, as on a new page. A substance that comes again there counts again."""
    if not (table.headings and before.headings) or (has_sections and not table.is_composition):
        return False
    return table.headings.lines[0].words == before.headings.lines[0].words


def _named_elsewhere(lines: Sequence[SheetLine], rows: Sequence[ProposedIngredient]) -> Iterator[ProposedIngredient]:
    numbers, used = {row.cas for row in rows}, {line for row in rows for line in row.lines}
    listed = {
        federal_lists().identify(Ingredient.model_construct(ingredient=row.name, cas=row.cas, mass_pct=""))
        for row in rows
    }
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
    furniture, tables = _page_furniture(lines), _of_ingredients(_tables(lines))
    rows: list[ProposedIngredient] = []
    has_sections = any(line.section for line in lines)
    for index, table in enumerate(tables):
        further = _rows(table, furniture, by_weight=by_weight)
        goes_on = any(_goes_on(table, each, has_sections=has_sections) for each in tables[max(index - 2, 0) : index])
        _add_list(rows, further, is_same_list=goes_on)
    return [*rows, *_named_elsewhere(lines, rows)]
