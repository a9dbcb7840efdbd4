"""One sensor on one chart, with its deviations beneath."""

from starlette.exceptions import HTTPException
from starlette.responses import Response

from coatledger.console.charts.sensors import SensorChart
from coatledger.console.pages.deviations import PAGE_SIZE, DeviationRow
from coatledger.console.pages.plant import idle_controls, results_of
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.deviation_ids import identified
from coatledger.contracts.plant import Plant
from coatledger.contracts.results import Results
from coatledger.contracts.times import HOUR_MS, Window, add_months, instant_text, window_between
from coatledger.contracts.views import SensorView

_NARROWEST_MS = HOUR_MS // 2
MOST_LISTED = 300


def _first_month(visit: Visit, results: Results, subjects: set[str]) -> str:
    """Where there is most to look at: a deviation that lacks a cause, any deviation, or the latest usage."""
    own = [each for each in results.deviations if each.subject in subjects]
    deviating = [each.start[:7] for each in [each for each in own if not each.cause] or own]
    return max(deviating or [period.month for period in results.periods], default=str(visit.today)[:7])


def _whole(plant: Plant, month: str) -> Window:
    declared = [each for each in plant.accounting_months if each.month == month]
    first, last = (str(declared[0].start), str(declared[0].end)) if declared else (month, None)
    return window_between(first, last, plant.zone)


def _moves(plant: Plant, month: str, start_ms: int, end_ms: int) -> dict[str, tuple[str, int, int]]:
    """A window keeps its length: it stops at the month's edge, and from there steps into the next month."""
    length, whole = end_ms - start_ms, _whole(plant, month)
    inset = min(length // 4, max(length - _NARROWEST_MS, 0) // 2)
    back, on = min(length // 2, start_ms - whole.start_ms), min(length // 2, whole.end_ms - end_ms)
    earlier, later = (month, start_ms - back, end_ms - back), (month, start_ms + on, end_ms + on)
    reach = 2 * length if back <= 0 and on <= 0 else length  # A whole month leads to a whole month.
    return {
        "Earlier": earlier if back > 0 else (add_months(month, -1), max(start_ms - reach, 0), start_ms),
        "Later": later if on > 0 else (add_months(month, 1), end_ms, end_ms + reach),
        "Zoom in": (month, start_ms + inset, end_ms - inset),
        "Zoom out": (month, max(start_ms - length // 2, 0), end_ms + length // 2),
    }


@pages.get("/plants/{plant}/monitoring")
def monitoring(visit: Visit) -> Response:
    sensors = [(control, sensor) for control in visit.plant.controls for sensor in control.sensors]
    if not sensors:
        return visit.page("monitoring", view=None)
    asked = (visit.query.get("control"), visit.query.get("tag"))
    chosen = [(c, s) for c, s in sensors if asked[0] in (None, c.id) and asked[1] in (None, s.tag)]
    if not chosen:
        raise HTTPException(404, f"{visit.plant_id} has no such sensor.")
    made_from, results = visit.log_size("plants"), results_of(visit)
    unexplained = {each.subject for each in results.deviations if not each.cause}
    control, sensor = next((each for each in chosen if each[1].tag in unexplained), chosen[0])
    month = visit.query.get("month") or _first_month(visit, results, {control.id, sensor.tag})
    zoom = {"start_ms": visit.query.get("start"), "end_ms": visit.query.get("end")}
    query = {"control": control.id, "tag": sensor.tag, "month": month, "derivations": PAGE_SIZE}
    view = visit.get(SensorView, f"{visit.base}/monitoring", **query, **zoom)
    month, named = month[:7], [identified([each.deviation])[0] for each in view.deviations[:PAGE_SIZE]]
    return visit.page(
        "monitoring",
        view=view,
        results=results,
        sensors=sensors,
        sensor=sensor,
        month=month,
        chart=SensorChart(view, visit.units, visit.plant.zone),
        moves=_moves(visit.plant, month, *view.window),
        idle=idle_controls(visit).get(control.id, ()),
        cases=[DeviationRow(visit, each, made_from, periods=()) for each in named],
        used=[next((step for step in each.step.inputs if step.symbol == "used"), None) for each in view.deviations],
        instant=lambda time_ms: instant_text(time_ms, visit.plant.zone),
        lists_readings=view.count == len(view.points) <= MOST_LISTED,
    )
