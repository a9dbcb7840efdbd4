"""Builds only the routes that are asked for. A command uses a handful, and building them all takes over a second."""

import re
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

from fastapi import APIRouter
from starlette.types import ASGIApp, Receive, Scope, Send

from coatledger.ledger.service import Service
from coatledger.web.app import create_app
from coatledger.web.routing import API, service_router


class _Declared(NamedTuple):
    service: Service
    path: str
    endpoint: Callable[..., Any]
    options: dict[str, Any]

    def matches(self, path: str) -> bool:
        ours, theirs = f"{API}{self.path}".split("/"), path.split("/")
        return len(ours) == len(theirs) and all(
            a == b or re.search("{.*}", a) for a, b in zip(ours, theirs, strict=True)
        )


class _Declarations(APIRouter):
    def __init__(self, service: Service, declared: list[_Declared]) -> None:
        super().__init__()
        self._service, self._declared = service, declared

    def add_api_route(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        self._declared.append(_Declared(self._service, path, endpoint, options))


def on_demand(
    services: Iterable[Service], declare: Callable[[APIRouter, Service], None], whole: Callable[[], ASGIApp]
) -> ASGIApp:
    """`whole` gives the full application, which answers any path that no service declares."""
    declared: list[_Declared] = []
    for service in services:
        declare(_Declarations(service, declared), service)

    @cache
    def app_of(places: tuple[int, ...]) -> ASGIApp:
        routers = []
        for route in (declared[place] for place in places):
            routers.append(service_router(route.service))
            routers[-1].add_api_route(route.path, route.endpoint, **route.options)
        return create_app(routers)

    async def dispatch(scope: Scope, receive: Receive, send: Send) -> None:
        places = tuple(place for place, route in enumerate(declared) if route.matches(scope["path"]))
        await (app_of(places) if places else whole())(scope, receive, send)

    return dispatch
