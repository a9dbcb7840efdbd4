"""The API of the plants service."""

from typing import Annotated

from fastapi import APIRouter, Body, Response
from pydantic import SkipValidation

from coatledger.alerts.routes import add_destination_routes
from coatledger.contracts.delivery import DeliveredTable, Delivery, Receipt
from coatledger.contracts.plant import Plant
from coatledger.plants.mapping_routes import add_mapping_routes
from coatledger.plants.service import Plants
from coatledger.plants.signing import add_signing_routes, signing_key
from coatledger.plants.tokens import add_token_routes
from coatledger.plants.view_routes import add_view_routes
from coatledger.web.access import Caller, ReadablePlant
from coatledger.web.conditions import Conditional
from coatledger.web.record_routes import DryRun, Reason, add_record_routes, answered


def add_routes(router: APIRouter, service: Plants) -> None:
    add_record_routes(router, service)
    add_mapping_routes(router, service)
    add_view_routes(router, service)
    add_token_routes(router, service)
    add_signing_routes(router, service)
    add_destination_routes(router, service, signing_key.c.seed)

    @router.get("/plants/{plant}")
    def read_plant(plant: ReadablePlant) -> Plant:
        return service.definition(plant)

    @router.put("/plants/{plant}")
    def define_plant(
        definition: Annotated[SkipValidation[Plant], Body()],
        plant: ReadablePlant,
        caller: Caller,
        conditions: Conditional,
        response: Response,
        reason: Reason = None,
        dry_run: DryRun = False,
    ) -> Receipt:
        """Takes plant.yaml as JSON. Adding to a definition needs no reason; changing or removing a part does."""
        table = DeliveredTable(table=Plant.table, rows=[definition])
        delivery = Delivery(tables=[table], reason=reason, dry_run=dry_run)
        return answered(response, *service.deliver(delivery, caller, plant, conditions))
