"""Opens a file by what is in it. An extension says little: SAP's .xls is text."""

import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import partial
from pathlib import Path

from coatledger.contracts.record import Origin
from coatledger.tables.contents import Contents, Withdrawal
from coatledger.tables.formats import b2mml, data_sheet, historians, json_readings, sap
from coatledger.tables.intake import Intake
from coatledger.tables.limits import MAX_DOCUMENT_BYTES, MAX_TEXT_BYTES, MAX_YAML_BYTES, UnreadableFile, check_size
from coatledger.tables.profile import Profile
from coatledger.tables.recognise import declared_format, read_grid
from coatledger.tables.records.withdrawals import CREDITS
from coatledger.tables.storage.delimited import text_grid
from coatledger.tables.storage.documents import documents_of, objects, objects_grid
from coatledger.tables.storage.grid import CellGrid
from coatledger.tables.storage.markup import tree_of
from coatledger.tables.storage.sheets import XLS_MARK, ZIP_MARK, sheets_of
from coatledger.tables.storage.text import (
    NOT_TEXT,
    encoding_of,
    encoding_warning,
    label,
    origin_of,
    read_text,
    start_of,
)
from coatledger.tables.tabs.choice import choose_tabs
from coatledger.tables.tabs.others import account_for_others
from coatledger.tables.tabs.tab import read_tab


def unhashed(path: Path) -> Origin:
    """For messages and trials, where no record needs the file's hash."""
    return Origin(file=label(path.name), sha256="0" * 64)


def grid_to_try(path: Path, encoding: str | None = None) -> CellGrid:
    return text_grid(path, encoding or encoding_of(path), lambda _: None)


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (ZIP_MARK, XLS_MARK)


@dataclass
class Run:
    """One reading of a set of files."""

    paths: tuple[Path, ...]
    zone: tzinfo | None
    profile: Profile
    contents: Contents
    tags_in: dict[Path, dict[str, str]] = field(default_factory=dict)

    @contextmanager
    def intake(self, origin: Origin) -> Iterator[Intake]:
        intake = Intake(origin, self.profile, self.zone, self.contents)
        try:
            yield intake
        except UnreadableFile as error:
            intake.report.problems.add(error.cause, error.row or None)
        except OSError as error:
            intake.report.problems.add(f"cannot be read: {error.strerror or error}")
        intake.finish()

    def read(self, path: Path, table: str | None, is_wanted: bool, advance: Callable[[float], None]) -> None:
        """A workbook that is not wanted for its own name may still have sheets that are named for tables."""
        with self.intake(unhashed(path)) as whole:
            check_size(path.stat().st_size, MAX_TEXT_BYTES, "a text file")
            if is_workbook(path):
                self._read_workbook(whole, path, table, is_wanted)
            else:
                with ThreadPoolExecutor(1) as thread:  # Each of the two reads the whole file.
                    hashed, encoding = thread.submit(origin_of, path), self.profile.encoding or encoding_of(path)
                whole.origin = hashed.result()
                self._read_text(whole, path, encoding, table, advance)

    def _read_workbook(self, whole: Intake, path: Path, table: str | None, is_wanted: bool) -> None:
        sheets, whole.origin = sheets_of(path), origin_of(path)
        tabs = choose_tabs(whole, sheets, table, is_wanted)
        first = len(self.contents.tables)
        for tab in tabs.chosen:
            with self.intake(tab.origin) as intake:
                intake.tag_paths = partial(self._tag_paths, path)
                read_tab(intake, tab)
        account_for_others(whole, tabs, self.contents.tables[first:])
        given = {rows.table for rows in self.contents.tables[first:]}
        if "usage" in given:  # It may have lost a sheet that earned credit.
            self.contents.withdrawals += [Withdrawal(name, whole.origin, None) for name in CREDITS if name not in given]

    def _read_text(
        self, intake: Intake, path: Path, encoding: str, table: str | None, advance: Callable[[float], None]
    ) -> None:
        start = start_of(path, encoding)
        chosen = declared_format(intake, table)
        if start.startswith("%PDF") or len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > 10:
            raise UnreadableFile(NOT_TEXT)
        if not self.profile.encoding and (warning := encoding_warning(path, encoding)):
            intake.report.warnings.add(warning)
        if re.match(r"\{|\[\s*[\[{\]]", start):
            self._read_json(intake, read_text(path, MAX_DOCUMENT_BYTES, "JSON", encoding), table)
        elif re.match(r"(?is)MIME-Version|<.*(<html|<table|<Workbook)|<(html|table)", start):
            raise UnreadableFile(
                "is a web page or an Excel 2003 XML file: open it in a spreadsheet and save it as .xlsx"
            )
        elif re.match(r"<[?!]|<[\w:]+[^>]*>\s*<", start):
            check_size(path.stat().st_size, MAX_DOCUMENT_BYTES, "XML")
            with path.open("rb") as markup:
                root = tree_of(markup)
            if chosen != "b2mml" and not b2mml.is_b2mml(root):
                raise UnreadableFile("is XML, but not a B2MML production or operations performance")
            b2mml.read_b2mml(intake, root)
        elif chosen == "data_sheet" or (table is None and data_sheet.is_data_sheet(start)):
            data_sheet.read_data_sheet(intake, read_text(path, MAX_YAML_BYTES, "a data sheet", encoding))
        else:
            intake.tag_paths = partial(self._tag_paths, path)
            read_grid(intake, text_grid(path, encoding, advance), table)

    def _read_json(self, intake: Intake, text: str, table: str | None) -> None:
        documents, chosen = documents_of(text), declared_format(intake, table)
        if chosen == "sap_odata" or sap.is_odata(documents[0]):
            sap.read_odata(intake, documents)
        elif chosen == "pi" or json_readings.is_pi(documents[0]):
            json_readings.read_pi(intake, documents)
        elif chosen == "opcua" or json_readings.is_opcua(documents[0]):
            json_readings.read_opcua(intake, documents)
        else:
            items = objects(documents[0] if len(documents) == 1 and isinstance(documents[0], list) else documents)
            read_grid(intake, objects_grid(items), table)

    def _tag_paths(self, data: Path) -> dict[str, str]:
        """Ignition's table of tags: among the files given, or beside the data under its own name."""
        others = dict.fromkeys((*sorted(data.parent.glob("*sqlth_te*")), *self.paths))
        for path in others.keys() - self.tags_in.keys():
            self.tags_in[path] = _ignition_tags(path)
        return {tag_id: tag for path in others for tag_id, tag in self.tags_in[path].items()}


def _ignition_tags(path: Path) -> dict[str, str]:
    # Each file that was given has its faults reported when it is read for itself.
    with suppress(UnreadableFile, OSError):
        if path.stat().st_size <= MAX_DOCUMENT_BYTES and not is_workbook(path):
            return historians.ignition_tags(grid_to_try(path))
    return {}
