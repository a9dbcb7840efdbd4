"""A service that accepts records: it checks a delivery, then stores all of it or none."""

import secrets
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC
from functools import partial
from hashlib import sha256
from typing import TYPE_CHECKING, ClassVar

from sqlalchemy import Connection

from coatledger.contracts.delivery import Count, DeliveredTable, Delivery, Proposal, ProposedEvent, Receipt, Rehearsal
from coatledger.contracts.documents import FILE_NOTES
from coatledger.contracts.envelope import log_name
from coatledger.contracts.history import Undoing
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Conflict, Problem, Refused, refusing_invalid
from coatledger.contracts.record import Record
from coatledger.contracts.tables import TABLES
from coatledger.contracts.times import DAY_MS, instant_text
from coatledger.contracts.usage import Usage
from coatledger.eventlog.append import LockedLog
from coatledger.eventlog.event import Draft
from coatledger.eventlog.read import LogState
from coatledger.ledger.changes import Changes
from coatledger.ledger.intake import Incoming, located, parse_records
from coatledger.ledger.principal import Permission, Principal
from coatledger.ledger.receipts import (
    UNCONDITIONAL,
    Conditions,
    first_receipt,
    import_id_of,
    keep_receipt,
    undoing_digest,
)
from coatledger.ledger.service import NotFound, Service
from coatledger.ledger.undoing import headers_after, plan_undoing

if TYPE_CHECKING:
    from coatledger.ledger.usage.delivered import DeliveredUsage

Planner = Callable[[Connection, Changes], None]


class Recorder(Service):
    permission: ClassVar[Permission] = "record"

    @classmethod
    def tables(cls) -> dict[str, type[Record]]:
        return {name: model for name, model in TABLES.items() if model.log == cls.name}

    def deliver(
        self, delivery: Delivery, by: Principal, plant: str | None = None, conditions: Conditions = UNCONDITIONAL
    ) -> tuple[Receipt, bool]:
        """The receipt, and whether this call stored anything. A repeat gets the first receipt."""
        return self.change(
            log_name(self.name, plant),
            self._deliverer(delivery, by, plant),
            by,
            delivery.reason,
            _digest_of(delivery),
            import_id=delivery.import_id,
            dry_run=delivery.dry_run,
            conditions=conditions,
        )

    def rehearse(self, delivery: Delivery, by: Principal, plant: str | None = None) -> Rehearsal:
        plan = self._deliverer(delivery.model_copy(update={"dry_run": True}), by, plant)
        return self._rehearse(log_name(self.name, plant), plan, by, delivery.reason, delivery.import_id)

    def _deliverer(self, delivery: Delivery, by: Principal, plant: str | None) -> Planner:
        by.require(self.permission, plant)
        return partial(self.plan, delivery=delivery, plant=self.definition_for(delivery, plant))

    def _rehearse(self, log: str, plan: Planner, by: Principal, reason: str | None, import_id: str | None) -> Rehearsal:
        drafts: list[Draft] = []

        def plan_and_keep(connection: Connection, changes: Changes) -> None:
            plan(connection, changes)
            drafts.extend(changes.drafts)

        receipt, _ = self.change(log, plan_and_keep, by, reason, import_id=import_id, dry_run=True)
        events = (
            ProposedEvent(type=each.type, subject=each.subject, data=each.content()[0].decode()) for each in drafts
        )
        return Rehearsal(receipt=receipt, proposal=Proposal(log=log, events=tuple(events)))

    def void(
        self,
        model: type[Record],
        keys: Sequence[str],
        reason: str,
        by: Principal,
        plant: str | None,
        conditions: Conditions = UNCONDITIONAL,
    ) -> Receipt:
        def plan(connection: Connection, changes: Changes) -> None:
            changes.void(connection, model, keys)

        by.require(self.permission, plant)
        digest = sha256(repr((model.table, list(keys), reason)).encode()).hexdigest()
        return self.change(log_name(model.log, plant), plan, by, reason, digest, conditions=conditions)[0]

    def undo(
        self, undoing: Undoing, by: Principal, plant: str | None, conditions: Conditions = UNCONDITIONAL
    ) -> Receipt:
        plan, digest = self._undoer(undoing, by, plant), undoing_digest(undoing.import_id, undoing.reason)
        log, own_id = log_name(self.name, plant), import_id_of(digest)
        return self.change(
            log, plan, by, undoing.reason, digest, import_id=own_id, dry_run=undoing.dry_run, conditions=conditions
        )[0]

    def rehearse_undoing(self, undoing: Undoing, by: Principal, plant: str | None) -> Rehearsal:
        return self._rehearse(log_name(self.name, plant), self._undoer(undoing, by, plant), by, undoing.reason, None)

    def _undoer(self, undoing: Undoing, by: Principal, plant: str | None) -> Planner:
        def plan(connection: Connection, changes: Changes) -> None:
            headers = headers_after(connection, changes.log)
            if positions := [header.position for header in headers if header.importid == undoing.import_id]:
                self.plan_undoing(connection, changes, positions)
            else:
                raise NotFound(f"the import {undoing.import_id} stored nothing in {changes.log}")

        by.require(self.permission, plant)
        by.require("configure", plant)
        return plan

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
        conditions: Conditions = UNCONDITIONAL,
    ) -> tuple[Receipt, bool]:
        """Plans under the log's lock, so that what was checked is still true when it is stored.

        `digest` is of the request's content. A repeat gets the first receipt, whatever has changed since.
        """
        request_id = conditions.request_id(digest or "") if digest or conditions.idempotency_key else None
        import_id = import_id or import_id_of(request_id or secrets.token_hex(32))
        changes = Changes(log, reason, conditions.made_from)
        appended: list[Changes] = []
        self.refresh_access(by)
        with self.database.writing() as connection:
            locked = LockedLog(connection, log, self.project)
            if request_id and not dry_run and (first := first_receipt(connection, log, request_id)):
                connection.rollback()
                return first, False
            unchanged, planning = locked.state, connection.begin_nested()
            self.before_change(locked)
            plan(connection, changes)
            self.authorize(connection, changes, by)
            _raise_faults(changes)
            if dry_run:
                connection.rollback()
                return _receipt(unchanged, changes, import_id, False), False
            if changes.drafts:
                planning.commit()
                appended = self._append(locked, changes, by, import_id)
            else:
                planning.rollback()
            receipt = _receipt(locked.state if appended else unchanged, changes, import_id, bool(appended))
            # Also if nothing was stored: after a later correction, the same request would take that back.
            if request_id:
                keep_receipt(connection, request_id, receipt)
        for each in appended:
            self.on_append(each.log)
        return receipt, bool(appended)

    def _append(self, locked: LockedLog, changes: Changes, by: Principal, import_id: str) -> list[Changes]:
        locked.append(changes.drafts, by.actor, self.clock(), import_id)
        others = [other for other in self.consequences(locked.connection, changes) if other.drafts]
        for other in others:
            LockedLog(locked.connection, other.log, self.project).append(
                other.drafts, by.actor, self.clock(), import_id
            )
        return [changes, *others]

    def definition_for(self, delivery: Delivery, plant: str | None) -> Plant | None:
        if plant is None:
            return None
        if delivery.plant is None:
            return self.definition(plant)
        if not delivery.dry_run:
            raise Refused("`plant` is for dry runs: record the definition first")
        with refusing_invalid(lambda field: f"plant.{field}"):
            return Plant.model_validate(delivery.plant)

    def plan(self, connection: Connection, changes: Changes, delivery: Delivery, plant: Plant | None) -> None:
        from coatledger.ledger.documents.planning import Import, LongUsage
        from coatledger.ledger.usage.delivered import in_columns

        own = self.tables()
        for table in delivery.tables:
            if table.table not in own:
                changes.problems.append(located(table.origin, None, f"{self.name} keeps no table {table.table!r}"))
        if delivery.readings:
            changes.problems.append(Problem(cause=f"{self.name} keeps no readings"))

        def rows_of(model: type[Record]) -> list[Incoming]:
            tables = (table for table in delivery.tables if table.table == model.table)
            return [item for table in tables for item in self.parse(model, table, plant, changes.problems)]

        columns = in_columns(delivery.tables, plant) if plant and Usage.table in own else None
        named = (model for name, model in own.items() if any(table.table == name for table in delivery.tables))
        parsed = {model: [] if columns and model is Usage else rows_of(model) for model in named}
        if plant:
            changes.warnings += _before_records_begin(parsed.get(Usage, []), columns or [], plant)
        zone, future_ms = plant.zone if plant else UTC, self.clock() + 2 * DAY_MS
        long_usage = LongUsage(columns, lambda: rows_of(Usage)) if columns else None
        Import(connection, changes, delivery.answers, zone, future_ms, delivery.tables, long_usage).plan(parsed)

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


def _before_records_begin(usage: list[Incoming], columns: list["DeliveredUsage"], plant: Plant) -> Iterator[Problem]:
    begin = str(plant.records_begin)
    early = [item for item in usage if (day := item.record.__dict__["start"][:10]) < begin[: len(day)]]
    places = [(table, place) for table in columns for place in table.before(plant.records_begin).tolist()]
    if count := len(early) + len(places):
        others = f", as are {count - 1:,} more rows" if count > 1 else ""
        yield (early[0] if early else places[0][0].item(places[0][1])).problem(
            f"is dated before the plant's records begin on {begin}{others}. No period that ends before that day is"
            " judged: check the date, or let the records begin earlier"
        )


def _raise_faults(changes: Changes) -> None:
    if changes.problems:
        raise Refused(changes.problems + changes.conflicts)
    if changes.conflicts:
        raise Conflict(changes.conflicts)


def _digest_of(delivery: Delivery) -> str:
    digest = sha256(delivery.model_dump_json(exclude={"dry_run", "plant", "readings"}, warnings=False).encode())
    for batch in delivery.readings:  # One by one, since together they may be very long.
        digest.update(batch.model_dump_json().encode())
    return digest.hexdigest()


def _receipt(log: LogState, changes: Changes, import_id: str, stored: bool) -> Receipt:
    return Receipt(
        log=changes.log,
        import_id=import_id,
        tables={table: Count(**counts) for table, counts in changes.counts.items() if table not in FILE_NOTES},
        size=log.size,
        hash=log.hash,
        recorded_at=instant_text(log.recorded_ms) if stored else None,
        warnings=tuple(changes.warnings[:1000]),
        edits=tuple(changes.edits),
    )
