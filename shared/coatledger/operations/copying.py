"""Copies a whole system between databases of either kind: the work behind `backup`, `restore` and `move`."""

import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from sqlalchemy import Connection, MetaData, Table, delete, insert, select

from coatledger.contracts.envelope import OWNERS, Head, kind_of
from coatledger.contracts.problems import Problem, Refused
from coatledger.eventlog import carrier, schema
from coatledger.eventlog.append import LockedLog, lock_every_log
from coatledger.eventlog.event import Unreadable
from coatledger.eventlog.read import LogState, events_after, head_at, state_of, states
from coatledger.eventlog.restoring import is_marked, mark
from coatledger.ledger.service import Service
from coatledger.operations.branches import branch_of
from coatledger.operations.recovering import recover_receipts_from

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


class _Held(NamedTuple):
    """A log, and the service in whose database it is."""

    service: str
    state: LogState


Due = Mapping[str, list[_Held]]


def copy_system(
    source: System, target: System, *, derive: bool, before_opening: Callable[[], None] = lambda: None
) -> list[Head]:
    """Copies every log, checking its chain, and every table that cannot be made again. The source stays open.

    With `derive`, the target's replicas and projections are made from the same events, so that it is ready to run.
    Until every database is filled and `before_opening` has returned, all are marked, and refuse any other use.
    """
    with _snapshots(source) as views:
        logs = _longest(source, views)
        due = {name: _due(target[name], views, logs, derive) for name in target}
        with _writers(target) as writers:
            resumes = any(map(is_marked, writers.values()))
            _filled_already(writers, due, resumes)
            for connection in writers.values():
                mark.create(connection, checkfirst=True)
        try:
            _fill(target, views, due, derive, resumes)
        except Refused:
            if not resumes:  # Nothing was committed.
                _unmark(target)
            raise
    before_opening()
    _unmark(target)
    return [held.state.head() for held in logs.values()]


@contextmanager
def _writers(target: System) -> Iterator[dict[str, Connection]]:
    """Entered last, the first service commits first."""
    with ExitStack() as stack:
        yield {
            name: stack.enter_context(target[name].database.writing(amid_restore=True))
            for name in reversed(list(target))
        }


def _unmark(target: System) -> None:
    with _writers(target) as writers:
        for connection in writers.values():
            mark.drop(connection, checkfirst=True)


def _longest(source: System, views: Mapping[str, Connection]) -> dict[str, _Held]:
    """Each log from its owner, or from a replica that has more of it than an owner that was put back."""
    held = [_Held(name, state) for name in source for state in states(views[name]) if state.size]
    logs = {state.log: _Held(name, state) for name, state in held if source[name].owns(state.log)}
    for name, state in held:
        best = logs[state.log].service if state.log in logs else OWNERS[kind_of(state.log)]
        if name != best and (branch := branch_of(views[name], views[best], state.log)) and branch.extends_owner:
            whole = head_at(views[name], state.log, state.settled)
            logs[state.log] = _Held(name, state._replace(size=whole.size, hash=whole.hash, halted=None))
    return logs


def _due(service: Service, views: Mapping[str, Connection], logs: Mapping[str, _Held], derive: bool) -> list[_Held]:
    """A replica that has events which its log lacks is kept as it is. Any other is left out, or made again."""
    due = {log: held for log, held in logs.items() if service.owns(log) or (derive and kind_of(log) in service.follows)}
    view = views[service.name]
    for state in (state for state in states(view) if not service.owns(state.log)):
        best = logs[state.log].service if state.log in logs else OWNERS[kind_of(state.log)]
        if branch_of(view, views[best], state.log) or (best == service.name and state.size > state.settled):
            due[state.log] = _Held(service.name, state)
    return list(due.values())


def _fill(target: System, views: Mapping[str, Connection], due: Due, derive: bool, resumes: bool) -> None:
    with _writers(target) as writers:
        filled, generation = _filled_already(writers, due, resumes), secrets.token_hex(16)
        for name, service in target.items():
            if name not in filled:  # Or it came whole, and may have been used since.
                _copy_other_tables(service, views[name], writers[name])
                for held in due[name]:
                    log = LockedLog(writers[name], held.state.log, service.project if derive else lambda *_: None)
                    _copy_log(views[held.service], log, held.state)
                    if held.service != name and service.owns(held.state.log):
                        recover_receipts_from(log, state_of(views[name], held.state.log).size)
            if not service.database.is_sqlite:
                carrier.begin_generation(writers[name], generation)


def _filled_already(writers: Mapping[str, Connection], due: Due, resumes: bool) -> set[str]:
    """The databases that hold what is due, from an earlier run. Any other must be empty."""
    filled, problems = set(), []
    for name in due:
        lock_every_log(writers[name])
        held = {state.head() for state in states(writers[name]) if state.size}
        wanted = {state.head() for _, state in due[name]}
        # A run that was cut off while it took the marks away has left some databases free to grow.
        has_grown = resumes and wanted and wanted == {head_at(writers[name], head.log, head.size) for head in wanted}
        if held and (held == wanted or has_grown):
            filled.add(name)
        elif held:
            logs = ", ".join(sorted(head.log for head in held)[:5])
            problems.append(Problem(cause=f"the {name} database already holds other events ({logs}): use an empty one"))
    if problems:
        raise Refused(problems)
    return filled


def _copy_log(source: Connection, log: LockedLog, stated: LogState) -> None:
    try:
        is_all = state_of(source, stated.log).size == stated.size
        log.extend(events_after(source, stated.log, until=None if is_all else stated.size))
    except Unreadable as error:
        raise Refused(f"{stated.log} position {log.state.size + 1} is damaged: {error}") from None
    if log.state.head() != stated.head():
        raise Refused(f"{stated.log} is damaged: its events do not end at its head, position {stated.size}")
    log.halt(stated.halted)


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
    passed_over = {"alembic_version", mark.name, *schema.metadata.tables, *(table.name for table in derived)}
    found = MetaData()
    found.reflect(connection, only=lambda name, _: name not in passed_over)
    return {table.name: table for table in found.sorted_tables if table.name not in passed_over}
