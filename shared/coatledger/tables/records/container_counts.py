"""A usage log's count of containers. Its quantity may be what they held in all, or what each one holds."""

from collections.abc import Iterator

import polars as pl

from coatledger.contracts.problems import refusal
from coatledger.tables.intake import Intake
from coatledger.tables.layout.header import TableHeader
from coatledger.tables.layout.synonyms import words
from coatledger.tables.report import EXACT, excerpt
from coatledger.tables.storage.grid import cell

_CONTAINERS = frozenset(
    ("containers", "cans", "drums", "pails", "totes", "kegs", "buckets", "barrels", "bottles", "kits", "packs", "bags")
)
_COUNT = frozenset(("no", "count", "quantity", "used", "issued", "opened", "emptied"))
_IN_ALL = frozenset(("total", "used", "usage", "consumed", "consumption"))


def _heads_counts(text: str) -> bool:
    nouns = words(text) - _COUNT
    if words(text) & {"count", "quantity"}:  # `Container count`, but not `Container no`.
        nouns = frozenset(noun.removesuffix("s") + "s" for noun in nouns)
    return len(nouns) == 1 and nouns <= _CONTAINERS


def _number(chunk: pl.DataFrame, index: int) -> pl.Expr:
    """Near enough to compare one column's cells with each other."""
    digits = cell(chunk, index).str.extract(rf"^{EXACT}?-?([\d.,]+)").str.replace_all(r",(\d{3})", "$1")
    return digits.str.replace(",", ".").cast(pl.Float64, strict=False)


def _is_in_all(chunk: pl.DataFrame, header: TableHeader, index: int) -> bool:
    """Whether the rows show that their quantities are not those of one container."""
    count, quantity = _number(chunk, index), _number(chunk, header.found["quantity"].index)
    if (several := chunk.filter(count > 1)).is_empty():
        return True
    sizes = (_number(chunk, other) for other in header.others if other != index)
    if any(
        several.select(((size * count / quantity - 1).abs() < 0.01).fill_null(False).all()).item() for size in sizes
    ):
        return True
    material = header.column(chunk, "material")
    rows = chunk.select(material=material, count=count, quantity=quantity).filter(pl.col("count") > 0)
    rises = rows.group_by("material").agg(
        varies=pl.n_unique("count") > 1, rises=pl.corr("count", "quantity").fill_nan(0) > 0.5
    )
    shown = rises.filter("varies")["rises"].fill_null(False)
    return 2 * int(shown.sum()) > shown.len() if shown.len() else bool(words(header.found["quantity"].text) & _IN_ALL)


def checking_container_counts(
    intake: Intake, header: TableHeader, chunks: Iterator[pl.DataFrame]
) -> Iterator[pl.DataFrame]:
    others = header.others_but(intake.profile.ignore) if "quantity" in header.found else {}
    watched = {at: text for at, text in others.items() if _heads_counts(text)}
    for chunk in chunks:
        for index in [index for index in watched if not _is_in_all(chunk, header, index)]:
            intake.report.problems.add(refusal("containers_unread", excerpt(watched.pop(index))), header.row or None)
        yield chunk
