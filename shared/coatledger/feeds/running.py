"""What the clients that run unattended have in common: files of their own, and patience with an outage."""

import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import MetaData
from sqlalchemy.exc import DatabaseError

from coatledger.contracts.problems import Refused
from coatledger.eventlog.database import Database
from coatledger.eventlog.replica import Unavailable
from coatledger.web.client import Api, Rejected

logger = logging.getLogger(__name__)
_LONGEST_PAUSE_SECONDS = 30


class Busy(Refused):
    """Another process is doing this job."""


def alone(lock_file: Path, job: str) -> AbstractContextManager[object]:
    """The system lets go of the lock when the process ends, however it ends."""
    try:
        return FileLock(lock_file).acquire(blocking=False)
    except Timeout:
        raise Busy(f"another process is already {job}") from None


@contextmanager
def own_database(path: Path, tables: MetaData) -> Iterator[Database]:
    with closing(Database.at(path)) as database:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with database.writing() as connection:
                tables.create_all(connection)
        except (OSError, DatabaseError) as error:
            raise Refused(f"cannot open {path}: {getattr(error, 'orig', error)}") from None
        yield database


def check_access(api: Api, plant: str) -> None:
    """Raises Rejected if the plant is unknown, or if the token may not record for it. Stores nothing."""
    api.send("POST", f"/plants/{plant}/deliveries/telemetry", '{"dry_run": true}')


class Outage:
    """Says that something fails when it starts to and when it stops, not at each try."""

    def __init__(self, what: str, *expected: type[Exception]) -> None:
        self._what, self._expected = what, (Unavailable, Rejected, Busy, OSError, DatabaseError, *expected)
        self._cause: str | None = None
        self._pause_seconds = 0.0

    def failed(self, error: Exception) -> float:
        """Returns how long to pause before the next try."""
        cause = str(error) or type(error).__name__
        if cause != self._cause:
            unexpected = None if isinstance(error, self._expected) else error
            logger.warning("%s failed, and will be tried again: %s", self._what, cause, exc_info=unexpected)
        self._cause = cause
        self._pause_seconds = min(2 * self._pause_seconds or 0.25, _LONGEST_PAUSE_SECONDS)
        return self._pause_seconds

    def ended(self) -> None:
        if self._cause:
            logger.info("%s works again", self._what)
        self._cause, self._pause_seconds = None, 0.0
