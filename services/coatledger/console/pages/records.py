"""One record of any table, with its form and its history."""

import secrets
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from starlette.exceptions import HTTPException
from starlette.responses import Response

from coatledger.console.forms.fields import Layout
from coatledger.console.forms.hints import record_hints
from coatledger.console.forms.reading import Submission
from coatledger.console.forms.shapes import shapes_of
from coatledger.console.guard import local_path
from coatledger.console.messages import advice
from coatledger.console.pages.attachments import Attached, permission_for
from coatledger.console.pages.material_records import formulations_for, material_codes
from coatledger.console.pages.recording import outcome, record, store
from coatledger.console.routing import pages, require
from coatledger.console.twins import TYPED_ID, ask_about_twins
from coatledger.console.visit import Visit
from coatledger.console.wording import cell, words
from coatledger.contracts.envelope import CORPORATE_LOGS
from coatledger.contracts.files import ATTACHMENTS
from coatledger.contracts.history import Change
from coatledger.contracts.materials import Composition
from coatledger.contracts.problems import Problem
from coatledger.contracts.tables import TABLES
from coatledger.contracts.times import parse_when
from coatledger.web.client import Rejected

_SECTIONS = {"usage": "Production", "telemetry": "Production", "plants": "Conduct and reporting"}
_SIGNATURE_FIELDS = {"settlements": "decided_by", "attestations": "attested_by"}


class RecordTable:
    def __init__(self, name: str) -> None:
        self.name, self.title, self.model = name, words(name), TABLES[name]
        self.needs, self.section = permission_for(self.model.log), _SECTIONS.get(self.model.log)
        self.numbers = [shape.name for shape in shapes_of(self.model) if shape.cell in ("number", "percent")]
        self.choices = [shape.name for shape in shapes_of(self.model) if shape.choices]

    @property
    def about(self) -> str:
        return advice((self.model.__doc__ or "").partition("\n")[0])


def table_of(visit: Visit) -> RecordTable:
    name = visit.request.path_params["table"]
    if name not in TABLES or (TABLES[name].log in CORPORATE_LOGS) == bool(visit.plant_id):
        raise HTTPException(404, "There is no such table.")
    return RecordTable(name)


def matches(values: Iterable[Any], sought: str, visit: Visit) -> bool:
    text = " ".join(cell(value, visit.zone) for value in values).lower()
    return all(word in text for word in sought.lower().split())


def product_names(visit: Visit) -> dict[str, str]:
    """By code, as this page's plant means it."""
    rows = sorted(formulations_for(visit, visit.plant), key=lambda row: (bool(row["name"]), row["effective"] or ""))
    return {row["material"]: row["name"] or "" for row in rows}


def refusal_to_change(visit: Visit, material: str | None, code_of: str | None) -> Problem | None:
    """A shared material may be another plant's to change. A trial that stores nothing finds out."""
    if visit.plant_id or not material or visit.me.permissions["record"] is None or not visit.may("record"):
        return None
    trial = {"material": material, "code_of": code_of, "ingredient": "any", "hap_mass_pct": "0", "reason": "A trial."}
    try:
        visit.send("POST", "/decisions", [trial], reason="A trial.", dry_run=True)
    except Rejected as rejection:
        return rejection.problems[0] if rejection.status == 403 else None
    return None


def _history(visit: Visit, table: RecordTable) -> list[Change]:
    if not (key := visit.query.get("key")):
        return []
    if not (changes := [change for change in visit.history(table.name, key) if change.key == key]):
        raise HTTPException(404, f"{table.title} has no such record{' at that time' if visit.at else ''}.")
    return changes


def _back(visit: Visit, table: RecordTable, document: dict[str, Any]) -> str:
    usual = visit.url(f"{visit.base}/records/{table.name}" if visit.plant_id else "/materials")
    if not visit.plant_id and document.get("material"):
        usual = visit.url("/material", id=document["material"], code_of=document.get("code_of"))
    return local_path(visit.query.get("next"), usual)


def _record_page(
    visit: Visit, table: RecordTable, history: list[Change], document: dict[str, Any], made_from: int
) -> Response:
    log, products = table.model.log, []
    if "material" in table.model.model_fields:
        products = sorted(product_names(visit)) if visit.plant_id else material_codes(visit)
    hints = record_hints(visit.plant if visit.plant_id else None, products)
    # Another identity would make another record, and both would count.
    layout = Layout(hints, visit.problems, fixed=(*table.model.identity, "code_of") if history else ())
    return visit.page(
        "record",
        table=table,
        history=history,
        document=document,
        fields=layout.fields(table.model, document),
        made_from=made_from,
        refusal=refusal_to_change(visit, document.get("material"), document.get("code_of")),
        back=_back(visit, table, document),
        attachments=Attached(visit, log, table.name, history[0].key) if history and log in ATTACHMENTS else None,
    )


def _as_typed(visit: Visit, table: RecordTable, document: dict[str, Any]) -> dict[str, Any]:
    """Times lose their offset where the wall clock says as much. It would be wrong for a day in another season."""
    typed = dict(document)
    for name in (shape.name for shape in shapes_of(table.model) if shape.cell == "when" and document.get(shape.name)):
        local = document[name][:16].replace("T", " ")
        with suppress(ValueError):
            typed[name] = local if parse_when(local, visit.zone) == document[name] else document[name]
    return typed


@pages.get("/plants/{plant}/records/{table}/entry", "/records/{table}/entry")
def entry(visit: Visit) -> Response:
    table = table_of(visit)
    made_from = visit.log_size(table.model.log)
    if history := _history(visit, table):
        document = _as_typed(visit, table, history[-1].after or history[-1].before or {})
        return _record_page(visit, table, history, document, made_from)
    require(visit, table.needs)
    # An id of its own lets two equal drums both count, and a form that is sent twice count once.
    made_up = {"id": f"{TYPED_ID}{secrets.token_hex(4)}-1"} if table.model.identity == ("id",) else {}
    given = {name: value for name, value in visit.query.items() if name in table.model.model_fields}
    if table.name in _SIGNATURE_FIELDS and visit.me.account:
        made_up = {"date": str(visit.today), _SIGNATURE_FIELDS[table.name]: visit.me.account.name}
    return _record_page(visit, table, [], _as_typed(visit, table, made_up | given), made_from)


def _rows(table: RecordTable, document: dict[str, Any]) -> list[dict[str, Any]]:
    """The API takes a composition as a row for each ingredient."""
    if table.model is not Composition:
        return [document]
    shared = {name: value for name, value in document.items() if name != "ingredients"}
    return [shared | ingredient for ingredient in document.get("ingredients") or [{}]]


@pages.post("/plants/{plant}/records/{table}/entry", "/records/{table}/entry", needs="record")
def save_entry(visit: Visit) -> Response:
    table, submission = table_of(visit), Submission(visit.typed)
    require(visit, table.needs)
    history, document = _history(visit, table), submission.document(table.model)
    with visit.attempt():
        if submission.is_final:
            rows, reason = _rows(table, document), visit.typed("change_reason")
            ask_about_twins(visit, rows if table.name == "usage" and not history else ())
            receipt = record(visit, table.name, rows, reason, made_from=visit.made_from)
            done = "The correction is recorded. Both versions stay on record." if history else "It is recorded."
            return visit.redirect(_back(visit, table, document), outcome(receipt, done))
    return _record_page(visit, table, history, document, visit.made_from)


@pages.post("/plants/{plant}/records/{table}/void", "/records/{table}/void", needs="record", if_refused=entry)
def void_entry(visit: Visit) -> Response:
    table = table_of(visit)
    require(visit, table.needs)
    voiding = {"keys": [visit.asked("key")], "reason": visit.typed("reason")}
    document = next((change.after for change in reversed(_history(visit, table)) if change.after), {})
    receipt = store(visit, "POST", f"{visit.base}/{table.name}/voids", voiding, made_from=visit.made_from)
    done = "The record no longer counts. It stays in the log."
    return visit.redirect(_back(visit, table, document), outcome(receipt, done))
