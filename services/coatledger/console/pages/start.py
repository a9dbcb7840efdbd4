"""A first plant from its own workbook. Only what the workbook cannot tell is asked."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from starlette.responses import Response

from coatledger.console.forms.cells import as_files_read
from coatledger.console.forms.hints import US_ZONES, zone_names
from coatledger.console.pages.imports import summary_of
from coatledger.console.pages.recording import settle
from coatledger.console.pages.setup import not_yours_to_set_up
from coatledger.console.pages.uploads import digest_of, no_progress, saved_files
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.permit import PERMIT
from coatledger.contracts.problems import Problem, Refused
from coatledger.contracts.views import Vocabulary

if TYPE_CHECKING:
    from coatledger.console.reading.asking import Asking

_DEFINITION = "plant.yaml"
_FIRST_WEEK = "07"
_BOXES = {"zone", "records_begin", "company", "address", "plant", "status", "compliance_date", "subcategory"}
_BOXES |= {"limit", "per", "period"}


def _lines(asking: "Asking") -> list[str]:
    ours = asking.answers.codes["operation"]
    return sorted({ours.get(code) or code for code in asking.found.codes["operation"]})


def _first_day(starts: set[str]) -> str:
    """A log that begins late in a month is not taken to cover all of it."""
    first = min(starts, default="")
    return first if first[8:] > _FIRST_WEEK else first and f"{first[:7]}-01"


def _plant_id(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")


def _unanswered(visit: Visit, rule: str, covered: list[str]) -> Iterator[Problem]:
    name = _plant_id(visit.typed("plant"))
    if name in (each.plant for each in visit.plants):
        yield Problem(cause=f"there is a plant {name} already: import the workbook from its page", column="plant")
    elif name and not visit.holds("configure", name):
        yield not_yours_to_set_up(visit)
    if not rule:
        yield Problem(cause="choose the rule or the limit that applies", column="rule")
    if not covered:
        yield Problem(cause="tick the lines that it applies to", column="lines")


def _definition(visit: Visit, lines: list[str]) -> dict[str, Any]:
    def given(*names: str) -> dict[str, str]:
        return {name: text for name in names if (text := visit.typed(name))}

    rule, _, option = visit.typed("rule").partition(" ")
    covered = [
        line for line in lines if line in visit.form.getlist("lines") or line not in visit.form.getlist("listed")
    ]
    if unanswered := list(_unanswered(visit, rule, covered)):
        raise Refused(unanswered)
    plant: dict[str, Any] = given("company", "address", "records_begin", "material_codes")
    plant |= {"timezone": zone} if (zone := visit.typed("zone")) else {}  # The box `timezone` is the file's.
    plant |= {"plant": _plant_id(visit.typed("plant")), "operations": [{"id": line} for line in lines]}
    if rule == PERMIT:
        limit = given("per", "period") | {"pollutant": "voc", "limit": as_files_read("number", visit.typed("limit"))}
        # A permit's limit holds for each line, unless it says that lines may be averaged.
        plant["permit"] = {"limits": [limit | {"id": f"VOC {line}", "operations": [line]} for line in covered]}
    else:
        group = {"id": "coating-lines", "option": option, "operations": covered} | given("subcategory")
        source = {"id": f"subpart-{rule.partition('-')[2]}", "rule": rule, "groups": [group]}
        plant["sources"] = [source | given("status", "compliance_date")]
    return plant


def _at_its_box(problem: Problem) -> Problem:
    """The definition was made here, so its file and lines mean nothing to the reader."""
    if problem.file != _DEFINITION:
        return problem
    box = (problem.column or "").rpartition(".")[2].removeprefix("time")
    return Problem.of(problem.why, column=box if box in _BOXES else "rule")


def _set_up(visit: Visit, asking: "Asking", folder: Path, shown: dict[str, Any]) -> Response | None:
    from coatledger.importing.preparing import prepare
    from coatledger.importing.sending import send

    paths = saved_files(visit, folder)
    if any(path.suffix.lower() in (".yaml", ".yml") for path in paths):
        raise Refused("These files describe their plant already. Use “Import a plant's folder” instead.")
    profile = asking.read(paths, None, is_new_plant=True)
    if asking.found.problems or not asking.found.usage_rows:
        raise Refused(asking.found.problems or "No usage was found. Say above which sheet holds it.")
    shown |= {"lines": _lines(asking), "first_day": _first_day(asking.found.starts)}
    shown["digest"] = digest_of(paths, profile)
    if not visit.typed("previewed"):
        return None
    definition = _definition(visit, shown["lines"])
    (folder / _DEFINITION).write_text(json.dumps(definition, indent=1, ensure_ascii=False), encoding="utf-8")
    prepared = prepare(visit.api, [folder / _DEFINITION, *paths], None, profile, None, no_progress)
    preview = send(visit.api, prepared, no_progress, dry_run=True)
    # Warnings are read before anything is stored.
    if warnings := (*asking.warnings(), *preview.warnings):
        shown |= {"warnings": warnings, "digest": digest_of(paths, profile, warnings)}
    if visit.typed("previewed") != shown["digest"]:
        shown["asks_again"] = True
        return None
    prepared.made_from = {"plants": 0}
    imported = send(visit.api, prepared, no_progress)
    asking.keep(definition["plant"])
    settle(visit, imported.receipts)
    tables = {name: count for name, count in imported.tables.items() if name != "definition"}
    return visit.redirect(
        f"/plants/{imported.plant}/products", f"The plant is set up. {summary_of(tables, len(paths))}"
    )


@pages.get("/start", needs="configure")
def start(visit: Visit) -> Response:
    return visit.page("start", asking=None)


@pages.post("/start", needs="configure", uploads=True)
def start_from_workbook(visit: Visit) -> Response:
    from coatledger.console.reading.asking import Asking

    asking = Asking(visit)
    shown: dict[str, Any] = {"lines": [], "first_day": "", "warnings": (), "digest": None, "asks_again": False}
    with TemporaryDirectory(prefix="coatledger-upload-") as folder, visit.attempt():
        if done := _set_up(visit, asking, Path(folder), shown):
            return done
    problems, visit.problems = list(dict.fromkeys(map(_at_its_box, visit.problems))), []
    return visit.page(
        "start",
        asking=asking,
        faults=[each for each in problems if each.file or each.column not in {*_BOXES, "rule", "lines"}],
        mistakes={each.column: each.why for each in problems if not each.file},
        rules=visit.api.get(Vocabulary, "/services/compliance/vocabulary").rules,
        us_zones=US_ZONES,
        zones=zone_names(),
        **shown,
    )
