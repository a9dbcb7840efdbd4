"""How a function becomes a page. None runs before its visitor's session, role and form have been checked."""

import logging
import re
from collections.abc import Callable
from http import HTTPStatus
from typing import NamedTuple, TypeVar

from anyio import CapacityLimiter, to_thread
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from coatledger.console.guard import is_own_form, local_path
from coatledger.console.visit import Visit
from coatledger.contracts.problems import Problem, Refused
from coatledger.eventlog.replica import Unavailable
from coatledger.web.client import Rejected

logger = logging.getLogger(__name__)
MAX_FORM_BYTES = 2 * 2**20
MAX_UPLOAD_BYTES = 200 * 2**20
MAX_FILES, MAX_FIELDS = 50, 20_000
NOBODY = "nobody"
Handler = Callable[[Visit], Response]
H = TypeVar("H", bound=Handler)


class PageRoute(NamedTuple):
    method: str
    path: str
    handler: Handler
    needs: str
    """A permission, or NOBODY for a page that is open to all."""
    if_refused: Handler | None = None
    """The page that has its form, and shows a refusal beside what was entered."""
    uploads: bool = False


class _Pages(list[PageRoute]):
    def get(self, *paths: str, needs: str = "read", if_refused: Handler | None = None) -> Callable[[H], H]:
        return self._adding("GET", paths, needs, if_refused, uploads=False)

    def post(
        self, *paths: str, needs: str, if_refused: Handler | None = None, uploads: bool = False
    ) -> Callable[[H], H]:
        return self._adding("POST", paths, needs, if_refused, uploads=uploads)

    def _adding(
        self, method: str, paths: tuple[str, ...], needs: str, if_refused: Handler | None, *, uploads: bool
    ) -> Callable[[H], H]:
        def add(handler: H) -> H:
            self.extend(PageRoute(method, path, handler, needs, if_refused, uploads) for path in paths)
            return handler

        return add


pages = _Pages()
"""No address may fit two of them, since their order is that in which their modules load."""


class _InThePast(HTTPException):
    pass


def require(visit: Visit, permission: str) -> None:
    if not visit.holds(permission):
        where = f" at {visit.plant_id}" if visit.plant_id else ""
        raise HTTPException(
            403, f"Your account has no role that allows this{where}. An administrator can give you one."
        )
    if permission != "read" and visit.at:
        raise _InThePast(409, "You are looking at the past, which cannot be changed. Return to now first.")


def _admit(visit: Visit, page: PageRoute) -> None:
    if page.needs != NOBODY:
        if not visit.secret:
            raise HTTPException(401)
        require(visit, page.needs)
    if page.method == "POST":
        limit = MAX_UPLOAD_BYTES if page.uploads else MAX_FORM_BYTES
        length = visit.request.headers.get("content-length", "")
        if not length.isdecimal() or "transfer-encoding" in visit.request.headers:
            raise HTTPException(411, "The form must be sent with its length.")
        if int(length) > limit:
            raise HTTPException(413, f"That is more than {limit // 2**20} MiB. Split it into parts.")


def _answer(visit: Visit, page: PageRoute) -> Response:
    if page.method == "POST" and not is_own_form(visit.request, visit.form_secret, visit.typed("csrf")):
        raise HTTPException(
            403,
            "Nothing was recorded: this form is out of date, or came from another site."
            " Go back, reload it and try again.",
        )
    if page.if_refused is None:
        return page.handler(visit)
    with visit.attempt():
        return page.handler(visit)
    return page.if_refused(visit)


def _sign_in_url(visit: Visit) -> str:
    """Someone whose form was turned away must be told, or they would take it for recorded."""
    path = visit.request.url.path
    if path in ("/", "/sign-out"):
        return "/sign-in"
    if visit.request.method == "GET":
        return visit.url("/sign-in", at=None, next=visit.here())
    form_page = re.sub(r"^https?://[^/]*", "", visit.request.headers.get("referer", ""))
    return visit.url("/sign-in", at=None, next=local_path(form_page), unsent=None if path == "/units" else "yes")


def _failure(visit: Visit, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        status, problems = error.status_code, [Problem(cause=error.detail)]
    elif isinstance(error, Refused):
        status, problems = error.status if isinstance(error, Rejected) else 422, error.problems
    elif isinstance(error, Unavailable):
        status, problems = 503, [Problem(cause=str(error))]
    else:
        logger.error("a page failed", exc_info=error, extra={"path": visit.request.url.path})
        status, problems = 500, [Problem(cause="The page failed. The server's log has the cause.")]
    visit.problems.clear()
    shown = {"title": HTTPStatus(status).phrase, "code": status, "faults": problems}
    try:
        if status == 401:
            visit.cookies.take("session")
            return visit.redirect(_sign_in_url(visit))
        if isinstance(error, _InThePast) and visit.request.method == "GET":
            return visit.redirect(visit.url(visit.base or "/"), fault="That page makes changes, so it has no past.")
        return visit.page("error", status, layout="layout.html" if visit.secret else "bare.html", **shown)
    except (Refused, Unavailable, HTTPException):
        # The frame of a page needs the API and a sound address too.
        return visit.page("error", status, layout="bare.html", **shown)


def route_of(page: PageRoute, api: ASGIApp, threads: CapacityLimiter) -> Route:
    """Pages have threads of their own: each waits on the API, and together they could take all that it needs."""

    async def endpoint(request: Request) -> Response:
        visit = Visit(request, api)
        try:
            # Before the body is read, so that a stranger cannot make the server hold a file.
            await to_thread.run_sync(_admit, visit, page, limiter=threads)
            if page.method == "POST":
                visit.form = await request.form(max_files=MAX_FILES if page.uploads else 0, max_fields=MAX_FIELDS)
            response = await to_thread.run_sync(_answer, visit, page, limiter=threads)
        except Exception as error:
            response = await to_thread.run_sync(_failure, visit, error, limiter=threads)
        finally:
            await request.close()
        visit.cookies.write(response)
        response.headers["Cache-Control"] = "no-store"
        return response

    return Route(page.path, endpoint, methods=[page.method])
