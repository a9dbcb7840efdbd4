"""How a plant's own files and codes are read, kept for everyone and everything that imports them."""

from collections.abc import Collection, Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Any

from pydantic import Field

from coatledger.contracts.record import Record
from coatledger.contracts.values import Model, Name

_MAPS = {"material": "materials", "added_to": "materials", "operation": "operations"}


class MappingSettings(Model):
    profile: dict[str, Any] = Field(description="An import profile, as JSON.")
    layout: Name | None = Field(None, description="The files that it is for. With none, it is only used by name.")
    file_name: Name | None = Field(None, description="If given, only files of this name, whatever dates it holds.")


class ImportMapping(Record, MappingSettings):
    """An import profile that is used for every file of one layout. No result depends on it."""

    table, log, identity = "mappings", "plants", ("id",)

    id: Name

    def unconfirmed_matches(self, codes: Iterable[str]) -> dict[str, str]:
        return unconfirmed_matches(codes, self.profile.get("materials", {}), self.profile.get("despite", ()))

    def with_our_codes(self, row: Any) -> Any:
        codes = codes_in(row)
        ours = {name: look_up(code, self.profile.get(_MAPS[name], {})) or code for name, code in codes.items()}
        return row | ours if ours else row


def codes_in(row: Any) -> dict[str, str]:
    """By column. What is no row, or no code, is left for the record to refuse."""
    return {name: row[name] for name in _MAPS if isinstance(row, dict) and isinstance(row.get(name), str)}


def unconfirmed_matches(codes: Iterable[str], materials: Mapping[str, str], despite: Collection[str]) -> dict[str, str]:
    """The codes that are taken for others. One that is a product's own would get that other's figures."""
    found = {code: look_up(code, materials) for code in codes if code not in despite}
    return {code: ours for code, ours in found.items() if ours and ours != code}


def fits(code: str, pattern: str) -> bool:
    """Whether a code is one that a profile names. Only * is special there."""
    return code == pattern or ("*" in pattern and fnmatchcase(code, pattern.replace("[", "[[]").replace("?", "[?]")))


def look_up(code: str, names: Mapping[str, str]) -> str | None:
    """What a profile maps a code to: by the code itself, else by the first pattern that fits."""
    return names.get(code) or next((name for pattern, name in names.items() if fits(code, pattern)), None)
