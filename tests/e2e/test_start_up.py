"""What a command loads. Each runs in a new interpreter."""

import json
import re
import subprocess
import sys
from itertools import combinations

import pytest

from coatledger.law.rule import folders
from coatledger.rules import version
from coatledger.runtime.wiring import route_groups
from coatledger.web.on_demand import Declarations
from tests.support.plants import CASES
from tests.support.stores import Clock, environment

# It stops at the time of a test's store, since results are out of date once another quarter-hour has ended.
PROGRAM = f"""
import atexit, json, sys, time
time.time_ns = lambda: {Clock()() * 10**6}
atexit.register(lambda: print(json.dumps([name for name, it in sys.modules.items() if it]), file=sys.stderr))
from coatledger.cli.main import run
run()
"""
FOR_OTHER_COMMANDS = {
    *("alembic", "chardet", "cryptography", "icalendar", "jinja2", "openpyxl", "polars", "prometheus_client", "typst"),
    *("uvicorn", "xlrd", "xlsxwriter", "yaml", "faust", "kafka", "psycopg", "coatledger.console.app"),
}


FOR_JUDGING_OR_RECORDING = {
    *("numpy", "coatledger.rules.engine", "coatledger.rules.methods", "coatledger.rules.records"),
    *("coatledger.compliance.replay", "coatledger.ledger.documents.planning", "coatledger.ledger.usage"),
}
FOR_OTHER_ROUTES = {
    *(f"coatledger.{service}.routes" for service in ("usage", "materials", "telemetry", "compliance")),
    *("coatledger.compliance.lookahead", "coatledger.compliance.views", "coatledger.contracts.lookahead"),
    *("coatledger.web.log_routes", "coatledger.web.attachment_routes"),
}
FOR_NOTHING = {"httpx._main", "pydantic.v1", "click", "pygments", "sqlalchemy.dialects.postgresql"}


def loaded_by(*arguments, data=None, first=""):
    command = [sys.executable, "-c", first + PROGRAM, *arguments]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment(data), check=True)
    return run.stdout, set(json.loads(run.stderr.splitlines()[-1]))


def commands_among(modules):
    return {name.rpartition(".")[2] for name in modules if name.startswith("coatledger.cli.commands.")}


def test_help_loads_no_heavy_library_and_no_command():
    said, loaded = loaded_by("--help")
    assert "For auditors" in said
    assert loaded & {*FOR_OTHER_COMMANDS, "numpy", "fastapi", "sqlalchemy", "httpx", "coatledger.contracts"} == set()
    assert commands_among(loaded) == set()


def test_results_loads_no_library_that_only_other_commands_need(empty_store):
    empty_store.import_(CASES / "rrrr-oxidizer")
    said, loaded = loaded_by("results", data=empty_store.embedded.folder)
    assert "0.0847" in said
    assert loaded & FOR_OTHER_COMMANDS == set()
    assert loaded & {"coatledger.reporting.routes", "coatledger.plants.routes"} == set()
    assert commands_among(loaded) == {"results"}


@pytest.mark.parametrize("command", ["results", "deviations --plant {}", "rollup", "calendar"])
def test_reading_a_current_store_loads_neither_the_rules_nor_other_routes(empty_store, command):
    empty_store.import_(CASES / "rrrr-oxidizer")
    empty_store.embedded.settle()
    (plant,) = empty_store.services["plants"].plants()
    said, loaded = loaded_by(*command.format(plant).split(), data=empty_store.embedded.folder)
    assert said
    assert loaded & (FOR_JUDGING_OR_RECORDING | FOR_OTHER_ROUTES | FOR_NOTHING) == set()


def test_results_of_another_engine_are_replayed_before_they_are_shown(empty_store, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(version, "ENGINE_VERSION", "earlier")
        empty_store.import_(CASES / "rrrr-oxidizer")
        empty_store.embedded.settle()
    said, loaded = loaded_by("results", "--json", data=empty_store.embedded.folder)
    assert json.loads(said)["trailing"] == []
    assert loaded >= FOR_JUDGING_OR_RECORDING - {"coatledger.ledger.documents.planning"}
    (plant,) = empty_store.services["plants"].plants()
    assert empty_store.events(f"compliance/{plant}")[-1]["data"]["pin"]["engine"] == version.ENGINE_VERSION


def test_a_rule_with_its_options_in_python_has_them_in_a_command_that_judges_nothing(empty_store, tmp_path):
    text = (folders()["63-RRRR"] / "rule.toml").read_text("utf-8").replace("63-RRRR", "63-NNNN")
    (folder := tmp_path / "63-nnnn").mkdir()
    (folder / "rule.toml").write_text(re.sub(r"(?s)\[every_option\].*?(?=\[\[limits)", "", text), "utf-8")
    adding = "from pathlib import Path; from coatledger.law.rule import added_rule\n"
    adding += f"(added := added_rule(Path({str(folder)!r}))).__enter__()"
    _, loaded = loaded_by("results", data=empty_store.embedded.folder, first=adding)
    assert "coatledger.rules.subparts" in loaded


def test_no_path_belongs_to_two_groups_of_routes(empty_store):
    """A command stops at the first group that has its path."""
    paths = []
    for group in route_groups(empty_store.services.values()):
        group.declare(declarations := Declarations(), group.service)
        paths += {(group, route.segments) for route in declarations.declared}
    assert len(paths) > 100
    shared = [
        (ours, theirs)
        for (one, ours), (other, theirs) in combinations(paths, 2)
        if one != other and len(ours) == len(theirs)
        if all(a == b or None in (a, b) for a, b in zip(ours, theirs, strict=True))
    ]
    assert shared == []
