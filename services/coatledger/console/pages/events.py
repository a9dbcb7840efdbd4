"""The event logs, and one event with the rows that it holds."""

import json
from typing import Annotated, Any

from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.responses import Response

from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.envelope import CORPORATE_LOGS, OWNERS, log_name
from coatledger.contracts.events import EVENT_TYPES, USAGE_BATCHED
from coatledger.contracts.tables import TABLES
from coatledger.contracts.times import epoch_ms, instant_text
from coatledger.contracts.usage_batch import UsageBatch
from coatledger.contracts.usage_columns import as_recorded

PAGE_SIZE, MOST_ROWS = 25, 500
Position = Annotated[int, Field(ge=1, lt=2**53)]


def _kinds(visit: Visit) -> list[str]:
    """A plant's pages show the logs that bear on it. Who has access is for administrators of all plants."""
    hidden = "access" if visit.plant_id or visit.me.permissions["administer"] is not None else None
    return [kind for kind in OWNERS if kind != hidden and (visit.plant_id or kind in CORPORATE_LOGS)]


def _log(visit: Visit) -> tuple[str, int]:
    """Its name, and how long it was at the time of the page."""
    kind = visit.query.get("log") or ("usage" if visit.plant_id else "materials")
    if kind not in _kinds(visit):
        raise HTTPException(404, "There is no such log, or you may not read it.")
    log = log_name(kind, visit.plant_id and visit.plant.plant)
    return log, visit.api.head_as_of(log, epoch_ms(visit.now)).size if visit.at else visit.log_size(kind)


def _read(visit: Visit, log: str, after: int, until: int) -> list[dict[str, Any]]:
    events = []
    for event in visit.api.events(log, until, after):
        data = json.loads(event.body_bytes) if event.body_bytes else None
        known = EVENT_TYPES.get(event.header.type)
        for row in data.get("rows", ()) if data and log == "access" else ():
            row["record"] = {
                name: value for name, value in row.get("record", {}).items() if name not in ("argon2", "sha256")
            }
        what = " ".join(event.header.type.split(".")[1:-1])
        events.append(
            {"header": event.header, "hash": event.hash, "data": data, "what": what, "table": known and known.table}
        )
    return events


@pages.get("/plants/{plant}/events", "/events")
def events(visit: Visit) -> Response:
    log, size = _log(visit)
    newest = min(visit.asked("until", Position), size) if "until" in visit.query else size
    older = max(newest - PAGE_SIZE, 0)
    return visit.page(
        "events", kinds=_kinds(visit), log=log, size=size, events=_read(visit, log, older, newest)[::-1], older=older
    )


@pages.get("/plants/{plant}/event", "/event")
def event(visit: Visit) -> Response:
    (log, size), position = _log(visit), visit.asked("position", Position)
    if position > size:
        raise HTTPException(404, f"{log} had no event {position}{' at that time' if visit.at else ''}.")
    shown = _read(visit, log, position - 1, position)[0]
    data = shown["data"] or {}
    if data and shown["header"].type == USAGE_BATCHED:
        data = as_recorded(UsageBatch.model_validate(data)).model_dump(mode="json")
    rows = [row for row in data.get("rows", ()) if isinstance(row, dict)]
    cited = [row for row in rows if str(row.get("row")) == visit.query.get("row")]
    model = TABLES.get(shown["table"])
    listed = (cited or rows)[:MOST_ROWS]
    records = [row.get("record") or {"key": row.get("key")} for row in listed]
    keys = model and [model.model_validate(row["record"]).key() if "record" in row else row["key"] for row in listed]
    is_laid_out = rows or data.keys() & {"tag", "tags", "content"}
    return visit.page(
        "event",
        log=log,
        size=size,
        event=shown,
        total=len(rows),
        rows=list(zip(listed, records, strict=True)),
        columns=list(dict.fromkeys(name for each in records for name, value in each.items() if value)),
        keys=keys,
        base="" if log in CORPORATE_LOGS else visit.base,
        instant=lambda time_ms: instant_text(time_ms, visit.zone),
        raw=None if is_laid_out else json.dumps(data, indent=2, ensure_ascii=False),
    )
