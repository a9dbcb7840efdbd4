"""The corporation's materials: search, versions, ingredients, and where each is used."""

from collections import defaultdict
from typing import Any

from starlette.responses import Response

from coatledger.console.pages.attachments import attachments_of
from coatledger.console.pages.records import matches
from coatledger.console.routing import Pages
from coatledger.console.visit import Visit
from coatledger.contracts.history import Change
from coatledger.contracts.views import MaterialView

pages = Pages()
MOST_SHOWN = 300


def _by_material(visit: Visit, table: str) -> defaultdict[str, list[Any]]:
    found: defaultdict[str, list[Any]] = defaultdict(list)
    for item in visit.api.items(f"/{table}", limit=10_000, as_known_at=visit.at):
        found[item["record"]["material"]].append(item["record"])
    return found


def _newest_supplied(versions: list[Any]) -> Any:
    return max(versions, key=lambda row: (row["basis"] == "supplier", row["effective"] or ""))


@pages.get("/materials")
def materials(visit: Visit) -> Response:
    sought, versions = visit.query.get("q", ""), _by_material(visit, "materials")
    compositions = _by_material(visit, "ingredients")

    def words_of(material: str) -> list[Any]:
        named = [row[name] for row in versions[material] for name in ("material", "name", "kind")]
        return named + [
            part[name]
            for row in compositions[material]
            for part in row["ingredients"]
            for name in ("ingredient", "cas")
        ]

    found = [material for material in sorted(versions, key=str.lower) if matches(words_of(material), sought, visit)]
    rows = [
        (_newest_supplied(versions[each]), len(versions[each]), bool(compositions[each])) for each in found[:MOST_SHOWN]
    ]
    return visit.page("materials", rows=rows, found=len(found), total=len(versions))


def _standing(changes: list[Change]) -> dict[str, dict[str, Any]]:
    latest = {change.key: change.after for change in changes}
    return {key: record for key, record in latest.items() if record}


@pages.get("/material")
def material(visit: Visit) -> Response:
    """One that is not on record has a page too: usage may name it, and this is where it is supplied."""
    name = visit.asked("id")
    tables = ("materials", "ingredients", "decisions")
    history = {
        table: [
            change for change in visit.history(table, name) if (change.after or change.before or {})["material"] == name
        ]
        for table in tables
    }
    versions, compositions, decisions = (_standing(history[table]) for table in tables)
    return visit.page(
        "material",
        name=name,
        newest=_newest_supplied(list(versions.values())) if versions else None,
        versions=dict(sorted(versions.items(), key=lambda item: item[1]["effective"] or "")),
        compositions=compositions,
        decisions=decisions,
        history=sorted(
            (change for changes in history.values() for change in changes), key=lambda change: change.position
        ),
        view=visit.get(MaterialView, "/material-views", material=name),
        attachments={key: attachments_of(visit, "materials", "materials", key) for key in versions},
    )
