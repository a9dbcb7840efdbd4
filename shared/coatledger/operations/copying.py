"""Copies a whole system between databases of either kind: the work behind `backup`, `restore` and `move`."""

import secrets
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager

from sqlalchemy import Connection, MetaData, Table, delete, insert, select

from coatledger.contracts.envelope import OWNERS, Head, kind_of
from coatledger.contracts.problems import Problem, Refused
from coatledger.eventlog import carrier, schema
from coatledger.eventlog.append import LockedLog, Projector, lock_every_log
from coatledger.eventlog.event import Unreadable
from coatledger.eventlog.read import LogState, events_after, states
from coatledger.ledger.service import Service

# Services by name, in the order in which facts flow through them.
System = Mapping[str, Service]
_ROWS_PER_INSERT = 200


@contextmanager
def _snapshots(system: System) -> Iterator[dict[str, Connection]]:
    """Taken against the flow of facts: whatever a result pins was stored earlier, so a later snapshot has it too."""
    with ExitStack() as stack:
        views = {}
        for name in reversed(list(system)):
            views[name] = stack.enter_context(system[name].database.reading())
            views[name].execute(select(schema.heads).limit(1)).all()  # A snapshot starts with its first query.
        yield views


def copy_system(source: System, target: System, *, derive: bool) -> list[Head]:
    """Copies every owned log, checking its chain, and every table that cannot be made again. The source stays open.

    With `derive`, the target's replicas and projections are made from the same events, so that it is ready to run.
    """
    with _snapshots(source) as views, ExitStack() as transactions:
        owned = [
            state for name in source for state in states(views[name]) if state.size and source[name].owns(state.log)
        ]
        # Entered last, the first service commits first: no replica is ever ahead of its owner.
        writers = {name: transactions.enter_context(target[name].database.writing()) for name in reversed(list(target))}
        due = {name: [s for s in owned if _holds(target[name], s.log, derive)] for name in target}
        filled = _filled_already(writers, due)
        generation = secrets.token_hex(16)
        for name, service in target.items():
            for state in due[name]:
                project = service.project if derive else lambda connection, event: None
                _copy_log(views[OWNERS[kind_of(state.log)]], writers[name], state, project)
            if name not in filled:  # Its other tables came with its logs, and may have gained live readings since.
                _copy_other_tables(service, views[name], writers[name])
            if not service.database.is_sqlite:
                carrier.begin_generation(writers[name], generation)
    return [state.head() for state in owned]


def _holds(service: Service, log: str, derive: bool) -> bool:
    return service.owns(log) or (derive and kind_of(log) in service.follows)


def _filled_already(writers: Mapping[str, Connection], due: Mapping[str, list[LogState]]) -> set[str]:
    """The databases that hold exactly what is due, from an earlier run. Any other must be empty."""
    filled, problems = set(), []
    for name in due:
        lock_every_log(writers[name])
        held = {state.head() for state in states(writers[name]) if state.size}
        if held and held == {state.head() for state in due[name]}:
            filled.add(name)
        elif held:
            logs = ", ".join(sorted(head.log for head in held)[:5])
            problems.append(Problem(cause=f"the {name} database already holds other events ({logs}): use an empty one"))
    if problems:
        raise Refused(problems)
    return filled


def _copy_log(source: Connection, target: Connection, stated: LogState, project: Projector) -> None:
    log = LockedLog(target, stated.log, project)
    try:
        log.extend(events_after(source, stated.log, log.state.size))
    except Unreadable as error:
        raise Refused(f"{stated.log} position {log.state.size + 1} is damaged: {error}") from None
    if log.state.head() != stated.head():
        raise Refused(f"{stated.log} is damaged: its events do not end at its head, position {stated.size}")


def _copy_other_tables(service: Service, source: Connection, target: Connection) -> None:
    """Found by looking, so that a table added later cannot be forgotten."""
    originals, copies = _other_tables(service, source), _other_tables(service, target)
    if differing := originals.keys() ^ copies.keys():
        raise Refused(f"only one of the two {service.name} databases has the table {min(differing)}")
    for table in reversed(copies.values()):
        target.execute(delete(table))
    for name, table in copies.items():
        rows = source.execute(select(originals[name]).execution_options(yield_per=_ROWS_PER_INSERT)).mappings()
        for batch in rows.partitions():
            target.execute(insert(table), [dict(row) for row in batch])


def _other_tables(service: Service, connection: Connection) -> dict[str, Table]:
    derived = (*service.projections, *service.caches, *carrier.metadata.sorted_tables)
    passed_over = {"alembic_version", *schema.metadata.tables, *(table.name for table in derived)}
    found = MetaData()
    found.reflect(connection, only=lambda name, _: name not in passed_over)
    return {table.name: table for table in found.sorted_tables if table.name not in passed_over}
