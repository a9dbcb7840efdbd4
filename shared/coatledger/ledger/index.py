"""Projects events into the index of records."""

from datetime import datetime
from typing import Any

from sqlalchemy import Connection, bindparam, update

from coatledger.contracts.envelope import CORPORATE_LOGS, Header
from coatledger.contracts.events import EVENT_TYPES
from coatledger.contracts.record import Record, Recorded, Voided
from coatledger.contracts.telemetry import GatheredReadings, ReadingBatch
from coatledger.contracts.times import DAY_MS, Window, epoch_ms
from coatledger.contracts.usage import Usage
from coatledger.contracts.usage_batch import UsageBatch
from coatledger.eventlog.database import placeholders
from coatledger.eventlog.event import Event
from coatledger.ledger.contents import content_of as content_of
from coatledger.ledger.schema import records

READINGS = "readings"
SEVERAL_SENSORS = ""
"""What gathered readings are about. Their one row lists the tags as its content, each between line feeds."""
GATHERINGS = "gatherings"
"""Each row is a time in which current readings wait outside the log."""
# Records no longer than this are found by a bounded scan of their ends. The few longer ones are kept apart.
SHORT_MS = 36 * DAY_MS


Indexed = tuple[str, int | None, str, int | None, int | None, int | None]
"""A version of a record: its key, row, content, start, end, and the position of the version that it replaces."""
_NO_WINDOW = (None, None)
_INSERT = (
    'INSERT INTO records (log, table_name, position, about, key, "row", content, start_ms, end_ms, long) VALUES ({})'
)


def indexed(record: Record, key: str, content: str, row: int | None, replaces: int | None) -> Indexed:
    start_ms, end_ms = record.window() or _NO_WINDOW
    return key, row, content, start_ms, end_ms, replaces


def _add_versions(connection: Connection, header: Header, versions: list[Indexed]) -> None:
    log, table, position = header.source, EVENT_TYPES[header.type].table, header.position
    _replace(connection, header, table, [(version[0], version[5]) for version in versions if version[5]])
    about = header.subject if log in CORPORATE_LOGS else ""
    rows = [
        (log, table, position, about, key, row, content, start_ms, end_ms, (end_ms or 0) - (start_ms or 0) > SHORT_MS)
        for key, row, content, start_ms, end_ms, _ in versions
    ]
    _insert(connection, rows)


def index_event(connection: Connection, event: Event) -> None:
    if event.indexed is not None:
        _add_versions(connection, event.header, event.indexed)
        return
    header, body = event.header, event.body
    table = EVENT_TYPES[header.type].table
    if isinstance(body, Recorded):
        versions = [indexed(r.record, r.record.key(), content_of(r.record), r.row, r.replaces) for r in body.rows]
        _add_versions(connection, header, versions)
    elif isinstance(body, UsageBatch):
        from coatledger.ledger.usage.indexing import index_batch

        index_batch(connection, event, body)
    elif isinstance(body, Voided):
        _replace(connection, header, table, [(row.key, row.replaces) for row in body.rows])
    elif isinstance(body, ReadingBatch):
        _add_span(connection, header, READINGS, body.tag, Window(body.first_ms, body.last_ms + 1))
    elif isinstance(body, GatheredReadings):
        tags = "\n".join(["", *dict.fromkeys(body.tags), ""])
        _add_span(connection, header, READINGS, SEVERAL_SENSORS, Window(body.first_ms, body.last_ms + 1), tags)
        if body.next_ms:
            waiting = Window(epoch_ms(datetime.fromisoformat(header.time)), body.next_ms)
            _add_span(connection, header, GATHERINGS, "", waiting)


def tags_in(about: str, content: str | None) -> list[str]:
    """The sensors of a row of readings."""
    return [about] if content is None else content.split("\n")[1:-1]


def _add_span(
    connection: Connection, header: Header, table: str, about: str, window: Window, content: str | None = None
) -> None:
    is_long = window.end_ms - window.start_ms > SHORT_MS
    _insert(connection, [(header.source, table, header.position, about, "", None, content, *window, is_long)])


def _insert(connection: Connection, rows: list[tuple[Any, ...]]) -> None:
    """Straight to the driver, since binding each value through SQLAlchemy takes longer than storing it."""
    if rows:
        connection.exec_driver_sql(_INSERT.format(placeholders(connection, len(rows[0]))), rows)


def _copy_from_batches(connection: Connection, log: str, replaced: list[tuple[str, int]]) -> None:
    from coatledger.ledger.usage.indexing import leaving_batches

    rows = [
        (log, Usage.table, position, "", key, row, content, start_ms, end_ms, end_ms - start_ms > SHORT_MS)
        for key, position, row, content, start_ms, end_ms, *_ in leaving_batches(connection, log, replaced)
    ]
    _insert(connection, rows)


def _replace(connection: Connection, header: Header, table: str | None, old: list[tuple[str, int]]) -> None:
    if versions := [{"old_key": key, "old_position": position} for key, position in old]:
        if table == Usage.table:
            _copy_from_batches(connection, header.source, old)
        statement = update(records).where(
            records.c.log == header.source,
            records.c.table_name == table,
            records.c.key == bindparam("old_key"),
            records.c.position == bindparam("old_position"),
        )
        connection.execute(statement.values(replaced_at=header.position), versions)
