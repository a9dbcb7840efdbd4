"""One round of an import page: what has been answered about the files, and what is left to ask."""

from collections import Counter
from pathlib import Path

from coatledger.console.forms.fields import Field, FieldChoice, Hint, Layout, choices_of
from coatledger.console.pages.material_records import formulations_for
from coatledger.console.reading.answers import SETTINGS, FileAnswers
from coatledger.console.reading.codes import KINDS, SKIP, code_list, usual_spellings
from coatledger.console.reading.sampling import FileSample, proposed_tables, sample_of, tops_of
from coatledger.console.reading.surveying import Survey, survey
from coatledger.console.visit import Visit
from coatledger.contracts.mappings import ImportMapping
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Problem
from coatledger.importing.mappings import mapping_for, mapping_from, saved_mappings
from coatledger.tables.catalog import catalog
from coatledger.tables.layouts import layout_of, layouts_in, names_a_time
from coatledger.tables.profile import Profile
from coatledger.tables.recognise import table_named
from coatledger.tables.storage.grid import CellGrid

_SURVEYED_BYTES = 30 * 2**20
_UNANSWERED = Profile(unmapped="keep")
_UNMAPPED = [FieldChoice("keep", "Are taken as they are"), FieldChoice("hold", "Are held for review")]
_HINTS = {
    "format": Hint("Exported from"),
    "table": Hint("The file holds", choices=choices_of(list(catalog()))),
    "sheets": Hint("Sheets to read", "Week *"),
    "encoding": Hint("Text encoding", "cp1252"),
    "locale": Hint("Regional format", "de-DE"),
    "decimal": Hint("Decimal mark"),
    "timezone": Hint("Time zone of the file", "UTC", "If it is not the plant's."),
    "ignore": Hint("Columns to ignore"),
    "unmapped": Hint("Codes that are not matched", choices=_UNMAPPED),
    "only": Hint("Read only these rows", "Issue, Return", "A heading, and the values whose rows count."),
    "pass_over": Hint("Leave out these rows", "Receipt", "A heading, and the values whose rows do not count."),
    "sign": Hint("Sign of usage"),
    "quality": Hint("Quality codes"),
    "good": Hint(example="0, 192"),
    "bad": Hint(example="*"),
    "faults": Hint("Readings that mean a fault", "-9999"),
    "states": Hint("Named readings", "1", "A word, such as Open, and its number."),
    "sap": Hint("SAP"),
    "Sap.plants": Hint("SAP plants", "P100"),
    "Sap.issues": Hint("Movement types of issues", "201, 261"),
    "Sap.returns": Hint("Movement types of returns", "202, 262"),
    "Sap.pass_over": Hint("Movement types to leave out", "101, 102, 311, 312"),
}


class Asking:
    sample: FileSample | None = None
    export: str | None = None
    saved: ImportMapping | None = None
    skip = SKIP

    def __init__(self, visit: Visit) -> None:
        self.visit, self.answers, self.found = visit, FileAnswers.typed_in(visit.typed), Survey()
        self.paths: list[Path] = []
        self.tops: dict[str, CellGrid] = {}
        self.shared: dict[str, str] = {}
        """The names of the products on record that the plant's codes can mean."""
        self._outdated: dict[str, str] = {}
        """Saved matches whose code is a product's own by now."""
        # So that answers outlast a round in which the files cannot be read.
        self.code_lists = [code_list(kind, Counter(), {}, self.answers.codes[kind]) for kind in KINDS]

    def read(self, paths: list[Path], plant: Plant | None, *, is_new_plant: bool = False) -> Profile | None:
        """None for several files of which nothing is said: each then gets its saved mapping."""
        self.paths, is_one = paths, len(paths) == 1
        self.tops = tops_of(paths[0]) if is_one else {}
        if plant or (is_new_plant and self.visit.typed("material_codes") != "own"):
            self.shared = {row["material"]: row["name"] or "" for row in formulations_for(self.visit, plant)}
        if is_one and not self.visit.typed("asked") and self.answers.profile() == _UNANSWERED:
            self._start_from_what_is_known(plant)
        profile = self.answers.profile()
        sample = sample_of(paths[0], self.tops, profile) if is_one else None
        self.sample, self.export = (None, sample) if isinstance(sample, str) else (sample, None)
        if is_new_plant or (plant and is_one and paths[0].stat().st_size <= _SURVEYED_BYTES):
            self.found = survey(paths, plant, profile)
        if plant or is_new_plant:
            self._list_codes(plant)
        profile = self.answers.profile()
        return None if profile == _UNANSWERED and not is_one else profile

    def _start_from_what_is_known(self, plant: Plant | None) -> None:
        self.saved = mapping_for(self.paths[0], saved_mappings(self.visit.api, plant.plant)) if plant else None
        if self.saved:
            self.answers = FileAnswers.saved_as(self.saved.profile, list(self.tops))
            self._outdated = self.saved.unconfirmed_matches(self.shared)
            self.answers.codes["material"] |= {code: code for code in self._outdated}
            self.answers.despite += self._outdated
        else:
            self.answers.sheets = proposed_tables(self.tops)

    def _list_codes(self, plant: Plant | None) -> None:
        codes, lines = self.found.codes, sorted(plant.operation_names) if plant else []
        known = {
            "material": self.shared | self.found.products | {each.id: "" for each in (plant.recipes if plant else ())},
            "operation": {name: plant.operation(name).name or "" for name in lines if plant},
            "tag": dict.fromkeys(sorted(plant.sensor_tags) if plant else (), ""),
        }
        if plant is None:
            known["operation"] = usual_spellings(codes["operation"])
        self.code_lists = [code_list(kind, codes[kind], known[kind], self.answers.codes[kind]) for kind in KINDS]
        self.answers.codes = {each.kind: {row.theirs: row.ours for row in each.rows} for each in self.code_lists}

    @property
    def borrowed(self) -> list[str]:
        """The products that the files use and do not describe, whose figures are on record already."""
        ours = {self.answers.codes["material"].get(code) or code for code in self.found.codes["material"]}
        return sorted(ours & self.shared.keys() - self.found.products.keys())

    def warnings(self) -> list[Problem]:
        unmatched = (
            f"The saved answers took {code} for {ours}, but {code} is a product of its own, and is now taken as it is."
            f" If {ours} is still meant, match it again."
            for code, ours in self._outdated.items()
        )
        return [Problem(cause=said) for said in (*unmatched, self._sheets_on_one_line()) if said]

    def _sheets_on_one_line(self) -> str:
        read = dict.fromkeys(rows.origin.sheet for rows in self.found.usage)
        sheets = [name for name in read if name and not names_a_time(name)]
        if len(sheets) < 2 or not (line := self.answers.defaults.get("operation")):
            return ""
        return (
            f"Rows of the sheets {', '.join(sheets)} are all put on {line}, unless they name a line."
            " If each sheet is another line's, take one at a time and leave out the others."
        )

    def _is_of_one_sheet_among_its_like(self, layout: str) -> bool:
        """Such answers would leave the other lines' sheets out of every later import."""
        left = (name for name, holds in self.answers.sheets.items() if holds == SKIP and not names_a_time(name))
        heads = (cells for name in left if name in self.tops for _, cells in self.tops[name].head)
        return not self.answers.defaults.keys().isdisjoint(KINDS) and layout in map(layout_of, heads)

    @property
    def unnamed_sheets(self) -> list[str]:
        return [name for name in self.tops if not table_named(name)] if len(self.tops) > 1 else []

    @property
    def tables(self) -> list[str]:
        return list(catalog())

    @property
    def kinds(self) -> tuple[str, ...]:
        return catalog()["materials"].columns["kind"].choices

    def fields(self) -> list[Field]:
        return Layout(_HINTS).fields(Profile, self.answers.settings, only=SETTINGS)

    @property
    def has_settings(self) -> bool:
        given = {name for name, value in self.answers.settings.items() if value} - {"table", "unmapped"}
        return bool(given or self.answers.sizes)

    def keep(self, plant: str) -> bool:
        """Saves the answers as the plant's, if any were needed and the next such file can be told."""
        layouts = layouts_in(self.paths[0]) if len(self.paths) == 1 else set()
        own = (self.sample and self.sample.layout, self.export, self.paths[0].suffix.lower())
        layout, profile = next((each for each in own if each in layouts), None), self.answers.profile()
        if not isinstance(layout, str) or not self.visit.may("configure", plant):
            return False
        if self._is_of_one_sheet_among_its_like(layout):
            return False
        saved = saved_mappings(self.visit.api, plant)
        mapping = mapping_from(self.paths[0], layout, profile, saved)
        if profile == _UNANSWERED and mapping.id not in (each.id for each in saved):
            return False
        self.visit.send("PUT", f"/plants/{plant}/mappings", mapping.model_dump(exclude={"id"}), name=mapping.id)
        return True
