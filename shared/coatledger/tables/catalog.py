"""The tables that a file can hold, and their columns, worked out from the record models."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from coatledger.contracts.materials import IngredientRow
from coatledger.contracts.tables import TABLES
from coatledger.contracts.telemetry import ReadingRow
from coatledger.contracts.values import Cell, annotation_parts

PERIOD_TABLES = ("running", "outages")
"""Users keep one table, `periods`, whose rows go to these by their state."""
TIME_KINDS = ("when", "day", "month")
PERCENT_KINDS = ("percent", "share")


@dataclass(frozen=True)
class TableColumn:
    name: str
    kind: str = "text"
    """That of its `Cell` marker, else `keyword` or `text`."""
    required: bool = False
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    name: str
    columns: dict[str, TableColumn]

    def of_kind(self, *kinds: str) -> list[str]:
        return [name for name, column in self.columns.items() if column.kind in kinds]

    @property
    def required(self) -> list[str]:
        return [name for name, column in self.columns.items() if column.required]

    def unit_column(self, name: str) -> str | None:
        """The column that holds the unit of a column of numbers."""
        if self.columns[name].kind != "number":
            return None
        return next((unit for unit in (f"{name}_unit", "unit") if unit in self.columns), None)


def _columns(model: type[BaseModel]) -> dict[str, TableColumn]:
    columns = {}
    for name, field in model.model_fields.items():
        parts = [*annotation_parts(field.annotation), *field.metadata]
        choices = tuple(str(choice) for part in parts if get_origin(part) is Literal for choice in get_args(part))
        kinds = ["keyword" if choices else "text", *(part.kind for part in parts if isinstance(part, Cell))]
        columns[name] = TableColumn(name, kinds[-1], field.is_required() and name != "id", choices)
    return columns


def states_of(table: str) -> tuple[str, ...]:
    return _columns(TABLES[table])["state"].choices


def _table(name: str, *columns: TableColumn) -> Table:
    return Table(name, {column.name: column for column in columns})


# A bad reading may lack its value, but a file may not lack the column.
READINGS = _table(
    "readings", *_columns(ReadingRow).values(), TableColumn("value", "number", True), TableColumn("unit", "unit")
)
SAP_CODES = ("order", "cost_center", "work_center", "storage_location", "material", "plant")
"""What may tell the operation of an SAP item, the most specific first."""
SAP_REVERSED = ("reversed_material_document_year", "reversed_material_document", "reversed_material_document_item")
SAP_ITEMS = _table(
    "sap",
    *(TableColumn(name, required=True) for name in ("document", "item", "movement", "material")),
    *(TableColumn(name) for name in ("year", "debit_credit", *SAP_CODES) if name != "material"),
    *(TableColumn(name) for name in (*SAP_REVERSED, "goods_movement_is_cancelled")),
    *(TableColumn(name, "day") for name in ("posting_date", "document_date")),
    *(TableColumn(name, "number") for name in ("quantity", "entry_quantity")),
    *(TableColumn(name, "unit") for name in ("unit", "entry_quantity_unit")),
)


@cache
def catalog(*, with_exports: bool = False) -> dict[str, Table]:
    """By the name that a file or a sheet takes."""
    models: dict[str, type[BaseModel]] = {**TABLES, "ingredients": IngredientRow}
    tables = {name: _columns(model) for name, model in models.items()}
    periods = {name: column for table in PERIOD_TABLES for name, column in tables.pop(table).items()}
    periods["state"] = replace(periods["state"], choices=sum(map(states_of, PERIOD_TABLES), ()))
    found = {name: Table(name, columns) for name, columns in (tables | {"periods": periods}).items()}
    return found | {table.name: table for table in ((READINGS, SAP_ITEMS) if with_exports else (READINGS,))}


@cache
def column_names() -> frozenset[str]:
    return frozenset(name for table in catalog(with_exports=True).values() for name in table.columns)
