"""The API as a page sees it: the application that serves the page, called with the visitor's own session."""

import logging

import httpx
from anyio import from_thread
from starlette.types import ASGIApp, Receive, Scope, Send

from coatledger.contracts.problems import Problem
from coatledger.web.client import EMBEDDED_URL, Api, Rejected
from coatledger.web.in_process import answer_of

logger = logging.getLogger(__name__)


class _OnServersLoop(httpx.BaseTransport):
    """The front door's connections to the services belong to the server's event loop, so calls are made there."""

    def __init__(self, app: ASGIApp) -> None:
        async def logged(scope: Scope, receive: Receive, send: Send) -> None:
            try:
                await app(scope, receive, send)
            except Exception:  # It has answered 500 already, and no server stands here to log why.
                logger.exception("the API failed", extra={"path": scope["path"]})
                raise

        self._transport = httpx.ASGITransport(logged, raise_app_exceptions=False)

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        response = from_thread.run(answer_of, self._transport, request)
        if response.status_code == 429:  # The client would wait and try again, but a person should be told.
            raise Rejected(429, [Problem(cause=response.json()["detail"])])
        return response


def api_as(app: ASGIApp, secret: str | None) -> Api:
    headers = {"Authorization": f"Bearer {secret}"} if secret else {}
    return Api(httpx.Client(transport=_OnServersLoop(app), base_url=EMBEDDED_URL, headers=headers, trust_env=False))
