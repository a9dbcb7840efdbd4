"""Issues, lists and revokes bearer tokens."""

from fastapi import APIRouter
from pydantic import Field

from coatledger.contracts.access import Grant, Token
from coatledger.contracts.delivery import Receipt
from coatledger.contracts.values import Name
from coatledger.ledger.intake import Incoming
from coatledger.ledger.principal import Forbidden, Principal
from coatledger.ledger.recorder import Recorder
from coatledger.ledger.service import NotFound
from coatledger.ledger.view import LogView
from coatledger.plants.account_routes import add_account_routes
from coatledger.plants.accounts import Accounts
from coatledger.plants.sign_in_routes import add_sign_in_routes
from coatledger.web.access import Caller, new_token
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
        with service.database.reading() as connection:
            return [token for token, _, _ in LogView(connection, Token.log).all(Token) if _within(token, caller)]

    @router.post("/tokens")
    def create_token(grant: Grant, caller: Caller) -> IssuedToken:
        caller.require("administer")
        if not _within(grant, caller):
            raise Forbidden("an administrator can grant only the plants that they administer")
        token, secret = new_token(grant)
        service.change(Token.log, lambda db, changes: changes.add(db, Token, [Incoming(token)]), caller, None)
        return IssuedToken(id=token.id, token=secret, **dict(grant))

    @router.get("/tokens")
    def list_tokens(caller: Caller, paging: Paging) -> Page[ListedToken]:
        later = [token for token in manageable(caller) if token.id > paging.after]
        return paging.page([ListedToken(**token.model_dump(exclude={"sha256"})) for token in later], lambda t: t.id)

    @router.delete("/tokens/{token_id}")
    def revoke_token(token_id: Name, caller: Caller, reason: Reason = None) -> Receipt:
        if token_id not in {token.id for token in manageable(caller)}:
            raise NotFound(f"there is no token {token_id!r}")
        why = reason or "revoked"
        return service.change(Token.log, lambda db, changes: changes.void(db, Token, [token_id]), caller, why)[0]
