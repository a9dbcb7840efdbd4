"""Pins: which events, rule data and engine a result rests on."""

from collections.abc import Callable

from sqlalchemy import Connection, select

from coatledger.contracts.envelope import INPUT_LOGS, log_name
from coatledger.contracts.evaluation import Pin
from coatledger.contracts.times import MINUTE_MS
from coatledger.eventlog import schema
from coatledger.eventlog.read import head_at, state_of
from coatledger.rules import engine

QUARTER_HOUR_MS = 15 * MINUTE_MS


def pin_of(connection: Connection, plant: str, now_ms: int, size_of: Callable[[str], int] | None = None) -> Pin:
    """By default, of every whole import that the replicas hold. A quarter-hour is judged once it is over."""
    size_of = size_of or (lambda log: state_of(connection, log).settled)
    logs = (log_name(kind, plant) for kind in INPUT_LOGS)
    return Pin(
        logs=tuple(head_at(connection, log, size_of(log)) for log in logs),
        through_ms=now_ms - now_ms % QUARTER_HOUR_MS,
        rule_data=engine.data_digest(),
        engine=engine.ENGINE_VERSION,
    )


def is_of_this_engine(pin: Pin) -> bool:
    return (pin.engine, pin.rule_data) == (engine.ENGINE_VERSION, engine.data_digest())


def recorded_ms(connection: Connection, pin: Pin) -> int:
    """When the newest of the pinned events was recorded."""
    table = schema.events.c
    times = (select(table.recorded_ms).where(table.log == head.log, table.position == head.size) for head in pin.logs)
    return max(connection.scalar(query) or 0 for query in times)
