"""Gives an owner back the events that only a replica holds."""

from collections.abc import Iterator, Mapping

from sqlalchemy import Connection, delete

from coatledger.contracts.envelope import OWNERS, kind_of
from coatledger.eventlog import schema
from coatledger.eventlog.append import LockedLog, lock_every_log
from coatledger.eventlog.chain import first_fault
from coatledger.eventlog.event import Unreadable
from coatledger.eventlog.read import events_after, state_of, states
from coatledger.eventlog.stamps import time_at
from coatledger.ledger.integrity import reproject
from coatledger.ledger.receipts import recover_receipts
from coatledger.ledger.service import Service
from coatledger.operations.branches import Branch, branch_of
from coatledger.operations.mending import refetch_log
from coatledger.operations.reentering import enter_again


def recover(system: Mapping[str, Service], *, rejoin: bool) -> Iterator[str]:
    """Says what it did. Without `rejoin`, it only ever adds to a log."""
    # Joining changes an owner's log, which can turn a replica that agreed with it into a branch.
    for joining in (False, True, True) if rejoin else (False,):
        for follower in system.values():
            with follower.database.reading() as connection:
                logs = [state.log for state in states(connection) if not follower.owns(state.log)]
            for log in logs:
                owner = system[OWNERS[kind_of(log)]]
                if _has_branched(owner, follower, log):
                    yield from _join(owner, follower, log) if joining else _extend(owner, follower, log)


def _has_branched(owner: Service, follower: Service, log: str) -> bool:
    # The replica first: whatever it held by then, an owner that has lost nothing holds too.
    with follower.database.reading() as replica, owner.database.reading() as owned:
        return branch_of(replica, owned, log) is not None


def _extend(owner: Service, follower: Service, log: str) -> Iterator[str]:
    with follower.database.reading() as replica, owner.appending(log) as locked:
        branch = branch_of(replica, locked.connection, log)
        if not (branch and branch.extends_owner):
            return
        _take_back(locked, replica, branch.state.settled)
    follower.replica(log).resume()
    yield f"Recovered {branch.state.settled - branch.common:,} events of {log} from the replica in {follower.name}."


def _take_back(log: LockedLog, replica: Connection, until: int) -> None:
    size = log.state.size
    log.extend(events_after(replica, log.state.log, size, until))
    recover_receipts_from(log, size)


def recover_receipts_from(log: LockedLog, position: int) -> None:
    """So that a repeat of a request whose events came back from a replica still changes nothing."""
    events = events_after(log.connection, log.state.log, position)
    recover_receipts(log.connection, log.state.log, ((event.header, event.hash) for event in events))


def _join(owner: Service, follower: Service, log: str) -> Iterator[str]:
    """The branch that began first stands, since older results pin it. The other's records are entered after it."""
    with follower.database.writing() as replica:
        lock_every_log(replica)
        with owner.database.writing() as connection:
            lock_every_log(connection)
            if (branch := branch_of(replica, connection, log)) is None:
                return
            said = list(_merge(owner, connection, replica, branch))
        owner.on_append(log)
        refetch_log(follower, replica, log)
        reproject(follower, replica)
    yield from said


def _merge(owner: Service, connection: Connection, replica: Connection, branch: Branch) -> Iterator[str]:
    log, common, whole = branch.state.log, branch.common, branch.state.settled
    if branch.is_damaged:
        yield f"The replica of {log} was damaged after position {common}, and is given up: import those rows again."
        return
    if branch.state.size > max(whole, common):
        yield f"The replica of {log} held only part of its last import, which is given up: import it again."
    if whole <= common:
        return
    if branch.is_forked and time_at(connection, log, common + 1) < time_at(replica, log, common + 1):
        later = list(events_after(replica, log, common, whole))
    else:
        later = list(events_after(connection, log, common))
        if fault := first_fault(state_of(connection, log), events_after(connection, log)):
            raise Unreadable(f"{owner.name} holds a damaged log, {fault}: put back a sound database, however old")
        _cut_back(owner, connection, log, common)
        _take_back(LockedLog(connection, log, owner.project), replica, whole)
    enter_again(LockedLog(connection, log, owner.project), later, common, owner.clock())
    size = state_of(connection, log).size
    yield f"Joined the two histories of {log} that parted after position {common}. It has {size:,} events."


def _cut_back(owner: Service, connection: Connection, log: str, size: int) -> None:
    connection.execute(delete(schema.events).where(schema.events.c.log == log, schema.events.c.position > size))
    LockedLog(connection, log, owner.project).rewind(size)
    reproject(owner, connection)
