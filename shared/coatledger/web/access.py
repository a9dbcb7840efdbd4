"""Bearer tokens: how they are made, and how a request is tied to one."""

import hmac
import secrets
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from typing import Annotated, Any, NamedTuple

from fastapi import Depends, HTTPException, Path, Request

from coatledger.contracts.access import Grant, Token
from coatledger.contracts.envelope import CORPORATE_LOGS
from coatledger.contracts.values import PlantId
from coatledger.eventlog.read import state_of
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.principal import SESSION_PREFIX, TOKEN_PREFIX, Forbidden, Principal, principal_for
from coatledger.ledger.service import Service
from coatledger.ledger.view import LogView

# A key of the ASGI scope. No request from a network can set it: only a caller inside this process can.
LOCAL_PRINCIPAL = "coatledger.local_principal"
SERVICE_PREFIX = "cls"


class ServiceCaller(NamedTuple):
    """Another service of the same deployment. An application lists them in `state.service_callers`."""

    name: str
    token: str
    may_get: Callable[[str], bool]
    """Takes the path of a request."""


def new_token(grant: Grant) -> tuple[Token, str]:
    """The record to store, and the secret to show once. With 256 random bits, a slow hash would add nothing."""
    token_id = secrets.token_hex(6)
    secret = f"{TOKEN_PREFIX}_{token_id}_{secrets.token_hex(32)}"
    return Token(id=token_id, sha256=sha256(secret.encode()).hexdigest(), **dict(grant)), secret


def authenticate(service: Service, request: Request) -> Principal:
    if isinstance(local := request.scope.get(LOCAL_PRINCIPAL), Principal):
        return local
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not secret.strip():
        raise not_signed_in("send a token in the header `Authorization: Bearer ...`")
    if secret.startswith(f"{SERVICE_PREFIX}_"):
        return _other_service(request, secret)
    principal = _stored_principal(service, secret.strip())
    if principal is None:
        raise not_signed_in("the token is unknown or revoked")
    return principal


def _other_service(request: Request, secret: str) -> Principal:
    for caller in getattr(request.app.state, "service_callers", ()):
        if hmac.compare_digest(caller.token.encode(), secret.encode()):
            if request.method != "GET" or not caller.may_get(request.scope["path"]):
                raise Forbidden(f"the {caller.name} service has no need of this route")
            request.state.is_service = True
            return Principal(f"{caller.name} service", "admin")
    raise not_signed_in("the token is unknown or revoked")


def _stored_principal(service: Service, secret: str) -> Principal | None:
    if not secret.startswith((TOKEN_PREFIX, SESSION_PREFIX)):
        return None
    if not service.owns("access"):
        # Asking on every request makes a revocation immediate. While the owner is down, none can be made.
        with suppress(Unavailable):
            service.catch_up("access")
    with service.database.reading() as connection:
        if state_of(connection, "access").halted:
            raise Unavailable(f"{service.name} has halted its replica of the access log, so it can trust no token")
        return principal_for(LogView(connection, "access"), secret, service.clock())


def not_signed_in(detail: str = "the user name or password is wrong") -> HTTPException:
    return HTTPException(401, detail, headers={"WWW-Authenticate": "Bearer"})


async def _caller(request: Request) -> Principal:
    principal: Principal = request.state.principal
    return principal


Caller = Annotated[Principal, Depends(_caller)]


async def _readable_plant(plant: Annotated[PlantId, Path()], caller: Caller) -> str:
    caller.require("read", plant)
    return plant


# The `{plant}` of a route, once the caller is known to be allowed to see it.
ReadablePlant = Annotated[str, Depends(_readable_plant)]


async def _nothing() -> None:
    return None


# An argument that only some of the routes made from one function take.
NotTaken = Annotated[None, Depends(_nothing)]


def plant_scope(service: Service) -> tuple[str, Any]:
    """How the paths of a service's records start, and the type of their `plant`."""
    return ("", NotTaken) if service.name in CORPORATE_LOGS else ("/plants/{plant}", ReadablePlant)
