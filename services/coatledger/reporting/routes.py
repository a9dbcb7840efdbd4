"""The API of the reporting service."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from coatledger.contracts.oversight import Calendar, ObligationState, Rollup
from coatledger.contracts.times import FIRST_YEAR, LAST_YEAR, Day
from coatledger.reporting.inventory.routes import OnlyPlant, add_inventory_routes
from coatledger.reporting.obligations.calendar import obligations
from coatledger.reporting.oversight.rollup import plant_standing, rolled_up
from coatledger.reporting.oversight.standings import Standings
from coatledger.reporting.report_routes import add_report_routes
from coatledger.reporting.service import Reporting
from coatledger.web.access import Caller
from coatledger.web.downloads import described_as, download
from coatledger.web.moments import AsKnownAt

ICALENDAR = "text/calendar"
Until = Annotated[Day | None, Query(description="The last due date. By default, recurring duties reach a year ahead.")]
States = Annotated[list[ObligationState] | None, Query(description="Only these. By default, all.")]


def add_routes(router: APIRouter, service: Reporting) -> None:
    add_report_routes(router, service)
    add_inventory_routes(router, service)
    standings = Standings(service)

    @router.get("/calendar")
    def calendar(
        caller: Caller,
        plant: OnlyPlant = None,
        until: Until = None,
        state: States = None,
        as_known_at: AsKnownAt = None,
    ) -> Calendar:
        """What is due, overdue and done, in order of due date."""
        found, behind = [], []
        for snapshot, trailing in service.snapshots(caller, plant, as_known_at):
            found += [each for each in obligations(snapshot, until) if not state or each.state in state]
            behind += trailing
        found.sort(key=lambda each: (each.due, each.plant, each.id))
        return Calendar(obligations=tuple(found), trailing=tuple(behind))

    @router.get("/calendar.ics", **described_as(ICALENDAR))
    def calendar_file(caller: Caller, plant: OnlyPlant = None, until: Until = None, state: States = None) -> Response:
        """The same as iCalendar: an all-day event on each due date."""
        from coatledger.reporting.formats.ical import icalendar

        found = calendar(caller, plant, until, state)
        return download(icalendar(found.obligations, service.clock()), "coatledger.ics", ICALENDAR)

    @router.get("/rollup")
    def rollup(
        caller: Caller,
        plant: OnlyPlant = None,
        year: Annotated[int | None, Query(ge=FIRST_YEAR, le=LAST_YEAR, description="By default, this one.")] = None,
        as_known_at: AsKnownAt = None,
    ) -> Rollup:
        """Each plant's status, margins, open deviations, emissions and next due dates."""
        if not (plant or as_known_at):
            return rolled_up(standings.of_every_plant(caller, year))
        seen = service.snapshots(caller, plant, as_known_at)
        return rolled_up([plant_standing(snapshot, year, trailing) for snapshot, trailing in seen])
