"""The routes by which administrators manage accounts, and people manage their own."""

from typing import get_args

from fastapi import APIRouter
from pydantic import Field
from sqlalchemy import Connection

from coatledger.contracts.access import Account, Credential, Identity, Person, Secret, Session, SignedIn, Username
from coatledger.contracts.problems import Conflict, Problem, Refused
from coatledger.contracts.times import instant_text
from coatledger.contracts.values import Model
from coatledger.ledger.changes import Changes
from coatledger.ledger.principal import Forbidden, Permission, Principal
from coatledger.ledger.service import NotFound
from coatledger.plants.accounts import Accounts, put, stored
from coatledger.plants.administrators import IsLocal, administers_all, require_another
from coatledger.plants.oidc import certifies_with_password
from coatledger.web.access import Caller
from coatledger.web.conditions import Conditional
from coatledger.web.paging import Page, Paging
from coatledger.web.record_routes import Reason


class NewPassword(Model):
    password: Secret
    current: Secret | None = Field(None, description="Not needed in a session that a link opened.")


def _within(person: Person, caller: Principal) -> bool:
    plants = caller.scope("administer")
    return plants is None or all(each.plant in plants for each in person.roles)


def _require_grantable(person: Person, caller: Principal) -> None:
    caller.require("administer")
    if not _within(person, caller):
        raise Forbidden("an administrator can give roles only at the plants that they administer")


def _managed(account: Account | None, username: str, caller: Principal) -> Account:
    caller.require("administer")
    if account is None or not _within(account, caller):
        raise NotFound(f"there is no account {username!r}")
    return account


def _require_keeps_own_access(account: Account, caller: Principal) -> None:
    is_own = caller.session and caller.session.username == account.username
    if is_own and (account.disabled or all(each.role != "admin" for each in account.roles)):
        raise Refused("you cannot disable your own account or give up its admin role: ask another administrator")


def _own_session(caller: Principal) -> Session:
    if caller.session is None:
        raise Forbidden("this is for a person who has signed in, and not for a token")
    return caller.session


def add_account_routes(router: APIRouter, accounts: Accounts) -> None:
    _add_own_routes(router, accounts)

    @router.get("/accounts")
    def list_accounts(caller: Caller, paging: Paging) -> Page[Account]:
        """Those whose every role is at a plant that the caller administers."""
        caller.require("administer")
        later = [each for each in accounts.all(Account) if each.username > paging.after and _within(each, caller)]
        return paging.page(later, lambda each: each.username)

    @router.post("/accounts")
    def add_account(account: Account, caller: Caller, conditions: Conditional) -> Account:
        """It has no password. A link lets its owner choose one, so that no administrator ever knows it."""
        _require_grantable(account, caller)

        def plan(connection: Connection, changes: Changes) -> None:
            if stored(connection, Account, account.username):
                raise Conflict([Problem(cause=f"{account.username} is taken", column="username")])
            put(connection, changes, account)

        accounts.change(plan, caller, "added", account.model_dump_json(), conditions)
        return account

    @router.get("/accounts/{username}")
    def read_account(username: Username, caller: Caller) -> Account:
        return _managed(accounts.get(Account, username), username, caller)

    _add_changing_routes(router, accounts)


def _add_changing_routes(router: APIRouter, accounts: Accounts) -> None:
    @router.put("/accounts/{username}")
    def change_account(
        username: Username,
        person: Person,
        caller: Caller,
        conditions: Conditional,
        is_local: IsLocal,
        reason: Reason = None,
    ) -> Account:
        """Holds from the account's next request."""
        _require_grantable(person, caller)
        account = Account(username=username, **dict(person))
        _require_keeps_own_access(account, caller)

        def plan(connection: Connection, changes: Changes) -> None:
            before = _managed(stored(connection, Account, username), username, caller)
            put(connection, changes, account)
            switches = before.signs_in_with != account.signs_in_with
            if administers_all(before) and (switches or not administers_all(account)) and not is_local:
                require_another(connection, before, caller)
            if switches or account.disabled:
                accounts.end_sessions(connection, changes, username)
            if switches and stored(connection, Credential, username):
                changes.void(connection, Credential, [username])

        accounts.change(plan, caller, reason or "changed", f"change {account.model_dump_json()}", conditions)
        return account

    @router.post("/accounts/{username}/links")
    def make_link(username: Username, caller: Caller, conditions: Conditional) -> SignedIn:
        """The key of a link that signs the person in, for two days or until they have a password or a newer link."""
        account = _managed(accounts.get(Account, username), username, caller)
        if account.disabled or not certifies_with_password(account):
            raise Refused(f"{username} is disabled, or uses single sign-on, and so can have no link")
        return accounts.make_link(account, caller, conditions)


def _add_own_routes(router: APIRouter, accounts: Accounts) -> None:
    @router.get("/me")
    def identify(caller: Caller) -> Identity:
        """Who the caller is, and what they may do where."""
        scopes = {permission: caller.scope(permission) for permission in get_args(Permission)}
        account = accounts.get(Account, caller.session.username) if caller.session else None
        credential = accounts.get(Credential, account.username) if account else None
        return Identity(
            actor=caller.actor,
            time=instant_text(accounts.service.clock()),
            account=account,
            certifies_with_password=account is not None and certifies_with_password(account),
            has_password=bool(credential and credential.argon2),
            method=caller.session.method if caller.session else None,
            permissions={name: None if plants is None else tuple(sorted(plants)) for name, plants in scopes.items()},
        )

    @router.put("/me/password")
    def choose_password(chosen: NewPassword, caller: Caller) -> SignedIn:
        """Ends all of the account's sessions and links, this one too, and gives a new session."""
        session = _own_session(caller)
        account = accounts.get(Account, session.username)
        if account is None or not certifies_with_password(account):
            raise Refused("this account uses single sign-on, and has no password here")
        if session.method != "link":
            accounts.check_password(account.username, chosen.current or "")
        return accounts.set_password(account, chosen.password, caller, session)

    @router.delete("/me/session", status_code=204)
    def sign_out(caller: Caller) -> None:
        session = _own_session(caller)
        accounts.change(
            lambda connection, changes: changes.void(connection, Session, [session.id]), caller, "signed out"
        )
