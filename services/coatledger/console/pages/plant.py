"""A plant, a source, and the derivation of one of its figures."""

from collections import defaultdict
from collections.abc import Iterable

from starlette.exceptions import HTTPException
from starlette.responses import Response

from coatledger.console.charts.rates import RateChart
from coatledger.console.pages.attention import items_of, worst_first
from coatledger.console.pages.first_steps import first_steps
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.closure import used_after_closing
from coatledger.contracts.findings import Notice
from coatledger.contracts.grouping import grouped
from coatledger.contracts.oversight import PlantStanding, Rollup
from coatledger.contracts.results import Explanations, PeriodResult, Results
from coatledger.contracts.tightness import are_daily, months_of_days, tightness
from coatledger.contracts.views import ControlView, Drivers, IdleCredit


class RateSeries:
    """One group's periods, oldest first."""

    def __init__(self, visit: Visit, periods: list[PeriodResult]) -> None:
        self.source, self.group = periods[0].source, periods[0].group
        self.months = list(months_of_days(periods)) if are_daily(periods) else []
        self.periods = [month.worst for month in self.months] or periods
        """Of a daily limit, each month's worst day."""
        self.chart = RateChart(self.periods, visit.units)

    def shown(self, month: str | None) -> PeriodResult:
        """The period that ends in that month, or else the latest that has usage."""
        used = [period for period in self.periods if period.status != "no_usage"]
        return ([period for period in self.periods if period.month == month] or used or self.periods)[-1]


def results_of(visit: Visit) -> Results:
    return visit.get(Results, f"/plants/{visit.plant.plant}/results")


def standing_of(visit: Visit) -> PlantStanding:
    return visit.get(Rollup, "/rollup", plant=visit.plant_id).plants[0]


def control_views(visit: Visit) -> dict[str, ControlView]:
    """They follow from today's set-up, so the past has none."""
    if visit.at or not visit.plant.controls:
        return {}
    return {each.control: each for each in visit.api.get(list[ControlView], f"{visit.base}/control-views")}


def idle_controls(visit: Visit) -> dict[str, tuple[IdleCredit, ...]]:
    return {name: view.idle for name, view in control_views(visit).items() if view.idle}


def _series(visit: Visit, periods: Iterable[PeriodResult]) -> list[RateSeries]:
    groups = grouped(periods, lambda period: (period.source, period.group))
    series = (RateSeries(visit, own) for own in groups.values())
    return sorted(series, key=lambda each: (not each.source, each.source, each.group))


def _by_text(visit: Visit, notices: Iterable[Notice]) -> dict[tuple[str, str], list[str]]:
    months: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for notice in sorted(notices, key=lambda notice: notice.month):
        months[notice.subject, visit.said(notice.why)].append(notice.month)
    return months


@pages.get("/plants/{plant}")
def overview(visit: Visit) -> Response:
    results, standing = results_of(visit), standing_of(visit)
    return visit.page(
        "plant",
        results=results,
        standing=standing,
        series=_series(visit, results.periods),
        margins={(each.period.source, each.period.group, each.period.end): each.margin_pct for each in standing.groups},
        attention=worst_first(items_of(visit, standing, results.periods)),
        steps=first_steps(visit, results, idle_controls(visit)),
        used_after_closing=used_after_closing(visit.plant, (period.month for period in results.periods)),
        notices=_by_text(visit, results.notices),
    )


@pages.get("/plants/{plant}/source")
def source(visit: Visit) -> Response:
    """The permit's limits and caps stand under the source that has no name."""
    name, results = visit.asked("source"), results_of(visit)
    defined = next((each for each in visit.plant.sources if each.id == name), None)
    if name and not defined:
        raise HTTPException(404, f"{visit.plant_id} has no source {name!r}.")
    series, drivers = _series(visit, (period for period in results.periods if period.source == name)), {}
    for each in series if defined else ():
        period = each.shown(visit.query.get("month"))
        found = visit.get(list[Drivers], f"{visit.base}/drivers", source=name, group=each.group, month=period.month)
        drivers[each.group] = next((one for one in found if one.end == period.end), None)
    return visit.page("source", source=defined, series=series, drivers=drivers, results=results)


@pages.get("/plants/{plant}/derivation")
def derivation(visit: Visit) -> Response:
    asked = {"group": visit.asked("group"), "month": visit.asked("month"), "source": visit.query.get("source") or None}
    found = visit.get(Explanations, f"/plants/{visit.plant.plant}/explanations", **asked).explanations
    days = [each.derivation.period for each in found]
    if are_daily(days):
        day = next((each for each in days if str(each.end) == visit.query.get("day")), min(days, key=tightness))
        found = tuple(each for each in found if each.derivation.period is day)
    else:
        days = []
    events = {(event.log, event.position): event for each in found for event in each.events}
    return visit.page("derivation", explanations=found, days=days, events=events)
