"""Cuts a long report into parts that are typeset apart, since Typst holds about 18 kB for each cell of a table."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from coatledger.contracts.document import Block, Chart, Facts, Grid, Paragraph, Row, Section

MAX_CELLS = 15_000
_CELLS_PER_BAR = 10


class SectionPart(NamedTuple):
    number: int
    section: Section
    """With only some of its blocks."""
    continues: bool


def _cells_in_row(row: Row) -> int:
    return len(row.cells) + 2 * len(row.details)


def _cells_in(block: Block) -> int:
    if isinstance(block, Grid):
        return len(block.columns) + sum(map(_cells_in_row, block.rows))
    if isinstance(block, Chart):
        return _CELLS_PER_BAR * len(block.bars)
    return 2 * len(block.rows) if isinstance(block, Facts) else 1


def _pieces(block: Block) -> Iterator[Block]:
    if not isinstance(block, Grid) or len(block.rows) < 2 or _cells_in(block) <= MAX_CELLS:
        yield block
        return
    half = len(block.rows) // 2
    for rows in (block.rows[:half], block.rows[half:]):
        yield from _pieces(block.model_copy(update={"rows": rows}))


def _runs(section: Section) -> Iterator[list[Block]]:
    """Blocks that stay on one side of a cut: a heading with what follows it, for as long as that fits."""
    run: list[Block] = []
    cells = 0
    for block in chain.from_iterable(map(_pieces, section.blocks)):
        is_heading = isinstance(block, Paragraph) and block.style == "heading"
        if run and (is_heading or (cells + _cells_in(block) > MAX_CELLS and not isinstance(run[-1], Paragraph))):
            yield run
            run, cells = [], 0
        run.append(block)
        cells += _cells_in(block)
    yield run


def parts_of(sections: Iterable[Section]) -> list[list[SectionPart]]:
    parts: list[dict[int, tuple[Section, list[Block], bool]]] = [{}]
    cells = 0
    for number, section in enumerate(sections, 1):
        for index, run in enumerate(_runs(section)):
            if cells and cells + sum(map(_cells_in, run)) > MAX_CELLS:
                parts.append({})
                cells = 0
            cells += sum(map(_cells_in, run))
            parts[-1].setdefault(number, (section, [], index > 0))[1].extend(run)
    return [
        [
            SectionPart(number, section.model_copy(update={"blocks": tuple(blocks)}), continues)
            for number, (section, blocks, continues) in part.items()
        ]
        for part in parts
    ]
