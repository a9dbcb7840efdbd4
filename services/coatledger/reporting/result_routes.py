"""The routes that give results."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Query

from coatledger.contracts.results import PlantResults, Results
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.service import NotFound
from coatledger.reporting.service import Reporting
from coatledger.web.access import Caller, ReadablePlant
from coatledger.web.moments import AsKnownAt
from coatledger.web.paging import Page, Paging

Concluded = Annotated[bool, Query(description="What had been concluded by then, rather than recorded.")]


def add_routes(router: APIRouter, service: Reporting) -> None:
    @router.get("/plants/{plant}/results")
    def results(plant: ReadablePlant, as_known_at: AsKnownAt = None, concluded: Concluded = False) -> Results:
        """Verdicts, deviations and notices, with the months that are missing."""
        return service.results_as_known(plant, as_known_at, concluded) if as_known_at else service.results(plant)

    @router.get("/results")
    def results_of_every_plant(
        caller: Caller, paging: Paging, as_known_at: AsKnownAt = None, concluded: Concluded = False
    ) -> Page[PlantResults]:
        """The same for each plant that the token may read, in order of id. `limit` counts plants."""
        with suppress(Unavailable):  # Each plant then says that it trails.
            service.catch_up("plants")

        def found() -> Iterator[PlantResults]:
            for plant in sorted(name for name in service.plants() if name > paging.after and caller.covers(name)):
                with suppress(NotFound):  # Its definition was taken back.
                    yield PlantResults(plant=plant, **dict(results(plant, as_known_at, concluded)))

        return paging.page(list(islice(found(), paging.limit + 1)), lambda each: each.plant)
