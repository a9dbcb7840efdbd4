"""Argon2 hashes, and the limits on how fast passwords can be tried."""

import secrets
import threading
import unicodedata
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from math import ceil
from typing import NamedTuple

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from fastapi import HTTPException

from coatledger.contracts.access import MIN_PASSWORD_LENGTH, Account
from coatledger.contracts.problems import Problem, Refused
from coatledger.contracts.times import MINUTE_MS

FREE_ATTEMPTS = 5
FIRST_WAIT_MS, LONGEST_WAIT_MS = MINUTE_MS // 2, 15 * MINUTE_MS
_STRANGERS_REMEMBERED = 10_000
_HASHER = PasswordHasher()  # Argon2id, with the second set of parameters that RFC 9106 recommends.
# Each hash takes 64 MiB, so only two run at once, and only a few more wait their turn.
_RUNNING, _ADMITTED = threading.Semaphore(2), threading.Semaphore(12)


def _slow_down(detail: str, seconds: int) -> HTTPException:
    return HTTPException(429, detail, headers={"Retry-After": str(seconds)})


@contextmanager
def _turn() -> Iterator[None]:
    if not _ADMITTED.acquire(blocking=False):
        raise _slow_down("too many people are signing in at once: try again in a moment", 2)
    try:
        with _RUNNING:
            yield
    finally:
        _ADMITTED.release()


def _typed(password: str) -> bytes:
    """Keyboards differ in how they compose an accented letter."""
    return unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")


@cache
def _decoy() -> str:
    return _HASHER.hash(secrets.token_bytes(16))


def hash_for(account: Account, password: str) -> str:
    cause = None
    if len(password) < MIN_PASSWORD_LENGTH:
        cause = f"must have at least {MIN_PASSWORD_LENGTH} characters"
    elif len(set(password)) < 5 or password.lower() in (account.username, account.name.lower()):
        cause = "is too easy to guess"
    if cause:
        raise Refused([Problem(cause=cause, column="password")])
    with _turn():
        return _HASHER.hash(_typed(password))


def matches(stored: str | None, password: str) -> bool:
    """With no hash it takes as long, so that the time does not tell which accounts exist."""
    with _turn():
        try:
            return _HASHER.verify(stored or _decoy(), _typed(password)) and stored is not None
        except VerificationError:
            return False


class _Attempts(NamedTuple):
    made: int = 0
    wait_until_ms: int = 0


class Throttle:
    """Kept in memory, since a stranger must not be able to make the log grow."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        # Apart, so that a flood of made-up names cannot push a real account's count out.
        self._accounts: OrderedDict[str, _Attempts] = OrderedDict()
        self._strangers: OrderedDict[str, _Attempts] = OrderedDict()

    def attempt(self, username: str, now_ms: int, *, exists: bool) -> None:
        """Counted before the password is checked, so that guesses sent together gain nothing."""
        with self._lock:
            held = self._accounts if exists else self._strangers
            before = held.get(username, _Attempts())
            if now_ms < before.wait_until_ms:
                seconds = ceil((before.wait_until_ms - now_ms) / 1000)
                raise _slow_down(f"too many wrong passwords: try again in {seconds} seconds", seconds)
            over = before.made + 1 - FREE_ATTEMPTS
            wait_ms = min(FIRST_WAIT_MS << min(over, 10), LONGEST_WAIT_MS) if over >= 0 else 0
            held[username] = _Attempts(before.made + 1, now_ms + wait_ms)
            if len(self._strangers) > _STRANGERS_REMEMBERED:
                self._strangers.popitem(last=False)

    def forget(self, username: str) -> None:
        with self._lock:
            self._accounts.pop(username, None)
