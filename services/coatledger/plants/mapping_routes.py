"""A plant's saved mappings."""

from fastapi import APIRouter
from sqlalchemy import Connection

from coatledger.contracts.delivery import Receipt
from coatledger.contracts.envelope import log_name
from coatledger.contracts.mappings import ImportMapping, MappingSettings
from coatledger.contracts.problems import Refused, refusing_invalid
from coatledger.contracts.values import Name
from coatledger.ledger.changes import Changes
from coatledger.ledger.intake import Incoming
from coatledger.ledger.service import NotFound
from coatledger.ledger.view import LogView
from coatledger.plants.service import Plants
from coatledger.web.access import Caller, ReadablePlant
from coatledger.web.conditions import Conditional

MAX_MAPPINGS = 200


def _checked(name: str, settings: MappingSettings) -> ImportMapping:
    from coatledger.tables.profile import Profile  # It is slow to load.

    with refusing_invalid(lambda field: f"profile.{field}"):
        profile = Profile.model_validate(settings.profile).model_dump(mode="json", exclude_defaults=True)
    return ImportMapping(id=name, **dict(settings) | {"profile": profile})


def _current(connection: Connection, plant: str) -> list[ImportMapping]:
    return [each.record for each in LogView(connection, log_name(ImportMapping.log, plant)).all(ImportMapping)]


def add_mapping_routes(router: APIRouter, service: Plants) -> None:
    @router.get("/plants/{plant}/mappings")
    def list_mappings(plant: ReadablePlant) -> list[ImportMapping]:
        """The import profiles that the plant has saved."""
        service.definition(plant)
        with service.database.reading() as connection:
            return _current(connection, plant)

    @router.put("/plants/{plant}/mappings")
    def save_mapping(
        name: Name, settings: MappingSettings, plant: ReadablePlant, caller: Caller, conditions: Conditional
    ) -> Receipt:
        """Saves a profile under a name. It bears on later imports only, so replacing one needs no reason."""
        caller.require("configure", plant)
        service.definition(plant)
        mapping = _checked(name, settings)

        def plan(connection: Connection, changes: Changes) -> None:
            if len({name, *(each.id for each in _current(connection, plant))}) > MAX_MAPPINGS:
                raise Refused(f"a plant may have at most {MAX_MAPPINGS} mappings")
            changes.add(connection, ImportMapping, [Incoming(mapping)])

        return service.change(log_name(mapping.log, plant), plan, caller, "mapping saved", conditions=conditions)[0]

    @router.delete("/plants/{plant}/mappings")
    def remove_mapping(name: Name, plant: ReadablePlant, caller: Caller) -> Receipt:
        """Rows that were imported with it stay as they are."""
        caller.require("configure", plant)

        def plan(connection: Connection, changes: Changes) -> None:
            if not (keys := [each.key() for each in _current(connection, plant) if each.id == name]):
                raise NotFound(f"there is no mapping {name!r}")
            changes.void(connection, ImportMapping, keys)

        return service.change(log_name(ImportMapping.log, plant), plan, caller, "mapping removed")[0]
