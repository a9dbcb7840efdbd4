"""Corrects the day from which a formulation or a lab result applies.

The day is part of a record's identity, so the records are copied to the right day and then voided at the wrong one.
Nothing is voided until all is copied, and sending the form again finishes a correction that was cut short.
"""

from base64 import b64encode
from typing import Any

from starlette.exceptions import HTTPException
from starlette.responses import Response

from coatledger.console.forms.fields import Field
from coatledger.console.pages.formulations import refusal_of
from coatledger.console.pages.material_records import MaterialRecords
from coatledger.console.pages.materials import owner_asked
from coatledger.console.pages.recording import ON_RECORD, outcome, store
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.console.wording import day
from coatledger.contracts.delivery import Receipt
from coatledger.contracts.materials import Formulation
from coatledger.contracts.problems import Problem, Refused
from coatledger.eventlog.replica import Unavailable

_TABLES = ("materials", "ingredients")
_FIELDS = (Field("effective", "In use from", "text"), Field("reason", "Reason", "text"))
_CUT_SHORT = (
    "The correction was cut short: the figures now stand under both dates, and nothing is lost."
    " Correct the date again to finish it."
)


def _asked(visit: Visit) -> tuple[MaterialRecords, str]:
    material, key = MaterialRecords(visit, visit.asked("id"), owner_asked(visit)), visit.asked("key")
    if not any(change.key == key for change in material.history["materials"]):
        raise HTTPException(404, "There is no such formulation.")
    return material, key


def _page(visit: Visit, material: MaterialRecords, key: str, made_from: int) -> Response:
    versions = material.standing("materials")
    if key not in versions:
        raise HTTPException(409, "That formulation has been voided, or its date has been corrected already.")
    return visit.page(
        "formulation_date", material=material, key=key, versions=versions, made_from=made_from, fields=_FIELDS
    )


@pages.get("/material/date/entry", needs="record")
def formulation_date(visit: Visit) -> Response:
    made_from = visit.log_size(Formulation.log)
    return _page(visit, *_asked(visit), made_from)


def _undated(record: dict[str, Any] | None) -> dict[str, Any] | None:
    return record and record | {"effective": None}


def _is_copied(material: MaterialRecords, key: str, new_key: str) -> bool:
    """Whether the new day has just what the old one has, or had until a correction that was cut short voided it."""
    rows, lists = map(material.standing, _TABLES)
    last_list = next(
        (each.after for each in reversed(material.history["ingredients"]) if each.key == key and each.after), None
    )
    has_list = _undated(lists.get(new_key)) in (_undated(lists.get(key)), _undated(last_list) or {})
    return _undated(rows.get(new_key)) == _undated(rows[key]) and has_list


def _new_day(visit: Visit, material: MaterialRecords, key: str) -> Formulation:
    rows, lists = map(material.standing, _TABLES)
    typed, from_start = visit.typed("effective"), bool(visit.typed("from_start"))
    problems = [] if visit.typed("reason") else [Problem(cause="say why the date was wrong", column="reason")]
    if bool(typed) == from_start:
        cause = "give a day, or empty it and tick that it applies from the beginning"
        raise Refused([*problems, Problem(cause=cause, column="effective")])
    moved = Formulation.model_validate(rows[key] | {"effective": typed or None})
    if moved.key() == key:
        problems.append(Problem(cause="that is its date already", column="effective"))
    elif moved.key() in rows | lists and not _is_copied(material, key, moved.key()):
        problems.append(
            Problem(cause="other figures apply from that day: move or void those first", column="effective")
        )
    changes = (change for table in _TABLES for change in material.history[table] if change.key == key)
    if any(change.position > visit.made_from for change in changes):
        problems.append(Problem(cause="It has been changed since you opened this page.", code="stale"))
    if problems:
        raise Refused(problems)
    return moved


def _copy(visit: Visit, material: MaterialRecords, key: str, moved: Formulation, reason: str) -> Receipt:
    row = moved.model_dump(mode="json")
    identity = {name: row.get(name) for name in (*Formulation.identity, "code_of")}
    parts = material.standing("ingredients").get(key, {}).get("ingredients", [])
    tables = [{"table": "materials", "rows": [row]}]
    tables += [{"table": "ingredients", "rows": [identity | part for part in parts]}] * bool(parts)
    return store(
        visit, "POST", "/deliveries/materials", {"tables": tables, "reason": reason}, made_from=visit.made_from
    )


def _finish(visit: Visit, material: MaterialRecords, key: str, new_key: str, reason: str) -> None:
    standing = MaterialRecords(visit, material.name, material.owner)
    for file in list(visit.api.items("/attachments/materials", key=key)):
        content = b64encode(visit.api.send("GET", f"/attachments/materials/{file['sha256']}").content).decode()
        table = file["of_table"] if new_key in standing.standing(file["of_table"]) else "materials"
        upload = {"table": table, "key": new_key, "name": file["name"], "note": file["note"], "content": content}
        visit.send("POST", "/attachments/materials", upload, reason=reason)
    for table in (table for table in reversed(_TABLES) if key in material.standing(table)):
        store(visit, "POST", f"/{table}/voids", {"keys": [key], "reason": reason}, made_from=visit.made_from)


def _from(effective: object) -> str:
    return day(str(effective)) if effective else "the beginning"


@pages.post("/material/date/entry", needs="record")
def correct_date(visit: Visit) -> Response:
    material, key = _asked(visit)
    rows = material.standing("materials")
    if key not in rows and any((row["effective"] or "") == visit.typed("effective") for row in rows.values()):
        return visit.redirect(material.url(visit), ON_RECORD)
    with visit.attempt():
        if key in rows:
            moved = _new_day(visit, material, key)
            reason = f"Date corrected from {_from(rows[key]['effective'])} to {_from(moved.effective)}: "
            reason += visit.typed("reason")
            try:
                receipt = _copy(visit, material, key, moved, reason)
            except (Refused, Unavailable) as error:
                raise Refused(refusal_of(error)) from None
            try:
                _finish(visit, material, key, moved.key(), reason)
            except (Refused, Unavailable):
                raise HTTPException(503, _CUT_SHORT) from None
            done = f"It now applies from {_from(moved.effective)}. The old date stays in the history."
            return visit.redirect(material.url(visit), outcome(receipt, done) if receipt.recorded_at else done)
    return _page(visit, material, key, visit.made_from)
