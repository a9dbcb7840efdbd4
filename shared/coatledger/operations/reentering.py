"""Records again, at the end of a log, what was recorded in another history of it."""

from collections.abc import Callable, Iterable
from itertools import groupby
from typing import Any

from coatledger.contracts.clock import ClockConfirmed
from coatledger.contracts.evaluation import MonthEvaluated, MonthWithdrawn
from coatledger.contracts.events import EVENT_TYPES, recorded_type
from coatledger.contracts.record import Recorded, Row, Void, Voided
from coatledger.contracts.telemetry import ReadingBatch
from coatledger.contracts.times import instant_ms
from coatledger.contracts.usage import Usage
from coatledger.contracts.usage_batch import UsageBatch
from coatledger.contracts.usage_columns import as_recorded
from coatledger.contracts.values import MAX_TEXT_LENGTH, Model
from coatledger.eventlog.append import LockedLog
from coatledger.eventlog.event import Draft, Event
from coatledger.eventlog.stamps import time_at
from coatledger.ledger.index import content_of
from coatledger.ledger.receipts import recover_receipts
from coatledger.ledger.versions import Versions

_ROWS_PER_EVENT = 1000


def enter_again(log: LockedLog, events: Iterable[Event], common: int, now_ms: int) -> None:
    """Under the names of those who sent them. Where both histories changed a record, the later change counts."""
    standing = range(common + 1, log.state.size + 1)
    for _, commit in groupby(events, lambda event: event.header.commitend):
        for event in commit:
            header = event.header
            # This history may hold the ids of a batch already, so its rows are entered one by one.
            for kind, stated in (
                _in_rows(event.body) if isinstance(event.body, UsageBatch) else [(header.type, event.body)]
            ):
                if body := _body_for(log, event, stated, standing):
                    log.append([Draft(kind, header.subject, body)], header.actor, now_ms, header.importid)
        last = header.model_copy(update={"position": log.state.size})
        recover_receipts(log.connection, log.state.log, [(last, log.state.hash)])


def _in_rows(batch: UsageBatch) -> list[tuple[str, Model]]:
    whole = as_recorded(batch)
    parts = (whole.rows[start : start + _ROWS_PER_EVENT] for start in range(0, batch.count, _ROWS_PER_EVENT))
    return [(recorded_type(Usage), whole.model_copy(update={"rows": rows})) for rows in parts]


def _body_for(log: LockedLog, event: Event, body: Model, standing: range) -> Model | None:
    if isinstance(body, MonthEvaluated | MonthWithdrawn | ClockConfirmed):
        return None  # Results are worked out again.
    if isinstance(body, ReadingBatch):
        return body.model_copy(update={"replaces": tuple(at for at in body.replaces if at < standing.start)})
    if not isinstance(body, Recorded | Voided):
        return body
    table, sent_ms = EVENT_TYPES[event.header.type].table or "", instant_ms(event.header.time)

    def is_newer(position: int) -> bool:
        return position in standing and time_at(log.connection, log.state.log, position) > sent_ms

    versions = Versions(log.connection, log.state.log)
    rows = tuple(filter(None, (_row_for(versions, table, row, is_newer) for row in body.rows)))
    reason = (
        f"Entered again after two histories were joined. First recorded at {event.header.time}. {body.reason or ''}"
    )
    return body.model_copy(update={"rows": rows, "reason": reason.strip()[:MAX_TEXT_LENGTH]}) if rows else None


def _row_for(versions: Versions, table: str, row: Row[Any] | Void, is_newer: Callable[[int], bool]) -> Model | None:
    """The row as a change to the version that counts here. None if it would change nothing, or undo a later change."""
    key, content = (row.key, None) if isinstance(row, Void) else (row.record.key(), content_of(row.record))
    last = next(reversed(versions.of_key(table, key)), None)
    if last and is_newer(last.replaced_at or last.position):
        return None
    position, held = (last.position, last.content) if last and not last.replaced_at else (None, None)
    return None if held == content else row.model_copy(update={"replaces": position})
