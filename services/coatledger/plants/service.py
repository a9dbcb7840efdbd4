"""Accepts plants' definitions, and the records that are about a plant rather than its production."""

from typing import Any

from sqlalchemy import Connection

from coatledger.contracts.delivery import Answers, Delivery
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Problem
from coatledger.eventlog.read import states
from coatledger.ledger.changes import Changes
from coatledger.ledger.intake import Incoming, parse_records
from coatledger.ledger.recorder import Recorder
from coatledger.ledger.view import LogView
from coatledger.plants.renewals import renewal_warnings, rewritten

_FIXED_OFFSETS = {
    "EST": "America/New_York",
    "MST": "America/Denver, or America/Phoenix for Arizona",
    "Etc/GMT+5": "America/New_York",
    "Etc/GMT+6": "America/Chicago",
    "Etc/GMT+7": "America/Denver, or America/Phoenix for Arizona",
    "Etc/GMT+8": "America/Los_Angeles",
    "Etc/GMT+9": "America/Anchorage",
}


class Plants(Recorder):
    name = "plants"
    follows = ()
    permission = "configure"

    def definition_for(self, delivery: Delivery, plant: str | None) -> Plant | None:
        if any(table.table == Plant.table for table in delivery.tables):
            return None
        return super().definition_for(delivery, plant)

    def plan(self, connection: Connection, changes: Changes, delivery: Delivery, plant: Plant | None) -> None:
        definitions = [table for table in delivery.tables if table.table == Plant.table]
        if definitions:
            parsed = [item for table in definitions for item in parse_records(Plant, table, None, changes.problems)]
            plant = parsed[0].record if len(parsed) == 1 and isinstance(parsed[0].record, Plant) else None
            if plant is None:
                changes.problems = changes.problems or [Problem(cause="a delivery defines exactly one plant")]
                return
            _plan_definition(connection, changes, parsed[0]._replace(row=None), plant, delivery.answers)
        others = [table for table in delivery.tables if table.table != Plant.table]
        super().plan(connection, changes, delivery.model_copy(update={"tables": others}), plant)


def _plan_definition(connection: Connection, changes: Changes, item: Incoming, plant: Plant, answers: Answers) -> None:
    from coatledger.ledger.documents.planning import Import
    from coatledger.rules.engine import check_plant

    changes.problems += (item.problem(cause, path) for path, cause in check_plant(plant))
    if changes.log != f"plants/{plant.plant}":
        changes.problems.append(item.problem(f"is {plant.plant!r}, but this is the log {changes.log}", "plant"))
    for state in states(connection):
        if state.size and state.log != changes.log and state.log.lower() == changes.log.lower():
            changes.problems.append(item.problem(f"differs only in case from the stored {state.log}", "plant"))
    stored = LogView(connection, changes.log).get(Plant, plant.key())
    if stored and stored.record.material_codes == "own" and plant.material_codes != "own":
        cause = "must stay `own`: under shared codes, this plant's records would name other plants' materials"
        changes.problems.append(item.problem(cause, "material_codes"))
    if place := _FIXED_OFFSETS.get(plant.timezone):
        cause = f"{plant.timezone} never changes to daylight time, and may be an hour off all summer: use {place}"
        is_new = not stored or stored.record.timezone != plant.timezone
        (changes.problems if is_new else changes.warnings).append(item.problem(cause, "timezone"))
    if stored and stored.record.timezone != plant.timezone:
        cause = (
            "times of day that are already recorded keep their instants: void and import them again if they are wrong"
        )
        changes.warnings.append(item.problem(cause, "timezone"))
    if stored:
        changes.warnings += (
            item.problem(why, "permit") for why in renewal_warnings(stored.record.permit, plant.permit)
        )
    Import(connection, changes, answers).plan({Plant: [item]}, _only_adds)


def _only_adds(old: Plant, new: Plant) -> bool:
    """A `from` or `operations` that is added to a cap takes usage out of it."""
    return _extends(old.stated(), new.stated()) and not rewritten(old.permit, new.permit)


def _extends(old: Any, new: Any) -> bool:
    """Whether all that was stated still stands. A new test, operation or policy corrects nothing."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and _extends(value, new[key]) for key, value in old.items())
    if isinstance(old, list) and isinstance(new, list):
        remaining = iter(new)
        return all(any(_extends(item, candidate) for candidate in remaining) for item in old)
    return bool(old == new)
