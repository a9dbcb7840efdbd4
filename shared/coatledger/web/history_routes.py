"""The routes by which a service that accepts records shows their past, and takes an import back."""

from datetime import UTC
from itertools import groupby, islice
from typing import Any

from fastapi import APIRouter

from coatledger.contracts.delivery import Receipt
from coatledger.contracts.envelope import CORPORATE_LOGS, log_name
from coatledger.contracts.events import RECORDS
from coatledger.contracts.history import Change, PastImport, Undoing
from coatledger.contracts.problems import Refused
from coatledger.contracts.record import Record
from coatledger.contracts.values import Text
from coatledger.ledger.recorder import Recorder
from coatledger.ledger.schema import records
from coatledger.ledger.undoing import headers_after, past_import
from coatledger.ledger.versions import Versions
from coatledger.web.access import Caller
from coatledger.web.conditions import Conditional
from coatledger.web.paging import Page, Paging


def add_history_routes(router: APIRouter, service: Recorder, prefix: str, plant_type: Any) -> None:
    for model in RECORDS.values():
        if model.log == service.name:
            _add_history(router, service, f"{prefix}/{model.table}/history", model, plant_type)

    @router.get(f"{prefix}/imports/{service.name}", name=f"imports_to_{service.name}")
    def list_imports(plant: plant_type, caller: Caller, paging: Paging) -> Page[PastImport]:
        """What each import or request stored in this log, oldest first."""
        if paging.after and not (paging.after.isascii() and paging.after.isdecimal() and len(paging.after) < 16):
            raise Refused("`after` is not a cursor that this API gave")
        visible = service.visible_subjects(caller)
        zone = service.zone_of(plant) if plant and service.heads(service.name, plant) else UTC
        with service.database.reading() as connection:
            headers = headers_after(connection, log_name(service.name, plant), int(paging.after or 0))
            shown = (each for each in headers if each.importid and (visible is None or each.subject in visible))
            commits = [list(events) for _, events in islice(groupby(shown, lambda h: h.commitend), paging.limit + 1)]
            headers.close()
            found = [past_import(connection, commit, zone) for commit in commits]
        # Whose import a shared material came in is no business of another plant's.
        found = [each if caller.covers(each.plant or "") else each.model_copy(update={"plant": None}) for each in found]
        return paging.page(found, lambda past: str(past.position))

    @router.post(f"{prefix}/undoings/{service.name}", name=f"undo_in_{service.name}")
    def undo(undoing: Undoing, plant: plant_type, caller: Caller, conditions: Conditional) -> Receipt:
        """Takes an import back by new events: voids what it added to this log, and restores what it corrected."""
        return service.undo(undoing, caller, plant, conditions)


def _add_history(router: APIRouter, service: Recorder, path: str, model: type[Record], plant_type: Any) -> None:
    @router.get(path, name=f"history_of_{model.table}")
    def history(plant: plant_type, caller: Caller, key: Text) -> list[Change]:
        """Every version of the record with this key, or of all the records of a material."""
        visible = service.visible_subjects(caller)
        with service.database.reading() as connection:
            versions = Versions(connection, log_name(model.log, plant))
            found = versions.of_key(model.table, key)
            if model.log in CORPORATE_LOGS:
                found += versions.rows(records.c.table_name == model.table, records.c.about == key)
            keys = dict.fromkeys(row.key for row in found if visible is None or row.about in visible)
            changes = [change for each in keys for change in versions.changes(model.table, each)]
        return sorted(changes, key=lambda change: change.position)
