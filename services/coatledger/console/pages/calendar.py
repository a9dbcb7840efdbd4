"""What is due, overdue and done."""

from starlette.responses import Response

from coatledger.console.pages.attention import report_url
from coatledger.console.pages.downloads import passed_on
from coatledger.console.routing import Pages
from coatledger.console.visit import Visit
from coatledger.contracts.oversight import Calendar

pages = Pages()


@pages.get("/calendar", "/plants/{plant}/calendar")
def calendar(visit: Visit) -> Response:
    found = visit.get(Calendar, "/calendar", plant=visit.plant_id and visit.plant.plant)
    return visit.page("calendar", calendar=found, report_url=report_url)


@pages.get("/calendar.ics", "/plants/{plant}/calendar.ics")
def calendar_file(visit: Visit) -> Response:
    return passed_on(visit.api.send("GET", "/calendar.ics", plant=visit.plant_id))
