"""Real processes, killed or run side by side."""

import subprocess
import sys

import pytest

from tests.support.plants import CASES
from tests.support.stores import COMMAND, Store, environment

OXIDIZER = CASES / "rrrr-oxidizer"

# Dies with no clean-up just before its nth commit. Between two commits nothing durable changes,
# so these are all the states in which a kill can leave a store.
DYING_IMPORT = """
import os, sys
from sqlalchemy import Engine, event
from coatledger.cli.main import run

commits_left = int(sys.argv.pop())

@event.listens_for(Engine, "commit")
def die(connection):
    global commits_left
    commits_left -= 1
    if not commits_left:
        os._exit(9)

run()
"""
SHARDS = 2


def results_after_import(folder):
    with Store(folder) as store:
        store.import_(OXIDIZER)
        assert store.faults() == []
        return store.results(), [head.size for kind in ("usage", "telemetry") for head in store.api.heads(kind)]


@pytest.mark.parametrize("shard", range(SHARDS))
def test_an_import_killed_at_any_commit_then_repeated_gives_the_undisturbed_results(tmp_path, shard):
    undisturbed = results_after_import(tmp_path / "undisturbed")
    for commit in range(1 + shard, 100, SHARDS):
        folder = tmp_path / str(commit)
        command = [sys.executable, "-c", DYING_IMPORT, "import", str(OXIDIZER), str(commit)]
        status = subprocess.run(command, capture_output=True, env=environment(folder)).returncode
        assert results_after_import(folder) == undisturbed, f"killed at commit {commit}"
        if status != 9:
            break
    assert (status, commit > 15) == (0, True)


def test_commands_at_once_on_a_new_store_all_work(tmp_path):
    folders = [OXIDIZER, OXIDIZER, CASES / "rrrr-without-controls"]
    commands = [*([*COMMAND, "import", str(folder)] for folder in folders), [*COMMAND, "results"]]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    processes = [subprocess.Popen(command, env=environment(tmp_path / "shared"), **pipes) for command in commands]
    errors = [process.communicate()[1] for process in processes]
    assert [process.returncode for process in processes] == [0] * 4, errors
    assert results_after_import(tmp_path / "shared") == results_after_import(tmp_path / "alone")
