"""Checks a service's database against its own events, and rebuilds what is derived from them."""

import logging
from collections.abc import Iterator
from contextlib import closing
from hashlib import sha256

from sqlalchemy import Connection, Table, delete, select

from coatledger.contracts.envelope import OWNERS, Head, kind_of
from coatledger.contracts.times import instant_text
from coatledger.contracts.values import Model
from coatledger.eventlog import schema
from coatledger.eventlog.append import lock_every_log
from coatledger.eventlog.chain import first_fault
from coatledger.eventlog.database import Database
from coatledger.eventlog.event import Event, Unreadable
from coatledger.eventlog.read import LogState, events_after, states
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.service import Remark, Service

logger = logging.getLogger(__name__)

_SCRATCH = "sqlite:///file:?uri=true"
"""SQLite keeps a database with no name in its cache, spills it to a temporary file, and never waits for the disk."""


class Integrity(Model):
    service: str
    logs: tuple[Head, ...]
    """The logs that it owns."""
    faults: tuple[str, ...]
    notes: tuple[str, ...] = ()


def check(service: Service) -> Integrity:
    held: list[LogState] = []
    try:
        with service.database.reading() as connection:
            held = states(connection)
            # Each stage trusts the one before: conclusions drawn from a broken log may not even be readable.
            found = (
                _file_faults(service, connection)
                or list(_chain_faults(service, connection, held))
                or list(_projection_faults(service, connection, held))
                or [*service.faults(connection), *_clock_remarks(service, connection)]
            )
    except Unavailable:
        raise
    except Exception as error:
        # Damaged bytes can fail in any way at all, and each of those is an answer.
        logger.debug("the check stopped", exc_info=True)
        found = [f"its database could not be checked to the end: {getattr(error, 'orig', None) or error}"]
    return Integrity(
        service=service.name,
        logs=tuple(state.head() for state in held if state.size and service.owns(state.log)),
        faults=tuple(each for each in found if not isinstance(each, Remark)),
        notes=tuple(each for each in found if isinstance(each, Remark)),
    )


def rebuild(service: Service) -> None:
    """Throws away every projection and makes it again from the events, in one transaction."""
    with service.database.writing() as connection:
        reproject(service, connection)


def reproject(service: Service, connection: Connection) -> None:
    lock_every_log(connection)
    for table in (*service.projections, *service.caches):
        connection.execute(delete(table))
    for state in states(connection):
        for event in events_after(connection, state.log):
            service.project(connection, event)


def _clock_remarks(service: Service, connection: Connection) -> Iterator[Remark]:
    this, before = schema.events.c, schema.events.alias().c
    query = select(this.log, this.position, this.recorded_ms, before.recorded_ms).where(
        before.log == this.log, before.position == this.position - 1, before.recorded_ms > this.recorded_ms
    )
    for log, position, time_ms, before_ms in sorted(connection.execute(query)):
        if service.owns(log):
            times = f"from {instant_text(before_ms)} to {instant_text(time_ms)}"
            yield Remark(f"At {log} position {position} the clock went back {times}: one of the two is wrong.")


def _file_faults(service: Service, connection: Connection) -> list[str]:
    """A damaged index could hide a record from a query while every event stays intact."""
    findings = connection.exec_driver_sql("PRAGMA integrity_check(5)").scalars() if service.database.is_sqlite else ()
    return [f"its database file is damaged: {finding}" for finding in findings if finding != "ok"]


def _chain_faults(service: Service, connection: Connection, held: list[LogState]) -> Iterator[str]:
    headless = set(connection.scalars(select(schema.events.c.log).distinct())) - {state.log for state in held}
    yield from (f"{log} has events but no head" for log in sorted(headless))
    for state in held:
        try:
            fault = _log_fault(service, connection, state)
        except TypeError:
            fault = f"{state.log} has an event that is no longer stored as bytes"
        if fault:
            yield fault


def _log_fault(service: Service, connection: Connection, state: LogState) -> str | None:
    if state.halted:
        return f"{state.log} is halted at {state.halted}"
    if fault := first_fault(state, events_after(connection, state.log)) or _bookkeeping_fault(connection, state):
        return fault
    if state.size and not service.owns(state.log):
        lines = service.owners[OWNERS[kind_of(state.log)]].lines(state.log, state.size - 1, 1)
        try:
            same = bool(lines) and Event.from_wire(lines[0]).hash == state.hash
        except Unreadable:
            same = False
        if not same:
            return f"{state.log} position {state.size}: its owner no longer has the event that this replica holds"
    return None


def _bookkeeping_fault(connection: Connection, state: LogState) -> str | None:
    """The columns beside the hashed bytes decide what counts and since when, so they must agree with the headers."""
    table, settled = schema.events.c, 0
    query = select(table.position, table.recorded_ms, table.header).where(table.log == state.log)
    for position, recorded_ms, header_bytes in connection.execute(query.execution_options(yield_per=1000)):
        header = Event(header_bytes, None, None).header
        if (position, instant_text(recorded_ms)) != (header.position, header.time):
            return f"{state.log} position {position}: it is filed under another time or position than its header gives"
        settled = max(settled, position if header.commitend == position else 0)
    if settled != state.settled:
        return f"{state.log} is whole up to position {settled}, but its head says {state.settled}"
    return None


def _projection_faults(service: Service, connection: Connection, held: list[LogState]) -> Iterator[str]:
    with closing(Database(_SCRATCH)) as scratch, scratch.writing() as fresh:
        for table in service.projections:
            table.create(fresh)
        for state in held:
            for position, event in enumerate(events_after(connection, state.log), 1):
                try:
                    service.project(fresh, event)
                except Unreadable as error:
                    yield f"{state.log} position {position}: {error}"
                    return
        for table in service.projections:
            stored, rebuilt = _digests(connection, table), _digests(fresh, table)
            for owner in sorted({name for name, _ in stored.items() ^ rebuilt.items()}):
                yield f"the projection {table.name} of {owner} is not what the events give"
        fresh.rollback()


def _digests(connection: Connection, table: Table) -> dict[str, int]:
    """A digest of the rows for each value of the first column, which does not depend on their order."""
    digests: dict[str, int] = {}
    for row in connection.execute(select(table).execution_options(yield_per=1000)):
        digest = int.from_bytes(sha256(repr(tuple(row)).encode()).digest())
        digests[row[0]] = digests.get(row[0], 0) + digest
    return digests
