"""What a command loads. Each runs in a new interpreter."""

import json
import subprocess
import sys
from itertools import combinations

from coatledger.runtime.wiring import declare_routes
from coatledger.web.on_demand import Declarations
from tests.support.plants import CASES
from tests.support.stores import environment

PROGRAM = """
import atexit, json, sys
atexit.register(lambda: print(json.dumps(list(sys.modules)), file=sys.stderr))
from coatledger.cli.main import run
run()
"""
FOR_OTHER_COMMANDS = {
    *("alembic", "chardet", "cryptography", "icalendar", "jinja2", "openpyxl", "polars", "prometheus_client", "typst"),
    *("uvicorn", "xlrd", "xlsxwriter", "yaml", "faust", "kafka", "psycopg", "coatledger.console.app"),
}


def loaded_by(*arguments, data=None):
    command = [sys.executable, "-c", PROGRAM, *arguments]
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
    assert commands_among(loaded) == {"results"}


def test_no_path_belongs_to_two_services(empty_store):
    """A command stops at the first service that has its path."""
    paths = []
    for service in empty_store.services.values():
        declare_routes(declarations := Declarations(), service)
        paths += {(service.name, route.segments) for route in declarations.declared}
    assert len(paths) > 100
    shared = [
        (ours, theirs)
        for (one, ours), (other, theirs) in combinations(paths, 2)
        if one != other and len(ours) == len(theirs)
        if all(a == b or None in (a, b) for a, b in zip(ours, theirs, strict=True))
    ]
    assert shared == []
