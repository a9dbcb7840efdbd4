"""The corporation's materials: search, versions, ingredients, and where each is used."""

from collections import defaultdict
from itertools import chain
from typing import Any

from starlette.responses import Response

from coatledger.console.pages.attachments import Attached
from coatledger.console.pages.formulation_form import FIGURES
from coatledger.console.pages.material_records import (
    Code,
    MaterialRecords,
    code_of,
    corporate_rows,
    newest_supplied,
)
from coatledger.console.pages.records import matches, refusal_to_change
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.grouping import grouped
from coatledger.contracts.plant import Plant
from coatledger.contracts.values import PlantId
from coatledger.contracts.views import MaterialView

MOST_SHOWN = 300


def _by_material(visit: Visit, table: str) -> defaultdict[Code, list[Any]]:
    return grouped(corporate_rows(visit, table), code_of)


@pages.get("/materials")
def materials(visit: Visit) -> Response:
    sought, versions = visit.query.get("q", ""), _by_material(visit, "materials")
    compositions = _by_material(visit, "ingredients")

    def words_of(material: Code) -> list[Any]:
        named = [row[name] for row in versions[material] for name in ("material", "name", "kind")]
        parts = (part for row in compositions[material] for part in row["ingredients"])
        return named + [part[name] for part in parts for name in ("ingredient", "cas")]

    ordered = sorted(versions, key=lambda code: (code[0].lower(), code[1]))
    found = [material for material in ordered if matches(words_of(material), sought, visit)]
    rows = [
        (newest_supplied(versions[each]), len(versions[each]), bool(compositions[each])) for each in found[:MOST_SHOWN]
    ]
    return visit.page("materials", rows=rows, found=len(found), total=len(versions))


def owner_asked(visit: Visit) -> str | None:
    """A code is read as the plant that is named means it, or else as the visitor's only plant does."""
    if visit.query.get("code_of"):
        return visit.api.get(Plant, f"/plants/{visit.asked('code_of', PlantId)}").own_code_of
    return visit.api.get(Plant, f"/plants/{visit.plants[0].plant}").own_code_of if len(visit.plants) == 1 else None


@pages.get("/material")
def material(visit: Visit) -> Response:
    """One that is not on record has a page too: usage may name it, and this is where it is supplied."""
    name, owner = visit.asked("id"), owner_asked(visit)
    on_record = MaterialRecords(visit, name, owner)
    versions = on_record.standing("materials")
    return visit.page(
        "material",
        name=name,
        code_of=owner,
        newest=newest_supplied(list(versions.values())) if versions else None,
        versions=versions,
        compositions=on_record.standing("ingredients"),
        decisions=on_record.standing("decisions"),
        history=sorted(chain(*on_record.history.values()), key=lambda change: change.position),
        figures=FIGURES,
        refusal=refusal_to_change(visit, name, owner),
        view=visit.get(MaterialView, "/material-views", material=name, code_of=owner),
        attachments={key: Attached(visit, "materials", "materials", key) for key in versions},
    )
