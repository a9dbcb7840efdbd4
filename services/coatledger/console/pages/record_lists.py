"""Any table's records as a list: by date, narrowed, added up and exported."""

from datetime import tzinfo
from io import BytesIO
from typing import Any

from starlette.responses import Response

from coatledger.console.forms.cells import whole_number
from coatledger.console.pages.listing import MOST_READ, read_rows, total_of
from coatledger.console.pages.records import RecordTable, matches, product_names, table_of
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.console.wording import cell, is_made_up, words
from coatledger.contracts.grouping import grouped
from coatledger.contracts.measured import Held
from coatledger.contracts.tables import TABLES
from coatledger.contracts.usage import Usage
from coatledger.ledger.listing import filters_of
from coatledger.ledger.view import overlaps
from coatledger.web.downloads import download

PAGE_SIZE, _MOST_UNFILTERED, _MOST_HELD_CHECKED = 100, 5000, 300
_DATES = ("start", "time", "month", "date", "effective", "due")
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def _filters(visit: Visit, table: RecordTable) -> dict[str, str]:
    return {name: visit.query[name] for name in (*filters_of(table.model), "voided") if visit.query.get(name)}


def _is_resolved(visit: Visit, item: Any, zone: tzinfo) -> bool:
    """As the rules have it: usage of the same id is on record for that time."""
    changes = visit.history(Usage.table, item["key"])
    if not (changes and changes[-1].after):
        return False
    used, held = Usage.model_validate(changes[-1].after).window(zone), Held.model_validate(item["record"]).window(zone)
    return overlaps(used, held)


def _found(visit: Visit, table: RecordTable, most: int, names: dict[str, str]) -> tuple[list[Any], bool]:
    items, is_whole = read_rows(visit, table.name, most, **_filters(visit, table))
    if sought := visit.query.get("q"):
        rows = ((item, item["record"]) for item in items)
        items = [item for item, row in rows if matches((*row.values(), names.get(row.get("material"))), sought, visit)]
    if table.model is Held and not visit.query.get("voided"):
        unresolved = (item for item in items[:_MOST_HELD_CHECKED] if not _is_resolved(visit, item, visit.zone))
        items = [*unresolved, *items[_MOST_HELD_CHECKED:]]
    if dated := next((name for name in _DATES if name in table.model.model_fields), None):
        items.sort(key=lambda item: item["record"][dated] or "", reverse=True)
    return items, is_whole


def _columns(table: RecordTable, items: list[Any]) -> list[str]:
    fields = table.model.model_fields
    names = [name for name in fields if fields[name].is_required() or any(item["record"][name] for item in items)]
    return sorted(names, key=lambda name: (name not in (*_DATES, "end"), name == "id"))


def _totals(visit: Visit, items: list[Any]) -> dict[str, str]:
    by_product = grouped((item["record"] for item in items), lambda row: row["material"])
    return {code: total_of(rows, visit.units) for code, rows in sorted(by_product.items())}


@pages.get("/plants/{plant}/records/{table}")
def records(visit: Visit) -> Response:
    table, first = table_of(visit), whole_number(visit.query.get("skip", ""))
    names = product_names(visit) if "material" in table.model.model_fields else {}
    is_narrowed = bool(_filters(visit, table) or visit.query.get("q"))
    items, is_whole = list[Any](), True
    with visit.attempt():
        most = MOST_READ if is_narrowed else min(first + _MOST_UNFILTERED, MOST_READ)
        items, is_whole = _found(visit, table, most, names)
    shown = items[first : first + PAGE_SIZE]
    has_totals = table.model is Usage and is_whole and items
    hidden = ("id", "doubt", "deviation", "obligation")
    columns = [
        name
        for name in _columns(table, shown)
        if name not in hidden or not all(is_made_up(item["record"][name] or "") for item in shown)
    ]
    return visit.page(
        "records",
        table=table,
        tables=[each for each in map(RecordTable, TABLES) if each.section],
        filters=filters_of(table.model),
        is_narrowed=is_narrowed,
        items=shown,
        count=len(items),
        is_whole=is_whole,
        first=first,
        older=first + PAGE_SIZE if first + PAGE_SIZE < len(items) else None,
        columns=columns,
        names=names,
        total=total_of((item["record"] for item in items), visit.units) if has_totals else None,
        totals=_totals(visit, items) if has_totals else {},
    )


@pages.get("/plants/{plant}/records/{table}/export")
def export(visit: Visit) -> Response:
    import xlsxwriter

    table, content = table_of(visit), BytesIO()
    names = product_names(visit) if "material" in table.model.model_fields else {}
    items, is_whole = _found(visit, table, MOST_READ, names)
    if not is_whole:
        return visit.redirect(
            visit.url(f"{visit.base}/records/{table.name}", **visit.query),
            fault=f"An export may have {MOST_READ:,} rows. Choose a month or a line first.",
        )
    columns, numbers = _columns(table, items), table.numbers
    as_text = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, as_text) as book:
        sheet = book.add_worksheet("Voided rows" if visit.query.get("voided") else table.name)
        sheet.write_row(0, 0, [*columns, *([words("product_name")] if names else [])], book.add_format({"bold": True}))
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(columns), 20)
        for place, row in enumerate((item["record"] for item in items), 1):
            for index, name in enumerate(columns):
                if name in numbers and row[name] and len(row[name]) <= 15:
                    sheet.write_number(place, index, float(row[name]))
                elif row[name] is not None:
                    sheet.write_string(
                        place, index, row[name] if isinstance(row[name], str) else cell(row[name], visit.zone)
                    )
            if name := names.get(row.get("material"), ""):
                sheet.write_string(place, len(columns), name)
        if visit.query.get("voided"):  # An import refuses usage with such a column.
            sheet.write_column(0, len(columns) + bool(names), ["Void", *["yes"] * len(items)])
    return download(content.getvalue(), f"{visit.plant_id}-{table.name}.xlsx", _WORKBOOK)
