"""Read-only routes that show how the rules see a sensor, a material or a period."""

from fastapi import APIRouter

from coatledger.compliance.service import Compliance


def add_view_routes(router: APIRouter, service: Compliance) -> None:
    pass
