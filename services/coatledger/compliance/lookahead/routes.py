"""The routes that look ahead. Any reader of the plant may ask."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Annotated, Any

from fastapi import APIRouter, Query

from coatledger.compliance.lookahead.forecasts import forecasts, headrooms
from coatledger.compliance.lookahead.targets import current_month
from coatledger.compliance.lookahead.what_if import changes_asked, what_ifs
from coatledger.compliance.pins import pin_of
from coatledger.compliance.replay import NotedRecords, Replay
from coatledger.compliance.screening import hiding
from coatledger.compliance.service import Compliance
from coatledger.contracts.envelope import INPUT_LOGS
from coatledger.contracts.lookahead import Forecast, Headroom, HeadroomQuestion, Question, WhatIf, WhatIfQuestion
from coatledger.contracts.tightness import tightness
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.principal import Principal
from coatledger.ledger.service import Service
from coatledger.ledger.visibility import SOURCES, sight_of
from coatledger.rules.periods import SourceCalendar
from coatledger.rules.records.stored import PLANT_WIDE, Records, Scope
from coatledger.web.access import Caller, ReadablePlant


def add_routes(router: APIRouter, service: Compliance) -> None:
    @contextmanager
    def asking(plant: str, question: Question, caller: Principal) -> Iterator[tuple[Records, dict[str, Any]]]:
        """The latest records, and the fields that every answer has."""
        calendar, now_ms = SourceCalendar(service.definition(plant), accounting=False), service.clock()
        with suppress(Unavailable):
            service.catch_up(*INPUT_LOGS, *SOURCES, plant=plant)
        sight = sight_of(service, caller)
        # Only the replicas matter: the published results are not read.
        trailing = tuple(Service.backlog(service, plant))
        month = question.month or current_month(calendar, now_ms)
        with service.database.reading() as connection:
            replay = hiding(Replay(connection, plant, pin_of(connection, plant, now_ms)), sight)
            if replay.definition is None:
                raise Unavailable(f"compliance does not hold all of the first import of {plant} yet")
            yield NotedRecords(replay, Scope(PLANT_WIDE, month)), {"plant": plant, "month": month, "trailing": trailing}

    @router.get("/plants/{plant}/forecast")
    def forecast(plant: ReadablePlant, question: Annotated[Question, Query()], caller: Caller) -> Forecast:
        """Where the period that ends in the month is heading, for each group and cap. Nothing is recorded."""
        with asking(plant, question, caller) as (records, answer):
            return Forecast(**answer, groups=tuple(forecasts(records, question)))

    @router.get("/plants/{plant}/headroom")
    def headroom(plant: ReadablePlant, question: Annotated[HeadroomQuestion, Query()], caller: Caller) -> Headroom:
        """How much more of each material, and how many hours of outage, the tightest limit allows. Records nothing."""
        with asking(plant, question, caller) as (records, answer):
            return Headroom(**answer, groups=tuple(headrooms(records, question)))

    @router.get("/plants/{plant}/what-if")
    def what_if(plant: ReadablePlant, question: Annotated[WhatIfQuestion, Query()], caller: Caller) -> WhatIf:
        """What a swap, another option, more usage or an outage would do to the forecast. Nothing is recorded."""
        with asking(plant, question, caller) as (records, answer):
            groups = tuple(what_ifs(records, question))
            tightest = min((each.after for each in groups), key=tightness)
            return WhatIf(**answer, changes=tuple(changes_asked(question)), groups=groups, tightest=tightest)
