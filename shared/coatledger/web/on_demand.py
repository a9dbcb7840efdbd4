"""Builds only the routes that are asked for. A command uses a handful, and building them all takes over a second."""

from collections.abc import Callable, Sequence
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


class RouteGroup(NamedTuple):
    service: Service
    declare: Callable[[APIRouter, Service], None]


def on_demand(groups: Sequence[RouteGroup], whole: Callable[[], ASGIApp]) -> ASGIApp:
    """No path may belong to two groups: each is asked for its routes only if those before it lack the path.

    `whole` gives the full application, which answers any path that no group declares.
    """
    building = Lock()

    @cache
    def routes_of(group: RouteGroup) -> list[Declared]:
        group.declare(declarations := Declarations(), group.service)
        return declarations.declared

    @cache
    def app_of(group: RouteGroup, places: tuple[int, ...]) -> ASGIApp:
        router = service_router(group.service)
        for route in (routes_of(group)[place] for place in places):
            router.add_api_route(route.path, route.endpoint, **route.options)
        return create_app([router])

    def app_for(segments: Sequence[str]) -> ASGIApp:
        for group in groups:
            if places := tuple(place for place, route in enumerate(routes_of(group)) if route.matches(segments)):
                return app_of(group, places)
        return whole()

    async def dispatch(scope: Scope, receive: Receive, send: Send) -> None:
        with building:  # Each client has a thread of its own.
            app = app_for(scope["path"].split("/"))
        await app(scope, receive, send)

    return dispatch
