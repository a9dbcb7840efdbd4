"""Makes a service's derived data again, and sets its halted replicas going."""

from sqlalchemy import Connection, delete

from coatledger.contracts.envelope import OWNERS, kind_of
from coatledger.eventlog import schema
from coatledger.eventlog.append import LockedLog, lock_every_log
from coatledger.eventlog.chain import first_fault
from coatledger.eventlog.event import Event, Unreadable
from coatledger.eventlog.read import LogState, events_after, states
from coatledger.ledger.integrity import reproject
from coatledger.ledger.service import Service

_EVENTS_PER_FETCH = 500


def mend(service: Service, *, refetch: bool) -> list[str]:
    """Returns what is still halted. With `refetch`, a halted or damaged replica gives way to its owner's log."""
    with service.database.writing() as connection:
        lock_every_log(connection)
        for state in states(connection):
            fault = first_fault(state, events_after(connection, state.log))
            if refetch and not service.owns(state.log) and (fault or state.halted):
                _refetch(service, connection, state.log)
            elif fault:
                remedy = "restore a backup" if service.owns(state.log) else "--refetch copies it from its owner again"
                raise Unreadable(f"{service.name} holds a damaged log, {fault}: {remedy}")
        reproject(service, connection)
    for state in _halted(service):
        service.replica(state.log).resume()
    return [f"{service.name} has halted {state.log} at {state.halted}" for state in _halted(service)]


def _halted(service: Service) -> list[LogState]:
    with service.database.reading() as connection:
        return [state for state in states(connection) if state.halted]


def _refetch(service: Service, connection: Connection, name: str) -> None:
    """In the caller's transaction, so that no result can be drawn from a replica that is half copied."""
    for table in (schema.events, schema.heads):
        connection.execute(delete(table).where(table.c.log == name))
    log = LockedLog(connection, name, lambda connection, event: None)
    while lines := service.owners[OWNERS[kind_of(name)]].lines(name, log.state.size, _EVENTS_PER_FETCH):
        log.extend(map(Event.from_wire, lines))
