"""Looking ahead: the forecast, the room that is left, and what a change would do. Nothing here is recorded."""

from starlette.responses import Response

from coatledger.console.pages.material_records import material_codes
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.lookahead import MAX_MONTHS_AHEAD, Forecast, Headroom, Question, WhatIf, WhatIfQuestion
from coatledger.contracts.problems import Refused
from coatledger.contracts.times import add_months

_CHANGES = [name for name in WhatIfQuestion.model_fields if name not in Question.model_fields]


@pages.get("/plants/{plant}/ahead")
def ahead(visit: Visit) -> Response:
    if visit.at:
        return visit.page("ahead", forecast=None)
    month = visit.query.get("month") or None
    forecast = visit.api.get(Forecast, f"/plants/{visit.plant.plant}/forecast", month=month)
    asked = (visit.query.get("source"), visit.query.get("group"))
    chosen = next((each for each in forecast.groups if (each.forecast.source, each.forecast.group) == asked), None)
    headroom = what_if = None
    if chosen:
        question = {"month": month, "source": asked[0] or None, "group": asked[1]}
        changes = {name: visit.query[name] for name in _CHANGES if visit.query.get(name)}
        if not changes.keys() & {"use", "quantity"}:
            changes.pop("unit", None)  # Its box always holds one.
        with visit.attempt():
            if visit.query.get("ask") == "what-if":
                if not changes:
                    raise Refused("Fill in at least one of the changes below.")
                what_if = visit.api.get(WhatIf, f"{visit.base}/what-if", **question | changes)
            else:
                headroom = visit.api.get(
                    Headroom, f"{visit.base}/headroom", material=visit.query.get("material") or None, **question
                )
    months = [add_months(str(visit.today)[:7], count) for count in range(MAX_MONTHS_AHEAD + 1)]
    materials = material_codes(visit) if chosen else []
    shown = {"chosen": chosen, "headroom": headroom, "what_if": what_if, "materials": materials}
    return visit.page("ahead", forecast=forecast, months=sorted({*months, forecast.month}), **shown)
