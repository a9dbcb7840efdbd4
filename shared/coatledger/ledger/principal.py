"""Who is asking, and what each role may do."""

import hmac
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Literal, TypeVar, get_args

from coatledger.contracts.access import Account, Session, Token
from coatledger.ledger.view import LogView

Permission = Literal["read", "record", "configure", "certify", "administer"]
Plants = frozenset[str] | None
"""None means every plant."""

PERMISSIONS: dict[str, frozenset[Permission]] = {
    "admin": frozenset({"read", "record", "configure", "administer"}),
    "engineer": frozenset({"read", "record", "configure"}),
    "integration": frozenset({"read", "record"}),
    "official": frozenset({"read", "certify"}),
    "auditor": frozenset({"read"}),
}
TOKEN_PREFIX, SESSION_PREFIX = "clt", "clu"
Hashed = TypeVar("Hashed", Token, Session)


class Forbidden(Exception):
    pass


@dataclass(frozen=True)
class Principal:
    actor: str
    role: str
    plants: Plants = None
    """What it may read. For anything else ask `scope`: a person's roles can differ from plant to plant."""
    scopes: Mapping[Permission, Plants] | None = field(default=None, hash=False)
    """A person's. A token has one role, at all of its plants."""
    session: Session | None = None

    def scope(self, permission: Permission) -> Plants:
        """The plants at which it has the permission."""
        if self.scopes is not None:
            return self.scopes[permission]
        return self.plants if permission in PERMISSIONS[self.role] else frozenset()

    def may(self, permission: Permission, plant: str | None = None) -> bool:
        """With no plant, whether it may anywhere."""
        plants = self.scope(permission)
        return plants is None or (bool(plants) if plant is None else plant in plants)

    def covers(self, plant: str) -> bool:
        return self.plants is None or plant in self.plants

    def require(self, permission: Permission, plant: str | None = None) -> None:
        holder = "account" if self.session else "token"
        if plant is not None and not self.covers(plant):
            raise Forbidden(f"this {holder} is not for the plant {plant!r}")
        if not self.may(permission, plant):
            roles = " or ".join(role for role, granted in PERMISSIONS.items() if permission in granted)
            raise Forbidden(f"this needs the role {roles}, and the {holder}'s role is {self.role}")
        if permission == "certify" and self.session and self.session.purpose != "certify":
            raise Forbidden("certifying needs a sign-in of its own: authenticate again, with the purpose `certify`")

    def require_every_plant(self, permission: Permission) -> None:
        self.require(permission)
        if self.scope(permission) is not None:
            raise Forbidden(f"this needs {'a role' if self.session else 'a token'} for all plants")


def actor_of(account: Account) -> str:
    return f"{account.name} (account {account.username})"


def principal_of_account(account: Account, session: Session) -> Principal:
    scopes = {
        permission: _plants(each.plant for each in account.roles if permission in PERMISSIONS[each.role])
        for permission in get_args(Permission)
    }
    roles = ", ".join(each.role + (f" at {each.plant}" if each.plant else "") for each in account.roles)
    return Principal(actor_of(account), roles, scopes["read"], scopes, session)


def _plants(assigned: Iterable[str | None]) -> Plants:
    plants = list(assigned)
    return None if None in plants else frozenset(filter(None, plants))


def _proved_by(secret: str, access: LogView, model: type[Hashed], prefix: str) -> Hashed | None:
    """The record whose id is in the secret, if it has the secret's hash."""
    parts, digest = secret.split("_"), sha256(secret.encode(errors="replace")).hexdigest()
    stored = access.get(model, parts[1]) if len(parts) == 3 and parts[0] == prefix and parts[1].isalnum() else None
    return stored.record if stored and hmac.compare_digest(stored.record.sha256, digest) else None


def live_session(access: LogView, secret: str, now_ms: int) -> tuple[Account, Session] | None:
    """The account is read afresh, so that a change of roles, or disabling it, holds from the next request."""
    session = _proved_by(secret, access, Session, SESSION_PREFIX)
    if session is None or session.expires_ms <= now_ms:
        return None
    account = access.get(Account, session.username)
    return (account.record, session) if account and not account.record.disabled else None


def principal_for(access: LogView, secret: str, now_ms: int) -> Principal | None:
    """Who a bearer secret stands for, by the access log. None if it is unknown, revoked or expired."""
    if token := _proved_by(secret, access, Token, TOKEN_PREFIX):
        plants = frozenset(token.plants) if token.plants else None
        return Principal(f"{token.name} (token {token.id})", token.role, plants)
    found = live_session(access, secret, now_ms)
    return principal_of_account(*found) if found and found[1].purpose != "link" else None
