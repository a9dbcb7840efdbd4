"""What an operator's tools ask of a running process: readiness, metrics, and a log line for each request."""

import logging
import time
from collections.abc import Callable
from http import HTTPMethod

from fastapi import FastAPI, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Histogram, generate_latest
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from coatledger.operations.metrics import request_seconds
from coatledger.web.errors import problem_response

logger = logging.getLogger(__name__)
_PROBES = ("/healthz", "/readyz", "/metrics")


def add_probes(app: FastAPI, obstacles: Callable[[], list[str]], registry: CollectorRegistry) -> None:
    """The metrics name plants and need no token, so the front door does not offer them."""
    app.add_middleware(RequestLog, timing=request_seconds(registry))

    @app.get("/readyz", include_in_schema=False)
    def ready() -> Response:
        if found := obstacles():
            return problem_response(503, "; ".join(found))
        return Response('{"status":"ready"}', media_type="application/json")

    @app.get("/metrics", include_in_schema=False)
    def metrics() -> Response:
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


class RequestLog:
    def __init__(self, app: ASGIApp, timing: Histogram) -> None:
        self._app, self._timing = app, timing

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] in _PROBES:
            await self._app(scope, receive, send)
            return
        started, status = time.perf_counter(), 500

        async def noting_status(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self._app(scope, receive, noting_status)
        finally:
            self._note(scope, status, time.perf_counter() - started)

    def _note(self, scope: Scope, status: int, seconds: float) -> None:
        # Labels come from closed sets, so that no caller can make the metrics grow.
        method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
        self._timing.labels(method, getattr(scope.get("route"), "path", "none"), status).observe(seconds)
        actor = getattr(scope.get("state", {}).get("principal"), "actor", None)
        routine = status < 400 and "is_service" in scope.get("state", {})
        facts = {"method": method, "path": scope["path"][:300], "status": status, "actor": actor}
        logger.log(logging.DEBUG if routine else logging.INFO, "request", extra={**facts, "ms": round(seconds * 1000)})
