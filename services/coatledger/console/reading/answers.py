"""The answers on an import page, to and from the profile that they make."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Self

from coatledger.console.forms.cells import whole_number
from coatledger.console.forms.reading import MAX_ROWS, Document, Submission
from coatledger.console.reading.codes import KINDS, SKIP
from coatledger.contracts.mappings import unconfirmed_matches
from coatledger.tables.catalog import catalog
from coatledger.tables.profile import Profile

_ASKED_APART = {"columns", "defaults", "tables", "containers", "material_containers", "despite", *KINDS.values()}
SETTINGS = tuple(name for name in Profile.model_fields if name not in _ASKED_APART)
_LACKED = ("operation", "tag", "kind")
_SKIPPED = ("material", "tag")
Typed = Callable[[str], str]


def _rows(typed: Typed, prefix: str, *names: str) -> Iterator[tuple[str, ...]]:
    for index in range(min(whole_number(typed(f"{prefix}.rows")), MAX_ROWS)):
        if (row := tuple(typed(f"{prefix}.{index}.{name}") for name in names))[0]:
            yield row


@dataclass
class FileAnswers:
    settings: Document = field(default_factory=lambda: {"unmapped": "keep"})
    columns: dict[str, str] = field(default_factory=dict)
    defaults: dict[str, str] = field(default_factory=dict)
    mapped: str | None = None
    """The table that the columns are of."""
    sheets: dict[str, str] = field(default_factory=dict)
    codes: dict[str, dict[str, str]] = field(default_factory=lambda: {kind: {} for kind in KINDS})
    sizes: list[tuple[str, ...]] = field(default_factory=list)
    """A container, its size, and the one product that it is for, if any."""
    despite: list[str] = field(default_factory=list)
    """Codes that a page has said are products' own. Whoever matches one after that means it."""

    @classmethod
    def typed_in(cls, typed: Typed) -> Self:
        """Answers about the columns of one table do not carry over to another."""
        answers = cls(
            settings={"unmapped": "keep"} | Submission(typed).document(Profile, only=SETTINGS),
            defaults={name: text for name in _LACKED if (text := typed(f"lacked.{name}"))},
            sheets={name: holds for name, holds in _rows(typed, "sheet", "name", "holds") if holds},
            codes={kind: {row[0]: row[1] for row in _rows(typed, f"code.{kind}", "theirs", "ours")} for kind in KINDS},
            sizes=list(_rows(typed, "size", "container", "size", "material")),
            despite=[code for (code,) in _rows(typed, "despite", "code")],
        )
        if (table := catalog().get(typed("mapped"))) and typed("table") in ("", table.name):
            answers.columns = {name: text for name in table.columns if (text := typed(f"columns.{name}"))}
            own = {name: text for name in table.columns if (text := typed(f"defaults.{name}"))}
            answers.defaults |= own
            answers.mapped = table.name if answers.columns or own else None
        return answers

    @classmethod
    def saved_as(cls, profile: dict[str, Any], sheets: list[str]) -> Self:
        skipped, ignored = profile.get("pass_over", {}), profile.get("ignore", [])
        settings = {name: value for name, value in profile.items() if name in SETTINGS}
        settings["unmapped"] = profile.get("unmapped", "hold")
        settings["pass_over"] = {name: codes for name, codes in skipped.items() if name not in _SKIPPED}
        settings["ignore"] = [name for name in ignored if name not in sheets]
        settings["states"] = {name: "bad" if to is None else to for name, to in profile.get("states", {}).items()}
        by_product = {"": profile.get("containers", {})} | profile.get("material_containers", {})
        return cls(
            settings=settings,
            columns=profile.get("columns", {}),
            defaults=profile.get("defaults", {}),
            sheets=profile.get("tables", {}) | {name: SKIP for name in ignored if name in sheets},
            codes={
                kind: profile.get(key, {}) | dict.fromkeys(skipped.get(kind, ()) if kind in _SKIPPED else (), SKIP)
                for kind, key in KINDS.items()
            },
            sizes=[(name, size, product) for product, sizes in by_product.items() for name, size in sizes.items()],
            despite=list(profile.get("despite", ())),
        )

    def profile(self) -> Profile:
        document: Document = {"table": self.mapped, "columns": self.columns, "defaults": self.defaults} | self.settings
        document["tables"] = {name: holds for name, holds in self.sheets.items() if holds != SKIP}
        document["ignore"] = [*self.settings.get("ignore", ()), *sorted(self.sheets.keys() - document["tables"].keys())]
        document["pass_over"] = dict(self.settings.get("pass_over", {}))
        for kind, key in KINDS.items():
            document[key] = {theirs: ours for theirs, ours in self.codes[kind].items() if ours not in ("", SKIP)}
            if skipped := [theirs for theirs, ours in self.codes[kind].items() if ours == SKIP]:
                document["pass_over"][kind] = [*document["pass_over"].get(kind, ()), *skipped]
        document["despite"] = sorted(unconfirmed_matches(self.despite, document["materials"], ()))
        by_product: dict[str, dict[str, str]] = {}
        for container, size, product in self.sizes:
            by_product.setdefault(product, {})[container] = size
        document |= {"containers": by_product.pop("", {}), "material_containers": by_product}
        return Profile.model_validate({name: value for name, value in document.items() if value})
