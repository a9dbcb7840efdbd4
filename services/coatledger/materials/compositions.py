"""Gathers rows of ingredients into compositions, and checks that each belongs to a formulation."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from pydantic import ValidationError
from sqlalchemy import Connection

from coatledger.contracts.delivery import DeliveredTable, Delivery
from coatledger.contracts.materials import Composition, Formulation, Ingredient, IngredientRow
from coatledger.contracts.problems import Problem, causes
from coatledger.ledger.changes import Changes, latest_versions
from coatledger.ledger.intake import Incoming, located, parse_rows
from coatledger.ledger.packing import Malformed, numbered_rows

_SHARED_BY_ROWS = (*Composition.identity, "code_of")


def refuse_orphans(connection: Connection, changes: Changes, delivery: Delivery) -> None:
    lists = {item.record.key(): (item, item.record) for item in changes.written if isinstance(item.record, Composition)}
    stored = latest_versions(connection, changes.log, Formulation, list(lists))
    known = {key for key, version in stored.items() if not version.voided}
    known |= {item.record.key() for item in changes.written if isinstance(item.record, Formulation)}
    # A materials row that was refused has been reported already, and its ingredients are not at fault.
    refused = _materials_in_rows(delivery, changes.problems)
    for key, (item, composition) in lists.items():
        if key not in known and composition.material not in refused:
            cause = f"no row of materials has this material, effective date and basis ({key.replace('|', ', ')})"
            changes.problems.append(item.problem(cause, "material"))


def _materials_in_rows(delivery: Delivery, problems: list[Problem]) -> set[str]:
    faulty = {(problem.file, problem.sheet, problem.row) for problem in problems}
    materials = set()
    for table in (table for table in delivery.tables if table.table == Formulation.table):
        with suppress(Malformed):
            for number, cells in numbered_rows(table):
                place = located(table.origin, number, "")
                if (place.file, place.sheet, place.row) in faulty and isinstance(cells, dict):
                    materials.add(str(cells.get("material")))
    return materials


def compositions(table: DeliveredTable, owner: str | None, problems: list[Problem]) -> Iterator[Incoming]:
    groups: defaultdict[tuple[object, ...], list[tuple[int, IngredientRow]]] = defaultdict(list)
    for number, row in parse_rows(IngredientRow, table, None, problems):
        groups[(*(getattr(row, name) for name in Composition.identity), row.code_of or owner)].append((number, row))
    for identity, rows in groups.items():
        ingredients = [Ingredient(**row.model_dump(include=set(Ingredient.model_fields))) for _, row in rows]
        # In a fixed order, so that a re-sorted sheet is no correction.
        ingredients.sort(key=lambda ingredient: ingredient.model_dump_json())
        try:
            composition = Composition.model_validate(
                dict(zip(_SHARED_BY_ROWS, identity, strict=True)) | {"ingredients": ingredients}
            )
        except ValidationError as error:
            problems += (located(table.origin, rows[0][0], cause, field) for field, cause in causes(error))
        else:
            yield Incoming(composition, table.origin, rows[0][0])
