"""Accepts formulations and their ingredients, and guards those that other plants rely on."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from pydantic import ValidationError
from sqlalchemy import Connection, select

from coatledger.contracts.delivery import DeliveredTable, Delivery
from coatledger.contracts.envelope import kind_of, plant_of
from coatledger.contracts.events import RECORDS
from coatledger.contracts.materials import Composition, Formulation, Ingredient, IngredientRow
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Problem, causes
from coatledger.contracts.record import Record
from coatledger.contracts.usage import MaterialUse
from coatledger.eventlog.read import states
from coatledger.ledger.changes import Changes, latest_versions
from coatledger.ledger.intake import Incoming, located, parse_rows
from coatledger.ledger.packing import Malformed, numbered_rows
from coatledger.ledger.principal import Forbidden, Principal
from coatledger.ledger.recorder import Recorder
from coatledger.ledger.schema import records
from coatledger.ledger.uses import materials_used_by


class Materials(Recorder):
    name = "materials"
    follows = ("access", "plants", "uses")

    def parse(
        self, model: type[Record], table: DeliveredTable, plant: Plant | None, problems: list[Problem]
    ) -> Iterator[Incoming]:
        return _compositions(table, problems) if model is Composition else super().parse(model, table, plant, problems)

    def plan(self, connection: Connection, changes: Changes, delivery: Delivery, plant: Plant | None) -> None:
        super().plan(connection, changes, delivery, plant)
        lists = {item.record.key(): item for item in changes.written if isinstance(item.record, Composition)}
        stored = latest_versions(connection, changes.log, Formulation, list(lists))
        known = {key for key, version in stored.items() if not version.voided}
        known |= {item.record.key() for item in changes.written if isinstance(item.record, Formulation)}
        # A materials row that was refused has been reported already, and its ingredients are not at fault.
        refused = _materials_in_rows(delivery, changes.problems)
        for key, item in lists.items():
            if key not in known and item.record.about() not in refused:
                cause = f"no row of materials has this material, effective date and basis ({key.replace('|', ', ')})"
                changes.problems.append(item.problem(cause, "material"))

    def refresh_access(self, by: Principal) -> None:
        if by.plants is not None or by.scope("record") is not None:
            self.catch_up("plants", "uses")

    def authorize(self, connection: Connection, changes: Changes, by: Principal) -> None:
        if (own_plants := by.scope("record")) is None:
            return
        users = _users(connection)
        touched = {item.record.about() for item in changes.written + changes.contested}
        if shared := sorted(material for material in touched if users[material] - own_plants):
            raise Forbidden(f"another plant uses {', '.join(shared[:20])}: only a token for all plants may change it")

    def visible_subjects(self, to: Principal) -> set[str] | None:
        """A plant's token sees what its plants use. One that records also sees what no plant uses yet."""
        if to.plants is None:
            return None
        self.refresh_access(to)
        with self.database.reading() as connection:
            users = _users(connection)
            unused = set(connection.scalars(select(records.c.about).where(records.c.log == self.name))) - set(users)
        used = {material for material, plants in users.items() if plants & to.plants}
        return used | unused if to.may("record") else used


def _users(connection: Connection) -> defaultdict[str, set[str | None]]:
    logs = [state for state in states(connection) if kind_of(state.log) in (Plant.log, MaterialUse.log)]
    if halted := [state.log for state in logs if state.halted]:
        raise Forbidden(f"{halted[0]} is halted, so it is unknown who uses a material: use a token for all plants")
    users: defaultdict[str, set[str | None]] = defaultdict(set)
    query = select(records.c.log, records.c.table_name, records.c.content).where(
        records.c.log.in_([state.log for state in logs]), records.c.table_name.in_((Plant.table, MaterialUse.table))
    )
    for log, table, content in connection.execute(query):
        for material in materials_used_by(RECORDS[table].model_validate_json(content)):
            users[material].add(plant_of(log))
    return users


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


def _compositions(table: DeliveredTable, problems: list[Problem]) -> Iterator[Incoming]:
    groups: defaultdict[tuple[object, ...], list[tuple[int, IngredientRow]]] = defaultdict(list)
    for number, row in parse_rows(IngredientRow, table, None, problems):
        groups[tuple(getattr(row, name) for name in Composition.identity)].append((number, row))
    for identity, rows in groups.items():
        ingredients = [Ingredient(**row.model_dump(include=set(Ingredient.model_fields))) for _, row in rows]
        # In a fixed order, so that a re-sorted sheet is no correction.
        ingredients.sort(key=lambda ingredient: ingredient.model_dump_json())
        try:
            composition = Composition.model_validate(
                dict(zip(Composition.identity, identity, strict=True)) | {"ingredients": ingredients}
            )
        except ValidationError as error:
            problems += (located(table.origin, rows[0][0], cause, field) for field, cause in causes(error))
        else:
            yield Incoming(composition, table.origin, rows[0][0])
