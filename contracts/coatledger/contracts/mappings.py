"""How a plant's own files and codes are read, kept for everyone and everything that imports them."""

from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Any

from pydantic import Field

from coatledger.contracts.record import Record
from coatledger.contracts.values import Model, Name, optional


class MappingSettings(Model):
    profile: dict[str, Any] = Field(description="An import profile, as JSON.")
    layout: Name | None = Field(None, description="The files that it is for. With none, it is only used by name.")
    file_name: Name | None = Field(None, description="If given, only files of this name, whatever dates it holds.")
    despite: tuple[Name, ...] = optional(
        (), fail_fast=True, description="Codes that are products' own, and that it is meant to take for other products."
    )


class ImportMapping(Record, MappingSettings):
    """An import profile that is used for every file of one layout. No result depends on it."""

    table, log, identity = "mappings", "plants", ("id",)

    id: Name

    def unconfirmed_matches(self, products: Iterable[str]) -> dict[str, str]:
        """The products that it takes for others, though nobody has said so. They would get another's figures."""
        found = {code: look_up(code, self.profile.get("materials", {})) for code in sorted(products)}
        return {code: ours for code, ours in found.items() if ours and ours != code and code not in self.despite}

    def with_our_codes(self, row: Any) -> Any:
        """What is no row, or no code, is left for the record to refuse."""
        if not isinstance(row, dict):
            return row
        maps = {"material": "materials", "added_to": "materials", "operation": "operations"}
        codes = {column: row[column] for column in maps if isinstance(row.get(column), str)}
        return row | {name: look_up(code, self.profile.get(maps[name], {})) or code for name, code in codes.items()}


def fits(code: str, pattern: str) -> bool:
    """Whether a code is one that a profile names. Only * is special there."""
    return code == pattern or ("*" in pattern and fnmatchcase(code, pattern.replace("[", "[[]").replace("?", "[?]")))


def look_up(code: str, names: Mapping[str, str]) -> str | None:
    """What a profile maps a code to: by the code itself, else by the first pattern that fits."""
    return names.get(code) or next((name for pattern, name in names.items() if fits(code, pattern)), None)
