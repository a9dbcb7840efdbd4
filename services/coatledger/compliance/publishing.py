"""Brings one plant's published results up to its latest records."""

from collections.abc import Iterator
from contextlib import closing
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection, delete, insert, select

from coatledger.compliance.pins import is_of_this_engine, progress_of
from coatledger.compliance.reads import Reads, changed_between
from coatledger.compliance.replay import Replay
from coatledger.compliance.replayer import Replayer
from coatledger.compliance.schema import digest_of, progress, published, replayed
from coatledger.compliance.side_by_side import evaluations
from coatledger.contracts.envelope import log_name
from coatledger.contracts.evaluation import MonthEvaluated, MonthWithdrawn, Pin
from coatledger.contracts.events import MONTH_EVALUATED, MONTH_WITHDRAWN
from coatledger.eventlog.event import Draft
from coatledger.eventlog.read import event_at
from coatledger.ledger.index import READINGS
from coatledger.rules import engine
from coatledger.rules.records.stored import Scope

_MOVES_WITH_TIME: dict[str, Any] = {
    "pin": True,
    "inputs": True,
    "findings": {"workings": {"operating_hours", "controls"}},
}
_parsed_reads = lru_cache(2048)(Reads.model_validate_json)


def published_digests(connection: Connection, plant: str) -> dict[tuple[str, str], str]:
    query = select(published).where(published.c.plant == plant, published.c.digest.is_not(None))
    return {(row.source, row.month): row.digest for row in connection.execute(query)}


def only_hours_moved(connection: Connection, replay: Replay, scope: Scope, evaluated: MonthEvaluated) -> bool:
    """Whether the month is still running, and what was published of it lacks only further hours of operation."""
    if engine.is_over(replay.plant.record, scope, replay.pin.through_ms):
        return False
    plant = replay.plant.record.plant
    query = select(published.c.position).filter_by(plant=plant, source=scope.source, month=scope.month)
    position = connection.scalar(query)
    event = event_at(connection, log_name("compliance", plant), position) if position else None
    if not (event and isinstance(stated := event.body, MonthEvaluated) and is_of_this_engine(stated.pin)):
        return False
    return stated.model_dump(exclude=_MOVES_WITH_TIME) == evaluated.model_dump(exclude=_MOVES_WITH_TIME)


def catch_up_to(connection: Connection, plant: str, pin: Pin) -> list[Draft]:
    """Replays the months that changed since the last pin, and drafts an event for each whose result moved."""
    replayer = Replayer(connection, plant)
    replay = replayer.at(pin)
    scopes = replay.schedule()
    digests = published_digests(connection, plant)
    drafts, stale = [], dict(_stale(connection, plant, pin, scopes))
    with closing(evaluations(replayer, ((pin, scope) for scope in stale), len(stale))) as found:
        for (scope, by_records), (evaluated, reads) in zip(stale.items(), filter(None, found), strict=True):
            _note_reads(connection, plant, scope.source, scope.month, reads)
            if (digest := digests.get(scope[:2])) and digest == digest_of(evaluated):
                continue
            # Otherwise a live plant would publish its month each hour, which would take more room than its readings.
            if by_records or not only_hours_moved(connection, replay, scope, evaluated):
                drafts.append(Draft(MONTH_EVALUATED, _subject(scope.source, scope.month), evaluated))
    for source, month in sorted(digests.keys() - {(scope.source, scope.month) for scope in scopes}):
        _note_reads(connection, plant, source, month, None)
        drafts.append(
            Draft(MONTH_WITHDRAWN, _subject(source, month), MonthWithdrawn(source=source, month=month, pin=pin))
        )
    connection.execute(delete(progress).where(progress.c.plant == plant))
    connection.execute(insert(progress).values(plant=plant, pin=pin.model_dump_json()))
    return drafts


def _stale(connection: Connection, plant: str, pin: Pin, scopes: list[Scope]) -> Iterator[tuple[Scope, bool]]:
    """The months to replay, and whether more has touched each than readings and the passing of time."""
    before = progress_of(connection, plant)
    if before is None or not is_of_this_engine(before):
        yield from ((scope, before is not None) for scope in scopes)
        return
    changed = changed_between(connection, before, pin)
    records = {subject: windows for subject, windows in changed.items() if subject[0] != READINGS}
    rows = connection.execute(select(replayed).where(replayed.c.plant == plant))
    noted = {(row.source, row.month): row.reads for row in rows}
    since_ms = min(pin.through_ms, before.through_ms) if pin.through_ms != before.through_ms else None
    for scope in scopes:
        text = noted.get((scope.source, scope.month))
        reads = _parsed_reads(text) if text else None
        if reads is None or reads.after_usage != scope.after_usage or reads.touched_by(records):
            yield scope, True
        elif reads.touched_by(changed) or (since_ms is not None and reads.reaches_past(since_ms)):
            yield scope, False


def _note_reads(connection: Connection, plant: str, source: str, month: str, reads: Reads | None) -> None:
    connection.execute(delete(replayed).filter_by(plant=plant, source=source, month=month))
    if reads:
        connection.execute(
            insert(replayed).values(plant=plant, source=source, month=month, reads=reads.model_dump_json())
        )


def _subject(source: str, month: str) -> str:
    return f"{source}/{month}" if source else month
