"""A usage log's second column of amounts. The first alone would count too much coating, or too little solvent."""

from collections.abc import Iterator

import polars as pl

from coatledger.contracts.problems import refusal
from coatledger.tables.cells.unit_names import known_unit
from coatledger.tables.intake import Intake
from coatledger.tables.layout.header import TableHeader
from coatledger.tables.layout.synonyms import words
from coatledger.tables.report import EXACT, excerpt
from coatledger.tables.storage.grid import cell

_USED = frozenset(("used", "usage", "consumed", "consumption", "actual"))
_OTHER = frozenset(
    ("return", "returns", "returned", "thinner", "reducer", "solvent", "catalyst", "hardener", "cleaner", "cleanup")
)
_AMOUNT = _USED | {"quantity", "amount", "volume", "mass", "added", "to", "stock"}
_NUMBER = rf"^{EXACT}?[-(]?[0.,]*[1-9][\d.,]*\)?( ?[A-Za-z]+)?$"
_ITEM_CODE = rf"^{EXACT}?\d{{6,}}$"


def _heads_amounts(text: str, has_used: bool) -> bool:
    said = {word for word in words(text) if not known_unit(word)}
    if "/" in text or "pct" in words(text) or not said <= _AMOUNT | _OTHER:
        return False
    return bool(said & _OTHER) or (bool(said & _USED) and not has_used)


def _is_converted(text: str, unit: str | None) -> bool:
    """`Usage (lb)` beside gallons is the same amount."""
    return bool(set(map(known_unit, words(text))) - {None, known_unit(unit or "")})


def checking_other_amounts(
    intake: Intake, header: TableHeader, chunks: Iterator[pl.DataFrame]
) -> Iterator[pl.DataFrame]:
    if (read := header.found.get("quantity")) is None:
        yield from chunks
        return
    has_used = read.rank < 0 or bool(words(read.text) & _USED)
    watched = {
        index: text
        for index, text in header.others_but(intake.profile.ignore).items()
        if _heads_amounts(text, has_used or _is_converted(text, read.note))
    }
    for chunk in chunks:
        for index in list(watched):
            own = cell(chunk, index)
            is_amount = own.str.contains(_NUMBER) & ~own.str.contains(_ITEM_CODE)
            if chunk.filter(is_amount & own.ne_missing(cell(chunk, read.index))).height:
                cause = refusal("amounts_unread", excerpt(watched.pop(index)), read=excerpt(read.text))
                intake.report.problems.add(cause, header.row or None)
        yield chunk
