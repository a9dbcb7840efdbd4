"""Pins: which events, law and engine a result rests on, and whether those are the latest. It loads no rule."""

from collections.abc import Callable
from functools import lru_cache

from sqlalchemy import Connection, func, select

from coatledger.compliance.schema import progress, published
from coatledger.contracts.envelope import INPUT_LOGS, kind_of, log_name, plant_of
from coatledger.contracts.evaluation import MonthEvaluated, MonthWithdrawn, Pin
from coatledger.contracts.permit import PERMIT
from coatledger.contracts.plant import Plant
from coatledger.contracts.times import HOUR_MS, Window, instant_text
from coatledger.eventlog.read import event_at, head_at, state_of, states
from coatledger.eventlog.stamps import confirmations, time_at
from coatledger.law.rule import data_digest
from coatledger.ledger.gathering import judged_through_ms, last_gathering, open_gatherings
from coatledger.ledger.view import LogView
from coatledger.rules import version


def _rules_of(plant: Plant) -> tuple[str, ...]:
    permit = (PERMIT,) if plant.permit.limits_and_caps or plant.permit.exempt_compounds else ()
    return tuple(sorted({*(source.rule for source in plant.counting_sources), *permit}))


def pin_of(connection: Connection, plant: str, now_ms: int, size_of: Callable[[str], int] | None = None) -> Pin:
    """By default, of every whole import that the replicas hold."""
    size_of = size_of or (lambda log: state_of(connection, log).settled)
    heads = {kind: head_at(connection, log := log_name(kind, plant), size_of(log)) for kind in INPUT_LOGS}
    gathering = last_gathering(connection, heads["telemetry"].log, heads["telemetry"].size)
    stored = LogView(connection, heads[Plant.log].log, heads[Plant.log].size).get(Plant, plant)
    rules = _rules_of(stored.record) if stored else ()
    return Pin(
        logs=tuple(heads.values()),
        through_ms=judged_through_ms(gathering, now_ms),
        rule_data=data_digest(rules),
        engine=version.ENGINE_VERSION,
        rules=rules,
    )


def leaves_out_a_past_hour(pin: Pin, now_ms: int) -> bool:
    return pin.through_ms < now_ms - now_ms % HOUR_MS


def leaves_out_a_past_day(connection: Connection, plant: str, pin: Pin, now_ms: int) -> bool:
    """Just after midnight a period may look final, while its last live readings are still being gathered."""
    if not leaves_out_a_past_hour(pin, now_ms):
        return False
    stored = LogView(connection, log_name(Plant.log, plant)).get(Plant, plant)
    days = {instant_text(ms, stored.record.zone)[:10] for ms in (pin.through_ms, now_ms) if stored}
    return len(days) > 1


def is_of_this_engine(pin: Pin) -> bool:
    return (pin.engine, pin.rule_data) == (version.ENGINE_VERSION, data_digest(pin.rules))


def recorded_ms(connection: Connection, pin: Pin) -> int:
    """When the newest of the pinned events was recorded."""
    return max(time_at(connection, head.log, head.size) for head in pin.logs)


@lru_cache(2048)
def _pin_parser(plant: str) -> Callable[[str], Pin]:
    """One for each plant, so that only its latest pin is kept."""
    return lru_cache(1)(Pin.model_validate_json)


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
