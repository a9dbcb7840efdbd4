"""The console as an application."""

import mimetypes
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from anyio import CapacityLimiter
from starlette.applications import Starlette
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from coatledger.console.guard import HEADERS
from coatledger.console.pages.attention import remedy_for, report_url
from coatledger.console.rendering import STATIC, templates
from coatledger.console.routing import MAX_UPLOAD_BYTES, NOBODY, PageRoute, pages, route_of
from coatledger.console.visit import Visit

_THREADS = 16
PAGES = pages

for _module in iter_modules([Path(__file__).with_name("pages")]):  # Each adds its pages as it is loaded.
    import_module(f"coatledger.console.pages.{_module.name}")


def _no_such_page(_visit: Visit) -> Response:
    raise HTTPException(404, "There is no page at this address.")


def console_app(api: ASGIApp) -> ASGIApp:
    # Windows takes these from its registry, where they can be wrong, and `nosniff` would then block the files.
    for media_type, suffix in (("text/css", ".css"), ("text/javascript", ".js"), ("image/svg+xml", ".svg")):
        mimetypes.add_type(media_type, suffix)
    templates().globals.update(remedy_for=remedy_for, report_url=report_url, most_mib=MAX_UPLOAD_BYTES // 2**20)
    threads = CapacityLimiter(_THREADS)
    routes = [
        route_of(page, api, threads) for page in (*PAGES, PageRoute("GET", "/{rest:path}", _no_such_page, NOBODY))
    ]
    app = Starlette(routes=[Mount("/static", StaticFiles(directory=STATIC)), *routes])

    async def confined(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        await app(scope, receive, with_headers)

    return confined
