"""Builds only the routes that are asked for. A command uses a handful, and building them all takes over a second."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from threading import Lock
from typing import Any, NamedTuple

from fastapi import APIRouter
from starlette.types import ASGIApp, Receive, Scope, Send

from coatledger.ledger.service import Service
from coatledger.web.app import create_app
from coatledger.web.routing import API, service_router


class Declared(NamedTuple):
    path: str
    endpoint: Callable[..., Any]
    options: dict[str, Any]
    segments: tuple[str | None, ...]
    """Of the whole path. None stands for a parameter."""

    def matches(self, segments: Sequence[str]) -> bool:
        return len(self.segments) == len(segments) and all(
            ours in (theirs, None) for ours, theirs in zip(self.segments, segments, strict=True)
        )


class Declarations(APIRouter):
    """Notes routes, and builds none."""

    def __init__(self) -> None:
        super().__init__()
        self.declared: list[Declared] = []

    def add_api_route(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        segments = tuple(None if "{" in segment else segment for segment in f"{API}{path}".split("/"))
        self.declared.append(Declared(path, endpoint, options, segments))


def on_demand(
    services: Iterable[Service], declare: Callable[[APIRouter, Service], None], whole: Callable[[], ASGIApp]
) -> ASGIApp:
    """No path may belong to two services: each is asked for its routes only if those before it lack the path.

    `whole` gives the full application, which answers any path that no service declares.
    """
    in_order, building = tuple(services), Lock()

    @cache
    def routes_of(service: Service) -> list[Declared]:
        declare(declarations := Declarations(), service)
        return declarations.declared

    @cache
    def app_of(service: Service, places: tuple[int, ...]) -> ASGIApp:
        router = service_router(service)
        for route in (routes_of(service)[place] for place in places):
            router.add_api_route(route.path, route.endpoint, **route.options)
        return create_app([router])

    def app_for(segments: Sequence[str]) -> ASGIApp:
        for service in in_order:
            if places := tuple(place for place, route in enumerate(routes_of(service)) if route.matches(segments)):
                return app_of(service, places)
        return whole()

    async def dispatch(scope: Scope, receive: Receive, send: Send) -> None:
        with building:  # Each client has a thread of its own.
            app = app_for(scope["path"].split("/"))
        await app(scope, receive, send)

    return dispatch
