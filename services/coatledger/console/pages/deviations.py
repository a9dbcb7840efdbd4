"""Deviations, with their causes and corrective actions entered in place."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple, get_args

from starlette.responses import Response

from coatledger.console.guard import local_path
from coatledger.console.pages.plant import results_of
from coatledger.console.pages.recording import record
from coatledger.console.routing import Pages
from coatledger.console.visit import Visit
from coatledger.contracts.conduct import Cause
from coatledger.contracts.deviation_ids import IdentifiedDeviation, cause_columns
from coatledger.contracts.findings import Category
from coatledger.contracts.times import HOUR_MS, epoch_ms, window_between

pages = Pages()
PAGE_SIZE = 50
_PLACE = ("subject", "kind", "start", "end")
_FINDINGS = ("cause", "category", "corrective_action")


class Case(NamedTuple):
    """A deviation, and the row of `causes` that its form writes."""

    deviation: IdentifiedDeviation
    row: dict[str, str | None]
    is_recorded: bool
    chart_url: str | None
    derivation_url: str | None
    categories: tuple[str, ...] = get_args(Category)


def _chart_url(visit: Visit, deviation: IdentifiedDeviation) -> str | None:
    start_ms, end_ms = (epoch_ms(datetime.fromisoformat(each)) for each in (deviation.start, deviation.end))
    for control in visit.plant.controls if deviation.kind in ("operating_limit", "bypass", "monitoring") else ():
        for sensor in control.sensors:
            if deviation.subject in (sensor.tag, control.id):
                window = {"month": deviation.start[:7], "start": start_ms - 12 * HOUR_MS, "end": end_ms + 12 * HOUR_MS}
                return visit.url(f"{visit.base}/monitoring", control=control.id, tag=sensor.tag, **window)
    return None


def cases_of(visit: Visit, deviations: Iterable[IdentifiedDeviation]) -> list[Case]:
    zone, cases = visit.plant.zone, []
    listed = visit.api.items(f"{visit.base}/causes", as_known_at=visit.at) if visit.may("configure") else ()
    causes = [(cause := Cause.model_validate(item["record"]), cause.window(zone)) for item in listed]
    for deviation in deviations:
        columns = cause_columns(deviation)
        own = window_between(columns["start"], columns.get("end"), zone)
        recorded = [
            cause
            for cause, window in causes
            if cause.subject == deviation.subject
            and cause.kind in (None, deviation.kind)
            and max(window.start_ms, own.start_ms) < min(window.end_ms, own.end_ms)
        ]
        row = recorded[-1].model_dump() if recorded else columns | deviation.model_dump(include=set(_FINDINGS))
        of_period = {"source": deviation.source, "group": deviation.subject, "month": columns["start"][:7]}
        derivation = visit.url(f"{visit.base}/derivation", **of_period) if deviation.kind == "emission_limit" else None
        cases.append(Case(deviation, row, bool(recorded), _chart_url(visit, deviation), derivation))
    return cases


@pages.get("/plants/{plant}/deviations")
def deviations(visit: Visit) -> Response:
    results = results_of(visit)
    newest_first = sorted(results.deviations, key=lambda each: datetime.fromisoformat(each.start), reverse=True)
    month, only_id, skipped = visit.query.get("month"), visit.query.get("id"), visit.query.get("skip", "")
    chosen = [
        each
        for each in newest_first
        if (visit.query.get("only") != "unexplained" or not each.cause)
        and only_id in (None, each.id)
        and (not month or each.start[:7] <= month <= cause_columns(each).get("end", cause_columns(each)["start"])[:7])
    ]
    first = int(skipped) if skipped.isascii() and skipped.isdecimal() and len(skipped) < 9 else 0
    return visit.page(
        "deviations",
        results=results,
        cases=cases_of(visit, chosen[first : first + PAGE_SIZE]),
        older=first + PAGE_SIZE if first + PAGE_SIZE < len(chosen) else None,
    )


@pages.post("/plants/{plant}/deviations", needs="configure")
def enter_cause(visit: Visit) -> Response:
    row = {name: visit.typed(name) for name in (*_PLACE, *_FINDINGS)}
    with visit.attempt():
        record(visit, "causes", [row], visit.typed("reason"))
        return visit.redirect(local_path(visit.typed("next"), f"{visit.base}/deviations"), "The cause is recorded.")
    return deviations(visit)
