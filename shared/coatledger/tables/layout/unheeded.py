"""Titles and unread columns that change what a table's numbers mean."""

import re

import polars as pl

from coatledger.contracts.problems import refusal
from coatledger.tables.intake import Intake
from coatledger.tables.layout.header import TableHeader
from coatledger.tables.layout.synonyms import squeezed, words
from coatledger.tables.report import EXACT, excerpt, quoted
from coatledger.tables.storage.grid import cell

_SCALE = re.compile(
    r"(?i)\bin (thousands?|hundreds|millions?)\b|\b(thousands?|hundreds|millions?) (of )?(gal|lb|pound|lit|kg|kilo)|"
    r"\((thousands|millions)\)|(?<![\d,.])(1,?000'?s|'?000'?s|'000)\b|(?<!\d )(?<![\w.])[x\u00d7] ?1,?000(?![\w,])"
)
_OF_OTHER_THINGS = re.compile(
    r"(?i)[$\u20ac]|\b(dollars|usd|costs?|prices?|sales|sq|square|area|feet|ft|impressions|parts|pieces|sheets|limit)\b"
)
_OF_AMOUNTS = re.compile(r"(?i)\b(quantit|qty|gallon|pound|lit(er|re))")
_UPPER_END = frozenset(("max", "maximum", "upper"))
_OF_SHARES = _UPPER_END | {"pct", "mass", "w", "concentration", "conc", "range", "limit", "bound", "end", "value"}
_GOOD_IF_SET = re.compile(r"(is)?(good|valid)")
_BAD_IF_SET = re.compile(r"(is)?(bad|invalid|questionable|substituted)")
_SET = rf"(?i)^{EXACT}?(1|true|t|yes|y|ok)$"
_UNSET = rf"(?i)^{EXACT}?(0|false|f|no|n)$"


def refuse_scale(intake: Intake, row: int, note: str) -> None:
    """As in `Quantities in thousands`. A cost or an area may well be so."""
    for clause in re.split(r"[;.] |, ", note[:500]):
        if _SCALE.search(clause) and (_OF_AMOUNTS.search(clause) or not _OF_OTHER_THINGS.search(clause)):
            cause = f"{quoted(clause)} gives a scale, which is not applied: write the amounts in full, and take it out"
            intake.report.problems.add(cause, row)


def _telling(header: TableHeader, text: str, cells: pl.Expr) -> tuple[pl.Expr, str] | None:
    """The rows in which an unread column would make a share too low or a bad reading good, and the problem's code."""
    if header.table.name == "ingredients" and words(text) & _UPPER_END and words(text) <= _OF_SHARES:
        return cells.is_not_null(), "top_of_range_unread"
    if header.table.name != "readings" or "value" not in header.found:
        return None
    if _GOOD_IF_SET.fullmatch(squeezed(text)):
        return ~cells.str.contains(_SET).fill_null(False), "quality_unread"
    return (~cells.str.contains(_UNSET), "quality_unread") if _BAD_IF_SET.fullmatch(squeezed(text)) else None


def check_unread_cells(intake: Intake, header: TableHeader, chunk: pl.DataFrame, refused: set[int]) -> None:
    profile = intake.profile
    for index, text in header.others_but((*profile.ignore, *profile.only, *profile.pass_over)).items():
        if index in refused or not (telling := _telling(header, text, cell(chunk, index))):
            continue
        if (rows := chunk.filter(telling[0])).height:
            refused.add(index)
            intake.report.problems.add(refusal(telling[1], excerpt(text)), rows["row"][0])
