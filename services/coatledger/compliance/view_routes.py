"""Read-only routes that show how the rules see a sensor, a material or a period."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from fastapi import APIRouter, Body, Query
from pydantic import SkipValidation

from coatledger.compliance.pins import pin_of
from coatledger.compliance.replay import NotedRecords, Replay
from coatledger.compliance.screening import hiding, refusing
from coatledger.compliance.service import Compliance
from coatledger.compliance.views.drivers import drivers_of
from coatledger.compliance.views.materials import material_view
from coatledger.compliance.views.running import running_averages
from coatledger.compliance.views.sensors import sensor_view
from coatledger.contracts.plant import Plant
from coatledger.contracts.running_averages import RunningAverage
from coatledger.contracts.series import Series
from coatledger.contracts.telemetry import ReadingRow
from coatledger.contracts.times import Month, Window
from coatledger.contracts.values import Name, PlantId
from coatledger.contracts.views import Drivers, MaterialView, RuleWords, SensorView, Vocabulary
from coatledger.law.rule import Rule, rules, table
from coatledger.ledger.service import NotFound
from coatledger.ledger.visibility import sight_of
from coatledger.readings.encoding import decode
from coatledger.readings.gathered import runs_of
from coatledger.readings.rows import PostedReadings
from coatledger.rules.findings.assessment import Assessment
from coatledger.rules.records.controls.measures import DEVICE_TYPES, MEASURES
from coatledger.rules.records.stored import Scope
from coatledger.web.access import Caller, ReadablePlant
from coatledger.web.moments import AsKnownAt

_LAST_MS = 2**43
Instant = Annotated[int, Query(ge=0, le=_LAST_MS, description="In milliseconds since 1970 UTC.")]
Derivations = Annotated[
    int | None,
    Query(ge=0, description="How many deviations, from the first, give their workings. By default, all."),
]


def _words_of(rule: Rule) -> RuleWords:
    return RuleWords(
        rule=rule.rule,
        title=rule.title,
        options=tuple(rule.options),
        settings=tuple(sorted(rule.settings)),
        subcategories=rule.subcategories,
    )


def _by_sensor(rows: list[Any], plant: Plant) -> dict[str, list[Series]]:
    posted, found = PostedReadings(rows, plant), defaultdict(list)
    plain = posted.plain()
    for tag, series in ((each.tag, decode(each)) for each in posted.batches()) if plain is None else runs_of(plain):
        found[tag].append(series)
    return found


def _add_running_route(router: APIRouter, service: Compliance) -> None:
    @router.post("/plants/{plant}/running-averages")
    def averages_under_way(
        plant: ReadablePlant, caller: Caller, readings: Annotated[list[SkipValidation[ReadingRow]], Body()]
    ) -> list[RunningAverage]:
        """Where the averages of the active controls are heading. It is advice, and stores nothing.

        The body holds the live readings that are not yet in the log, as `GET .../readings` lists them. It may be empty.
        """
        caller.require("record", plant)
        live = _by_sensor(list(readings), service.definition(plant))
        service.before_reading(plant)
        now_ms = service.clock()
        with service.database.reading() as connection:
            replay = Replay(connection, plant, pin_of(connection, plant, now_ms))
            return running_averages(NotedRecords(replay, Scope("", "")), live, now_ms)


def add_routes(router: APIRouter, service: Compliance) -> None:
    _add_running_route(router, service)

    @contextmanager
    def replaying(plants: list[str], moment: str | None) -> Iterator[list[Replay]]:
        """Of the plants that were defined then."""
        for plant in plants:
            service.before_reading(plant)
        pins = {plant: service.pin_as_of(plant, service.instant(plant, moment)) for plant in plants if moment}
        with service.database.reading() as connection:
            replays = (Replay(connection, p, pins.get(p) or pin_of(connection, p, service.clock())) for p in plants)
            yield [replay for replay in replays if replay.definition]

    @router.get("/services/compliance/vocabulary")
    def vocabulary() -> Vocabulary:
        """The rules, options, devices and measures that a plant's definition may name."""
        known = rules().values()
        assumed = {rule.transfer_efficiencies for rule in known if rule.transfer_efficiencies}
        return Vocabulary(
            rules=tuple(map(_words_of, known)),
            subcategories=tuple(dict.fromkeys(name for rule in known for name in rule.subcategories)),
            devices=DEVICE_TYPES,
            measures=tuple(MEASURES),
            protocols=tuple(sorted({name for each in known for name in each.testing.protocols})),
            operation_types=tuple(sorted({name for each in known for name in each.operation_types})),
            sprays=tuple(sorted({row["spray"] for name in assumed for row in table(name) if row["spray"]})),
            applications=tuple(dict.fromkeys(name for each in known for name in each.applications)),
        )

    @router.get("/plants/{plant}/monitoring")
    def monitoring(
        plant: ReadablePlant,
        control: Name,
        tag: Name,
        month: Month,
        start_ms: Instant = 0,
        end_ms: Instant = _LAST_MS,
        derivations: Derivations = None,
        as_known_at: AsKnownAt = None,
    ) -> SensorView:
        """A sensor's readings in a month or a part of it, with its averages, limit, running time and deviations."""
        with replaying([plant], as_known_at) as replays:
            for replay in replays:
                for device in (each for each in replay.plant.record.controls if each.id == control):
                    for sensor in (each for each in device.sensors if each.tag == tag):
                        records = NotedRecords(replay, Scope("", month, False))
                        return sensor_view(records, device, sensor, month, Window(start_ms, end_ms), derivations)
        raise NotFound(f"{plant} has no control {control!r} with a sensor {tag!r}")

    @router.get("/plants/{plant}/drivers")
    def drivers(
        plant: ReadablePlant, caller: Caller, source: Name, group: Name, month: Month, as_known_at: AsKnownAt = None
    ) -> list[Drivers]:
        """The materials behind each of the group's periods that ends in the month."""
        sight = sight_of(service, caller)
        with replaying([plant], as_known_at) as replays:
            return [
                drivers_of(verdict)
                for replay in replays
                for scope in replay.schedule()
                if (scope.source, scope.month) == (source, month)
                for verdict in Assessment(scope, NotedRecords(refusing(replay, sight), scope)).verdicts
                if verdict.period.group == group
            ]

    @router.get("/material-views")
    def view_of_material(
        caller: Caller, material: Name, code_of: PlantId | None = None, as_known_at: AsKnownAt = None
    ) -> MaterialView:
        """Where the caller's plants use a material, and which of its ingredients each rule counts."""
        service.catch_up("plants")
        sight = sight_of(service, caller)
        with replaying([plant for plant in service.plants() if caller.covers(plant)], as_known_at) as replays:
            meant = [hiding(replay, sight) for replay in replays if replay.code_of == code_of]
            return material_view(meant, material, sees_every_material=caller.plants is None)
