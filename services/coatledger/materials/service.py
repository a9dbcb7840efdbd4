"""Accepts formulations and their ingredients, and guards those that other plants rely on."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from pydantic import Field, ValidationError
from sqlalchemy import Connection, select

from coatledger.contracts.delivery import DeliveredTable, Delivery, Receipt, Rehearsal
from coatledger.contracts.envelope import log_name
from coatledger.contracts.files import MaterialAttachment
from coatledger.contracts.material_codes import Coded, subject_of
from coatledger.contracts.materials import Composition, Formulation
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Problem
from coatledger.contracts.record import Record
from coatledger.contracts.values import PlantId
from coatledger.eventlog.append import LockedLog
from coatledger.eventlog.event import Draft
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.changes import Changes
from coatledger.ledger.intake import Incoming
from coatledger.ledger.keepers import Keepers
from coatledger.ledger.principal import Forbidden, Plants, Principal
from coatledger.ledger.receipts import UNCONDITIONAL, Conditions
from coatledger.ledger.recorder import Recorder
from coatledger.ledger.schema import records
from coatledger.ledger.view import LogView
from coatledger.ledger.visibility import SOURCES, Sight, current_holdings, sight_of
from coatledger.materials.adopting import ACTOR, copied_attachments, copies, pending_switch
from coatledger.materials.compositions import compositions, refuse_orphans


class _Inferred(Delivery):
    """Its plant is left out of its digest, so that a repeat is still known once there are more plants."""

    for_plant: PlantId | None = Field(None, exclude=True)


class Materials(Recorder):
    name = "materials"
    follows = ("access", *SOURCES)

    def deliver(
        self, delivery: Delivery, by: Principal, plant: str | None = None, conditions: Conditions = UNCONDITIONAL
    ) -> tuple[Receipt, bool]:
        return super().deliver(self._with_its_plant(delivery, by), by, plant, conditions)

    def rehearse(self, delivery: Delivery, by: Principal, plant: str | None = None) -> Rehearsal:
        return super().rehearse(self._with_its_plant(delivery.model_copy(update={"dry_run": True}), by), by, plant)

    def _with_its_plant(self, delivery: Delivery, by: Principal) -> Delivery:
        """One that names no plant is for the only plant that it can be for, if there is just one."""
        by.require(self.permission)
        self.refresh_access(by)
        possible = [plant for plant in self.plants() if by.may(self.permission, plant)]
        plant = delivery.for_plant or (possible[0] if len(possible) == 1 else None)
        if plant:
            self._adopt_if_due(plant)
        if delivery.for_plant:
            by.require(self.permission, plant)
            if not delivery.dry_run:
                self.definition(delivery.for_plant)
        # A token for one plant always means that plant, and the same rows from another's are no repeat.
        is_certain = delivery.for_plant or len(by.scope(self.permission) or ()) == 1
        fields: dict[str, Any] = dict(delivery) | {"for_plant": plant}
        return (Delivery if is_certain else _Inferred).model_construct(**fields)

    def parse(
        self, model: type[Record], table: DeliveredTable, plant: Plant | None, problems: list[Problem]
    ) -> Iterator[Incoming]:
        owner = plant.own_code_of if plant else None
        if model is Composition:
            return compositions(table, owner, problems)
        return (_as_code_of(owner, item) for item in super().parse(model, table, None, problems))

    def plan(self, connection: Connection, changes: Changes, delivery: Delivery, plant: Plant | None) -> None:
        from coatledger.ledger.vetting import vet_materials
        from coatledger.materials.sharing import Sharing

        changes.for_plant, plant = delivery.for_plant, _sender(connection, delivery)
        adoption = self._supposed_adoption(connection, plant) if plant and delivery.dry_run else []
        super().plan(connection, changes, delivery, plant)
        changes.drafts[:0] = adoption
        refuse_orphans(connection, changes, delivery)
        vet_materials(connection, changes)
        Sharing(connection, changes, plant.own_code_of if plant else None).check()

    def _supposed_adoption(self, connection: Connection, proposed: Plant) -> list[Draft]:
        """Appends what a proposed definition would bring about, since a dry run is rolled back."""
        switch = pending_switch(connection, proposed.plant, proposed)
        drafts = copies(connection, switch)[0] if switch else []
        LockedLog(connection, self.name, self.project).append(drafts, ACTOR, self.clock())
        return drafts

    def work(self, plant: str | None = None) -> None:
        for name in [plant] if plant else self.plants():
            with suppress(Unavailable):  # The plant keeps the shared materials until the next round.
                self._adopt_if_due(name)

    def _adopt_if_due(self, plant: str) -> None:
        with self.database.reading() as connection:
            stored = LogView(connection, log_name(Plant.log, plant)).get(Plant, plant)
            if not (stored and stored.record.own_code_of and pending_switch(connection, plant)):
                return
        self.catch_up(*SOURCES, plant=plant)
        with self.appending(self.name) as log:
            if switch := pending_switch(log.connection, plant):
                files = LockedLog(log.connection, MaterialAttachment.log, self.project)
                drafts, materials = copies(log.connection, switch)
                log.append(drafts, ACTOR, self.clock())
                files.append(copied_attachments(log.connection, plant, materials), ACTOR, self.clock())
        self.on_append(MaterialAttachment.log)

    def plan_undoing(self, connection: Connection, changes: Changes, positions: list[int]) -> None:
        changes.for_plant = Keepers(connection).sender_of(positions[0])
        super().plan_undoing(connection, changes, positions)
        # What is left as it is counts too, since the answer tells of it.
        changes.contested += Keepers(connection).records_in(positions)

    def refresh_access(self, by: Principal) -> None:
        try:
            self.catch_up(*SOURCES)
        except Unavailable:
            if by.scope("record") is not None:
                raise

    def authorize(self, connection: Connection, changes: Changes, by: Principal) -> None:
        if (own_plants := by.scope("record")) is None:
            return
        if changes.for_plant not in (None, *own_plants):
            raise Forbidden(f"this was imported for the plant {changes.for_plant!r}, which only its people may undo")
        touched = (item.record for item in changes.written + changes.contested)
        subjects = {record.about() for record in touched if isinstance(record, Coded | MaterialAttachment)}
        Keepers(connection).require(own_plants, subjects)

    def visible_subjects(self, to: Principal) -> set[str] | None:
        sight = sight_of(self, to)
        return set(filter(sight.sees, self.subjects())) if sight else None

    def products_among(self, codes: Sequence[str], code_of: str | None, seen_by: Plants = None) -> set[str]:
        """Another plant's secret seems not to be on record here either."""
        with self.database.reading() as connection:
            log = LogView(connection, self.name)
            found = {code for code in codes if log.all(Formulation, subject_of(code, code_of))}
        if seen_by is None or not found:
            return found
        sight = Sight(current_holdings(self)[0], seen_by, sees_unused=code_of is None)
        return {code for code in found if sight.sees(subject_of(code, code_of))}

    def subjects(self) -> list[str]:
        with self.database.reading() as connection:
            return sorted(connection.scalars(select(records.c.about).distinct().where(records.c.log == self.name)))


def _as_code_of(owner: str | None, item: Incoming) -> Incoming:
    if owner and isinstance(item.record, Coded) and not item.record.owner:
        return item._replace(record=item.record.model_copy(update={"code_of": owner}))
    return item


def _sender(connection: Connection, delivery: Delivery) -> Plant | None:
    """The definition of the plant that it is for: in a dry run, the one that comes with it."""
    if not (name := delivery.for_plant):
        return None
    if delivery.dry_run and delivery.plant:
        with suppress(ValidationError):  # The plants service says what is wrong with it.
            if (proposed := Plant.model_validate(delivery.plant)).plant == name:
                return proposed
    stored = LogView(connection, log_name(Plant.log, name)).get(Plant, name)
    return stored.record if stored else None
