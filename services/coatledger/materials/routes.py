"""The API of the materials service."""

from typing import Annotated

from fastapi import APIRouter, Query

from coatledger.contracts.materials import Composition, IngredientRow
from coatledger.contracts.values import PlantId
from coatledger.ledger.visibility import sight_at
from coatledger.materials.service import Materials
from coatledger.web.access import Caller, ReadablePlant
from coatledger.web.client import CODES_PER_REQUEST
from coatledger.web.record_routes import add_record_routes


def add_routes(router: APIRouter, service: Materials) -> None:
    add_record_routes(router, service, row_models={Composition.table: IngredientRow})

    @router.get("/services/materials/readable/{plant}")
    def readable(plant: ReadablePlant) -> dict[str, int]:
        """The subjects of the materials log that the plant's auditor may read, and up to which position of it."""
        sight = sight_at(service, plant)
        return {subject: until for subject in service.subjects() if (until := sight.until(subject))}

    @router.get("/services/materials/products")
    def products(
        material: Annotated[list[str], Query(max_length=CODES_PER_REQUEST)],
        caller: Caller,
        code_of: PlantId | None = None,
        seen_by: Annotated[
            frozenset[PlantId], Query(description="Answer as to a token for these plants.")
        ] = frozenset(),
    ) -> list[str]:
        """Those of some codes that are products', among the shared ones or a plant's own."""
        caller.require("record", code_of)
        return sorted(service.products_among(material, code_of, caller.plants or seen_by or None))
