"""Accepts outages, batches of readings, and live readings."""

from collections.abc import Sequence

from sqlalchemy import Connection

from coatledger.contracts.delivery import Delivery, Receipt
from coatledger.contracts.envelope import log_name, plant_of
from coatledger.contracts.plant import Plant
from coatledger.eventlog.append import LockedLog
from coatledger.eventlog.read import state_of
from coatledger.ledger.changes import Changes
from coatledger.ledger.gathering import judged_through_ms, last_gathering
from coatledger.ledger.principal import Principal
from coatledger.ledger.recorder import Recorder
from coatledger.ledger.view import LogView
from coatledger.readings.gathered import Reading
from coatledger.telemetry.inbox import LATE_WAIT_MS, Inbox, held, logs_due


class Telemetry(Recorder):
    name = "telemetry"
    follows = ("access", "plants")

    def plan(self, connection: Connection, changes: Changes, delivery: Delivery, plant: Plant | None) -> None:
        from coatledger.telemetry.readings import ReadingIntake

        super().plan(connection, changes, delivery.model_copy(update={"readings": []}), plant)
        if plant:
            ReadingIntake(LogView(connection, changes.log), changes, plant).add(delivery.readings)

    def plan_undoing(self, connection: Connection, changes: Changes, positions: list[int]) -> None:
        from coatledger.telemetry.readings import ReadingIntake
        from coatledger.telemetry.undoing import plan_undoing_readings

        super().plan_undoing(connection, changes, positions)
        plan_undoing_readings(ReadingIntake(LogView(connection, changes.log), changes), positions)

    def take_live(self, readings: Sequence[Reading], by: Principal, plant: str) -> tuple[Receipt, bool] | None:
        """As `deliver`, or None for readings that must be delivered."""
        by.require(self.permission, plant)
        with self.appending(log_name(self.name, plant)) as log:
            if (taken := Inbox(log, self.clock()).accept(readings, by.actor)) is None:
                log.connection.rollback()
        return taken

    def before_change(self, log: LockedLog) -> None:
        Inbox(log, self.clock()).seal()

    def work(self, plant: str | None = None) -> None:
        with self.database.reading() as connection:
            logs = [log_name(self.name, plant)] if plant else logs_due(connection, self.clock())
            due = [log for log in logs if held(connection, log).is_due(self.clock())]
        for log in due:
            self._seal(log)

    def hasten(self, plant: str) -> None:
        if self._holds_back(plant):
            self._seal(log_name(self.name, plant))

    def backlog(self, plant: str) -> list[str]:
        own = ["telemetry has late readings that are not yet in its log"] if self._holds_back(plant) else []
        return own + super().backlog(plant)

    def unsettled(self) -> list[str]:
        with self.database.reading() as connection:
            soon = logs_due(connection, self.clock() + LATE_WAIT_MS)
        return sorted({*filter(None, map(plant_of, soon)), *super().unsettled()})

    def _holds_back(self, plant: str) -> bool:
        """Whether a reading waits although its time is being judged."""
        log = log_name(self.name, plant)
        with self.database.reading() as connection:
            if (earliest_ms := held(connection, log).earliest_ms) is None:
                return False
            gathering = last_gathering(connection, log, state_of(connection, log).size)
        return earliest_ms < judged_through_ms(gathering, self.clock())

    def _seal(self, name: str) -> None:
        with self.appending(name) as log:
            Inbox(log, self.clock()).seal()
