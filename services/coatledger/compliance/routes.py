"""The API of the compliance service."""

from typing import Annotated

from fastapi import APIRouter, Query

from coatledger.compliance.differences import Comparison
from coatledger.compliance.explaining import explanations, latest_evaluations
from coatledger.compliance.moved import moved_by
from coatledger.compliance.pins import progress_of
from coatledger.compliance.previews import preview
from coatledger.compliance.replay import Replay
from coatledger.compliance.service import Compliance
from coatledger.contracts.delivery import Proposal
from coatledger.contracts.envelope import log_name
from coatledger.contracts.evaluation import Evaluated
from coatledger.contracts.history import Differences, Preview, Replayed, RuleData
from coatledger.contracts.problems import Refused
from coatledger.contracts.results import Explanations
from coatledger.contracts.times import Month, instant_text
from coatledger.contracts.values import Name, PlantId
from coatledger.eventlog.read import state_of
from coatledger.ledger.service import NotFound
from coatledger.ledger.visibility import sight_of
from coatledger.web.access import Caller, ReadablePlant
from coatledger.web.moments import MOMENT, AsKnownAt


def add_routes(router: APIRouter, service: Compliance) -> None:
    _add_result_routes(router, service)
    _add_comparison_routes(router, service)


def _add_result_routes(router: APIRouter, service: Compliance) -> None:
    @router.get("/services/compliance/rule-data")
    def rule_data(rule: Annotated[list[str] | None, Query(max_length=100)] = None) -> RuleData:
        """The engine's version, and the limits, lists and dates that it uses: under each `rule`, or under any."""
        return service.rule_data(rule)

    @router.get("/plants/{plant}/evaluated")
    def evaluated(plant: ReadablePlant) -> Evaluated:
        """Which records, and how much of the time that has passed, the plant's results reflect."""
        service.before_reading(plant)
        with service.database.reading() as connection:
            published = state_of(connection, log_name(service.name, plant)).head()
            return Evaluated(pin=progress_of(connection, plant), published=published)

    @router.get("/plants/{plant}/explanations")
    def explain(
        plant: ReadablePlant,
        caller: Caller,
        group: Name,
        month: Month,
        source: Name | None = None,
        as_known_at: AsKnownAt = None,
    ) -> Explanations:
        """How the verdict on the period that ends in the month was reached, down to the files and rows."""
        service.before_reading(plant)
        pin = service.pin_as_of(plant, service.instant(plant, as_known_at)) if as_known_at else None
        sight = sight_of(service, caller)
        with service.database.reading() as connection:
            if pin:
                replay = Replay(connection, plant, pin)
                months = [replay.evaluate(scope)[0] for scope in replay.schedule() if scope.month == month]
            else:
                months = list(latest_evaluations(connection, plant, month))
            months = [each for each in months if source in (None, each.source)]
            found = [item for each in months for item in explanations(connection, plant, each, group, sight)]
        if not found:
            if group not in (groups := service.definition(plant).group_names):
                raise NotFound(f"{plant} has no group {group!r}: it has {', '.join(sorted(groups))}")
            raise NotFound(f"no compliance period of {group} ends in {month}: `results` lists those that exist")
        return Explanations(explanations=tuple(found))

    @router.get("/services/compliance/replays/{plant}")
    def replay_records(plant: ReadablePlant, instant_ms: Annotated[int, Query(ge=0, lt=2**43)]) -> Replayed:
        """The findings behind `results?as_known_at=`, month by month."""
        return service.replayed(plant, instant_ms)


def _add_comparison_routes(router: APIRouter, service: Compliance) -> None:
    @router.post("/plants/{plant}/deliveries/previews")
    def preview_import(plant: ReadablePlant, proposals: list[Proposal], caller: Caller) -> Preview:
        """Which verdicts and deviations would change if rehearsed deliveries were stored. Stores nothing."""
        caller.require("record", plant)
        return preview(service, plant, proposals, sight_of(service, caller))

    @router.get("/services/compliance/moved-by-materials")
    def moved_by_materials(
        caller: Caller, position: Annotated[int, Query(ge=1, lt=2**53)], besides: PlantId | None = None
    ) -> list[Preview]:
        """The verdicts, at the caller's plants, that were moved by the materials whose receipt has this `size`."""
        return moved_by(service, position, caller, besides)

    @router.get("/plants/{plant}/differences")
    def differences(
        plant: ReadablePlant, caller: Caller, since: Annotated[str, MOMENT], until: AsKnownAt = None
    ) -> Differences:
        """Each period and deviation that changed between two times, with the records that changed it."""
        since_ms, until_ms = service.instant(plant, since), service.instant(plant, until)
        pins = [service.pin_as_of(plant, instant_ms) for instant_ms in (since_ms, until_ms)]
        if since_ms > until_ms:
            raise Refused("`since` is later than `until`")
        sight = sight_of(service, caller)
        with service.database.reading() as connection:
            before, after = (Replay(connection, plant, pin) for pin in pins)
            found = Comparison(connection, before, after, sight)
            found.compare()
        return Differences(
            plant=plant,
            since=instant_text(since_ms),
            until=instant_text(until_ms),
            periods=tuple(found.periods),
            deviations=tuple(found.deviations),
            changes=tuple(found.changes),
        )
