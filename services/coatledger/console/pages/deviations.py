"""Deviations, with their causes and corrective actions entered in place."""

from collections.abc import Sequence
from datetime import datetime
from hashlib import sha256
from typing import get_args

from starlette.responses import Response

from coatledger.console.forms.cells import whole_number
from coatledger.console.guard import local_path
from coatledger.console.pages.plant import results_of
from coatledger.console.pages.recording import ON_RECORD, outcome, record
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.deviation_ids import (
    CAUSE_FIELDS,
    IdentifiedDeviation,
    cause_columns,
    only_adds,
    own_cause_row,
)
from coatledger.contracts.findings import Category, Period
from coatledger.contracts.problems import Problem, Refused
from coatledger.contracts.times import HOUR_MS, instant_ms

PAGE_SIZE = 50


class DeviationRow:
    """A deviation, and what its form starts from."""

    categories = get_args(Category)

    def __init__(self, visit: Visit, deviation: IdentifiedDeviation, made_from: int, periods: Sequence[Period]) -> None:
        self.deviation, self.made_from, self.seen = deviation, made_from, _fingerprint(deviation)
        self.chart_url, self.derivation_url = _chart_url(visit, deviation), _derivation_url(visit, deviation, periods)


def _fingerprint(deviation: IdentifiedDeviation) -> str:
    """Its cause can come from a row that others share, which `made_from` does not watch."""
    return sha256(deviation.model_dump_json(include=set(CAUSE_FIELDS)).encode()).hexdigest()[:16]


def _chart_url(visit: Visit, deviation: IdentifiedDeviation) -> str | None:
    start_ms, end_ms = instant_ms(deviation.start), instant_ms(deviation.end)
    for control in visit.plant.controls if deviation.kind in ("operating_limit", "bypass", "monitoring") else ():
        for sensor in control.sensors:
            if deviation.subject in (sensor.tag, control.id):
                window = {"month": deviation.start[:7], "start": start_ms - 12 * HOUR_MS, "end": end_ms + 12 * HOUR_MS}
                return visit.url(f"{visit.base}/monitoring", control=control.id, tag=sensor.tag, **window)
    return None


def _derivation_url(visit: Visit, deviation: IdentifiedDeviation, periods: Sequence[Period]) -> str | None:
    """A material names no group. Where several of them failed then, the source's page leads to each."""
    if deviation.kind not in ("emission_limit", "material"):
        return None
    day, month = deviation.start[:10], cause_columns(deviation)["start"][:7]
    place = {"source": deviation.source, "group": deviation.subject, "month": month}
    if deviation.kind == "material":
        failed = (each for each in periods if (each.source, each.status) == (deviation.source, "deviation"))
        covering = [each for each in failed if str(each.start) <= day <= str(each.end)]
        first = [each for each in covering if each.end == min(each.end for each in covering)]
        if len(first) != 1:
            return visit.url(f"{visit.base}/source", source=deviation.source, month=month)
        place |= {"group": first[0].group, "month": first[0].month}
    return visit.url(f"{visit.base}/derivation", **place, day=None if deviation.source else day)


def is_in_month(deviation: IdentifiedDeviation, month: str) -> bool:
    columns = cause_columns(deviation)
    return deviation.start[:7] <= month <= columns.get("end", columns["start"])[:7]


@pages.get("/plants/{plant}/deviations")
def deviations(visit: Visit) -> Response:
    made_from, results = visit.log_size("plants"), results_of(visit)
    newest_first = sorted(results.deviations, key=lambda each: datetime.fromisoformat(each.start), reverse=True)
    month, only_id, first = visit.query.get("month"), visit.query.get("id"), whole_number(visit.query.get("skip", ""))
    chosen = [
        each
        for each in newest_first
        if (visit.query.get("only") != "unexplained" or not each.cause)
        and only_id in (None, each.id)
        and (not month or is_in_month(each, month))
    ]
    return visit.page(
        "deviations",
        results=results,
        cases=[DeviationRow(visit, each, made_from, results.periods) for each in chosen[first : first + PAGE_SIZE]],
        older=first + PAGE_SIZE if first + PAGE_SIZE < len(chosen) else None,
    )


@pages.post("/plants/{plant}/deviations", needs="configure", if_refused=deviations)
def enter_cause(visit: Visit) -> Response:
    made_from, back = visit.made_from, local_path(visit.typed("next"), f"{visit.base}/deviations")
    given = {name: visit.typed(name) for name in CAUSE_FIELDS}
    deviation = next((each for each in results_of(visit).deviations if each.id == visit.typed("deviation")), None)
    if deviation is None:
        raise Refused("Nothing was recorded: a correction has moved or removed that deviation.")
    rows = [own_cause_row(deviation) | given]
    if _fingerprint(deviation) != visit.typed("seen"):
        if all((getattr(deviation, name) or "") == value for name, value in given.items()):
            return visit.redirect(back, ON_RECORD)
        cause = "Nothing was recorded: its cause has changed since you read it."
        raise Refused([Problem(cause=cause, code="stale")])
    receipt = record(visit, "causes", rows, _reason(visit, deviation, given), made_from=made_from)
    return visit.redirect(back, outcome(receipt, "The cause is recorded."))


def _reason(visit: Visit, deviation: IdentifiedDeviation, given: dict[str, str]) -> str:
    if typed := visit.typed("reason"):
        return typed
    if not only_adds(deviation, given):
        raise Refused([Problem(cause="say why you revise what is on record", column="reason")])
    return "More is known." if deviation.cause else ""
