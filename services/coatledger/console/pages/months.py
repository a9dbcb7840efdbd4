"""Closing months, and acknowledging what changes in them afterwards."""

from typing import Literal, NamedTuple

from starlette.responses import Response

from coatledger.console.guard import local_path
from coatledger.console.pages.plant import results_of
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.console.wording import month as month_name
from coatledger.contracts.closing import Closing
from coatledger.contracts.history import Change
from coatledger.contracts.times import Month

_DONE = {"close": "is closed", "acknowledgements": "stays closed with its change", "reopenings": "is open again"}


class MonthStep(NamedTuple):
    closing: Closing
    by_a_person: Change
    """The closing or the last acknowledgement. A restatement is nobody's act."""


def last_step(visit: Visit, month: str) -> MonthStep | None:
    """None while the month is open."""
    changes = visit.history("closings", month)
    if not (changes and changes[-1].after):
        return None
    acts = [change for change in changes if change.after and change.after["state"] != "restated"]
    return MonthStep(Closing.model_validate(changes[-1].after), acts[-1])


@pages.get("/plants/{plant}/months")
def months(visit: Visit) -> Response:
    results, made_from = results_of(visit), visit.log_size("compliance")
    closed = {each.month for each in visit.api.get(list[Closing], f"{visit.base}/closings")}
    judged = {period.month for period in results.periods}
    steps = {month: step for month in closed | (judged if visit.at else set()) if (step := last_step(visit, month))}
    return visit.page("months", steps=steps, months=sorted({*judged, *steps}, reverse=True), made_from=made_from)


@pages.post("/plants/{plant}/months/{month}/{step}", needs="configure", if_refused=months)
def take_step(visit: Visit) -> Response:
    step, month = visit.asked("step", Literal["close", "acknowledgements", "reopenings"]), visit.asked("month", Month)
    path = f"{visit.base}/closings/{month}"
    if step == "close":
        visit.send("PUT", path, made_from=visit.made_from)
    else:
        visit.send("POST", f"{path}/{step}", {"note": visit.typed("note")}, made_from=visit.made_from)
    back = local_path(visit.typed("next"), f"{visit.base}/months")
    return visit.redirect(back, f"It is recorded: {month_name(month, '%B %Y')} {_DONE[step]}.")
