"""A client of the public API."""

import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar, cast

import httpx
from pydantic import TypeAdapter

from coatledger.contracts.envelope import OWNERS, Head, kind_of, log_name, plant_of
from coatledger.contracts.history import Replayed, RuleData
from coatledger.contracts.problems import Problem, Refused
from coatledger.eventlog.event import Event
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.principal import Plants
from coatledger.web.interruptible import InterruptibleClient

T = TypeVar("T")
EMBEDDED_URL = "http://embedded"
CODES_PER_REQUEST = 20  # They travel in the address, of which proxies take a few kilobytes.
_TRIES_WHEN_THROTTLED = 5
_adapter = lru_cache(128)(TypeAdapter[Any])


class Rejected(Refused):
    """The API answered with a client error."""

    def __init__(self, status: int, problems: list[Problem]) -> None:
        super().__init__(problems)
        self.status = status


@dataclass(frozen=True)
class Streamed:
    """A long body, made as it is sent, and again for each try."""

    media_type: str
    size: int
    chunks: Callable[[], Iterator[bytes]]

    def __iter__(self) -> Iterator[bytes]:
        return self.chunks()


Body = str | bytes | Streamed | None


def new_key() -> str:
    """The idempotency key of something that a person does on purpose, perhaps for the second time."""
    return secrets.token_hex(16)


def _headers_for(body: Body) -> dict[str, str]:
    if isinstance(body, Streamed):
        return {"Content-Type": body.media_type, "Content-Length": str(body.size)}
    return {"Content-Type": "application/json"} if body else {}


class Api:
    def __init__(self, http: httpx.Client) -> None:
        self.http = http

    @classmethod
    def at(cls, url: str, token: str, timeout_seconds: float = 3600) -> "Api":
        timeout = httpx.Timeout(timeout_seconds, connect=min(timeout_seconds, 10))
        return cls(InterruptibleClient(base_url=url, headers={"Authorization": f"Bearer {token}"}, timeout=timeout))

    def send(
        self, method: str, path: str, body: Body = None, *, idempotency_key: str | None = None, **query: Any
    ) -> httpx.Response:
        """Raises Rejected for what the caller can mend, and Unavailable for what it can only try again."""
        headers = _headers_for(body) | ({"Idempotency-Key": idempotency_key} if idempotency_key else {})
        given = {name: value for name, value in query.items() if value is not None}
        for tries_left in reversed(range(_TRIES_WHEN_THROTTLED)):
            try:
                response = self.http.request(method, f"/api/v1{path}", content=body, params=given, headers=headers)
            except httpx.TransportError as error:
                cause = str(error) or type(error).__name__
                raise Unavailable(f"cannot reach {self.http.base_url.host}: {cause}") from None
            if response.status_code != 429 or not tries_left:
                break
            wait = response.headers.get("retry-after", "")  # Refused before its body was read, so safe to repeat.
            time.sleep(min(int(wait), 60) if wait.isascii() and wait.isdecimal() else 1)
        if response.is_success:
            return response
        is_problem = response.headers.get("content-type", "").startswith("application/problem+json")
        document = response.json() if is_problem else {}
        detail = document.get("detail") or f"{response.request.url.host} answered {response.status_code}"
        if response.is_server_error or response.status_code == 429:
            raise Unavailable(detail)
        problems = [Problem.model_validate(problem) for problem in document.get("problems", ())]
        raise Rejected(response.status_code, problems or [Problem(cause=detail)])

    def get(self, shape: type[T], path: str, **query: Any) -> T:
        return cast(T, _adapter(cast(Any, shape)).validate_json(self.send("GET", path, **query).content))

    def items(self, path: str, **query: Any) -> Iterator[Any]:
        """Every item of a paged list."""
        after = None
        while True:
            page = self.send("GET", path, after=after, **query).json()
            yield from page["items"]
            if (after := page["next"]) is None:
                return

    def heads(self, kind: str, plant: str | None = None) -> list[Head]:
        return [Head.model_validate(head) for head in self.send("GET", f"/logs/{kind}", plant=plant).json()]

    def lines(self, log: str, after: int, limit: int) -> list[bytes]:
        response = self.send("GET", f"/logs/{kind_of(log)}/events", plant=plant_of(log), after=after, limit=limit)
        return response.content.split(b"\n")[:-1]

    def events(self, log: str, until: int | None = None, after: int = 0) -> Iterator[Event]:
        while until is None or after < until:
            if not (lines := self.lines(log, after, 500 if until is None else min(500, until - after))):
                return
            yield from map(Event.from_wire, lines)
            after += len(lines)

    def hash_at(self, log: str, position: int) -> str | None:
        """None if there is no such event."""
        if kind_of(log) not in OWNERS or log != log_name(kind_of(log), plant_of(log)):
            return None
        return next((event.hash for event in self.events(log, position, position - 1)), None)

    def head_as_of(self, log: str, instant_ms: int) -> Head:
        return self.get(Head, f"/logs/{kind_of(log)}/head", plant=plant_of(log), instant_ms=instant_ms)

    def replayed(self, plant: str, instant_ms: int) -> Replayed:
        return self.get(Replayed, f"/services/compliance/replays/{plant}", instant_ms=instant_ms)

    def rule_data(self, rules: Sequence[str] | None = None) -> RuleData:
        # An empty list would vanish from the query, and so ask for every rule.
        return self.get(RuleData, "/services/compliance/rule-data", rule=None if rules is None else [*rules] or [""])

    def products_among(self, codes: Sequence[str], code_of: str | None, seen_by: Plants = None) -> set[str]:
        parts = (codes[at : at + CODES_PER_REQUEST] for at in range(0, len(codes), CODES_PER_REQUEST))
        path, query = "/services/materials/products", {"code_of": code_of, "seen_by": seen_by and sorted(seen_by)}
        return {code for part in parts for code in self.get(list[str], path, material=part, **query)}

    def close(self) -> None:
        self.http.close()
