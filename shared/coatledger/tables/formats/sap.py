"""SAP material documents, as an MB51 list or from the OData service. Both give an item the same id."""

import re
from typing import Any

import polars as pl

from coatledger.contracts.problems import refusal
from coatledger.contracts.times import instant_text
from coatledger.tables.catalog import SAP_CODES, SAP_ITEMS, SAP_REVERSED
from coatledger.tables.contents import Rows
from coatledger.tables.intake import Intake, distinct, mapped, with_columns
from coatledger.tables.layout.body import check_header, missing_columns
from coatledger.tables.layout.header import TableHeader, find_header
from coatledger.tables.limits import UnreadableFile
from coatledger.tables.records.table import named_frame
from coatledger.tables.records.tidy import tidy
from coatledger.tables.records.usage_rows import (
    deliver_usage,
    hold,
    hold_unknown_units,
    looked_up,
    map_codes,
    raw_cells,
)
from coatledger.tables.report import excerpt, quoted
from coatledger.tables.storage.documents import objects, objects_grid, scalar
from coatledger.tables.storage.grid import CellGrid

_GROUPED = r"^\d{1,3}([,. \u00a0]\d{3})+$"
_THREE_PLACES = r"^[-(]?\d{1,3}%s\d{3}[-)]?$"
_ODATA_DATE = re.compile(r"/Date\((\d{1,13})(?:[-+]\d{4})?\)/")


def is_mb51(grid: CellGrid) -> bool:
    return find_header(grid.head, SAP_ITEMS, {}).found.keys() >= {"movement", "material", "document"}


def _amount_columns(header: TableHeader) -> tuple[str, str]:
    """The base unit, unless the layout has only the unit of entry. A quantity never takes the other's unit."""
    entry = ("entry_quantity", "entry_quantity_unit")
    has_base = header.found.keys() >= {"quantity", "unit"}
    return entry if not has_base and header.found.keys() >= set(entry) else ("quantity", "unit")


def _own_plants(intake: Intake, frame: pl.DataFrame) -> pl.DataFrame:
    if plants := intake.profile.sap.plants:
        return intake.pass_over(frame, ~pl.col("plant").is_in(plants), pl.format("SAP plant {}", "plant"))
    if len(found := distinct(frame["plant"])) > 1:
        raise UnreadableFile(refusal("several_sap_plants", plants=", ".join(found.head(8))))
    return frame


def _signed(intake: Intake, frame: pl.DataFrame) -> pl.DataFrame:
    """Stock falls as usage rises. A debit/credit code, where there is one, tells which way stock moved."""
    sap, quantity, code = intake.profile.sap, pl.col("quantity"), pl.col("debit_credit").str.to_uppercase()
    is_credit = pl.when(code.is_null()).then(quantity.str.starts_with("-")).otherwise(code.is_in(["H", "C"]))
    frame = intake.refuse(frame, ~code.is_in(["H", "S", "C", "D"]), "is neither H nor S", "debit_credit")
    movement = pl.col("movement")
    is_backwards = (quantity != "0") & (
        movement.is_in(sap.issues) & ~is_credit | movement.is_in(sap.returns) & is_credit
    )
    cause = pl.format(
        "has the wrong sign for movement type {}: export it with its signs, or with the D/C column", movement
    )
    frame = intake.refuse(frame, is_backwards, cause, "quantity")
    size = quantity.str.strip_prefix("-")
    return frame.with_columns(quantity=pl.when(is_credit | (size == "0")).then(size).otherwise("-" + size))


def _with_operation(intake: Intake, frame: pl.DataFrame) -> pl.DataFrame:
    operations = intake.profile.operations
    exact = {code: name for code, name in operations.items() if "*" not in code}
    choices = [looked_up(frame, name, names) for names in (exact, operations) for name in SAP_CODES]
    frame = frame.with_columns(
        operation=pl.coalesce(*choices, pl.lit(intake.profile.defaults.get("operation"), pl.String))
    )
    why = "SAP names no operation: map its order, cost center or material under `operations` in a profile"
    return hold(frame, pl.col("operation").is_null(), pl.lit(why))


def _plain_codes(frame: pl.DataFrame) -> pl.DataFrame:
    """SAP pads numbers in some exports, and a spreadsheet formats them. An item must keep its id through both."""
    material, numbered = pl.col("material"), pl.col("document", "item", "movement", "year", *SAP_REVERSED)
    frame = frame.with_columns(
        pl.when(numbered.str.contains(_GROUPED))
        .then(numbered.str.replace_all(r"\D", ""))
        .otherwise(numbered.str.replace(r"^(\d+)\.0+$", "$1"))
    )
    return frame.with_columns(
        pl.col("document", "item", "order", "cost_center", *SAP_REVERSED).str.replace(r"^0+(\d+)$", "$1"),
        pl.when(material.str.len_chars() >= 18).then(material.str.replace(r"^0+(\d+)$", "$1")).otherwise(material),
    )


def _heed_three_places(intake: Intake, frame: pl.DataFrame, quantity: str, day: str) -> None:
    """SAP keeps quantities to three places. If every one has the same mark before them, it is the decimal mark."""
    texts = distinct(frame[quantity])
    marks = {"point": r"\.", "comma": ","}
    way = next(
        (way for way, mark in marks.items() if texts.len() and texts.str.contains(_THREE_PLACES % mark).all()), None
    )
    if way is None or intake.numbers.shown:
        return
    is_foreign = frame[day].str.contains(r"^\d+\.\d+\." if way == "point" else r"^\d+/\d+/").any()
    value = excerpt(texts[0])
    if intake.numbers.declared not in (None, way):
        intake.report.warnings.add(refusal("three_decimals_as_thousands", value), column="quantity")
    elif not intake.numbers.declared and is_foreign and not texts.str.contains(r"\d\d[.,]|^\D?0").any():
        # 1.200 and 2.400, beside German dates, may well be whole kilograms.
        intake.report.problems.add(refusal("decimal_ambiguous", value))
    elif not intake.numbers.declared:
        intake.numbers.declared = way
        if way == "comma" or is_foreign:
            intake.report.warnings.add(refusal("decimal_guessed.three_places", value, mark=way), column="quantity")


def _with_reversals(frame: pl.DataFrame) -> pl.DataFrame:
    """A reversal names its item. A cancelled item counts only beside its reversal, which takes it back."""
    year, document, item = (pl.when(pl.col(name) != "0").then(name) for name in SAP_REVERSED)
    named = pl.format("-{}-{}", document, item.fill_null(pl.col("item")))
    ids = (
        {key[len("sap-YYYY") :]: key for key in distinct(frame["id"])}
        if frame[SAP_REVERSED[1]].is_not_null().any()
        else {}
    )
    frame = frame.with_columns(
        reverses=pl.coalesce("sap-" + year + named, mapped(named, ids), pl.col("id").str.head(len("sap-YYYY")) + named)
    )
    is_cancelled = pl.col("goods_movement_is_cancelled").str.to_lowercase().is_in(["true", "x", "1", "yes"])
    is_alone = is_cancelled & ~pl.col("id").is_in(distinct(frame["reverses"]).implode())
    return hold(frame, is_alone, pl.lit("it was cancelled, and the export names no item that reverses it"))


def read_mb51(intake: Intake, grid: CellGrid) -> None:
    sap = intake.profile.sap
    header = find_header(grid.head, SAP_ITEMS, intake.profile.columns)
    (quantity, unit), day = _amount_columns(header), f"{sap.date}_date"
    needed = (day, quantity, unit, *(("plant",) if sap.plants else ()))
    if not check_header(intake, header, missing_columns(header, intake) + [n for n in needed if n not in header.found]):
        return
    frame = _plain_codes(with_columns(named_frame(intake, grid, header), *SAP_ITEMS.columns))
    # In a spreadsheet export only its colour marks a total.
    is_total = pl.all_horizontal(pl.col("document", "item", day).is_null()) & pl.col(quantity).is_not_null()
    frame = intake.pass_over(frame, is_total, "a total")
    _heed_three_places(intake, frame, quantity, day)
    frame = _own_plants(intake, tidy(intake, frame, SAP_ITEMS, {}))
    movement, counted = pl.col("movement"), (*sap.issues, *sap.returns)
    is_no_usage = movement.is_in(sap.pass_over) & ~movement.is_in(counted)
    frame = intake.pass_over(frame, is_no_usage, pl.format("movement type {} is no usage", movement))
    for name in ("document", "item", "movement", day):
        frame = intake.refuse(frame, pl.col(name).is_null(), refusal("required", name), name)
    year = pl.coalesce("year", pl.col("posting_date").str.head(4), pl.col(day).str.head(4))
    frame = frame.with_columns(
        quantity=quantity, unit=unit, start=day, id=pl.format("sap-{}-{}-{}", year, "document", "item")
    )
    frame = frame.with_columns(raw_cells(("document", "item", "movement", "material", "order", "cost_center")))
    why = pl.format("movement type {} may or may not be usage", movement)
    frame = _with_operation(intake, hold(_signed(intake, frame), ~movement.is_in(counted), why))
    frame = hold(_with_reversals(frame), pl.col("material").is_null(), pl.lit("the item names no material"))
    deliver_usage(intake, hold_unknown_units(intake, map_codes(intake, frame, "material")), {})


def _entries(document: Any) -> Any:
    """A collection in OData 2 or 4."""
    inner = document.get("d", document) if isinstance(document, dict) else document
    return inner.get("results", inner.get("value", [inner])) if isinstance(inner, dict) else inner


def _error(document: Any) -> str | None:
    """What a failed request answers. OData 2 gives the message a language."""
    error = document.get("error") if isinstance(document, dict) else None
    if not isinstance(error, dict) or "message" not in error:
        return None
    message = error["message"]
    return scalar(message.get("value") if isinstance(message, dict) else message) or "no message"


def _has_more(collection: Any) -> bool:
    inner = collection.get("d", collection) if isinstance(collection, dict) else None
    return isinstance(inner, dict) and any(inner[key] for key in inner if key.endswith(("__next", "odata.nextLink")))


def _warn_if_cut_off(intake: Intake, pages: list[Any], entries: list[dict[str, Any]]) -> bool:
    """Whether it is."""
    before = intake.report.warnings.count
    inner = pages[0].get("d", pages[0]) if isinstance(pages[0], dict) else {}
    count = scalar(inner.get("__count", inner.get("@odata.count"))) if isinstance(inner, dict) else ""
    if _has_more(pages[-1]):
        intake.report.warnings.add("is one page of a longer answer: import the pages after it too")
    elif count.isdecimal() and int(count[:18]) > len(entries):
        intake.report.warnings.add(f"holds {len(entries):,} of the {count[:18]} entries that were found: import all")
    for place, entry in enumerate(entries, 1):
        if _has_more(entry) or _has_more(entry.get("to_MaterialDocumentItem")):
            intake.report.warnings.add("lists only some of its items: ask for the items themselves", place)
    return intake.report.warnings.count > before


def _stand_in(intake: Intake, read: list[Rows]) -> Rows | None:
    """A held row for the items that did not come. Its months are incomplete until a person voids it."""
    days = [day for rows in read if "start" in rows.frame.columns for day in distinct(rows.frame["start"])]
    if not days:
        return None
    row = {
        "row": 1,
        "id": f"sap-cut-off-{intake.origin.sha256[:12]}",
        "start": min(days)[:7],
        "end": max(days)[:7],
        "why": "SAP's answer was cut off: import the rest of its items, then void this row",
        "raw": f"file={intake.origin.file}",
    }
    return Rows("held", intake.origin, pl.DataFrame([row]))


def is_odata(document: Any) -> bool:
    entries = _entries(document)
    if _error(document):
        return True
    return isinstance(entries, list) and any(isinstance(one, dict) and "MaterialDocument" in one for one in entries[:1])


def _flat(*parts: Any) -> dict[str, Any]:
    fields = {key: value for part in parts if isinstance(part, dict) for key, value in part.items()}
    for key, value in fields.items():
        # It stands for a calendar day. As an instant in a US zone it would fall on the day before.
        if isinstance(value, str) and (match := _ODATA_DATE.fullmatch(value)):
            fields[key] = instant_text(int(match[1]))[:10]
    return {key: value for key, value in fields.items() if not isinstance(value, dict | list)}


def read_odata(intake: Intake, documents: list[Any]) -> None:
    """Items with their header expanded, or headers with their items. A cancelled item and its reversal both count."""
    errors, pages = list(filter(None, map(_error, documents))), [one for one in documents if not _error(one)]
    if not pages:
        raise UnreadableFile(f"is an error, and not an answer: {quoted(errors[0])}")
    for error in errors:
        intake.report.warnings.add(f"holds an error in place of a page, so items are missing: {quoted(error)}")
    items, entries = [], [entry for page in pages for entry in objects(_entries(page))]
    for entry in entries:
        nested = entry.get("to_MaterialDocumentItem") or entry.get("_MaterialDocumentItem")
        for item in objects(_entries(nested)) if nested else [entry]:
            items.append(_flat(entry, item.get("to_MaterialDocumentHeader"), item.get("_MaterialDocumentHeader"), item))
    is_cut_off = _warn_if_cut_off(intake, pages, entries) or bool(errors)
    if not items:
        intake.report.warnings.add("has no items")
        return
    intake.numbers.learn(0, "point", "OData")
    contents, first = intake.contents, len(intake.contents.tables)
    read_mb51(intake, objects_grid(items))
    if is_cut_off and (rest := _stand_in(intake, contents.tables[first:])):
        (contents.cut_off if _has_more(pages[-1]) and not errors else contents.tables).append(rest)
    contents.has_last_page |= not _has_more(pages[-1])
