"""Accepts usage, waste, recovery and running time, and announces each material that a plant starts or ceases to use."""

from contextlib import closing

from sqlalchemy import Connection

from coatledger.contracts.envelope import log_name, plant_of
from coatledger.contracts.usage import MaterialUse
from coatledger.eventlog.read import state_of
from coatledger.ledger.changes import Changes, latest_versions
from coatledger.ledger.intake import Incoming
from coatledger.ledger.recorder import Recorder
from coatledger.ledger.schema import usage_batches
from coatledger.ledger.uses import materials_replaced, materials_standing
from coatledger.ledger.view import LogView


class UsageService(Recorder):
    name = "usage"
    follows = ("access", "plants")
    projections = (*Recorder.projections, usage_batches)

    def consequences(self, connection: Connection, changes: Changes) -> list[Changes]:
        log = log_name(MaterialUse.log, plant_of(changes.log))
        named = sorted((MaterialUse(material=material) for material in changes.materials), key=MaterialUse.key)
        stored = latest_versions(connection, log, MaterialUse, [use.key() for use in named])
        is_back = any(version.voided for version in stored.values())
        begun, ended = Changes(log, "a record names it again" if is_back else None), Changes(log, "no record names it")
        begun.add(connection, MaterialUse, map(Incoming, named))
        if _takes_a_material_away(connection, changes):
            ended.void(connection, MaterialUse, _no_longer_named(connection, changes, log))
        return [begun, ended]


def _takes_a_material_away(connection: Connection, changes: Changes) -> bool:
    size_before = state_of(connection, changes.log).size - len(changes.drafts)
    with closing(materials_replaced(connection, changes.log, size_before)) as replaced:
        return any(material not in changes.materials for material in replaced)


def _no_longer_named(connection: Connection, changes: Changes, uses_log: str) -> list[str]:
    left = {use.record.material for use in LogView(connection, uses_log).all(MaterialUse)} - changes.materials
    with closing(materials_standing(connection, changes.log)) as standing:
        for material in standing:
            left.discard(material)
            if not left:
                break
    return [MaterialUse(material=material).key() for material in sorted(left)]
