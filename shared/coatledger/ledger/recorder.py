"""A service that accepts records: it checks a delivery, then stores all of it or none."""

import secrets
from collections.abc import Callable, Iterator, Sequence
from hashlib import sha256
from typing import ClassVar

from pydantic import ValidationError
from sqlalchemy import Connection, delete, insert, select

from coatledger.contracts.delivery import Count, DeliveredTable, Delivery, Proposal, ProposedEvent, Receipt, Rehearsal
from coatledger.contracts.envelope import log_name
from coatledger.contracts.history import Undoing
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Problem, Refused, causes
from coatledger.contracts.record import Record
from coatledger.contracts.tables import TABLES
from coatledger.contracts.times import DAY_MS, instant_text
from coatledger.eventlog.append import LockedLog
from coatledger.eventlog.event import Draft
from coatledger.eventlog.read import LogState
from coatledger.ledger.changes import Changes
from coatledger.ledger.intake import Incoming, located, parse_records
from coatledger.ledger.leftovers import Leftovers
from coatledger.ledger.principal import Permission, Principal
from coatledger.ledger.schema import receipts
from coatledger.ledger.service import NotFound, Service
from coatledger.ledger.undoing import headers_after, plan_undoing

Planner = Callable[[Connection, Changes], None]


class Conflict(Refused):
    """Records have the identity of stored ones but other content, and came with no reason."""


class Recorder(Service):
    permission: ClassVar[Permission] = "record"

    @classmethod
    def tables(cls) -> dict[str, type[Record]]:
        return {name: model for name, model in TABLES.items() if model.log == cls.name}

    def deliver(self, delivery: Delivery, by: Principal, plant: str | None = None) -> tuple[Receipt, bool]:
        """The receipt, and whether this call stored anything. A repeat gets the first receipt."""
        by.require(self.permission, plant)
        definition = self.definition_for(delivery, plant)
        return self.change(
            log_name(self.name, plant),
            lambda connection, changes: self.plan(connection, changes, delivery, definition),
            by,
            delivery.reason,
            _digest_of(delivery),
            import_id=delivery.import_id,
            dry_run=delivery.dry_run,
        )

    def rehearse(self, delivery: Delivery, by: Principal, plant: str | None = None) -> Rehearsal:
        by.require(self.permission, plant)
        log, definition = (
            log_name(self.name, plant),
            self.definition_for(delivery.model_copy(update={"dry_run": True}), plant),
        )
        drafts: list[Draft] = []

        def plan(connection: Connection, changes: Changes) -> None:
            self.plan(connection, changes, delivery, definition)
            drafts.extend(changes.drafts)

        receipt, _ = self.change(log, plan, by, delivery.reason, import_id=delivery.import_id, dry_run=True)
        events = (
            ProposedEvent(type=each.type, subject=each.subject, data=each.content()[0].decode()) for each in drafts
        )
        return Rehearsal(receipt=receipt, proposal=Proposal(log=log, events=tuple(events)))

    def void(self, model: type[Record], keys: Sequence[str], reason: str, by: Principal, plant: str | None) -> Receipt:
        by.require(self.permission, plant)
        digest = sha256(repr((model.table, list(keys), reason)).encode()).hexdigest()
        log = log_name(model.log, plant)
        return self.change(log, lambda connection, changes: changes.void(connection, model, keys), by, reason, digest)[
            0
        ]

    def undo(self, undoing: Undoing, by: Principal, plant: str | None) -> Receipt:
        def plan(connection: Connection, changes: Changes) -> None:
            headers = headers_after(connection, changes.log)
            if positions := [header.position for header in headers if header.importid == undoing.import_id]:
                self.plan_undoing(connection, changes, positions)
            else:
                raise NotFound(f"the import {undoing.import_id} stored nothing in {changes.log}")

        by.require(self.permission, plant)
        by.require("configure", plant)
        digest = sha256(repr(("undo", undoing.import_id, undoing.reason)).encode()).hexdigest()
        return self.change(log_name(self.name, plant), plan, by, undoing.reason, digest, dry_run=undoing.dry_run)[0]

    def plan_undoing(self, connection: Connection, changes: Changes, positions: list[int]) -> None:
        plan_undoing(connection, changes, positions)

    def change(
        self,
        log: str,
        plan: Planner,
        by: Principal,
        reason: str | None,
        digest: str | None = None,
        *,
        import_id: str | None = None,
        dry_run: bool = False,
    ) -> tuple[Receipt, bool]:
        """Plans under the log's lock, so that what was checked is still true when it is stored.

        `digest` identifies the request, so that a repeat of it can be given the first receipt.
        """
        digest = digest or secrets.token_hex(32)
        import_id = import_id or digest[:16]
        changes = Changes(log, reason)
        self.refresh_access(by)
        with self.database.writing() as connection:
            locked = LockedLog(connection, log, self.project)
            unchanged = locked.state
            self.before_change(locked)
            plan(connection, changes)
            self.authorize(connection, changes, by)
            if changes.problems:
                raise Refused(changes.problems + changes.conflicts)
            if changes.conflicts:
                raise Conflict(changes.conflicts)
            this_request = (receipts.c.log == log, receipts.c.digest == digest)
            if dry_run or not changes.drafts:
                first = None if dry_run else connection.scalar(select(receipts.c.receipt).where(*this_request))
                connection.rollback()
                if first:
                    return Receipt.model_validate_json(first), False
                return _receipt(unchanged, changes, import_id, False), False
            locked.append(changes.drafts, by.actor, self.clock(), import_id)
            others = [other for other in self.consequences(connection, changes) if other.drafts]
            for other in others:
                LockedLog(connection, other.log, self.project).append(other.drafts, by.actor, self.clock(), import_id)
            receipt = _receipt(locked.state, changes, import_id, True)
            connection.execute(delete(receipts).where(*this_request))
            connection.execute(insert(receipts).values(log=log, digest=digest, receipt=receipt.model_dump_json()))
        for appended in (changes, *others):
            self.on_append(appended.log)
        return receipt, True

    def definition_for(self, delivery: Delivery, plant: str | None) -> Plant | None:
        if plant is None:
            return None
        if delivery.plant is None:
            return self.definition(plant)
        if not delivery.dry_run:
            raise Refused("`plant` is for dry runs: record the definition first")
        try:
            return Plant.model_validate(delivery.plant)
        except ValidationError as error:
            raise Refused(Problem(cause=cause, column=f"plant.{field}") for field, cause in causes(error)) from None

    def plan(self, connection: Connection, changes: Changes, delivery: Delivery, plant: Plant | None) -> None:
        own = self.tables()
        for table in delivery.tables:
            if table.table not in own:
                changes.problems.append(located(table.origin, None, f"{self.name} keeps no table {table.table!r}"))
        if delivery.readings:
            changes.problems.append(Problem(cause=f"{self.name} keeps no readings"))
        for name, model in own.items():
            if tables := [table for table in delivery.tables if table.table == name]:
                parsed = (item for table in tables for item in self.parse(model, table, plant, changes.problems))
                leftovers = Leftovers(connection, changes.log, model)
                changes.add(connection, model, leftovers.watching(parsed), future_ms=self.clock() + 2 * DAY_MS)
                changes.warnings += leftovers.warnings()

    def parse(
        self, model: type[Record], table: DeliveredTable, plant: Plant | None, problems: list[Problem]
    ) -> Iterator[Incoming]:
        return parse_records(model, table, plant, problems)

    def before_change(self, log: LockedLog) -> None:
        """Adds to the log whatever a change must be checked against. It is kept only if the change is."""

    def refresh_access(self, by: Principal) -> None:
        """Brings up to date whatever `authorize` consults, before the log is locked."""

    def authorize(self, connection: Connection, changes: Changes, by: Principal) -> None:
        """Raises Forbidden for changes that the role allows but this token may not make."""

    def consequences(self, connection: Connection, changes: Changes) -> list[Changes]:
        """Changes to this service's other logs that must be stored in the same transaction."""
        return []

    def visible_subjects(self, to: Principal) -> set[str] | None:
        """What a token may read in a log that all plants share. None means everything."""
        return None


def _digest_of(delivery: Delivery) -> str:
    digest = sha256(delivery.model_dump_json(exclude={"dry_run", "plant", "readings"}, warnings=False).encode())
    for batch in delivery.readings:  # One by one, since together they may be very long.
        digest.update(batch.model_dump_json().encode())
    return digest.hexdigest()


def _receipt(log: LogState, changes: Changes, import_id: str, stored: bool) -> Receipt:
    return Receipt(
        log=changes.log,
        import_id=import_id,
        tables={table: Count(**counts) for table, counts in changes.counts.items()},
        size=log.size,
        hash=log.hash,
        recorded_at=instant_text(log.recorded_ms) if stored else None,
        warnings=tuple(changes.warnings[:1000]),
    )
