"""The API of the usage service."""

from fastapi import APIRouter

from coatledger.usage.service import UsageService
from coatledger.web.record_routes import add_record_routes


def add_routes(router: APIRouter, service: UsageService) -> None:
    add_record_routes(router, service)
