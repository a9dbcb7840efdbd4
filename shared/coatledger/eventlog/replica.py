"""Verbatim copies of other services' logs. Both carriers feed the same `receive`."""

import logging
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Protocol

from coatledger.contracts.envelope import Head
from coatledger.eventlog.append import LockedLog, Projector
from coatledger.eventlog.database import Database
from coatledger.eventlog.event import Event, Unreadable
from coatledger.eventlog.read import head_at, state_of
from coatledger.eventlog.unavailable import Unavailable as Unavailable

logger = logging.getLogger(__name__)
_EVENTS_PER_FETCH = 500


class Owner(Protocol):
    """The service that owns a log, in this process or over HTTP. Its methods may raise Unavailable."""

    def heads(self, kind: str, plant: str | None = None) -> list[Head]: ...

    def lines(self, log: str, after: int, limit: int) -> list[bytes]:
        """Events in their wire form."""

    def backlog(self, plant: str) -> list[str]:
        """Why what it has published about the plant may trail the records."""

    def unsettled(self) -> list[str]:
        """At least every plant that has a backlog, or work waiting. It costs about the same for any number."""


class Replica:
    def __init__(self, database: Database, log: str, owner: Owner, project: Projector) -> None:
        self._database, self._log, self._owner, self._project = database, log, owner, project

    def receive(self, line: bytes) -> None:
        """Takes an event from a carrier, which may drop, repeat, reorder or garble. Raises Unreadable for garble."""
        event = Event.from_wire(line)
        position = event.header.position
        with self._database.writing() as connection:
            log = LockedLog(connection, self._log, self._project)
            if log.state.halted:
                return
            if position <= log.state.size and head_at(connection, self._log, position).hash == event.hash:
                return
            if position == log.state.size + 1 and event.body_bytes is not None:
                # A projector reads the whole event before it writes, so a refusal leaves nothing behind.
                with suppress(Unreadable):
                    log.extend([event])
                    return
        # A gap, or an event that does not fit. Only the owner can say which history is true.
        self.catch_up()

    def catch_up(self) -> None:
        """Copies what is missing from the owner, and halts if the two no longer share a history."""
        with self._database.reading() as connection:
            state = state_of(connection, self._log)
        if state.halted:
            return
        size = state.size
        while True:
            lines, after = self._fetch(size)
            if not (size or lines) or not self._store(lines, after, size):
                return
            size = after + len(lines)

    def resume(self) -> None:
        """Tries a halted log again, once its cause has been mended."""
        with self._database.reading() as connection:
            size = state_of(connection, self._log).size
        # The halt is lifted only by the transaction that finds the owner in agreement.
        lines, after = self._fetch(size)
        if self._store(lines, after, size, despite_halt=True):
            self.catch_up()

    def _fetch(self, size: int) -> tuple[list[bytes], int]:
        """Events and the position that they follow. The first is the last one held: does the owner still have it?"""
        overlap = min(size, 1)
        lines = self._owner.lines(self._log, size - overlap, _EVENTS_PER_FETCH)
        if len(lines) == overlap == 1:
            lines += self._owner.lines(self._log, size, 1)  # One large event can fill a page.
        return lines, size - overlap

    def _store(self, lines: Sequence[bytes], after: int, size: int, *, despite_halt: bool = False) -> bool:
        """Whether the owner had anything past `size`, and all was well."""
        with self._database.writing() as connection:
            log = LockedLog(connection, self._log, self._project)
            if log.state.halted and not despite_halt:
                return False
            fault = _copy(log, lines, after) if lines else f"position {size}: its owner no longer has this event"
            if fault:
                logger.error("log halted", extra={"log": self._log, "cause": fault})
            if fault or despite_halt:
                log.halt(fault)
        return not fault and after + len(lines) > size


def _copy(log: LockedLog, lines: Iterable[bytes], after: int) -> str | None:
    for position, line in enumerate(lines, after + 1):
        try:
            event = Event.from_wire(line)
            if position > log.state.size:
                log.extend([event])
            elif head_at(log.connection, log.state.log, position).hash != event.hash:
                raise Unreadable("its owner now has a different event there")
        except Unreadable as error:
            return f"position {position}: {error}"
    return None
