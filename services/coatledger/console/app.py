"""The console as an application."""

import mimetypes

from anyio import CapacityLimiter
from starlette.applications import Starlette
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from coatledger.console.guard import HEADERS
from coatledger.console.pages import (
    account,
    admin,
    ahead,
    attachments,
    audit,
    calendar,
    corporation,
    deviations,
    emissions,
    events,
    formulation_dates,
    formulations,
    imports,
    materials,
    monitoring,
    month_end,
    months,
    plant,
    products,
    record_lists,
    records,
    reports,
    setup,
    sign_in,
    start,
    usage_grid,
)
from coatledger.console.rendering import STATIC
from coatledger.console.routing import NOBODY, PageRoute, route_of
from coatledger.console.visit import Visit

_THREADS = 16
PAGES = [
    *sign_in.pages,
    *account.pages,
    *admin.pages,
    *corporation.pages,
    *calendar.pages,
    *emissions.pages,
    *materials.pages,
    *formulations.pages,
    *formulation_dates.pages,
    *setup.pages,
    *plant.pages,
    *deviations.pages,
    *monitoring.pages,
    *start.pages,
    *products.pages,
    *usage_grid.pages,
    *month_end.pages,
    *record_lists.pages,
    *records.pages,
    *attachments.pages,
    *imports.pages,
    *reports.pages,
    *ahead.pages,
    *audit.pages,
    *events.pages,
    *months.pages,
]


def _no_such_page(_visit: Visit) -> Response:
    raise HTTPException(404, "There is no page at this address.")


def console_app(api: ASGIApp) -> ASGIApp:
    # Windows takes these from its registry, where they can be wrong, and `nosniff` would then block the files.
    for media_type, suffix in (("text/css", ".css"), ("text/javascript", ".js"), ("image/svg+xml", ".svg")):
        mimetypes.add_type(media_type, suffix)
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
