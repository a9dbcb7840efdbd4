"""The item ledgers of Business Central, Epicor, Oracle and Odoo. A move that may or may not be usage is held."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import polars as pl

from coatledger.tables.catalog import catalog
from coatledger.tables.cells.unit_names import known_unit
from coatledger.tables.formats.ledger_terms import LEDGERS, ErpLedger, Move, odoo_move
from coatledger.tables.intake import Intake, mapped, texts_in
from coatledger.tables.layout.header import TableHeader, find_header
from coatledger.tables.layout.synonyms import squeezed
from coatledger.tables.limits import UnreadableFile
from coatledger.tables.profile import Format
from coatledger.tables.records.choosing import RowChoice, vouched_for
from coatledger.tables.records.movements import MOVEMENT
from coatledger.tables.records.table import Sorting, read_records
from coatledger.tables.records.usage_rows import hold
from coatledger.tables.report import EXACT
from coatledger.tables.storage.grid import CellGrid, Line, cell, text_at

_IDENTIFYING = ("id", "reverses", "order", "lot")
_GAP = "\ufdd1"
_ODOO_PRODUCT = r"^\[([^\]]+)\] .*$"


@dataclass(frozen=True)
class _Layout:
    ledger: ErpLedger
    line: Line
    places: dict[str, int]
    """Where each of the ledger's headings is."""

    @property
    def kinds(self) -> list[int]:
        """The columns that together say what a move is."""
        return [self.places[name] for name in ("kind", "source", "destination") if name in self.places]


def _places(ledger: ErpLedger, line: Line) -> dict[str, int]:
    present = {squeezed(text[:80]).removeprefix(ledger.prefix): index for index, text in enumerate(line[1])}
    places: dict[str, int] = {}
    for name, spellings in ledger.headings.items():
        for key in map(squeezed, spellings.split(", ")):
            if key in present:
                places.setdefault(name, present[key])
    # A quantity never takes another's unit.
    if "base_quantity" in places and "base_unit" in places:
        places |= {"quantity": places["base_quantity"], "unit": places["base_unit"]}
    return places


def _layout(grid: CellGrid, ledger: ErpLedger) -> _Layout | None:
    layouts = (_Layout(ledger, line, _places(ledger, line)) for line in grid.head)
    return next((one for one in layouts if one.places.keys() >= set(ledger.needed)), None)


def _move(layout: _Layout, texts: list[str]) -> Move | None:
    return layout.ledger.moves.get(squeezed(texts[0])) if layout.ledger.moves else odoo_move(*texts)


def is_ledger(name: Format, grid: CellGrid) -> bool:
    """Its headings are common words, so one of its own kinds of move must stand under them."""
    if (layout := _layout(grid, LEDGERS[name])) is None:
        return False
    return any(_move(layout, [text_at(cells, at) for at in layout.kinds]) for _, cells in grid.below(layout.line[0]))


def _header(intake: Intake, grid: CellGrid, layout: _Layout) -> TableHeader:
    (row, cells), usage, given = layout.line, catalog()["usage"], intake.profile.columns
    own = {name: cells[at] for name, at in layout.places.items() if name in usage.columns}
    if find_header([layout.line], usage, given).found.keys() >= {"material", "start", "quantity"}:
        # It reads as a plain table too, and its rows may be stored already, under ids made from their cells.
        own = {name: text for name, text in own.items() if name not in _IDENTIFYING}
    taken = set(map(squeezed, given.values()))
    own = {name: text for name, text in own.items() if squeezed(text) not in taken}
    if "quantity" in given and squeezed(given["quantity"]) != squeezed(own.get("quantity", given["quantity"])):
        own.pop("unit", None)
    # Odoo's From and To are places, and not times.
    hidden = (row, ["" if index in layout.kinds else text for index, text in enumerate(cells)])
    return replace(find_header([hidden, *grid.below(row)[:1]], usage, own | given), cells=cells)


def _verdicts(chunk: pl.DataFrame, cells: pl.Expr, judge: Callable[[str], str | None]) -> pl.Expr:
    return mapped(cells, {text: judge(text) for text in texts_in(chunk, cells)})


def _by_status(intake: Intake, layout: _Layout, chunk: pl.DataFrame) -> pl.DataFrame:
    status = cell(chunk, layout.places["status"]).fill_null("")
    state = _verdicts(chunk, status, lambda text: layout.ledger.statuses.get(squeezed(text), Move.DOUBTFUL))
    chunk = intake.pass_over(chunk, state == Move.NO_USAGE, pl.format("a move that is {} is no usage", status))
    return hold(chunk, state == Move.DOUBTFUL, pl.format("a move whose status is '{}' may or may not be made", status))


def _by_kind(
    intake: Intake, layout: _Layout, header: TableHeader, chunk: pl.DataFrame, is_vouched: bool
) -> pl.DataFrame:
    parts = [cell(chunk, index).fill_null("") for index in layout.kinds]
    kind = pl.concat_str(parts, separator=" to ").str.head(200)
    move = _verdicts(chunk, pl.concat_str(parts, separator=_GAP), lambda text: _move(layout, text.split(_GAP)))
    chunk = chunk.with_columns(pl.when(move.is_in([Move.ISSUE, Move.RETURN])).then(move).alias(MOVEMENT))
    if is_vouched and layout.ledger.moves:
        return chunk
    is_no_usage = move == Move.NO_USAGE
    if "unit" in header.found:
        # What leaves production is the product, unless it is measured as a coating is.
        unit = _verdicts(chunk, header.column(chunk, "unit"), known_unit)
        is_no_usage |= (move == Move.FROM_PRODUCTION) & unit.is_null()
    if is_vouched:
        return hold(chunk, move == Move.FROM_PRODUCTION, pl.format("'{}' may be a product or a return", kind))
    chunk = intake.pass_over(chunk, is_no_usage, pl.format("{} is no usage", kind))
    return hold(chunk, pl.col(MOVEMENT).is_null(), pl.format("'{}' may or may not be usage", kind))


def _in_base_units(layout: _Layout, header: TableHeader, chunk: pl.DataFrame) -> pl.DataFrame:
    """Business Central gives the quantity in the item's base unit, but the unit in which the move was posted."""
    if "per_unit" not in layout.places or not _has_posting_unit(layout, header):
        return chunk
    factor = cell(chunk, layout.places["per_unit"]).str.strip_prefix(EXACT)
    why = "its quantity is in the item's base unit, which is not the unit shown: add Base Unit of Measure to the export"
    return hold(chunk, ~factor.str.contains(r"^[01]([.,]0*)?$"), pl.lit(why))


def _has_posting_unit(layout: _Layout, header: TableHeader) -> bool:
    return "unit" in header.found and header.found["unit"].index == layout.places.get("posting_unit")


def _sorted(
    intake: Intake, layout: _Layout, header: TableHeader, chunk: pl.DataFrame, choices: list[RowChoice]
) -> pl.DataFrame:
    vouched = vouched_for(choices)
    if "status" in layout.places and layout.places["status"] not in vouched:
        chunk = _by_status(intake, layout, chunk)
    chunk = _by_kind(intake, layout, header, chunk, layout.kinds[-1] in vouched)
    return _in_base_units(layout, header, _plain_numbers(intake, header, chunk))


def _plain_numbers(intake: Intake, header: TableHeader, chunk: pl.DataFrame) -> pl.DataFrame:
    """An entry must keep its id through a spreadsheet, which may write 504.0. Entry 0 is none."""
    for name in {"id", "reverses"} & header.found.keys() - intake.profile.columns.keys():
        index = header.found[name].index
        number = cell(chunk, index).str.strip_prefix(EXACT).str.replace(r"^(\d+)\.0+$", "$1")
        chunk = chunk.with_columns(pl.when(number != "0").then(number).alias(str(index)))
    return chunk


def _product_codes(intake: Intake, header: TableHeader, chunk: pl.DataFrame) -> pl.DataFrame:
    """Odoo shows a product as `[code] name`. A profile may name it either way."""
    profile = intake.profile
    named = chain(profile.materials, *profile.only.values(), *profile.pass_over.values())
    if "material" not in header.found or any(re.match(r"\*?\[", text) for text in named):
        return chunk
    index = header.found["material"].index
    return chunk.with_columns(cell(chunk, index).str.replace(_ODOO_PRODUCT, "$1").alias(str(index)))


def read_ledger(name: Format, intake: Intake, grid: CellGrid) -> None:
    ledger = LEDGERS[name]
    if (layout := _layout(grid, ledger)) is None:
        wanted = ", ".join(ledger.headings[key].split(", ")[0] for key in ledger.needed)
        raise UnreadableFile(f"has no header with {wanted}, as a ledger of {ledger.title} does")
    header = _header(intake, grid, layout)
    if _has_posting_unit(layout, header) and "per_unit" not in layout.places:
        cause = "each quantity is in its item's base unit: add Qty. per Unit of Measure, to show that it is this one"
        intake.report.warnings.add(cause, header.row or None, "unit")
    sorting = Sorting(
        issues_are_negative=ledger.issues_are_negative,
        understood=frozenset(layout.places.values()),
        prepare=partial(_product_codes, intake, header) if name == "odoo" else None,
        sort=partial(_sorted, intake, layout, header),
    )
    read_records(intake, grid, header, sorting)
