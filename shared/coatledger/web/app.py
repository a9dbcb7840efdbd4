"""An application made of one service's router, or of several."""

from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from typing import Any

from fastapi import APIRouter, FastAPI

from coatledger.web.errors import ProblemDocument, answer_failures_as_problems

_version = cache(version)  # It searches the disk, and a command makes an application for each route that it uses.


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        description = super().openapi()
        problem = ProblemDocument.model_json_schema(ref_template="#/components/schemas/{model}")
        schemas = description.setdefault("components", {}).setdefault("schemas", {})
        schemas.update(problem.pop("$defs"), ProblemDocument=problem)
        return description


def create_app(routers: Iterable[APIRouter]) -> FastAPI:
    # FastAPI's own documentation pages load scripts from the internet, which plant networks do not reach.
    app = _Application(title="Coatledger", version=_version("coatledger"), docs_url=None, redoc_url=None)
    answer_failures_as_problems(app)

    @app.get("/healthz", tags=["health"])
    async def health() -> dict[str, str]:
        return {"status": "ok"}

    for router in routers:
        app.include_router(router)
    return app
