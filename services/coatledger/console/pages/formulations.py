"""A new formulation, from a supplier's data sheet or from the last one. Only what a person confirms is recorded."""

from base64 import b64encode
from typing import Any, get_args

from starlette.responses import Response

from coatledger.console.forms.fields import Field
from coatledger.console.pages.formulation_form import FIGURES, LABELS, FormulationForm, labelled
from coatledger.console.pages.material_records import MaterialRecords
from coatledger.console.pages.materials import owner_asked
from coatledger.console.pages.recording import outcome, store
from coatledger.console.pages.sent_sheet import SentSheet, shown_lines
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.delivery import Receipt
from coatledger.contracts.materials import Formulation
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Problem, Refused
from coatledger.eventlog.replica import Unavailable
from coatledger.supplier_sheets.limits import MAX_PAGES, MAX_PDF_BYTES
from coatledger.supplier_sheets.proposals import SheetReading
from coatledger.tables.limits import MB
from coatledger.web.client import Rejected

_KINDS = get_args(Formulation.model_fields["kind"].annotation)
_CLASHES = {
    "needs_reason": Problem(
        cause="other figures are on record from that day. If the product changed, give the day on which it did."
        " If these correct what is on record, give a reason below",
        column="effective",
        code="day_taken",
    ),
    "stale": Problem(
        cause="the formulation of that day has been changed since you opened this page. Give another day, or look"
        " at the material and start again",
        column="effective",
    ),
}


def refusal_of(error: Refused | Unavailable) -> list[Problem]:
    """Also a refusal for want of a say in the material, or of a service, leaves the form as it was typed."""
    if isinstance(error, Unavailable):
        return [Problem(cause="The records cannot be reached just now. Try again in a minute.")]
    if isinstance(error, Rejected) and error.status == 401:
        raise error
    if isinstance(error, Rejected) and error.status == 403:
        cause = (
            "This product code is not yours alone to change. If your product is another one, give it another code."
            " Otherwise ask someone who records for every plant that uses it."
        )
        return [Problem(cause=cause)]
    return error.problems


def _own_coded(visit: Visit) -> tuple[list[str], bool]:
    """The plants with their own codes that the visitor records for, and whether there is any choice."""
    plants = [Plant.model_validate(each) for each in visit.api.items("/plants") if visit.holds("record", each["plant"])]
    owners = [plant.plant for plant in plants if plant.material_codes == "own"]
    return owners, bool(owners) and len(plants) > 1


def _asked(visit: Visit) -> MaterialRecords:
    """With no name, for a product that is yet to be given one."""
    name = visit.query.get("id", "")
    return MaterialRecords(visit, name, owner_asked(visit) if name else None)


def _choosing(visit: Visit, material: MaterialRecords) -> Response:
    return visit.page("sheet_choice", material=material, most_mb=MAX_PDF_BYTES // MB, most_pages=MAX_PAGES)


def _form_page(
    visit: Visit,
    material: MaterialRecords,
    form: FormulationForm,
    sheet: SentSheet,
    reading: SheetReading | None,
    made_from: int,
) -> Response:
    last, last_ingredients = material.last_supplied
    owners, has_choice = _own_coded(visit)
    listed = {text.lower() for row in form.rows for text in (row.get("cas"), row.get("ingredient")) if text}
    sources = [each.line for each in reading.values.values()] if reading else []
    return visit.page(
        "formulation",
        material=material,
        form=form,
        sheet=sheet,
        reading=reading,
        lines=list(shown_lines(reading)) if reading else [],
        used={*sources, *(line for row in (reading.ingredients if reading else ()) for line in row.lines)},
        last=last,
        gone=[row["ingredient"] for row in last_ingredients if (row["cas"] or row["ingredient"]).lower() not in listed],
        made_from=made_from,
        figures=FIGURES,
        labels=LABELS,
        kinds=_KINDS,
        owners=owners if has_choice and not material.name else [],
        fields=[Field(each.column, labelled(each.column), "text") for each in visit.problems if each.column],
        asks_reason=visit.was_refused_as("day_taken") or bool(visit.typed("change_reason")),
    )


@pages.get("/material/import", needs="record")
def choose_sheet(visit: Visit) -> Response:
    return _choosing(visit, _asked(visit))


@pages.post("/material/import", needs="record", uploads=True)
def read_sheet(visit: Visit) -> Response:
    made_from, material = visit.log_size(Formulation.log), _asked(visit)
    with visit.attempt():
        sheet = SentSheet.chosen(visit)
        if reading := sheet.read(visit):
            form = FormulationForm.proposed(reading, material.last_supplied[0])
            return _form_page(visit, material, form, sheet, reading, made_from)
    return _choosing(visit, material)


@pages.get("/material/entry", needs="record")
def reformulate(visit: Visit) -> Response:
    made_from, material = visit.log_size(Formulation.log), _asked(visit)
    last, ingredients = material.last_supplied
    return _form_page(visit, material, FormulationForm.copied(last or {}, ingredients), SentSheet(), None, made_from)


def _named_in_form(visit: Visit, form: FormulationForm) -> MaterialRecords:
    owners, has_choice = _own_coded(visit)
    owner = form.boxes["code_of"] if has_choice else next(iter(owners), None)
    return MaterialRecords(visit, form.boxes["material"], owner or None)


def _unanswered(visit: Visit, material: MaterialRecords, form: FormulationForm, sheet: SentSheet) -> list[Problem]:
    problems, dates = [], [row["effective"] for row in material.standing("materials").values()]
    is_known = any(change.position <= visit.made_from for change in material.history["materials"]) and dates
    if is_known and not visit.query.get("id"):
        cause = (
            f"{material.name} is on record already. If this sheet is of that product, give the day from which it"
            " applies and record it again. If not, start again with another code"
        )
        problems.append(Problem(cause=cause, column="effective", code="on_record"))
    elif is_known and not form.boxes["effective"] and not (sheet.files and None in dates):
        problems.append(Problem(cause="give the first day on which this formulation was used", column="effective"))
    if sheet.files and not visit.typed("confirmed"):
        problems.append(Problem(cause="Tick that you have checked the figures and the ingredients against the sheet."))
    return problems


def _record(visit: Visit, material: MaterialRecords, form: FormulationForm, problems: list[Problem]) -> Receipt | None:
    """Both tables in one commit. With faults of the form's own it is a dry run, so that all are told at once."""
    identity = {"material": material.name, "effective": form.boxes["effective"], "code_of": material.owner}
    row, parts = form.formulation(problems), form.ingredients(problems)
    tables: list[dict[str, Any]] = [{"table": "materials", "rows": [identity | row], "numbers": [1]}]
    if parts and material.name:
        numbers = [at + 2 for at in form.kept]
        tables.append({"table": "ingredients", "rows": [identity | part for part in parts], "numbers": numbers})
    delivery = {"tables": tables, "reason": visit.typed("change_reason") or None, "dry_run": bool(problems)}
    try:
        receipt = store(visit, "POST", "/deliveries/materials", delivery, made_from=visit.made_from)
    except (Refused, Unavailable) as error:
        told, found = {problem.column for problem in problems} - {None}, refusal_of(error)
        faults = [
            *form.placed([each for each in found if each.code not in _CLASHES]),
            *(_CLASHES[each.code] for each in found if each.code in _CLASHES),
        ]
        problems += dict.fromkeys(each for each in faults if each.column not in told)
        return None
    return None if problems else receipt.model_copy(update={"warnings": tuple(form.placed(receipt.warnings))})


def _attach(visit: Visit, material: MaterialRecords, form: FormulationForm, sheet: SentSheet) -> str:
    """What to tell the person, whose formulation is recorded either way."""
    identity = {"material": material.name, "effective": form.boxes["effective"] or None, "code_of": material.owner}
    key = Formulation.model_validate(identity | {"kind": form.boxes["kind"]}).key()
    try:
        for name, content in sheet.files:
            upload = {"table": "materials", "key": key, "name": name, "content": b64encode(content).decode()}
            visit.send("POST", "/attachments/materials", upload, reason="The formulation was recorded from this sheet")
    except (Refused, Unavailable):
        return "The formulation is recorded, but its sheet could NOT be attached. Attach it below."
    return "The formulation is recorded, with its sheet attached." if sheet.files else "The formulation is recorded."


@pages.post("/material/entry", needs="record", uploads=True)
def record_formulation(visit: Visit) -> Response:
    form, sheet, asked = FormulationForm.sent(visit), SentSheet.carried(visit), _asked(visit)
    material = asked if asked.name else _named_in_form(visit, form)
    form.boxes["material"] = material.name
    if not (visit.typed("add") or visit.typed("by_weight")):
        visit.problems += _unanswered(visit, material, form, sheet)
        if receipt := _record(visit, material, form, visit.problems):
            return visit.redirect(material.url(visit), outcome(receipt, _attach(visit, material, form, sheet)))
    reading = sheet.read(visit)
    if reading and visit.typed("by_weight"):
        form.take_as_by_weight(reading)
    if visit.typed("add"):
        form.with_spare_rows()
    shown = material if visit.was_refused_as("on_record") else asked
    return _form_page(visit, shown, form, sheet, reading, visit.made_from)
