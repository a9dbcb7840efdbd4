"""Looks at a plant through the API, and queues an alert for each thing that a destination has not been told."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from http import HTTPStatus

from coatledger.alerts import matters
from coatledger.alerts.journal import Journal, enqueue, is_news
from coatledger.alerts.matters import ALWAYS, AlertTopic
from coatledger.alerts.silence import last_valid_ms, monitors
from coatledger.alerts.tracking import Tracker
from coatledger.contracts.alerts import AlertKind, Destination
from coatledger.contracts.envelope import Head
from coatledger.contracts.evaluation import Evaluated
from coatledger.contracts.oversight import GroupStanding, Rollup
from coatledger.contracts.plant import Plant
from coatledger.contracts.quantities import duration_ms
from coatledger.contracts.reports import ListedReport
from coatledger.contracts.results import Results
from coatledger.contracts.times import HOUR_MS
from coatledger.web.client import Api, Rejected

# Readings come in batches, so the last quarter-hours can look unmonitored until the next batch arrives.
MONITORING_GRACE_MS = HOUR_MS
_TRACKED: tuple[AlertKind, ...] = ("deviation", "deviation_withdrawn", "period_status", "needs_amendment")


@dataclass
class _Seen:
    """A plant's results and reports, kept until one of the logs behind them grows."""

    results: Results
    reports: Sequence[ListedReport] = ()
    groups: Sequence[GroupStanding] = ()
    heads: Sequence[Head | None] | None = None
    examined: list[Destination] = field(default_factory=list)

    @cached_property
    def deviations(self) -> list[AlertTopic]:
        return list(map(matters.of_deviation, self.results.deviations))

    def settled(self, now_ms: int) -> list[AlertTopic]:
        return [
            topic
            for topic, deviation in zip(self.deviations, self.results.deviations, strict=True)
            if deviation.kind != "monitoring" or now_ms - topic.window.start_ms >= MONITORING_GRACE_MS
        ]


class Noticer:
    def __init__(self, api: Api, journal: Journal) -> None:
        self._api, self._journal = api, journal
        self._seen: dict[str, _Seen] = {}

    def look_at(self, plant: Plant, destinations: Sequence[Destination], now_ms: int) -> None:
        kinds = {kind for destination in destinations for kind in destination.kinds}
        seen = self._results(plant.plant, kinds) if kinds & {*_TRACKED, "near_limit"} else _Seen(Results())
        valid = self._valid_times(plant, now_ms) if "silent_sensor" in kinds else {}
        settled = seen.settled(now_ms)
        for destination in destinations:
            if is_due := destination not in seen.examined:
                self._begin(destination, plant.plant)
            # One transaction: a thing is known only together with the message that tells of it.
            with self._journal.database.writing() as connection:
                tracker = Tracker(connection, destination.id, plant.plant)
                found = list(_changes(tracker, destination, seen, settled)) if is_due else []
                found += (
                    each
                    for each in (*_near(seen, destination), *_silent(plant, valid, destination, now_ms))
                    if each.kind in destination.kinds and is_news(connection, destination, each.name, each.window)
                )
                news = [each.alert(now_ms) for each in found if each.kind in destination.kinds]
                enqueue(connection, destination, news, now_ms)
            if is_due and len(settled) == len(seen.deviations):
                seen.examined.append(destination)

    def _results(self, plant: str, kinds: set[AlertKind]) -> _Seen:
        heads = [self._api.get(Evaluated, f"/plants/{plant}/evaluated").published]
        if certified := self._api.heads("reports", plant) if "needs_amendment" in kinds else []:
            heads += [*certified, *self._api.heads("plants", plant)]
        if plant not in self._seen or self._seen[plant].heads != heads:
            results = self._api.get(Results, f"/plants/{plant}/results")
            standings = self._api.get(Rollup, "/rollup", plant=plant).plants
            self._seen[plant] = _Seen(
                results,
                self._reports(plant) if any(certified and each.needing_amendment for each in standings) else (),
                [group for standing in standings for group in standing.groups],
                None if results.trailing else heads,
            )
        return self._seen[plant]

    def _reports(self, plant: str, as_known_at: str | None = None) -> list[ListedReport]:
        try:
            return self._api.get(list[ListedReport], f"/plants/{plant}/reports", as_known_at=as_known_at)
        except Rejected as error:
            if as_known_at and error.status == HTTPStatus.NOT_FOUND:  # The plant was defined later.
                return []
            raise

    def _valid_times(self, plant: Plant, now_ms: int) -> dict[str, int]:
        before = self._journal.last_valid(plant.plant)
        times = {
            tag: valid_ms
            for tag, sensor in monitors(plant).items()
            if (valid_ms := last_valid_ms(self._api, plant.plant, sensor, before.get(tag), now_ms))
        }
        self._journal.note_valid(plant.plant, dict(times.items() - before.items()))
        return times

    def _begin(self, destination: Destination, plant: str) -> None:
        """What had been concluded when a kind was chosen is no news, whenever the sender starts."""
        concluded: dict[str, _Seen] = {}
        for kind in (kind for kind in _TRACKED if kind in destination.kinds):
            since = destination.wants_since(kind)
            if self._journal.knows(destination, begun := json.dumps([plant, kind, since])):
                continue
            if since not in concluded:
                results = self._api.get(Results, f"/plants/{plant}/results", as_known_at=since, concluded=True)
                concluded[since] = _Seen(results)
            then, reports = concluded[since], self._reports(plant, since) if kind == "needs_amendment" else ()
            # The first release marked its beginning with the plant's id.
            goes_on = since == destination.since and self._journal.knows(destination, plant)
            with self._journal.database.writing() as connection:
                tracker = Tracker(connection, destination.id, plant)
                if kind == "deviation" and goes_on:
                    tracker.adopt_known_deviations()
                else:
                    _pass_over(tracker, destination, kind, then, reports)
                is_news(connection, destination, begun, ALWAYS)


def _pass_over(
    tracker: Tracker, destination: Destination, kind: AlertKind, then: _Seen, reports: Sequence[ListedReport]
) -> None:
    if kind == "period_status":
        tracker.status_changes(then.results.periods)
    elif kind == "needs_amendment":
        tracker.amendments(reports)
    else:
        # What is still to be told under one kind is not passed over because the other was chosen meanwhile.
        if kind == "deviation_withdrawn" or "deviation_withdrawn" not in destination.kinds:
            tracker.withdrawals(then.deviations)
        if kind == "deviation" or "deviation" not in destination.kinds:
            tracker.arrivals(then.deviations)


def _changes(
    tracker: Tracker, destination: Destination, seen: _Seen, settled: Sequence[AlertTopic]
) -> Iterator[AlertTopic]:
    """Results that trail may show half of an import. A deviation in them is told, but nothing is taken back."""
    if follows_deviations := {"deviation", "deviation_withdrawn"} & {*destination.kinds}:
        yield from tracker.arrivals(settled)
    if seen.results.trailing:
        return
    if follows_deviations:
        yield from tracker.withdrawals(seen.deviations)
    if "period_status" in destination.kinds:
        yield from tracker.status_changes(seen.results.periods)
    if "needs_amendment" in destination.kinds:
        yield from tracker.amendments(seen.reports)


def _near(seen: _Seen, destination: Destination) -> Iterator[AlertTopic]:
    for group in seen.groups:
        margin = group.margin_pct
        if group.period.status == "compliant" and margin is not None and Decimal(margin) <= destination.margin_pct:
            yield matters.of_near_limit(group.period, margin)


def _silent(plant: Plant, valid: dict[str, int], destination: Destination, now_ms: int) -> Iterator[AlertTopic]:
    for tag, sensor in monitors(plant).items():
        if tag in valid and now_ms - valid[tag] > duration_ms(destination.silent_after) + duration_ms(sensor.holds_for):
            yield matters.of_silence(plant, tag, valid[tag], now_ms)
