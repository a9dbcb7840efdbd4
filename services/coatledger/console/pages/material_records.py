"""What is on record about one material, as far as the visitor may see it."""

from typing import Any

from coatledger.console.visit import Visit
from coatledger.contracts.history import Change
from coatledger.contracts.material_codes import subject_of
from coatledger.contracts.plant import Plant

Code = tuple[str, str]
"""A material's code, and the plant whose own it is, if any."""


def code_of(record: dict[str, Any]) -> Code:
    return record.get("material", ""), record.get("code_of", "")


def corporate_rows(visit: Visit, table: str) -> list[dict[str, Any]]:
    return [item["record"] for item in visit.api.items(f"/{table}", limit=10_000, as_known_at=visit.at)]


def formulations_for(visit: Visit, plant: Plant | None) -> list[dict[str, Any]]:
    """Those that the plant's codes can mean. With no plant, the shared ones."""
    owner = plant.own_code_of if plant else None
    return [row for row in corporate_rows(visit, "materials") if row.get("code_of") == owner]


def material_codes(visit: Visit) -> list[str]:
    return sorted({row["material"] for row in corporate_rows(visit, "materials")})


def newest_supplied(versions: list[Any]) -> Any:
    return max(versions, key=lambda row: (row["basis"] == "supplier", row["effective"] or ""))


class MaterialRecords:
    def __init__(self, visit: Visit, name: str, owner: str | None) -> None:
        self.name, self.owner = name, owner
        self.history: dict[str, list[Change]] = {}
        """By table."""
        for table in ("materials", "ingredients", "decisions"):
            changes = visit.history(table, subject_of(name, owner)) if name else []
            self.history[table] = [
                change for change in changes if code_of(change.after or change.before or {}) == (name, owner or "")
            ]

    def standing(self, table: str) -> dict[str, dict[str, Any]]:
        """By key, in order of date."""
        latest = {change.key: change.after for change in self.history[table]}
        found = {key: record for key, record in latest.items() if record}
        return dict(sorted(found.items(), key=lambda item: item[1].get("effective") or ""))

    @property
    def last_supplied(self) -> tuple[dict[str, Any] | None, list[Any]]:
        """The supplier's latest formulation, and its ingredients."""
        rows = self.standing("materials")
        key = next((key for key in reversed(rows) if rows[key]["basis"] == "supplier"), None)
        return (rows[key], self.standing("ingredients").get(key, {}).get("ingredients", [])) if key else (None, [])

    def url(self, visit: Visit, path: str = "/material", **more: Any) -> str:
        return visit.url(path, id=self.name or None, code_of=self.owner, **more)
