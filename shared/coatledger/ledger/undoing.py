"""Finds past imports, and plans the events that take one back."""

from collections import defaultdict
from collections.abc import Generator
from datetime import UTC, date, datetime, tzinfo
from itertools import compress
from typing import Any

from sqlalchemy import Connection, Row, func, or_, select

from coatledger.contracts.documents import FILE_NOTES
from coatledger.contracts.envelope import CORPORATE_LOGS, Header, plant_of
from coatledger.contracts.events import EVENT_TYPES, RECORDS, USAGE_BATCHED
from coatledger.contracts.history import PastImport
from coatledger.contracts.problems import Problem, refusal
from coatledger.contracts.times import DAY_MS
from coatledger.contracts.usage import Usage
from coatledger.eventlog import schema
from coatledger.eventlog.event import Event
from coatledger.eventlog.read import event_at
from coatledger.ledger.changes import Changes
from coatledger.ledger.documents.origins import Origins
from coatledger.ledger.index import GATHERINGS, READINGS
from coatledger.ledger.intake import Incoming
from coatledger.ledger.receipts import undoing_id
from coatledger.ledger.schema import records
from coatledger.ledger.versions import Versions


def headers_after(connection: Connection, log: str, position: int = 0) -> Generator[Header]:
    table = schema.events.c
    query = select(table.header).where(table.log == log, table.position > position).order_by(table.position)
    with connection.execute(query.execution_options(yield_per=1000)) as rows:
        yield from (Event(row.header, None, None).header for row in rows)


def _day(time_ms: int | None, zone: tzinfo, *, is_end: bool = False) -> date | None:
    """The index reads days and months as UTC."""
    if time_ms is None:
        return None
    return datetime.fromtimestamp((time_ms - is_end) / 1000, zone if time_ms % DAY_MS else UTC).date()


def _extent(connection: Connection, commit: list[Header]) -> tuple[int, int | None, int | None]:
    from coatledger.ledger.usage.batched import Batched

    own, log = records.c, commit[0].source
    batched = Batched(connection, log)
    batches = [batched.spans[header.position] for header in commit if header.type == USAGE_BATCHED]
    query = select(func.count().filter(own.table_name != READINGS), func.min(own.start_ms), func.max(own.end_ms))
    of_commit = own.log == log, own.position.in_([each.position for each in commit if each.type != USAGE_BATCHED])
    rows, start_ms, end_ms = connection.execute(
        query.where(*of_commit, own.table_name.not_in((GATHERINGS, *FILE_NOTES)))
    ).one()
    starts = (each for each in (start_ms, *(batch.start_ms for batch in batches)) if each is not None)
    ends = (each for each in (end_ms, *(batch.end_ms for batch in batches)) if each is not None)
    return rows + sum(batch.rows for batch in batches), min(starts, default=None), max(ends, default=None)


def past_import(connection: Connection, commit: list[Header], zone: tzinfo = UTC) -> PastImport:
    rows, start_ms, end_ms = _extent(connection, commit)
    first = event_at(connection, commit[0].source, commit[0].position)
    versions = Versions(connection, commit[0].source)
    events = [versions.provenance(header.position) for header in commit]
    tables = (EVENT_TYPES[header.type].table or header.type for header in commit)
    undone = _undone_by(connection, commit, events[0].reason) if events[0].reason else None
    return PastImport(
        import_id=commit[0].importid or "",
        log=versions.log,
        position=commit[0].commitend,
        recorded_at=commit[0].time,
        actor=commit[0].actor,
        reason=events[0].reason,
        files=() if undone else tuple(dict.fromkeys(event.origin.file for event in events if event.origin)),
        tables=tuple(dict.fromkeys(table for table in tables if table not in FILE_NOTES)),
        plant=plant_of(versions.log) or getattr(first and first.body, "for_plant", None),
        rows=rows,
        first_day=_day(start_ms, zone),
        last_day=_day(end_ms, zone, is_end=True),
        undoes=undone,
        left=_count_left(connection, commit, undone) if undone else 0,
    )


def _undone_by(connection: Connection, commit: list[Header], reason: str) -> str | None:
    """The import whose records the commit replaced, if the commit is its undoing."""
    log, versions = commit[0].source, Versions(connection, commit[0].source)
    event = event_at(connection, log, commit[0].position)
    replaced = list(getattr(event and event.body, "replaces", ()))
    for table, key in _touched(versions, [commit[0].position])[:1]:
        replaced += (step for row in versions.of_key(table, key) for step in _steps(row))
    earlier = (event_at(connection, log, position) for position in replaced)
    ids = {each.header.importid for each in earlier if each and each.header.importid}
    return next((each for each in ids if undoing_id(each, reason) == commit[0].importid), None)


def _count_left(connection: Connection, undoing: list[Header], import_id: str) -> int:
    versions = Versions(connection, undoing[0].source)
    earlier = (header for header in headers_after(connection, versions.log) if header.position < undoing[0].position)
    of_import = _touched(versions, [header.position for header in earlier if header.importid == import_id])
    left = set(of_import).difference(_touched(versions, [header.position for header in undoing]))
    return sum(table not in FILE_NOTES and not versions.of_key(table, key)[-1].replaced_at for table, key in left)


def _steps(row: Row[Any]) -> list[int]:
    return [row.position, row.replaced_at] if row.replaced_at else [row.position]


def _touched(versions: Versions, positions: list[int]) -> list[tuple[str, str]]:
    """The table and key of each record that those events entered, corrected or voided, unless a batch holds it."""
    span, events = (min(positions), max(positions)), set(positions)
    rows = versions.rows(
        records.c.table_name.not_in((READINGS, GATHERINGS)),
        or_(records.c.position.between(*span), records.c.replaced_at.between(*span)),
    )
    return list(dict.fromkeys((row.table_name, row.key) for row in rows if events.intersection(_steps(row))))


def plan_undoing(connection: Connection, changes: Changes, positions: list[int]) -> None:
    """Puts each record that those events touched back as it was, unless something has changed it since."""
    versions, origins, of_import = Versions(connection, changes.log), Origins(connection, changes.log), set(positions)
    restored: defaultdict[str, list[Incoming]] = defaultdict(list)
    voided: defaultdict[str, list[str]] = defaultdict(list)
    for table, key in _touched(versions, positions):
        life, read = versions.of_key(table, key), RECORDS[table].model_validate_json
        standing = origins.standing(sorted({step for row in life for step in _steps(row)}))
        if not of_import.intersection(standing):
            changes.counts[table]["known"] += 1  # It has been undone already.
        elif standing[-1] not in of_import:
            _leave(changes, table, life[-1])
        elif earlier := _version_before(life, standing, of_import):
            item = Incoming(read(earlier.content), origins.by_position.get(earlier.position), earlier.row)
            restored[table].append(item)
            if table not in FILE_NOTES:
                changes.show_edit(item, None if life[-1].replaced_at else read(life[-1].content), item.record)
        else:
            voided[table].append(key)
    batches = map(versions.batched.at, versions.batches_among(of_import))
    if untouched := [key for batch in batches for key in compress(batch.columns.keys, batch.stands)]:
        voided[Usage.table] += untouched
    for table, items in restored.items():
        changes.add(connection, RECORDS[table], items)
    for table, keys in voided.items():
        changes.void(connection, RECORDS[table], keys)


def _version_before(life: list[Row[Any]], standing: list[int], of_import: set[int]) -> Row[Any] | None:
    """None if the import found no record, or a voided one."""
    before = next((step for step in reversed(standing) if step not in of_import), None)
    return next((row for row in life if row.position == before), None)


def _leave(changes: Changes, table: str, latest: Row[Any]) -> None:
    from coatledger.ledger.documents.questions import described

    if table in FILE_NOTES or latest.replaced_at:
        return
    record = RECORDS[table].model_validate_json(latest.content)
    changes.counts[table]["left"] += 1
    shown = "" if changes.log in CORPORATE_LOGS else f", as ({described(record)})"
    changes.warnings.append(Problem.of(refusal("left", latest.key, table=table, shown=shown)))
