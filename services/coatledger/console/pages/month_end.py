"""One plant's month: what has arrived, what is left to settle, and its closing."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from starlette.responses import Response

from coatledger.console.pages.attention import is_about_a_figure
from coatledger.console.pages.deviations import PAGE_SIZE, DeviationRow, is_in_month
from coatledger.console.pages.listing import MOST_READ, read_rows, total_of
from coatledger.console.pages.months import last_step
from coatledger.console.pages.plant import results_of, standing_of
from coatledger.console.pages.products import product_grid
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.conditions import WHOLE_PERMIT
from coatledger.contracts.findings import Period
from coatledger.contracts.grouping import grouped
from coatledger.contracts.reasons import Reason
from coatledger.contracts.tightness import tightness
from coatledger.contracts.times import Month, first_day, is_month, last_day
from coatledger.contracts.views import SensorView

_MOST_SENSORS = 24


class LineArrivals(NamedTuple):
    operation: str
    rows: int
    first: str | None
    last: str | None
    totals: str


class Quiet(NamedTuple):
    """A group, or the lines under the permit alone, with no usage row in the month."""

    source: str
    group: str | None
    is_idle: bool


def _first_and_last(time: str) -> tuple[str, ...]:
    return (str(first_day(time)), str(last_day(time))) if is_month(time) else (time,)


def _lines(visit: Visit, month: str) -> tuple[list[LineArrivals], bool]:
    """And whether these are all of the month's rows."""
    items, is_whole = read_rows(visit, "usage", MOST_READ, month=month)
    by_line = grouped((item["record"] for item in items), lambda row: row["operation"])
    lines = []
    for name in sorted({*visit.plant.operation_names, *by_line}):
        times = {row[end] or row["start"] for row in by_line[name] for end in ("start", "end")}
        days = [each[:10] for time in times for each in _first_and_last(time)]
        totals = total_of(by_line[name], visit.units)
        lines.append(LineArrivals(name, len(by_line[name]), min(days, default=None), max(days, default=None), totals))
    return lines, is_whole


def _quiet(visit: Visit, month: str, used: set[str], periods: Sequence[Period]) -> Iterator[Quiet]:
    idle = {(each["record"]["source"], each["record"]["group"]) for each in read_rows(visit, "idle", MOST_READ)[0]
            if each["record"]["month"] == month}  # fmt: skip
    # Meters and stock counts give a verdict with no usage row.
    judged = {(each.source, each.group) for each in periods if each.status != "no_usage" and str(each.start) >= month}
    for source in visit.plant.counting_sources:
        for group in source.groups:
            is_in_force = str(group.start or "")[:7] <= month <= str(group.end or "9")[:7]
            if is_in_force and used.isdisjoint(group.operations) and (source.id, group.id) not in judged:
                name, own = source.id or WHOLE_PERMIT, group.id if source.id else None
                yield Quiet(name, own, not idle.isdisjoint({(name, None), (name, own)}))


def _sensors(visit: Visit, month: str) -> list[SensorView]:
    sensors = {sensor.tag: control.id for control in visit.plant.controls for sensor in control.sensors}
    return [
        visit.get(SensorView, f"{visit.base}/monitoring", control=control, tag=tag, month=month, derivations=0)
        for tag, control in list(sensors.items())[:_MOST_SENSORS]
    ]


def _open_reasons(visit: Visit, periods: Sequence[Period], in_grid: set[str]) -> tuple[list[Reason], list[Reason]]:
    """The doubts that nobody has decided, and what else keeps a period from its verdict."""
    settled = {each["record"]["doubt"] for each in read_rows(visit, "settlements", MOST_READ)[0]}
    doubts, others = {}, {}
    for period in periods:
        for why in period.why:
            if "choice" in why.parameters:
                doubts[why.parameters["doubt"]] = why
            elif period.status == "incomplete" and not (is_about_a_figure(why) and why.subject in in_grid):
                others[why.text] = why
    return [why for name, why in doubts.items() if name not in settled], list(others.values())


def _tightest(periods: Sequence[Period]) -> list[Period]:
    """A daily limit is shown by its worst day."""
    worst_last = sorted(periods, key=tightness, reverse=True)
    return [
        each for _, each in sorted({(not each.source, each.source, each.group): each for each in worst_last}.items())
    ]


@pages.get("/plants/{plant}/month")
def month_end(visit: Visit) -> Response:
    sizes = {kind: visit.log_size(kind) for kind in ("plants", "compliance")}
    results, this_month = results_of(visit), str(visit.today)[:7]
    if visit.query.get("month"):
        month = visit.asked("month", Month)
    else:
        month = due.month if (due := standing_of(visit).month_end) else this_month
    periods = [each for each in results.periods if each.month == month]
    lines, is_whole = _lines(visit, month)
    is_covered = str(visit.plant.records_begin)[:7] <= month <= str(visit.plant.records_end or this_month)[:7]
    used = {each.operation for each in lines if each.rows}
    quiet = list(_quiet(visit, month, used, periods)) if is_covered and is_whole and month < this_month else []
    sensors = _sensors(visit, month) if is_covered else []
    is_short = any(each.gaps for each in sensors) or (not quiet and len(used) < len(lines))
    grid = product_grid(visit, periods)
    doubts, others = _open_reasons(visit, periods, grid.products)
    others += (each.why for each in results.notices if each.ungrouped and each.month == month)
    deviations = [each for each in results.deviations if is_in_month(each, month)]
    # What two rules both report gets its cause once.
    unexplained = list({(d.kind, d.subject, d.start, d.end): d for d in deviations if not d.cause}.values())
    left = Counter(records=sum(not each.is_idle for each in quiet), products=len(grid.rows) + grid.unlisted)
    left.update(doubts=len(doubts) + len(others), causes=len(unexplained))
    return visit.page(
        "month_end",
        month=month,
        is_over=month < this_month,
        is_covered=is_covered,
        results=results,
        periods=_tightest(periods),
        lines=lines,
        is_whole=is_whole,
        quiet=quiet,
        sensors=sensors,
        is_short=is_covered and is_short,
        grid=grid,
        doubts=doubts,
        others=others,
        deviations=deviations,
        cases=[DeviationRow(visit, each, sizes["plants"], results.periods) for each in unexplained[:PAGE_SIZE]],
        left=left,
        step=last_step(visit, month),
        sizes=sizes,
    )
