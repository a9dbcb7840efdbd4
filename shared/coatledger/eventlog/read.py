"""Reading logs, owned or replicated."""

from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import Connection, select

from coatledger.contracts.envelope import GENESIS_HASH, Head
from coatledger.eventlog import schema
from coatledger.eventlog.event import Event

PAGE_BYTES = 8 * 2**20
_ROWS_PER_QUERY = 64


class LogState(NamedTuple):
    log: str
    size: int = 0
    hash: str = GENESIS_HASH
    recorded_ms: int = 0
    settled: int = 0
    halted: str | None = None

    def head(self) -> Head:
        return Head(log=self.log, size=self.size, hash=self.hash)


def state_of(connection: Connection, log: str) -> LogState:
    row = connection.execute(select(schema.heads).where(schema.heads.c.log == log)).first()
    return LogState(*row) if row else LogState(log)


def states(connection: Connection) -> list[LogState]:
    return sorted(LogState(*row) for row in connection.execute(select(schema.heads)))


def events_after(connection: Connection, log: str, position: int = 0, until: int | None = None) -> Iterator[Event]:
    """The log's events in order, fetched a few at a time."""
    table = schema.events.c
    query = select(table.position, table.header, table.salt, table.body).where(table.log == log)
    if until is not None:
        query = query.where(table.position <= until)
    query = query.order_by(table.position).limit(_ROWS_PER_QUERY)
    while rows := connection.execute(query.where(table.position > position)).all():
        yield from (Event(*row[1:]) for row in rows)
        position = rows[-1].position
        if position == until:
            return


def page_after(connection: Connection, log: str, position: int, limit: int) -> list[Event]:
    """Up to `limit` events, and fewer if they are large."""
    page: list[Event] = []
    size = 0
    for event in events_after(connection, log, position, position + limit):
        page.append(event)
        size += len(event.body_bytes or b"")
        if size > PAGE_BYTES:
            break
    return page


def event_at(connection: Connection, log: str, position: int) -> Event | None:
    return next(events_after(connection, log, position - 1, position), None)


def head_at(connection: Connection, log: str, size: int) -> Head:
    """The head that the log had at that size."""
    table = schema.events.c
    header = connection.scalar(select(table.header).where(table.log == log, table.position == size))
    return Head(log=log, size=size, hash=Event(header, None, None).hash if header else GENESIS_HASH)


def size_as_of(connection: Connection, log: str, instant_ms: int) -> int:
    """How many events the log held at that instant. A commit's events share one time, so this ends a commit."""
    table = schema.events.c
    query = select(table.position).where(table.log == log, table.recorded_ms <= instant_ms)
    return connection.scalar(query.order_by(table.recorded_ms.desc(), table.position.desc()).limit(1)) or 0
