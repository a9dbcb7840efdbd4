"""What is on record about one material, as far as the visitor may see it."""

from dataclasses import dataclass
from typing import Any, Self

from coatledger.console.visit import Visit
from coatledger.contracts.history import Change
from coatledger.contracts.material_codes import subject_of

Code = tuple[str, str]
"""A material's code, and the plant whose own it is, if any."""


def code_of(record: dict[str, Any]) -> Code:
    return record.get("material", ""), record.get("code_of", "")


def newest_supplied(versions: list[Any]) -> Any:
    return max(versions, key=lambda row: (row["basis"] == "supplier", row["effective"] or ""))


@dataclass(frozen=True)
class MaterialRecords:
    name: str
    owner: str | None
    history: dict[str, list[Change]]
    """By table."""

    @classmethod
    def of(cls, visit: Visit, name: str, owner: str | None) -> Self:
        history = {}
        for table in ("materials", "ingredients", "decisions"):
            changes = visit.history(table, subject_of(name, owner)) if name else []
            history[table] = [
                change for change in changes if code_of(change.after or change.before or {}) == (name, owner or "")
            ]
        return cls(name, owner, history)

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
