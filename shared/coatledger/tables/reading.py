"""What an importer calls: find the files, read the definition, load a profile, read the tables."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import tzinfo
from functools import partial
from pathlib import Path

from coatledger.contracts.problems import Problem, refusal
from coatledger.tables.contents import Contents, Keep, as_frame
from coatledger.tables.definition import read_definition
from coatledger.tables.files import Files, find_files
from coatledger.tables.intake import Intake
from coatledger.tables.limits import UnreadableFile
from coatledger.tables.opening import Run, grid_to_try, is_workbook, unhashed
from coatledger.tables.profile import Profile, load_profile
from coatledger.tables.readings.cut_off import unfinished
from coatledger.tables.recognise import is_sensor_log, table_named
from coatledger.tables.storage.sheets import sheets_of
from coatledger.tables.storage.text import file_encoding_warning, label
from coatledger.tables.unread import check_unread

__all__ = ["Files", "Profile", "find_files", "load_profile", "read_definition", "read_tables"]

Progress = Callable[[str, float], None]
_WORKBOOKS = ("xlsx", "xlsm", "xls", "ods")
_TABLES = ("csv", "tsv", "tab", "xlsb", "numbers", "jsonl", *_WORKBOOKS)
_MAYBE_TABLES = ("txt", "json", "xml", "dat")
_EXTENSIONS = re.compile(rf"(\.({'|'.join(_TABLES + _MAYBE_TABLES)}))+$", re.IGNORECASE)
_SIGNS_OF_DATA = re.compile(
    rb"([\t|;,][^\n ]*){3}|\t.*\t|\|.*\||[Qq]uantity.:|MaterialDocument|Timestamp|B2MML|DATA SHEET"
)


def _extension(path: Path) -> str:
    return path.suffix.lower().lstrip(".")


def _table_of(path: Path) -> str | None:
    return table_named(_EXTENSIONS.sub("", path.name))


def _looks_like_a_table(path: Path) -> bool:
    if _extension(path) in _MAYBE_TABLES:
        with suppress(OSError), path.open("rb") as file:
            return bool(_SIGNS_OF_DATA.search(file.read(2000).replace(b"\0", b"")))
    return _extension(path) in _TABLES


def _may_have_sheets(path: Path) -> bool:
    try:
        return _extension(path) in _WORKBOOKS and is_workbook(path)
    except OSError:
        return True


def _is_sensor_log(path: Path, profile: Profile, sensors: frozenset[str]) -> bool:
    """A logger names its own files, so they are known by their headings."""
    if not sensors and not profile.tags:
        return False
    trial = Intake(unhashed(path), profile, None, Contents(sensors=sensors))
    with suppress(UnreadableFile, OSError):
        if not is_workbook(path):
            return is_sensor_log(trial, grid_to_try(path, profile.encoding))
        sheets = sheets_of(path)
        return not any(map(table_named, sheets)) and any(is_sensor_log(trial, one.top()) for one in sheets.values())
    return False


def _advance(progress: Progress | None, path: Path, before: float, share: float, done: float) -> None:
    if progress:
        progress(f"Reading {label(path.name)}", min(1.0, before + share * done))


def _size(path: Path) -> int:
    try:
        return path.stat().st_size + 1
    except OSError:
        return 1


def _sort_found(
    files: Files, profile_for: Callable[[Path], Profile], contents: Contents
) -> tuple[dict[Path, bool], list[Path]]:
    """Whether each file that is opened is wanted for its own name, and the tables that are not."""
    wanted, unnamed = dict.fromkeys(files.named, True), []
    for path in (path for path in files.found if path.name not in profile_for(path).ignore):
        is_table, profile = _looks_like_a_table(path), profile_for(path)
        if _table_of(path) or (
            is_table and (profile.format or profile.table or _is_sensor_log(path, profile, contents.sensors))
        ):
            wanted[path] = True
        elif _may_have_sheets(path):
            wanted[path] = False
            unnamed.append(path)
        elif not is_table and table_named(path.name.partition(".")[0]):
            contents.warnings.append(Problem.of(refusal("unknown_extension"), file=label(path.name)))
        elif is_table:
            contents.warnings.append(Problem.of(refusal("file_not_read"), file=label(path.name)))
            unnamed.append(path)
    return wanted, unnamed


def read_tables(
    files: Files,
    zone: tzinfo | None,
    profile: Profile | None = None,
    progress: Progress | None = None,
    keep: Keep = as_frame,
    sensors: Iterable[str] = (),
    holding: Iterable[str] = (),
    signals: Iterable[str] = (),
    own_profiles: Mapping[Path, Profile] | None = None,
) -> Contents:
    """Reads every table, and collects every problem. Bad content never raises.

    `sensors` are the plant's tags, `holding` those whose values hold until the next, and `signals` those that show
    operation or a bypass. A file in `own_profiles` is read with that profile.
    """
    contents, profile = Contents(keep, frozenset(sensors), frozenset(holding), frozenset(signals)), profile or Profile()
    profiles = defaultdict[Path, Profile](lambda: profile, own_profiles or {})
    wanted, unnamed = _sort_found(files, profiles.__getitem__, contents)
    if files.definition and (warning := file_encoding_warning(files.definition)):
        contents.warnings.append(Problem(file=label(files.definition.name), cause=warning))
    run = Run(tuple(wanted), zone, profile, contents)
    total, before = sum(map(_size, wanted)), 0.0
    for path, is_wanted in wanted.items():
        share = _size(path) / total
        advance = partial(_advance, progress, path, before, share)
        advance(0)
        run.profile = profiles[path]
        run.read(path, _table_of(path), is_wanted, advance)
        advance(1)
        before += share
    for path in unnamed:
        run.profile = profiles[path]
        check_unread(run, path)
    contents.tables += [] if contents.has_last_page else contents.cut_off
    contents.problems += unfinished(contents.streams)
    contents.report_missing_headings()
    return contents
