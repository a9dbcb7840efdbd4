"""A folder's files that are named for no table. One that would change a verdict is never left out on a guess."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import polars as pl

from coatledger.contracts.problems import Problem, refusal
from coatledger.tables.catalog import PERIOD_TABLES
from coatledger.tables.contents import Contents, Rows
from coatledger.tables.formats.ledger_terms import LEDGERS
from coatledger.tables.intake import Intake, with_columns
from coatledger.tables.layout.synonyms import words
from coatledger.tables.left_out import further_uses, is_set_aside, uses_in
from coatledger.tables.limits import UnreadableFile
from coatledger.tables.opening import Run, grid_to_try, is_workbook, unhashed
from coatledger.tables.recognise import could_hold, read_grid, recognised_format
from coatledger.tables.storage.sheets import sheets_of
from coatledger.tables.storage.text import label
from coatledger.tables.tabs.choice import choose_tabs
from coatledger.tables.tabs.tab import read_tab

_TRIED = ("usage", "periods")
_OF_USE = frozenset(
    ("usage", "use", "used", "consumption", "issues", "thinner", "reducer", "solvent", "cleanup", "shift")
)
_OF_SENSORS = ("calibration", "malfunction", "repair", "out_of_control")


def _tried(run: Run, path: Path) -> list[Rows]:
    """What it would give as usage or periods. Its own faults are of no account."""
    run = replace(run, contents=Contents())
    if words(path.stem) & _OF_USE:  # It need not name an operation to be usage.
        run.profile = run.profile.with_default("operation", "?")
    whole = Intake(unhashed(path), run.profile, run.zone, run.contents)
    if is_workbook(path):
        tabs = choose_tabs(whole, sheets_of(path), None, is_wanted=False)
        for tab in () if tabs.chosen else (tab for tab in tabs.others if not is_set_aside(tab.name)):
            if table := next((name for name in _TRIED if tab.could_hold(name) or tab.is_undated_usage), None):
                with run.intake(tab.origin) as intake:
                    read_tab(intake, replace(tab, table=table))
    elif path.suffix.lower() == ".json":
        run.read(path, None, True, lambda _: None)
    else:
        grid = grid_to_try(path, run.profile.encoding)
        may_be_usage = grid.head and recognised_format(grid, None) in (None, "sap_mb51", *LEDGERS)
        if may_be_usage and (table := next((name for name in _TRIED if could_hold(whole, grid, name)), None)):
            read_grid(whole, grid, table)
    return run.contents.tables


def _has_further_usage(path: Path, found: list[Rows], read: list[Rows]) -> bool:
    """In a month that would be judged without it."""
    uses = uses_in(read)
    return not {use.month for use in uses}.isdisjoint(
        use.month for use in further_uses(path.stem, uses_in(found), uses)
    )


def _periods(run: Run, tables: list[Rows]) -> set[tuple[object, ...]]:
    """The repair of a forklift is none."""
    counts = ~pl.col("state").is_in(_OF_SENSORS) | pl.col("subject").is_in(list(run.contents.sensors))
    frames = (with_columns(rows.frame, "subject").drop("row") for rows in tables if rows.table in PERIOD_TABLES)
    return {row for frame in frames for row in frame.filter(counts).rows()}


def check_unread(run: Run, path: Path) -> None:
    read = run.contents.tables
    with suppress(UnreadableFile, OSError):
        is_in_question = any(rows.table == "usage" for rows in read) and not is_set_aside(path.stem)
        if not is_in_question or not (found := _tried(run, path)):
            return
        has_periods = _periods(run, found) - _periods(run, read)
        table = "usage" if _has_further_usage(path, found, read) else "periods" if has_periods else None
        if table:
            run.contents.problems.append(Problem.of(refusal("file_left_out", table=table), file=label(path.name)))
