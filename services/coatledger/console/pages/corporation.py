"""Every plant at a glance, from one roll-up however many plants there are."""

from collections.abc import Callable
from decimal import Decimal
from hashlib import sha256
from typing import Any, TypeVar

from markupsafe import Markup
from starlette.responses import Response

from coatledger.console.pages.attention import items_of, worst_first
from coatledger.console.rendering import templates
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.oversight import PlantStanding, Rollup

T = TypeVar("T")
_SOONEST = 6
_overviews: dict[object, Any] = {}
_rows: dict[object, Any] = {}


def _kept(drawn: dict[object, Any], most: int, key: object, draw: Callable[[], T]) -> T:
    found: T | None = drawn.get(key)
    if found is None:
        if len(drawn) >= most:
            drawn.clear()
        found = drawn[key] = draw()
    return found


def _tightest(standing: PlantStanding) -> str | None:
    """None if any group lacks a verdict, since that one may be the tightest."""
    if any(group.period.status == "incomplete" for group in standing.groups):
        return None
    return min(filter(None, (group.margin_pct for group in standing.groups)), key=Decimal, default=None)


def _overview(visit: Visit, rollup: Rollup, view: object) -> dict[str, Any] | None:
    if not rollup.plants:
        return None
    year = rollup.plants[0].year
    items = (item for each in rollup.plants for item in items_of(visit, each, [group.period for group in each.groups]))

    def kept(part: str, standing: PlantStanding, caller: Callable[[], str]) -> str:
        return _kept(_rows, 5000, (part, sha256(standing.model_dump_json().encode()).digest(), view), caller)

    template = templates().get_template("parts/overview.html")
    html = template.render(
        v=visit,
        kept=kept,
        rollup=rollup,
        year=year,
        months=[f"{year}-{number:02}" for number in range(1, 13)],
        tightest={each.plant: _tightest(each) for each in rollup.plants},
        attention=worst_first(items),
        due=sorted((duty for each in rollup.plants for duty in each.next_due), key=lambda duty: duty.due)[:_SOONEST],
    )
    companies = sorted({each.company for each in rollup.plants})
    return {"html": Markup(html), "year": year, "companies": companies, "plants": len(rollup.plants)}


@pages.get("/")
def corporation(visit: Visit) -> Response:
    """The roll-up is fetched with the visitor's own session each time. Only the drawing of the same one is spared."""
    # In January no month of this year is over yet, and last year's reports are due.
    year = visit.query.get("year") or (visit.today.year - 1 if visit.today.month == 1 else None)
    content = visit.api.send("GET", "/rollup", year=year, as_known_at=visit.at).content
    view = (visit.units.is_us, visit.at, visit.today, tuple(visit.me.permissions.items()))
    days = tuple(map(visit.today_at, {each.timezone: each.plant for each in visit.plants}.values()))
    key = sha256(content).digest(), view, days
    overview = _kept(_overviews, 32, key, lambda: _overview(visit, Rollup.model_validate_json(content), view))
    return visit.page("corporation", **overview) if overview else visit.page("welcome")
