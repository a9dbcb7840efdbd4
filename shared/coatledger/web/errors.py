"""Every failure as an RFC 9457 problem document."""

from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import Field
from sqlalchemy.exc import OperationalError
from sqlalchemy.exc import TimeoutError as PoolExhausted
from starlette.exceptions import HTTPException

from coatledger.contracts.problems import Conflict, Problem, Refused, cause_in, cause_of
from coatledger.contracts.values import Model
from coatledger.eventlog.event import Unreadable
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.principal import Forbidden
from coatledger.ledger.service import NotFound

MEDIA_TYPE = "application/problem+json"
MAX_PROBLEMS = 5000
_STATUSES: dict[type[Exception], int] = {Forbidden: 403, NotFound: 404, Unavailable: 503, Unreadable: 500}
_DATABASE_AWAY = (OperationalError, PoolExhausted)


class ProblemDocument(Model):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    problems: tuple[Problem, ...] = Field((), description="Each fault in the input, with its row and column.")


def problem_response(status: int, detail: str, problems: Iterable[Problem] = ()) -> Response:
    document = ProblemDocument(title=HTTPStatus(status).phrase, status=status, detail=detail, problems=tuple(problems))
    return Response(document.model_dump_json(exclude_none=True), status, media_type=MEDIA_TYPE)


def _respond(_request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        response = problem_response(error.status_code, error.detail)
        response.headers.update(error.headers or {})
        return response
    if isinstance(error, RequestValidationError):
        error = Refused(map(_in_the_request, error.errors()))
    if isinstance(error, Refused):
        problems, status = error.problems, 409 if isinstance(error, Conflict) else 422
        if len(problems) > MAX_PROBLEMS:
            problems = [*problems[:MAX_PROBLEMS], Problem(cause=f"and {len(problems) - MAX_PROBLEMS:,} more problems")]
        more = f" (and {len(error.problems) - 1:,} more)" if len(problems) > 1 else ""
        return problem_response(status, f"Nothing was stored. {problems[0]}{more}", problems)
    if isinstance(error, _DATABASE_AWAY):
        return problem_response(503, "the database cannot be reached or written now: it is safe to repeat the request")
    if type(error) in _STATUSES:
        coded = [] if isinstance(cause := cause_of(error), str) else [Problem.of(cause)]
        return problem_response(_STATUSES[type(error)], str(error), coded)
    return problem_response(500, "the service failed: its log has the cause")


def _in_the_request(failure: Mapping[str, Any]) -> Problem:
    field = ".".join(map(str, failure["loc"])).encode(errors="replace").decode()
    said = failure["msg"].removeprefix("Value error, ")
    return Problem.of(cause_in(failure), column=field).model_copy(update={"cause": said})


def answer_failures_as_problems(app: FastAPI) -> None:
    for kind in (HTTPException, RequestValidationError, Refused, *_DATABASE_AWAY, *_STATUSES, Exception):
        app.add_exception_handler(kind, _respond)
