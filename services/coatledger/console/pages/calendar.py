"""What is due, overdue and done."""

from starlette.responses import Response

from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.oversight import Calendar


@pages.get("/calendar", "/plants/{plant}/calendar")
def calendar(visit: Visit) -> Response:
    found = visit.get(Calendar, "/calendar", plant=visit.plant_id and visit.plant.plant)
    return visit.page("calendar", calendar=found)


@pages.get("/calendar.ics", "/plants/{plant}/calendar.ics")
def calendar_file(visit: Visit) -> Response:
    return visit.download("/calendar.ics", plant=visit.plant_id)
