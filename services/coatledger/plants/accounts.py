"""Accounts, credentials and sessions, as records of the access log."""

import secrets
from hashlib import sha256
from weakref import WeakKeyDictionary

from sqlalchemy import Connection

from coatledger.contracts.access import Account, Credential, Method, Purpose, Session, SignedIn
from coatledger.contracts.problems import Conflict, Problem
from coatledger.contracts.record import R, Record
from coatledger.contracts.times import HOUR_MS, MINUTE_MS, instant_text
from coatledger.ledger.changes import Changes
from coatledger.ledger.intake import Incoming
from coatledger.ledger.principal import SESSION_PREFIX, Principal, actor_of, live_session
from coatledger.ledger.receipts import UNCONDITIONAL, Conditions
from coatledger.ledger.recorder import Planner, Recorder
from coatledger.ledger.view import LogView, Stored
from coatledger.plants import passwords
from coatledger.web.access import not_signed_in

LIFETIMES_MS = {"work": 12 * HOUR_MS, "certify": 5 * MINUTE_MS, "link": 48 * HOUR_MS}
# One for each service, however many applications are built on it.
_THROTTLES: WeakKeyDictionary[Recorder, passwords.Throttle] = WeakKeyDictionary()


def stored(connection: Connection, model: type[R], key: str) -> R | None:
    found = LogView(connection, model.log).get(model, key)
    return found.record if found else None


def put(connection: Connection, changes: Changes, record: Record) -> None:
    changes.add(connection, type(record), [Incoming(record)])


def _credential_of(connection: Connection, account: Account) -> Credential:
    return stored(connection, Credential, account.username) or Credential(username=account.username)


def _agrees(held: Credential, proved: Credential) -> bool:
    if proved.argon2:
        return held == proved
    return held.subject is None or (held.issuer, held.subject) == (proved.issuer, proved.subject)


def shown_once(what: str) -> Conflict:
    """The answer to a repeat of a request that made a secret."""
    cause = f"this request has made its {what} already, and a secret is shown only once: if it is lost, make another"
    return Conflict([Problem(cause=cause, code="repeat")])


class Accounts:
    def __init__(self, service: Recorder) -> None:
        self.service = service
        self.throttle = _THROTTLES.setdefault(service, passwords.Throttle())

    def get(self, model: type[R], key: str) -> R | None:
        with self.service.database.reading() as connection:
            return stored(connection, model, key)

    def all(self, model: type[R]) -> list[R]:
        with self.service.database.reading() as connection:
            return [each.record for each in LogView(connection, model.log).all(model)]

    def change(
        self,
        plan: Planner,
        by: Principal | Account,
        reason: str | None,
        request: str = "",
        conditions: Conditions = UNCONDITIONAL,
    ) -> bool:
        """Whether it stored anything. An account that is signing in is the actor of its own events.

        `request` describes what was asked, so that an idempotency key that is used for two things is noticed.
        """
        actor = by if isinstance(by, Principal) else Principal(actor_of(by), "auditor", frozenset())
        digest = sha256(request.encode()).hexdigest() if conditions.idempotency_key else None
        return self.service.change(Account.log, plan, actor, reason, digest, conditions=conditions)[1]

    def new_session(
        self, account: Account, method: Method, purpose: Purpose | None, until_ms: int | None = None
    ) -> tuple[Session, SignedIn]:
        """With no purpose it is a link, which is good for nothing but signing in."""
        session_id = secrets.token_hex(8)
        secret = f"{SESSION_PREFIX}_{session_id}_{secrets.token_hex(32)}"
        session = Session(
            id=session_id,
            sha256=sha256(secret.encode()).hexdigest(),
            username=account.username,
            method=method,
            purpose=purpose or "link",
            expires_ms=until_ms or self.service.clock() + LIFETIMES_MS[purpose or "link"],
        )
        return session, SignedIn(token=secret, username=account.username, expires_at=instant_text(session.expires_ms))

    def _live_sessions(self, connection: Connection, username: str) -> list[Stored[Session]]:
        held = LogView(connection, Session.log).all(Session, username)
        return [each for each in held if each.record.expires_ms > self.service.clock()]

    def end_sessions(self, connection: Connection, changes: Changes, username: str) -> None:
        changes.made_from = None  # One that began after the form was opened must end too.
        changes.void(connection, Session, [each.record.id for each in self._live_sessions(connection, username)])

    def make_link(self, account: Account, by: Principal, conditions: Conditions) -> SignedIn:
        """Ends the account's earlier link, and the sessions that it opened, which could still choose a password."""
        link, signed_in = self.new_session(account, "link", None)

        def plan(connection: Connection, changes: Changes) -> None:
            earlier = [
                each for each in self._live_sessions(connection, account.username) if each.record.method == "link"
            ]
            if any(each.record.purpose == "link" and changes.is_stale(each.position) for each in earlier):
                cause = f"{account.username} has been given a link since you looked, and a new one would end it"
                raise Conflict([Problem(cause=cause, code="stale")])
            changes.made_from = None
            changes.void(connection, Session, [each.record.id for each in earlier if each.record != by.session])
            put(connection, changes, link)

        if not self.change(plan, by, "made a sign-in link", f"link for {account.username}", conditions):
            raise shown_once("link")
        return signed_in

    def check_password(self, username: str, password: str) -> tuple[Account, Credential]:
        account, credential = self.get(Account, username), self.get(Credential, username)
        self.throttle.attempt(username, self.service.clock(), exists=account is not None)
        is_right = passwords.matches(credential.argon2 if credential else None, password)
        if not (is_right and account and credential) or account.disabled:
            raise not_signed_in()
        self.throttle.forget(username)
        return account, credential

    def sign_in(self, account: Account, proved: Credential, purpose: Purpose) -> SignedIn:
        """The first sign-in through an identity provider ties the account to who that provider says it is."""
        session, signed_in = self.new_session(account, "password" if proved.argon2 else "oidc", purpose)

        def plan(connection: Connection, changes: Changes) -> None:
            held = _credential_of(connection, account)
            if stored(connection, Account, account.username) != account or not _agrees(held, proved):
                raise not_signed_in("the account belongs to someone else, or has just changed: ask an administrator")
            put(connection, changes, proved.model_copy(update={"argon2": held.argon2}))
            put(connection, changes, session)

        self.change(plan, account, "signed in")
        return signed_in

    def sign_in_by_link(self, key: str) -> SignedIn:
        """A link is not used up by being opened, since mail scanners open links. Choosing a password ends it."""

        def owner(connection: Connection) -> Account:
            found = live_session(LogView(connection, Session.log), key, self.service.clock())
            if not found or found[1].purpose != "link":
                raise not_signed_in("the link has expired, or a newer link or a password has ended it: ask for another")
            return found[0]

        with self.service.database.reading() as connection:
            account = owner(connection)
        session, signed_in = self.new_session(account, "link", "work")

        def plan(connection: Connection, changes: Changes) -> None:
            owner(connection)
            put(connection, changes, session)

        self.change(plan, account, "signed in by a link")
        return signed_in

    def set_password(self, account: Account, password: str, by: Principal, current: Session) -> SignedIn:
        """Ends every session and link of the account, and gives one new session."""
        argon2 = passwords.hash_for(account, password)
        # With single sign-on only the provider gives more time, so that one whom it has turned away cannot stay on.
        until_ms = current.expires_ms if account.signs_in_with == "oidc" else None
        session, signed_in = self.new_session(account, "password", "work", until_ms)

        def plan(connection: Connection, changes: Changes) -> None:
            if not stored(connection, Session, current.id):
                raise not_signed_in("the session has ended")
            self.end_sessions(connection, changes, account.username)
            put(connection, changes, _credential_of(connection, account).model_copy(update={"argon2": argon2}))
            put(connection, changes, session)

        self.change(plan, by, "chose a password")
        self.throttle.forget(account.username)
        return signed_in
