"""Issues, lists and revokes bearer tokens."""

from fastapi import APIRouter
from pydantic import Field
from sqlalchemy import Connection

from coatledger.contracts.access import Grant, Token
from coatledger.contracts.delivery import Receipt
from coatledger.contracts.values import Name
from coatledger.ledger.changes import Changes
from coatledger.ledger.principal import Forbidden, Principal
from coatledger.ledger.recorder import Recorder
from coatledger.ledger.service import NotFound
from coatledger.plants.account_routes import add_account_routes
from coatledger.plants.accounts import Accounts, put, shown_once
from coatledger.plants.administrators import IsLocal, administers_all, require_another
from coatledger.plants.sign_in_routes import add_sign_in_routes
from coatledger.web.access import Caller, new_token
from coatledger.web.conditions import Conditional
from coatledger.web.paging import Page, Paging
from coatledger.web.record_routes import Reason


class ListedToken(Grant):
    id: str


class IssuedToken(ListedToken):
    token: str = Field(description="The secret. It is shown only here.")


def _within(grant: Grant, caller: Principal) -> bool:
    plants = caller.scope("administer")
    return plants is None or (grant.plants is not None and plants.issuperset(grant.plants))


def add_token_routes(router: APIRouter, service: Recorder) -> None:
    accounts = Accounts(service)
    add_sign_in_routes(router, accounts)
    add_account_routes(router, accounts)

    def manageable(caller: Principal) -> list[Token]:
        caller.require("administer")
        return [token for token in accounts.all(Token) if _within(token, caller)]

    @router.post("/tokens")
    def create_token(grant: Grant, caller: Caller, conditions: Conditional) -> IssuedToken:
        """A repeat under the same Idempotency-Key makes no second token, and gets a 409."""
        caller.require("administer")
        if not _within(grant, caller):
            raise Forbidden("an administrator can grant only the plants that they administer")
        token, secret = new_token(grant)
        if not accounts.change(
            lambda db, changes: put(db, changes, token), caller, None, grant.model_dump_json(), conditions
        ):
            raise shown_once("token")
        return IssuedToken(id=token.id, token=secret, **dict(grant))

    @router.get("/tokens")
    def list_tokens(caller: Caller, paging: Paging) -> Page[ListedToken]:
        later = [token for token in manageable(caller) if token.id > paging.after]
        return paging.page([ListedToken(**token.model_dump(exclude={"sha256"})) for token in later], lambda t: t.id)

    @router.delete("/tokens/{token_id}")
    def revoke_token(token_id: Name, caller: Caller, is_local: IsLocal, reason: Reason = None) -> Receipt:
        token = next((each for each in manageable(caller) if each.id == token_id), None)
        if token is None:
            raise NotFound(f"there is no token {token_id!r}")

        def plan(connection: Connection, changes: Changes) -> None:
            if administers_all(token) and not is_local:
                require_another(connection, token, caller)
            changes.void(connection, Token, [token_id])

        return service.change(Token.log, plan, caller, reason or "revoked")[0]
