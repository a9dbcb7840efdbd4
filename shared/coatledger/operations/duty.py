"""A job that a worker does again and again on a thread of its own, whatever goes wrong in between."""

import logging
import threading
from collections.abc import Callable

import psycopg
from prometheus_client import Counter
from sqlalchemy.exc import OperationalError

from coatledger.eventlog.replica import Unavailable

logger = logging.getLogger(__name__)
_RETRY_SECONDS = 2


class RecurringJob(threading.Thread):
    def __init__(
        self, name: str, turn: Callable[[], object], every_seconds: float, stopping: threading.Event, failures: Counter
    ) -> None:
        super().__init__(name=name, daemon=True)
        self._turn, self._every_seconds, self._stopping = turn, every_seconds, stopping
        self._wanted = threading.Event()
        self._failures = failures.labels(name)

    def wake(self) -> None:
        """Has the next turn start now, or as soon as this one ends."""
        self._wanted.set()

    def run(self) -> None:
        trouble = None
        while not self._stopping.is_set():
            self._wanted.clear()
            try:
                self._turn()
            except Exception as error:
                self._failures.inc()
                if repr(error) != trouble:  # An outage is logged when it starts and when it ends, not at each try.
                    expected = isinstance(error, Unavailable | OperationalError | psycopg.OperationalError)
                    facts = {"duty": self.name, "cause": str(error)}
                    level = logging.WARNING if expected else logging.ERROR
                    logger.log(level, "duty failed, and will be tried again", extra=facts, exc_info=not expected)
                trouble = repr(error)
                self._stopping.wait(_RETRY_SECONDS)
                continue
            if trouble:
                logger.info("duty recovered", extra={"duty": self.name})
                trouble = None
            if not self._stopping.is_set():
                self._wanted.wait(self._every_seconds)
