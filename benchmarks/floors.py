"""Parts of a job that it cannot do without, each beside the time that its target allows for the whole."""

import os
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from benchmarks.measuring import Line, run, timed, typical
from coatledger.compliance.audit import scope_of
from coatledger.compliance.replayer import Replayer
from coatledger.contracts.envelope import log_name
from coatledger.contracts.evaluation import MonthEvaluated
from coatledger.eventlog.database import Database
from coatledger.eventlog.read import events_after

_NO_WASTE = """
import gc, os, sys
gc.disable()
os.environ.update(OPENBLAS_NUM_THREADS="1", PYDANTIC_DISABLE_PLUGINS="1")
sys.modules["httpx._main"] = sys.modules["pydantic.v1"] = None
"""
_LIBRARIES = "import fastapi, sqlalchemy.dialects.sqlite, httpx, typer, rich.console, rich.table, pydantic_settings\n"
_MODELS = """
from coatledger.contracts import plant, results
plant.Plant.model_rebuild(), results.Results.model_rebuild()
"""
_RULES = "import coatledger.compliance.audit\n"
_PROGRAM = "import coatledger.runtime.embedded\n"
_READ = """
import pathlib
services = coatledger.runtime.embedded.Embedded(pathlib.Path(sys.argv[1])).services
assert all([services["reporting"].results(plant).periods for plant in services["plants"].plants()])
"""
_CHECK = """
import pathlib, sys
from coatledger.contracts.plant import Plant
from coatledger.importing.preparing import prepare
from coatledger.ledger.usage.delivered import in_columns
from coatledger.tables.profile import Profile
found = prepare(None, [*map(pathlib.Path, sys.argv[1:])], None, Profile(), None, lambda *progress: None)
usage, plant = found.deliveries.get("usage"), Plant.model_validate(found.definition.document)
assert not found.problems and (found.readings or in_columns(usage.tables, plant))
"""


def _seconds(program: str, *arguments: Path, repeats: int = 5) -> float:
    whole = f"{_NO_WASTE}{program}os._exit(0)"
    return typical(run(sys.executable, "-c", whole, *arguments) for _ in range(repeats)).seconds


def _line(work: str, seconds: float, allowed_seconds: float) -> Line:
    return Line(f"Its floor: {work}", f"{seconds:.2f} s", f"the target allows: {allowed_seconds:.2f} s", "", "", None)


def of_import(setup: Path, file: Path, allowed_seconds: float) -> Line:
    seconds = _seconds(_PROGRAM + _CHECK, setup / "plant.yaml", file)
    return _line("loading the program, and reading and checking the file, with no store", seconds, allowed_seconds)


def of_results(store: Path, allowed_seconds: float) -> Iterator[Line]:
    seconds = _seconds(_LIBRARIES + _MODELS, repeats=15)
    yield _line("importing its libraries, and the models of a plant and its results", seconds, allowed_seconds)
    seconds = _seconds(_LIBRARIES + _PROGRAM + _READ, store, repeats=15)
    yield _line("loading the program, and reading the results with no API and no printing", seconds, allowed_seconds)


def of_verify(store: Path, plant: str, allowed_seconds: float) -> Line:
    with closing(Database.at(store / "compliance.db")) as database, database.reading() as connection:
        results = (event.body for event in events_after(connection, log_name("compliance", plant)))
        tasks = [(each.pin, scope_of(each)) for each in results if isinstance(each, MonthEvaluated)]
        judging = timed(lambda: list(Replayer(connection, plant).evaluate(tasks)))
    seconds = _seconds(_PROGRAM + _RULES) + judging / (os.cpu_count() or 1)
    return _line("loading the program, and judging each month, shared evenly among the cores", seconds, allowed_seconds)
