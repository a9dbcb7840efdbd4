"""The headings of a list of ingredients: which column is which, and what its figures are a share of."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from coatledger.supplier_sheets.lines import SheetCell, SheetLine

Role = Literal["name", "cas", "share", "least", "most", "other"]
ShareBasis = Literal["weight", "unsaid", "not_weight"]

_NAME = r"(?:(?:hazardous|chemical|common|product/) ?)?(?:ingredient|component|chemical|substance|constituent|compound)"
_NAME = rf"(?:{_NAME}(?:s|\(s\))?(?: name| identity)?|name|description|hazardous air pollutants?|haps?)"
_CAS = r"c\.?a\.?s\b\.?(?:[ -]?(?:registry )?(?:number|no\b\.?|nr\b\.?|rn|#))?|casrn"
_SHARE_WORD = (
    r"%|percent(?:age)?|\bconc(?:entration|\b\.?)|\bcontent|\bamount|\bweight|\bwt\b\.?|\bmass\b|w/w|\bvol(?:ume)?\b"
)
_NOT_WEIGHT = (
    r"\bvol(?:ume)?\b|v/v|w/v|/ ?(?:gal|l|kg|lb|m3)|\blbs?\b|fraction|ppm|\bmol"
    r"|\bof (?:the )?(?:voc|volatile|solid|solv)"
)
_NOT_A_SHARE = r"molecular|limit|threshold|minimis|\b[lu]el\b|reportable|\brq\b|\btlv|\bpel\b|\btwa|pressure|applied"
_RUN_ON = re.compile(
    rf"(?P<cas>{_CAS})|(?P<name>\b{_NAME}(?![a-z]))|(?P<share>(?:(?:{_SHARE_WORD}|by|range)[ ().]*)+)"
    r"|(?P<other>\w+)"
)
_SECRET = re.compile("(?i)secret|proprietary|confidential|withheld")
_LONGEST_HEADING, _MOST_COLUMNS = 60, 30


class SheetColumn(NamedTuple):
    role: Role
    cell: SheetCell
    basis: ShareBasis = "unsaid"
    is_percent: bool = False


def _column(cell: SheetCell) -> SheetColumn:
    text = cell.text.lower()
    if re.search(rf"(?<![a-z])(?:{_CAS})|^identifiers?", text):
        return SheetColumn("cas", cell)
    end = re.search(r"\b(?:(min|lower|from)|max|upper|to)(?:imum)?\b", text)
    if (re.search(_SHARE_WORD, text) or (end and end[0] == text.strip("."))) and not re.search(_NOT_A_SHARE, text):
        by_weight = re.search(r"weight|\bwt\b|mass|w/w|m/m", text)
        basis: ShareBasis = "not_weight" if re.search(_NOT_WEIGHT, text) else "weight" if by_weight else "unsaid"
        role: Role = "share" if not end else "least" if end[1] else "most"
        return SheetColumn(role, cell, basis, bool(re.search("%|percent", text)))
    return SheetColumn("name" if re.search(rf"\b{_NAME}(?![a-z])", text) else "other", cell)


def _cells(line: SheetLine) -> list[SheetCell]:
    """Text that was copied out of a PDF has a single space between its columns."""
    if len(line.cells) != 1 or not re.search(_CAS, line.words.lower()):
        return line.cells
    return [SheetCell(found[0].strip(), *found.span()) for found in _RUN_ON.finditer(line.words.lower())]


def _could_head(line: SheetLine) -> bool:
    has_figure = any(re.match(r"[<>≤≥= ]*\d", cell.text) for cell in line.cells) or re.search(r"\d-\d\d-\d", line.words)
    return not has_figure and not line.section and all(len(cell.text) <= _LONGEST_HEADING for cell in line.cells)


def _stacked(cells: list[SheetCell], line: SheetLine) -> list[SheetCell]:
    """With the part of each heading that stands on another line."""
    merged = list(cells)
    for cell in line.cells:
        index = min(range(len(cells)), key=lambda at: cell.distance_to(cells[at]))
        if cell.distance_to(cells[index]) < (0 if line.divider else 2):
            merged[index] = merged[index]._replace(text=f"{merged[index].text} {cell.text}")
        else:
            merged.append(cell)
    return sorted(merged, key=lambda cell: cell.start)


def _adds_to_headings(line: SheetLine, first: SheetCell) -> bool:
    is_secret_row = _SECRET.search(line.words) and line.cells[0].start < first.end
    words = f"{_SHARE_WORD}|{_NOT_WEIGHT}|\\b(?:number|no|min|max)\\b"
    return _could_head(line) and bool(re.search(words, line.words.lower())) and not is_secret_row


class Headings(NamedTuple):
    columns: list[SheetColumn]
    lines: tuple[SheetLine, ...]
    is_run_on: bool

    @property
    def shares(self) -> list[SheetColumn]:
        """The one by weight, if there are others beside it."""
        every = [each for each in self.columns if each.role in ("share", "least", "most")]
        return [each for each in every if each.basis != "not_weight"] or every


def headings_at(lines: Sequence[SheetLine], index: int) -> Headings | None:
    """Of any table of substances, though it may have no column of shares."""
    line, taken = lines[index], [lines[index]]
    cells = _cells(line)
    if (
        not 2 <= len(cells) <= _MOST_COLUMNS
        or not _could_head(line)
        or not {_column(cell).role for cell in cells} & {"name", "cas"}
    ):
        return None
    is_run_on = len(line.cells) == 1
    above = [lines[index - 1]] if index and not line.follows_gap else []
    below = [each for each in lines[index + 1 : index + 2] if not each.follows_gap]
    for other in () if is_run_on else (*(each for each in above if each.cells[0].start > cells[0].end), *below):
        if _adds_to_headings(other, cells[0]):
            cells = _stacked(cells, other)
            taken.append(other)
    columns = [_column(cell) for cell in cells]
    first_name = next((column for column in columns if column.role == "name"), None)
    columns = [each._replace(role="other") if each.role == "name" and each != first_name else each for each in columns]
    roles = {column.role for column in columns}
    if is_run_on and sum(column.role == "other" for column in columns) > len(columns) // 2:
        return None
    has_shares = bool(roles & {"share", "least", "most"})
    is_table = (
        bool(roles & {"name", "cas"}) if has_shares else roles >= {"name", "cas"} and not _SECRET.search(line.words)
    )
    return Headings(columns, tuple(taken), is_run_on) if is_table else None
