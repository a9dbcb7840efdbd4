"""Accepts outages and batches of readings."""

from sqlalchemy import Connection

from coatledger.contracts.delivery import Delivery
from coatledger.contracts.plant import Plant
from coatledger.ledger.changes import Changes
from coatledger.ledger.recorder import Recorder
from coatledger.ledger.view import LogView
from coatledger.telemetry.readings import ReadingIntake
from coatledger.telemetry.undoing import plan_undoing_readings


class Telemetry(Recorder):
    name = "telemetry"
    follows = ("access", "plants")

    def plan(self, connection: Connection, changes: Changes, delivery: Delivery, plant: Plant | None) -> None:
        super().plan(connection, changes, delivery.model_copy(update={"readings": []}), plant)
        if plant:
            intake = ReadingIntake(LogView(connection, changes.log), changes, plant)
            for batch in delivery.readings:
                intake.add(batch)

    def plan_undoing(self, connection: Connection, changes: Changes, positions: list[int]) -> None:
        super().plan_undoing(connection, changes, positions)
        plan_undoing_readings(ReadingIntake(LogView(connection, changes.log), changes), positions)
