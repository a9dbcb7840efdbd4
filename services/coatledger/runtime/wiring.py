"""The services that make up the system, in the order in which facts flow through them."""

from collections.abc import Iterable
from functools import partial
from importlib import import_module
from typing import NamedTuple

from fastapi import APIRouter

from coatledger.compliance.service import Compliance
from coatledger.law.rule import folders
from coatledger.ledger.service import Service
from coatledger.materials.service import Materials
from coatledger.plants.service import Plants
from coatledger.reporting.service import Reporting
from coatledger.telemetry.service import Telemetry
from coatledger.usage.service import UsageService
from coatledger.web.on_demand import RouteGroup
from coatledger.web.routing import service_router

# A rule whose data has no options gives them in Python, and they must be known before any plant is read.
if any("\n[options." not in (folder / "rule.toml").read_text("utf-8") for folder in folders().values()):
    import_module("coatledger.rules.engine")


class ServiceParts(NamedTuple):
    service: type[Service]
    routes: tuple[str, ...]
    """The modules that add its own routes. Each is loaded when it is first needed."""


_CLOSINGS, _VIEWS, _LOOKAHEAD = "compliance.closing_routes", "compliance.view_routes", "compliance.lookahead.routes"
_LISTING, _RESULTS = "plants.listing_routes", "reporting.result_routes"
PARTS = {
    part.service.name: part
    for part in (
        ServiceParts(Plants, (_LISTING, "plants.routes")),
        ServiceParts(UsageService, ("usage.routes",)),
        ServiceParts(Materials, ("materials.routes",)),
        ServiceParts(Telemetry, ("telemetry.routes",)),
        ServiceParts(Compliance, (_CLOSINGS, _VIEWS, _LOOKAHEAD, "compliance.routes")),
        ServiceParts(Reporting, (_RESULTS, "reporting.routes")),
    )
}
_SHARED_ROUTES = ("web.log_routes", "web.attachment_routes")
_SEARCH_ORDER = {_LISTING: -2, _CLOSINGS: -2, _RESULTS: -2, "plants.routes": -1, "reporting.routes": -1}
_SEARCH_ORDER |= {_VIEWS: 1, _LOOKAHEAD: 1}


def _add_routes(module: str, router: APIRouter, service: Service) -> None:
    import_module(f"coatledger.{module}").add_routes(router, service)


def route_groups(services: Iterable[Service]) -> list[RouteGroup]:
    """Those that `results` asks for come first, so that it loads no others."""
    groups = [(service, module) for service in services for module in PARTS[service.name].routes + _SHARED_ROUTES]
    groups.sort(key=lambda group: _SEARCH_ORDER.get(group[1], 0))
    return [RouteGroup(service, partial(_add_routes, module)) for service, module in groups]


def router_of(service: Service) -> APIRouter:
    router = service_router(service)
    for module in PARTS[service.name].routes + _SHARED_ROUTES:
        _add_routes(module, router, service)
    return router
