"""Brings one plant's published results up to its latest records."""

from collections.abc import Callable, Iterator
from contextlib import closing
from functools import lru_cache
from hashlib import sha256
from typing import Any

from sqlalchemy import Connection, delete, func, insert, select

from coatledger.compliance.pins import is_of_this_engine, leaves_out_a_past_hour, pin_of
from coatledger.compliance.reads import Reads, changed_between
from coatledger.compliance.replay import Replay
from coatledger.compliance.replayer import Replayer
from coatledger.compliance.schema import progress, published, replayed
from coatledger.compliance.side_by_side import evaluations
from coatledger.contracts.envelope import kind_of, log_name, plant_of
from coatledger.contracts.evaluation import MonthEvaluated, MonthWithdrawn, Pin
from coatledger.contracts.events import MONTH_EVALUATED, MONTH_WITHDRAWN
from coatledger.contracts.times import Window
from coatledger.eventlog.event import Draft
from coatledger.eventlog.read import event_at, states
from coatledger.eventlog.stamps import confirmations
from coatledger.ledger.gathering import judged_through_ms, open_gatherings
from coatledger.ledger.index import READINGS
from coatledger.rules import engine
from coatledger.rules.records.stored import Scope

_MOVES_WITH_TIME: dict[str, Any] = {
    "pin": True,
    "inputs": True,
    "findings": {"workings": {"operating_hours", "controls"}},
}
_parsed_reads = lru_cache(2048)(Reads.model_validate_json)


@lru_cache(2048)
def _pin_parser(plant: str) -> Callable[[str], Pin]:
    """One for each plant, so that only its latest pin is kept."""
    return lru_cache(1)(Pin.model_validate_json)


def digest_of(evaluated: MonthEvaluated) -> str:
    """Changes with the result, its inputs or the engine, but not with events that are about other months."""
    content = evaluated.model_dump_json(exclude={"pin": {"logs", "through_ms"}}, exclude_defaults=True)
    return sha256(content.encode()).hexdigest()


def progress_of(connection: Connection, plant: str) -> Pin | None:
    stored = connection.scalar(select(progress.c.pin).where(progress.c.plant == plant))
    return Pin.model_validate_json(stored) if stored else None


def outdated_plants(connection: Connection, now_ms: int) -> list[str]:
    """At least those whose results are not of the latest pin, found for all plants at once."""
    sizes = {state.log: state.settled for state in states(connection)}
    plants = [plant for log in sizes if kind_of(log) == "plants" and (plant := plant_of(log))]
    done = {plant: _pin_parser(plant)(pin) for plant, pin in connection.execute(select(progress)).all()}
    gatherings = open_gatherings(connection, [log_name("telemetry", plant) for plant in plants], now_ms)

    def is_current(plant: str, pin: Pin) -> bool:
        through_ms = judged_through_ms(gatherings.get(log_name("telemetry", plant), Window(0, 0)), now_ms)
        is_whole = all(head.size == sizes.get(head.log, 0) for head in pin.logs) and is_of_this_engine(pin)
        return is_whole and pin.through_ms == through_ms and not leaves_out_a_past_hour(pin, now_ms)

    return [plant for plant in plants if plant not in done or not is_current(plant, done[plant])]


def next_pin(connection: Connection, plant: str, now_ms: int) -> Pin:
    """Of the latest records. Judged time never goes back, or a clock that is behind would take deviations away."""
    pin = pin_of(connection, plant, now_ms)
    return pin.model_copy(update={"through_ms": max(pin.through_ms, judged_ms(connection, plant))})


def judged_ms(connection: Connection, plant: str) -> int:
    """How far the plant has been judged since the clock was last confirmed."""
    if pin := progress_of(connection, plant):
        return pin.through_ms
    if (pin := last_published_pin(connection, plant)) is None:
        return 0
    is_confirmed = any(confirmations(connection, log_name("compliance", plant), _last_published(connection, plant)))
    return 0 if is_confirmed else pin.through_ms


def _last_published(connection: Connection, plant: str) -> int:
    return connection.scalar(select(func.max(published.c.position)).where(published.c.plant == plant)) or 0


def last_published_pin(connection: Connection, plant: str) -> Pin | None:
    position = _last_published(connection, plant)
    event = event_at(connection, log_name("compliance", plant), position) if position else None
    return event.body.pin if event and isinstance(event.body, MonthEvaluated | MonthWithdrawn) else None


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
