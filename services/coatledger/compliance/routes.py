"""The API of the compliance service."""

from fastapi import APIRouter

from coatledger.compliance.explaining import explanations, latest_evaluations
from coatledger.compliance.publishing import progress_of
from coatledger.compliance.service import Compliance
from coatledger.contracts.envelope import log_name
from coatledger.contracts.evaluation import Evaluated
from coatledger.contracts.results import Explanations
from coatledger.contracts.times import Month
from coatledger.contracts.values import Name
from coatledger.eventlog.read import state_of
from coatledger.ledger.service import NotFound
from coatledger.web.access import ReadablePlant


def add_routes(router: APIRouter, service: Compliance) -> None:
    @router.get("/plants/{plant}/evaluated")
    def evaluated(plant: ReadablePlant) -> Evaluated:
        """Which records, and how much of the time that has passed, the plant's results reflect."""
        service.before_reading(plant)
        with service.database.reading() as connection:
            published = state_of(connection, log_name(service.name, plant)).head()
            return Evaluated(pin=progress_of(connection, plant), published=published)

    @router.get("/plants/{plant}/explanations")
    def explain(plant: ReadablePlant, group: Name, month: Month, source: Name | None = None) -> Explanations:
        """How the verdict on the period that ends in the month was reached, down to the files and rows."""
        service.before_reading(plant)
        definition = service.definition(plant)
        with service.database.reading() as connection:
            months = [e for e in latest_evaluations(connection, plant, month) if source in (None, e.source)]
            found = [item for evaluated in months for item in explanations(connection, plant, evaluated, group)]
        if not found:
            groups = dict.fromkeys(each.id for source in definition.sources for each in source.groups)
            if group not in groups:
                raise NotFound(f"{plant} has no group {group!r}: it has {', '.join(groups)}")
            raise NotFound(f"no compliance period of {group} ends in {month}: `results` lists those that exist")
        return Explanations(explanations=tuple(found))
