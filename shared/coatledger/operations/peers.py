"""How one service calls another: who it says it is, what it may ask, and how long it waits."""

import hmac
import ssl
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import httpx

from coatledger.contracts.envelope import Head
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.principal import Plants
from coatledger.ledger.service import Service
from coatledger.web.access import SERVICE_PREFIX, ServiceCaller
from coatledger.web.client import Api, Rejected
from coatledger.web.routing import API

_REST_SECONDS = 5
_LONG_CALL_SECONDS = 600


def service_token(secret: str, caller: str, called: str) -> str:
    """Good for one pair of services, so that a token seen on the way to one opens no other."""
    proof = hmac.digest(secret.encode(), f"{caller} calls {called}".encode(), "sha256").hex()
    return f"{SERVICE_PREFIX}_{caller}_{proof}"


def callers_of(called: str, services: Iterable[type[Service]], secret: str) -> list[ServiceCaller]:
    return [
        ServiceCaller(service.name, service_token(secret, service.name, called), partial(_may_get, service))
        for service in services
        if service.name != called
    ]


def _may_get(service: type[Service], path: str) -> bool:
    """Any service may ask what `ledger.service.Peer` offers, but may read events only from the logs that it follows."""
    match path.removeprefix(f"{API}/").split("/"):
        case ["logs", kind, "events"]:
            return kind in service.follows
        case ["logs" | "services", *_]:
            return True
    return False


class RemoteOwner(Api):
    """Another service, over HTTP. The calls that a write can wait for are brief, and pause after a timeout."""

    def __init__(self, name: str, url: str, token: str, timeout_seconds: float) -> None:
        def client(timeout: httpx.Timeout) -> httpx.Client:
            headers = {"Authorization": f"Bearer {token}"}
            return httpx.Client(
                base_url=url, headers=headers, timeout=timeout, trust_env=False, verify=tls_context_for(url)
            )

        super().__init__(client(httpx.Timeout(_LONG_CALL_SECONDS, connect=timeout_seconds)))
        self._brief = Api(client(httpx.Timeout(timeout_seconds)))
        self._name, self._timeout_seconds = name, timeout_seconds
        self._resting_until = 0.0

    def heads(self, kind: str, plant: str | None = None) -> list[Head]:
        with self._briefly() as api:
            return api.heads(kind, plant)

    def lines(self, log: str, after: int, limit: int) -> list[bytes]:
        with self._briefly() as api:
            return api.lines(log, after, limit)

    def backlog(self, plant: str) -> list[str]:
        with self._briefly() as api:
            return api.get(list[str], f"/services/{self._name}/backlog/{plant}")

    def unsettled(self) -> list[str]:
        with self._briefly() as api:
            return api.get(list[str], f"/services/{self._name}/unsettled")

    def products_among(self, codes: Sequence[str], code_of: str | None, seen_by: Plants = None) -> set[str]:
        with self._briefly() as api:
            return api.products_among(codes, code_of, seen_by)

    def close(self) -> None:
        self._brief.close()
        super().close()

    @contextmanager
    def _briefly(self) -> Iterator[Api]:
        started = time.monotonic()
        if started < self._resting_until:
            raise Unavailable(f"the {self._name} service is not answering")
        try:
            yield self._brief
        except Rejected as error:
            raise Unavailable(f"the {self._name} service refuses this one: {error}") from None
        except Unavailable as error:
            if time.monotonic() - started >= self._timeout_seconds:
                self._resting_until = time.monotonic() + _REST_SECONDS
            raise Unavailable(f"the {self._name} service is unavailable: {error}") from None


def tls_context_for(url: str) -> ssl.SSLContext:
    """The system's authorities are slow to load, so a plain address gets a context that trusts none."""
    return ssl.create_default_context() if url.lower().startswith("https:") else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
