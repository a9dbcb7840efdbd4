"""The API of the materials service."""

from fastapi import APIRouter

from coatledger.contracts.materials import Composition, IngredientRow
from coatledger.materials.service import Materials
from coatledger.web.record_routes import add_record_routes


def add_routes(router: APIRouter, service: Materials) -> None:
    add_record_routes(router, service, row_models={Composition.table: IngredientRow})
