"""The routes that list the plants."""

from functools import lru_cache
from itertools import islice

from fastapi import APIRouter

from coatledger.contracts.envelope import Head, log_name, plant_of
from coatledger.contracts.plant import Plant
from coatledger.contracts.views import ListedPlant
from coatledger.ledger.view import LogView
from coatledger.plants.service import Plants
from coatledger.web.access import Caller
from coatledger.web.paging import Page, Paging


def add_routes(router: APIRouter, service: Plants) -> None:
    @router.get("/plants")
    def list_plants(caller: Caller, paging: Paging) -> Page[Plant]:
        """The definitions of the plants that the token may read."""
        names = sorted(plant_of(head.log) or "" for head in service.heads("plants"))
        later = [name for name in names if name > paging.after and caller.covers(name)]
        with service.database.reading() as connection:
            found = (LogView(connection, log_name(Plant.log, name)).get(Plant, name) for name in later)
            defined = [stored.record for stored in islice(filter(None, found), paging.limit + 1)]
        return paging.page(defined, lambda plant: plant.plant)

    @lru_cache(4096)
    def listed(head: Head) -> ListedPlant | None:
        with service.database.reading() as connection:
            stored = LogView(connection, head.log, head.size).get(Plant, plant_of(head.log) or "")
        return stored and ListedPlant(**stored.record.model_dump(include=set(ListedPlant.model_fields)))

    @router.get("/directory")
    def directory(caller: Caller) -> list[ListedPlant]:
        """The names and places of the plants that the token may read."""
        return [each for each in map(listed, service.heads("plants")) if each and caller.covers(each.plant)]
