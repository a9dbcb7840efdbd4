"""Every plant at a glance, from one roll-up however many plants there are."""

from decimal import Decimal

from starlette.responses import Response

from coatledger.console.pages.attention import items_of, report_url, worst_first
from coatledger.console.routing import Pages
from coatledger.console.visit import Visit
from coatledger.contracts.oversight import PlantStanding, Rollup

pages = Pages()
_SOONEST = 6


def _tightest(standing: PlantStanding) -> str | None:
    """None if any group lacks a verdict, since that one may be the tightest."""
    if any(group.period.status == "incomplete" for group in standing.groups):
        return None
    return min(filter(None, (group.margin_pct for group in standing.groups)), key=Decimal, default=None)


@pages.get("/")
def corporation(visit: Visit) -> Response:
    rollup = visit.get(Rollup, "/rollup", year=visit.query.get("year"))
    if not rollup.plants:
        return visit.page("welcome")
    year = rollup.plants[0].year
    items = (item for each in rollup.plants for item in items_of(visit, each, [group.period for group in each.groups]))
    return visit.page(
        "corporation",
        rollup=rollup,
        year=year,
        months=[f"{year}-{number:02}" for number in range(1, 13)],
        companies=sorted({each.company for each in rollup.plants}),
        tightest={each.plant: _tightest(each) for each in rollup.plants},
        attention=worst_first(items),
        due=sorted((duty for each in rollup.plants for duty in each.next_due), key=lambda duty: duty.due)[:_SOONEST],
        report_url=report_url,
    )
