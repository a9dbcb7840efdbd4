"""An older database put back, and a backup or a restore that is killed, on a store."""

import shutil
import subprocess
import sys
from contextlib import contextmanager
from itertools import count

import pytest
from sqlalchemy import Engine, event
from typer.testing import CliRunner

from coatledger.cli import keeping
from coatledger.cli.main import app
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.service import system_clock
from coatledger.operations.scratch import scratch_folder
from tests.support.plants import long_usage, usage_row
from tests.support.stores import Store

CORRECTION = [usage_row("U1", quantity="300")]
# (300 L of LOW + 100 L of HIGH) hold 6 + 20 kg of HAP in 200 L of solids.
WITH_LOST_ROWS = {"2026-01": ("deviation", "0.13")}


def run(folder, *arguments):
    return CliRunner().invoke(app, [*arguments, "--data", str(folder)])


def reopened(folder):
    store = Store(folder)
    store.clock.now_ms += 120_000
    return store


@pytest.fixture
def stale(store, tmp_path):
    """A store whose usage database was put back to before a correction and a row that compliance holds."""
    folder = store.embedded.folder
    store.post("usage", [usage_row("U1")])
    store.embedded.close()
    shutil.copy(folder / "usage.db", tmp_path / "older.db")
    store.clock.now_ms += 60_000
    store.post("usage", CORRECTION, reason="Misread")
    store.post("usage", [usage_row("U2", "HIGH")])
    assert store.verdicts() == WITH_LOST_ROWS
    store.embedded.close()
    shutil.copy(tmp_path / "older.db", folder / "usage.db")
    return folder


def quantities(store):
    return {item["record"]["id"]: item["record"]["quantity"] for item in store.api.items("/plants/dayton/usage")}


@pytest.mark.parametrize("options", [[], ["--refetch"], ["--refetch", "--service", "compliance"]])
def test_rebuild_gives_the_owner_back_what_only_a_replica_holds(stale, options):
    assert run(stale, "status").exit_code == 1

    done = run(stale, "rebuild", *options)

    assert (done.exit_code, "Recovered 2 events of usage/dayton" in done.stdout) == (0, True)
    with Store(stale, system_clock) as store:
        assert (quantities(store), store.verdicts()) == ({"U1": "300", "U2": "100"}, WITH_LOST_ROWS)
        store.post("usage", [usage_row("U1", quantity="7")], reason="Misread again")
        store.post("usage", CORRECTION, reason="Misread")
        assert (quantities(store)["U1"], store.results()["trailing"], store.faults()) == ("7", [], [])


def test_a_backup_holds_what_only_a_replica_holds(stale, tmp_path):
    keeping.back_up(tmp_path / "backup.zip", stale)
    keeping.restore_from(tmp_path / "backup.zip", tmp_path / "restored")

    with reopened(tmp_path / "restored") as store:
        assert (quantities(store), store.verdicts()) == ({"U1": "300", "U2": "100"}, WITH_LOST_ROWS)
        assert (store.results()["trailing"], store.faults()) == ([], [])


@pytest.mark.parametrize("through_backup", [False, True])
def test_rows_recorded_on_the_older_database_are_joined_with_those_of_the_replica(stale, tmp_path, through_backup):
    with reopened(stale) as store:
        store.post("usage", [usage_row("U1", quantity="200"), usage_row("U3")], reason="Weighed")
    refused = run(stale, "rebuild", "--refetch")
    assert (refused.exit_code, "--rejoin" in refused.stdout) == (1, True)
    if through_backup:
        keeping.back_up(tmp_path / "backup.zip", stale)
        keeping.restore_from(tmp_path / "backup.zip", stale := tmp_path / "restored")

    assert run(stale, "rebuild", "--rejoin").exit_code == 0

    with Store(stale, system_clock) as store:
        assert (quantities(store), store.verdicts()) == ({"U1": "200", "U2": "100", "U3": "100"}, WITH_LOST_ROWS)
        assert (store.results()["trailing"], store.faults()) == ([], [])
        assert (
            "First recorded at 2026-12-01T12:02:00+00:00. Weighed" in store.events("usage/dayton")[-1]["data"]["reason"]
        )


def test_a_batch_of_one_history_is_joined_with_the_rows_that_the_other_has_under_its_ids(stale, tmp_path):
    with reopened(stale) as store:
        store.import_(long_usage(tmp_path / "files", [f"U{number}" for number in range(2, 252)]))

    assert run(stale, "rebuild", "--rejoin").exit_code == 0

    with Store(stale, system_clock) as store:
        assert quantities(store) == {"U1": "300"} | {f"U{number}": "10" for number in range(2, 252)}
        assert (store.verdicts(), store.faults()) == ({"2026-01": ("compliant", "0.04")}, [])


class Killed(BaseException):
    pass


@contextmanager
def killed_at_commit(number, folder):
    commits = count(1)

    def before_commit(connection):
        if str(folder) in str(connection.engine.url) and next(commits) == number:
            connection.connection.driver_connection.rollback()
            raise Killed

    event.listen(Engine, "commit", before_commit)
    with pytest.raises(Killed):
        yield
    event.remove(Engine, "commit", before_commit)


@pytest.mark.parametrize("commit", [2, 10, 18], ids=["marking", "filling", "unmarking"])
def test_a_restore_that_is_cut_off_shows_nothing_and_can_be_run_again(store, tmp_path, commit):
    store.post("usage", [usage_row(material="HIGH")])
    results, target = store.results(), tmp_path / "restored"
    keeping.back_up(tmp_path / "backup.zip", store.embedded.folder)
    with Store(target) as restored:
        with killed_at_commit(commit, target):
            keeping.restore_from(tmp_path / "backup.zip", target)

        for read in (restored.results, restored.faults):
            with pytest.raises(Unavailable, match="run it again"):
                read()
        keeping.restore_from(tmp_path / "backup.zip", target)

        assert (restored.results(), restored.faults()) == (results, [])


def test_what_a_killed_command_left_is_removed_and_what_is_in_use_is_not(tmp_path):
    dying = (
        "import os, sys, pathlib; from coatledger.operations.scratch import scratch_folder\n"
        "with scratch_folder(pathlib.Path(sys.argv[1])) as folder: (folder / 'plants.db').touch(); os._exit(9)"
    )
    subprocess.run([sys.executable, "-c", dying, tmp_path])
    assert list(tmp_path.glob("*/plants.db"))

    with scratch_folder(tmp_path) as first, scratch_folder(tmp_path) as second:
        assert set(tmp_path.iterdir()) == {first, second}


def test_nothing_lies_beside_a_backup_until_it_is_whole(store, tmp_path, monkeypatch):
    (beside := tmp_path / "backups").mkdir()
    seen, move = [], shutil.move
    monkeypatch.setattr(
        shutil, "move", lambda *paths: (seen.extend(p.stat().st_size for p in beside.iterdir()), move(*paths))
    )

    keeping.back_up(beside / "backup.zip", store.embedded.folder)

    assert (seen, [path.name for path in beside.iterdir()]) == ([0], ["backup.zip"])
