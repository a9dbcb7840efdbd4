"""Bearer tokens: how they are made, and how a request is tied to one."""

import hmac
import secrets
from contextlib import suppress
from hashlib import sha256
from typing import Annotated

from fastapi import Depends, HTTPException, Path, Request
from fastapi.security import HTTPBearer

from coatledger.contracts.access import Grant, Token
from coatledger.contracts.values import PlantId
from coatledger.eventlog.read import state_of
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.principal import Principal
from coatledger.ledger.service import Service
from coatledger.ledger.view import LogView

# A key of the ASGI scope. No request from a network can set it: only a caller inside this process can.
LOCAL_PRINCIPAL = "coatledger.local_principal"
_PREFIX = "clt"


def new_token(grant: Grant) -> tuple[Token, str]:
    """The record to store, and the secret to show once. With 256 random bits, a slow hash would add nothing."""
    token_id = secrets.token_hex(6)
    secret = f"{_PREFIX}_{token_id}_{secrets.token_hex(32)}"
    return Token(id=token_id, sha256=sha256(secret.encode()).hexdigest(), **dict(grant)), secret


def authenticate(service: Service, request: Request) -> Principal:
    if isinstance(local := request.scope.get(LOCAL_PRINCIPAL), Principal):
        return local
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not secret.strip():
        raise _unauthorized("send a token in the header `Authorization: Bearer ...`")
    token = _stored_token(service, secret.strip())
    if token is None:
        raise _unauthorized("the token is unknown or revoked")
    return Principal(f"{token.name} (token {token.id})", token.role, frozenset(token.plants) if token.plants else None)


def _stored_token(service: Service, secret: str) -> Token | None:
    parts = secret.split("_")
    if len(parts) != 3 or parts[0] != _PREFIX or not parts[1].isalnum():
        return None
    if not service.owns("access"):
        # Asking on every request makes a revocation immediate. While the owner is down, none can be made.
        with suppress(Unavailable):
            service.catch_up("access")
    with service.database.reading() as connection:
        if state_of(connection, "access").halted:
            raise Unavailable(f"{service.name} has halted its replica of the access log, so it can trust no token")
        stored = LogView(connection, "access").get(Token, parts[1])
    if stored and hmac.compare_digest(stored.record.sha256, sha256(secret.encode()).hexdigest()):
        return stored.record
    return None


def _unauthorized(detail: str) -> HTTPException:
    return HTTPException(401, detail, headers={"WWW-Authenticate": "Bearer"})


async def _caller(request: Request, _documented: Annotated[object, Depends(HTTPBearer(auto_error=False))]) -> Principal:
    principal: Principal = request.state.principal
    return principal


Caller = Annotated[Principal, Depends(_caller)]


async def _readable_plant(plant: Annotated[PlantId, Path()], caller: Caller) -> str:
    caller.require("read", plant)
    return plant


# The `{plant}` of a route, once the caller is known to be allowed to see it.
ReadablePlant = Annotated[str, Depends(_readable_plant)]
