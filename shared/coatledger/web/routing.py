"""The router that every service builds on: no route runs without a token, and no JSON number becomes a float."""

import json
import re
from collections.abc import Callable, Coroutine
from typing import Any, NoReturn

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute

from coatledger.ledger.service import Service
from coatledger.web.access import Caller, authenticate
from coatledger.web.errors import MEDIA_TYPE
from coatledger.web.rates import limit_rate, requests_per_minute

API = "/api/v1"
MAX_BODY_BYTES = 32 * 2**20
MAX_DELIVERY_BYTES = 512 * 2**20
_PROBLEM = {
    "description": "An RFC 9457 problem.",
    "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}},
}
_ESCAPED_SURROGATE = re.compile(rb"\\u[dD][89a-fA-F]")


class _ExactRequest(Request):
    content: bytes

    async def body(self) -> bytes:
        return self.content

    async def json(self) -> Any:
        return await run_in_threadpool(_parse_exactly, self.content)

    async def read(self, limit: int) -> None:
        too_large = HTTPException(413, f"the body is larger than {limit // 2**20} MiB: send it in parts")
        declared = self.headers.get("content-length", "")
        if declared.isdecimal() and int(declared) > limit:
            raise too_large
        content = bytearray()
        async for chunk in self.stream():
            content += chunk
            if len(content) > limit:
                raise too_large
        self.content = bytes(content)
        if content and "json" not in self.headers.get("content-type", ""):
            raise HTTPException(415, "send the body as JSON, with the header `Content-Type: application/json`")


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")


def _parse_exactly(content: bytes) -> Any:
    try:
        parsed = json.loads(
            content.decode("utf-8-sig"), parse_float=str, parse_int=str, parse_constant=_refuse_constant
        )
        if _ESCAPED_SURROGATE.search(content):
            json.dumps(parsed, ensure_ascii=False).encode()  # Half of a pair could be neither stored nor echoed.
    except RecursionError:
        raise HTTPException(400, "the body is nested too deeply") from None
    except ValueError as error:
        raise HTTPException(400, f"the body is not valid JSON in UTF-8: {error}") from None
    return parsed


async def _needs_token(_caller: Caller) -> None:
    """Puts the bearer scheme on every route of the OpenAPI description."""


def service_router(service: Service) -> APIRouter:
    per_minute = requests_per_minute()

    class GuardedRoute(APIRoute):
        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            handle = super().get_route_handler()
            limit = MAX_DELIVERY_BYTES if "/deliveries/" in self.path else MAX_BODY_BYTES

            async def guarded(request: Request) -> Response:
                # Before the body is read, so that a stranger cannot make the service hold or parse one.
                request.state.principal = await run_in_threadpool(authenticate, service, request)
                limit_rate(request, per_minute)
                exact = _ExactRequest(request.scope, request.receive)
                await exact.read(limit)
                return await handle(exact)

            return guarded

    return APIRouter(
        prefix=API,
        tags=[service.name],
        route_class=GuardedRoute,
        dependencies=[Depends(_needs_token)],
        responses={"4XX": _PROBLEM, "5XX": _PROBLEM},
    )
