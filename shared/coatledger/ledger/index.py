"""Projects events into the index of records."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, bindparam, insert, update

from coatledger.contracts.envelope import CORPORATE_LOGS, Header
from coatledger.contracts.events import EVENT_TYPES
from coatledger.contracts.record import Record, Recorded, Voided
from coatledger.contracts.telemetry import GatheredReadings, ReadingBatch
from coatledger.contracts.times import DAY_MS, Window, epoch_ms
from coatledger.eventlog.event import Event
from coatledger.ledger.schema import records

READINGS = "readings"
SEVERAL_SENSORS = ""
"""What gathered readings are about. Their one row lists the tags as its content, each between line feeds."""
GATHERINGS = "gatherings"
"""Each row is a time in which current readings wait outside the log."""
# Records no longer than this are found by a bounded scan of their ends. The few longer ones are kept apart.
SHORT_MS = 36 * DAY_MS


def content_of(record: Record) -> str:
    """Without defaults, so that a field added by a later release leaves stored content as it is."""
    return record.model_dump_json(exclude_defaults=True)


def index_event(connection: Connection, event: Event) -> None:
    header, body = event.header, event.body
    table = EVENT_TYPES[header.type].table
    if isinstance(body, Recorded):
        _replace(connection, header, table, ((row.record.key(), row.replaces) for row in body.rows if row.replaces))
        about = header.subject if header.source in CORPORATE_LOGS else ""
        versions = [
            _version(header, table, row.record.key(), about, row.record.window())
            | {"row": row.row, "content": content_of(row.record)}
            for row in body.rows
        ]
        connection.execute(insert(records), versions)
    elif isinstance(body, Voided):
        _replace(connection, header, table, ((row.key, row.replaces) for row in body.rows))
    elif isinstance(body, ReadingBatch):
        connection.execute(
            insert(records), _version(header, table, "", body.tag, Window(body.first_ms, body.last_ms + 1))
        )
    elif isinstance(body, GatheredReadings):
        version = _version(header, table, "", SEVERAL_SENSORS, Window(body.first_ms, body.last_ms + 1))
        connection.execute(insert(records), version | {"content": "\n".join(["", *dict.fromkeys(body.tags), ""])})
        if body.next_ms:
            waiting = Window(epoch_ms(datetime.fromisoformat(header.time)), body.next_ms)
            connection.execute(insert(records), _version(header, GATHERINGS, "", "", waiting))


def tags_in(about: str, content: str | None) -> list[str]:
    """The sensors of a row of readings."""
    return [about] if content is None else content.split("\n")[1:-1]


def _version(header: Header, table: str | None, key: str, about: str, window: Window | None) -> dict[str, Any]:
    start_ms, end_ms = window or (None, None)
    return {
        "log": header.source,
        "table_name": table,
        "key": key,
        "position": header.position,
        "about": about,
        "long": window is not None and window.end_ms - window.start_ms > SHORT_MS,
        "start_ms": start_ms,
        "end_ms": end_ms,
    }


def _replace(connection: Connection, header: Header, table: str | None, old: Iterable[tuple[str, int]]) -> None:
    if versions := [{"old_key": key, "old_position": position} for key, position in old]:
        statement = update(records).where(
            records.c.log == header.source,
            records.c.table_name == table,
            records.c.key == bindparam("old_key"),
            records.c.position == bindparam("old_position"),
        )
        connection.execute(statement.values(replaced_at=header.position), versions)
