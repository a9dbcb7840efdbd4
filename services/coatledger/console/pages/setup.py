"""A plant's definition, one part to a form."""

import re
from dataclasses import dataclass, replace

from pydantic import BaseModel, ValidationError
from starlette.exceptions import HTTPException
from starlette.responses import Response

from coatledger.console.forms.fields import Layout
from coatledger.console.forms.hints import setup_hints
from coatledger.console.forms.reading import Document, Submission
from coatledger.console.forms.shapes import shapes_of
from coatledger.console.pages.attachments import Attached
from coatledger.console.pages.plant import control_views
from coatledger.console.pages.recording import ON_RECORD, outcome, store
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.controls import Control, PerformanceTest
from coatledger.contracts.plant import Plant, Source
from coatledger.contracts.problems import Problem, Refused
from coatledger.contracts.views import Vocabulary

_BASICS = ("company", "plant", "address", "timezone", "records_begin")
SETTINGS = {
    "permit": "Permit, limits and caps",
    "operations": "Operations",
    "recipes": "Recipes",
    "accounting_months": "Accounting months",
    "additional_hap": "Additional HAP",
}
_LISTED: tuple[tuple[str, str, type[BaseModel]], ...] = (
    (r"sources\.\d{1,4}", "source", Source),
    (r"controls\.\d{1,4}", "control", Control),
    (r"controls\.\d{1,4}\.tests\.\d{1,4}", "performance test", PerformanceTest),
)


@dataclass(frozen=True)
class SetupPart:
    """Some fields of the node at a dotted path of the definition."""

    title: str
    model: type[BaseModel]
    path: str
    names: tuple[str, ...]

    def siblings(self, definition: Document) -> tuple[list[Document], int]:
        """The list that holds it, and its place there. One past the end is a new one."""
        *steps, name, index = self.path.split(".")
        try:
            listed = (definition[steps[0]][int(steps[1])] if steps else definition).setdefault(name, [])
        except (KeyError, IndexError):
            listed = None
        if listed is None or int(index) > len(listed):
            raise HTTPException(404, f"The plant has no such {self.title}.")
        return listed, int(index)

    def node(self, definition: Document) -> Document:
        if not self.path:
            return definition
        listed, index = self.siblings(definition)
        if index == len(listed):
            listed.append({})
        return listed[index]

    def within(self, definition: Document, names: tuple[str, ...] | None) -> list[object]:
        """What stands in its place: the id of the control that holds it, if any, and those of its fields, or all."""
        steps, node, holders = self.path.split(".") if self.path else [], definition, []
        for name, index in zip(steps[::2], map(int, steps[1::2]), strict=True):
            holders.append(node.get("id"))
            node = next(iter(node.get(name, [])[index:]), {})
        return [*holders, node if names is None else [node.get(name) for name in names]]


def _part(visit: Visit) -> SetupPart:
    name = visit.asked("part")
    if name == "plant":
        return SetupPart("Plant details", Plant, "", (*_BASICS, "records_end", "credit_without_data", "material_codes"))
    if name in SETTINGS:
        return SetupPart(SETTINGS[name], Plant, "", (name,))
    for pattern, title, model in _LISTED:
        if re.fullmatch(pattern, name, re.ASCII):
            return SetupPart(
                title, model, name, tuple(shape.name for shape in shapes_of(model) if shape.name != "tests")
            )
    raise HTTPException(404, "A plant's set-up has no such part.")


def _stands(plant: Plant, definition: Document) -> bool:
    try:
        return Plant.model_validate(definition) == plant
    except ValidationError:
        return False


def _form(visit: Visit, part: SetupPart, node: Document, made_from: int, *, is_new: bool) -> Response:
    plant = visit.plant if visit.plant_id else None
    control = plant.controls[int(part.path.split(".")[1])] if plant and part.model is PerformanceTest else None
    hints = setup_hints(
        visit.api.get(Vocabulary, "/services/compliance/vocabulary"),
        sorted(plant.operation_names) if plant else (),
        [sensor.tag for sensor in control.sensors] if control else (),
    )
    fields = Layout(hints, visit.problems, ("plant",) if plant else ()).fields(part.model, node, part.path, part.names)
    return visit.page("setup_form", part=part, fields=fields, is_new=is_new, control=control, made_from=made_from)


_NEW_PLANT = SetupPart("plant", Plant, "", (*_BASICS, "sources", "operations"))


def not_yours_to_set_up(visit: Visit) -> Problem:
    yours = ", ".join(visit.me.permissions["configure"] or ())
    return Problem(cause=f"your account may set up only {yours}", column="plant")


@pages.get("/new-plant", needs="configure")
def new_plant(visit: Visit) -> Response:
    company = {"company": visit.plants[0].company} if visit.plants else {}
    return _form(visit, _NEW_PLANT, {**company, "sources": [{}]}, 0, is_new=True)


@pages.post("/new-plant", needs="configure")
def create_plant(visit: Visit) -> Response:
    submission = Submission(visit.typed)
    definition = submission.document(Plant, only=_NEW_PLANT.names)
    with visit.attempt():
        if submission.is_final:
            name = Plant.model_validate(definition).plant
            if name in (each.plant for each in visit.plants):
                if _stands(visit.api.get(Plant, f"/plants/{name}"), definition):
                    return visit.redirect(f"/plants/{name}/setup", ON_RECORD)
                raise Refused([Problem(cause=f"there is a plant {name} already", column="plant")])
            if not visit.holds("configure", name):
                raise Refused([not_yours_to_set_up(visit)])
            store(visit, "PUT", f"/plants/{name}", definition, made_from=0)
            return visit.redirect(
                f"/plants/{name}/setup", "The plant is set up. Add its controls if it has any, then import its records."
            )
    return _form(visit, _NEW_PLANT, definition, 0, is_new=True)


@pages.get("/plants/{plant}/setup")
def setup(visit: Visit) -> Response:
    keys = [f"{control.id}|{test.date}" for control in visit.plant.controls for test in control.tests]
    return visit.page(
        "setup",
        stated=visit.plant.stated(),
        settings=SETTINGS,
        views=control_views(visit),
        history=visit.history("definition", visit.plant.plant),
        attachments={key: Attached(visit, "plants", "tests", key) for key in keys},
    )


@pages.get("/plants/{plant}/setup/edit", needs="configure")
def edit_part(visit: Visit) -> Response:
    part, made_from = _part(visit), visit.log_size("plants")
    node = part.node(visit.plant.stated())
    for group in node.get("groups", ()) if "option" in visit.query else ():  # The offer to take credit for a control.
        if group["id"] == visit.query.get("group") and "to" not in group:
            group["option"] = visit.query["option"]
    return _form(visit, part, node, made_from, is_new=not node)


def _who_changed(visit: Visit, part: SetupPart, names: tuple[str, ...] | None) -> str | None:
    """Since the form was opened. Changes to other parts are no obstacle, as the form leaves those as they are."""
    for change in reversed(visit.history("definition", visit.plant.plant)):
        if change.position <= visit.made_from:
            break
        before, after = (Plant.model_validate(each).stated() if each else {} for each in (change.before, change.after))
        if part.within(before, names) != part.within(after, names):
            return change.actor
    return None


def _save(visit: Visit, definition: Document, read_at: int, changed_by: str | None) -> Response:
    """`read_at` is the size of the log when the rest of the definition was read."""
    if _stands(visit.plant, definition):
        return visit.redirect(f"{visit.base}/setup", ON_RECORD)
    if changed_by:
        cause = (
            f"{changed_by} has changed this part since you opened the form. Open it afresh, and make your change again."
        )
        raise Refused([Problem(cause=cause, code="stale")])
    receipt = store(visit, "PUT", visit.base, definition, visit.typed("reason"), made_from=read_at)
    return visit.redirect(f"{visit.base}/setup", outcome(receipt, "The set-up is recorded."))


@pages.post("/plants/{plant}/setup/edit", needs="configure")
def save_part(visit: Visit) -> Response:
    made_from, read_at = visit.made_from, visit.log_size("plants")
    part, definition, submission = _part(visit), visit.plant.stated(), Submission(visit.typed)
    node = part.node(definition)
    is_new = not node
    for name in part.names:
        node.pop(name, None)
    node |= submission.document(part.model, part.path, part.names)
    with visit.attempt():
        if part.path and visit.typed("adding") and not is_new and not _stands(visit.plant, definition):
            # Another has taken its place in the list. Saved again there, this one would replace that one.
            end = len(part.siblings(definition)[0])
            node = submission.document(part.model, part.path, part.names)
            part, is_new = replace(part, path=f"{part.path.rpartition('.')[0]}.{end}"), True
            made_from = read_at
            raise Refused(
                f"Another {part.title} has been added since you opened this form. Save again to add this too."
            )
        if submission.problems:
            raise Refused(submission.problems)
        if submission.is_final:
            return _save(visit, definition, read_at, _who_changed(visit, part, part.names))
    return _form(visit, part, node, made_from, is_new=is_new)


@pages.post("/plants/{plant}/setup/remove", needs="configure")
def remove_part(visit: Visit) -> Response:
    read_at = visit.log_size("plants")
    part, definition = _part(visit), visit.plant.stated()
    if not part.path:
        raise HTTPException(404, "That part cannot be removed.")
    listed, index = part.siblings(definition)
    del listed[index : index + 1]
    return _save(visit, definition, read_at, _who_changed(visit, part, None))
