"""Asks where a plant's running averages are heading, and queues a warning for each that is heading past its limit."""

import json
from collections.abc import Sequence

from coatledger.alerts import matters
from coatledger.alerts.journal import AlertMessage, Journal, enqueue, is_news
from coatledger.alerts.silence import monitors
from coatledger.contracts.alerts import Destination
from coatledger.contracts.evaluation import Evaluated
from coatledger.contracts.plant import Plant
from coatledger.contracts.running_averages import FRESH_MS, RunningAverage
from coatledger.contracts.times import HOUR_MS, instant_ms, instant_text
from coatledger.web.client import Api

_LONGEST_WAIT_MS = 2 * HOUR_MS
"""No live reading waits longer to enter the log."""


def _running_averages(api: Api, plant: Plant, now_ms: int) -> list[RunningAverage]:
    """Compliance sees live readings only once an hour, so it is handed those that it has not judged."""
    if not (sensors := plant.sensors):
        return []
    path = f"/plants/{plant.plant}"
    pin = api.get(Evaluated, f"{path}/evaluated").pin
    start_ms = min(max(pin.through_ms if pin else 0, now_ms - _LONGEST_WAIT_MS), now_ms - FRESH_MS)
    window = {"start": instant_text(start_ms), "end": instant_text(now_ms + 1)}
    readings = {tag: list(api.items(f"{path}/readings", tag=tag, limit=10_000, **window)) for tag in monitors(plant)}
    if not any(sensor.holds_for or readings[sensor.tag] for sensor in sensors):
        return []
    body = json.dumps([row for rows in readings.values() for row in rows])
    return list(map(RunningAverage.model_validate, api.send("POST", f"{path}/running-averages", body).json()))


def queue_warnings(api: Api, journal: Journal, plant: Plant, destinations: Sequence[Destination], now_ms: int) -> None:
    if not (wanting := [each for each in destinations if "operating_limit_warning" in each.kinds]):
        return
    topics = [matters.of_warning(plant.plant, it) for it in _running_averages(api, plant, now_ms) if it.heading_past]
    for destination in wanting if topics else ():
        with journal.database.writing() as connection:
            news = [each.alert(now_ms) for each in topics if is_news(connection, destination, each.name, each.window)]
            enqueue(connection, destination, news, now_ms)


def comes_too_late(message: AlertMessage, now_ms: int) -> bool:
    """Whether it warns only of periods that are over, so that nobody could act on it."""
    data = (alert.data for alert in message.alerts)
    return all(isinstance(each, RunningAverage) and instant_ms(each.end) <= now_ms for each in data)
