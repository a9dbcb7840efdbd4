"""A year's emission inventory, of one plant or of all."""

from collections import defaultdict
from typing import Any

from starlette.responses import Response

from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.emission_inventory import EmissionInventory


def _asked(visit: Visit) -> dict[str, Any]:
    """Early in a year, it is the last one's inventory that is due."""
    year = visit.query.get("year") or visit.today.year - (visit.today.month == 1)
    return {"plant": visit.plant_id and visit.plant.plant, "year": year}


@pages.get("/emissions", "/plants/{plant}/emissions")
def emissions(visit: Visit) -> Response:
    inventory = visit.get(EmissionInventory, "/emission-inventory", **_asked(visit))
    parts = defaultdict[tuple[str, str], list[tuple[str, object]]](list)
    for plant in inventory.plants:
        for total in () if visit.plant_id else plant.totals:
            parts[total.substance].append((plant.plant, total))
    rows = inventory.plants[0].rows if visit.plant_id else ()
    opened = [row for row in rows if ":".join(row.substance) == visit.query.get("of")]
    totals = inventory.plants[0].totals if visit.plant_id else inventory.totals
    return visit.page("emissions", inventory=inventory, totals=totals, parts=parts, opened=opened)


@pages.get("/emissions.xlsx", "/plants/{plant}/emissions.xlsx")
def workbook(visit: Visit) -> Response:
    return visit.download("/emission-inventory.xlsx", as_known_at=visit.at, **_asked(visit))
