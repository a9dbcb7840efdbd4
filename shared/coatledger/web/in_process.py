"""Lets the HTTP client call an application in this process, so that embedded commands take the deployed path."""

from collections.abc import AsyncIterator
from contextlib import ExitStack

import httpx
from anyio.from_thread import start_blocking_portal
from starlette.types import ASGIApp, Receive, Scope, Send

from coatledger.ledger.principal import Principal
from coatledger.web.access import LOCAL_PRINCIPAL


class _Awaited(httpx.AsyncByteStream):
    def __init__(self, stream: httpx.SyncByteStream) -> None:
        self._stream = stream

    async def __aiter__(self) -> AsyncIterator[bytes]:
        for chunk in self._stream:
            yield chunk


async def answer_of(transport: httpx.ASGITransport, request: httpx.Request) -> httpx.Response:
    """Takes a blocking client's request, and gives a response that it can read."""
    if not isinstance(request.stream, httpx.AsyncByteStream):
        request.stream = _Awaited(request.stream)
    response = await transport.handle_async_request(request)
    return httpx.Response(response.status_code, headers=response.headers, content=await response.aread())


class InProcessTransport(httpx.BaseTransport):
    def __init__(self, app: ASGIApp, principal: Principal | None) -> None:
        """Whoever can open the store's files needs no token, and acts as `principal`."""

        async def as_principal(scope: Scope, receive: Receive, send: Send) -> None:
            await app({**scope, LOCAL_PRINCIPAL: principal}, receive, send)

        self._transport = httpx.ASGITransport(as_principal)
        self._resources = ExitStack()
        self._portal = self._resources.enter_context(start_blocking_portal())

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        return self._portal.call(answer_of, self._transport, request)

    def close(self) -> None:
        self._resources.close()
