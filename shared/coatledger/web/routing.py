"""The router that every service builds on: no route runs, and no body is read, without a token."""

import warnings
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer
from pydantic.warnings import UnsupportedFieldAttributeWarning

from coatledger.ledger.service import Service
from coatledger.web.access import authenticate
from coatledger.web.bodies import with_body_read
from coatledger.web.errors import MEDIA_TYPE
from coatledger.web.rates import limit_rate, requests_per_minute

API = "/api/v1"
_PROBLEM = {
    "description": "An RFC 9457 problem.",
    "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}},
}


def service_router(service: Service) -> APIRouter:
    # FastAPI gives each body a needless alias, and hides pydantic's warning only while it declares the route.
    # Our models are built later than that.
    warnings.filterwarnings("ignore", "The '(validation_|serialization_)?alias'", UnsupportedFieldAttributeWarning)
    per_minute = requests_per_minute()

    class GuardedRoute(APIRoute):
        def __init__(self, *given: Any, response_model: Any, **options: Any) -> None:
            """A model that is slow to make can be given as a `partial`, since most routes are never built."""
            model = response_model() if isinstance(response_model, partial) else response_model
            super().__init__(*given, response_model=model, **options)

        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            handle = super().get_route_handler()

            async def guarded(request: Request) -> Response:
                # Before the body is read, so that a stranger cannot make the service hold or parse one.
                request.state.principal = await run_in_threadpool(authenticate, service, request)
                limit_rate(request, per_minute)
                return await handle(await with_body_read(request, is_delivery="/deliveries/" in self.path))

            return guarded

    return APIRouter(
        prefix=API,
        tags=[service.name],
        route_class=GuardedRoute,
        dependencies=[Depends(HTTPBearer(auto_error=False))],  # Only for the OpenAPI description: `guarded` checks.
        responses={"4XX": _PROBLEM, "5XX": _PROBLEM},
    )
