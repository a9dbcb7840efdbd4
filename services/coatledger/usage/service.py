"""Accepts usage, waste, recovery and running time, and announces each material that a plant starts to use."""

from sqlalchemy import Connection

from coatledger.contracts.envelope import log_name, plant_of
from coatledger.contracts.usage import MaterialUse
from coatledger.ledger.changes import Changes
from coatledger.ledger.intake import Incoming
from coatledger.ledger.recorder import Recorder


class UsageService(Recorder):
    name = "usage"
    follows = ("access", "plants")

    def consequences(self, connection: Connection, changes: Changes) -> list[Changes]:
        uses = Changes(log_name(MaterialUse.log, plant_of(changes.log)), None)
        uses.add(
            connection,
            MaterialUse,
            (Incoming(MaterialUse(material=material)) for material in sorted(changes.materials)),
        )
        return [uses]
