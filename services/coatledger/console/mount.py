"""Puts the pages beside an API. They are loaded when the first is asked for, so an API alone pays nothing."""

from functools import cached_property

from starlette.applications import Starlette
from starlette.types import ASGIApp, Receive, Scope, Send

_OF_THE_API = frozenset({"api", "healthz", "readyz", "metrics", "openapi.json"})


def mount_console(app: Starlette) -> None:
    app.add_middleware(_Pages, api=app)


class _Pages:
    def __init__(self, app: ASGIApp, api: ASGIApp) -> None:
        self._app, self._api = app, api

    @cached_property
    def _console(self) -> ASGIApp:
        from coatledger.console.app import console_app

        return console_app(self._api)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_page = scope["type"] == "http" and scope["path"].lstrip("/").partition("/")[0] not in _OF_THE_API
        await (self._console if is_page else self._app)(scope, receive, send)
