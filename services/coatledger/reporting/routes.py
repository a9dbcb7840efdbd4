"""The API of the reporting service."""

from fastapi import APIRouter

from coatledger.contracts.results import Results
from coatledger.ledger.service import NotFound
from coatledger.reporting.service import Reporting
from coatledger.web.access import ReadablePlant


def add_routes(router: APIRouter, service: Reporting) -> None:
    @router.get("/plants/{plant}/results")
    def results(plant: ReadablePlant) -> Results:
        """Verdicts, deviations and notices, with the months that are missing."""
        found = service.results(plant)
        if not found.trailing and not service.heads("compliance", plant):
            raise NotFound(f"there is no plant {plant!r}")
        return found
