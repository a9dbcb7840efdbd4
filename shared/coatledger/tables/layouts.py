"""What stays the same from one month's file to the next, so that a saved mapping can be found for it."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from coatledger.tables.layout.synonyms import squeezed
from coatledger.tables.limits import UnreadableFile
from coatledger.tables.opening import grid_to_try, is_workbook
from coatledger.tables.recognise import recognised_format
from coatledger.tables.storage.grid import CellGrid
from coatledger.tables.storage.sheets import sheets_of
from coatledger.tables.tabs.names import is_month

NOT_GRIDS = (".yaml", ".yml", ".json", ".jsonl", ".xml")
_MONTH = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?"
)
_YEAR, _MONTH_NUMBER = r"20[2-4]\d", r"[-_. ]?(0[1-9]|1[0-2])"
# Any other number may name a line, and so may a bare year that follows the word for one.
_DATED = re.compile(
    rf"(?P<line>(line|booth|press|coater|oven|#)[-_ #]*{_YEAR}(?!{_MONTH_NUMBER}|\d))"
    rf"|(?<!\d){_YEAR}({_MONTH_NUMBER}([-_. ]?[0-3]\d)?)?(?!\d)|(?<![a-z])({_MONTH})(?![a-z])| \(\d+\)$"
)
_PART_OF_A_YEAR = re.compile(
    rf"(?<![a-z])(({_MONTH})(?![a-z])|(week|wk|q|qtr|quarter|period)[-_. ]*\d)"
    rf"|(?<![\d-])({_YEAR}[-/.]\d\d?|\d\d?[-/.](\d\d?[-/.](20)?\d\d|{_YEAR}))(?!\d)"
)
_GIVEN_BY_A_PROGRAM = re.compile(r"((unnamed|untitled|export|download|data|report|query|output|book|sheet)\d* ?)+")


def undated_name(path: Path) -> str:
    """`Booth 1 March 2026.xlsx` as `booth 1`."""
    undated = _DATED.sub(lambda found: found["line"] or " ", path.stem.lower())
    return " ".join(re.findall(r"[^\W_]+", undated))[:100] or "unnamed"


def tells_nothing(name: str) -> bool:
    """Whether any line's file may have this undated name."""
    return bool(_GIVEN_BY_A_PROGRAM.fullmatch(name))


def names_a_time(text: str) -> bool:
    """Whether a sheet, a heading or a value is that of one day, week, month or quarter."""
    return is_month(text) or bool(_PART_OF_A_YEAR.search(text.lower()))


def layout_of(headings: Sequence[str]) -> str:
    """Their order does not matter, nor do columns that are headed by a month."""
    named = sorted({squeezed(text) for text in headings if text and not (text[0].isdecimal() or is_month(text))})
    return "columns-" + sha256("\n".join(named).encode()).hexdigest()[:16]


def _grids(path: Path) -> Iterable[CellGrid]:
    if is_workbook(path):
        return (sheet.top() for sheet in sheets_of(path).values())
    return [grid_to_try(path)]


def layouts_in(path: Path) -> set[str]:
    """Any of a sheet's first rows may be its header. The import itself reports a file that cannot be read."""
    if path.suffix.lower() in NOT_GRIDS:
        return {path.suffix.lower()}
    found: set[str] = set()
    with suppress(UnreadableFile, OSError):
        for grid in (grid for grid in _grids(path) if grid.head):
            export = recognised_format(grid, None)
            found.update([export] if export else (layout_of(cells) for _, cells in grid.head))
    return found
