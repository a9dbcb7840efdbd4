"""`backup`, `restore`, `rebuild` and `status` on a store. test_operating.py takes the same path through PostgreSQL."""

import sqlite3
import zipfile
from contextlib import closing

import pytest
from typer.testing import CliRunner

from coatledger.cli import keeping
from coatledger.cli.main import app
from coatledger.contracts.envelope import OWNERS
from coatledger.contracts.problems import Refused
from coatledger.operations import copying
from tests.support.plants import reading_row, usage_row
from tests.support.stores import Store


@pytest.fixture
def used(store):
    store.post("usage", [usage_row("U1"), usage_row("U2", "HIGH")])
    store.post("readings", [reading_row()])
    store.results()
    return store


@pytest.fixture
def backup(used, tmp_path):
    keeping.back_up(tmp_path / "backup.zip", used.embedded.folder)
    return tmp_path / "backup.zip"


def heads(store):
    return [head for kind in OWNERS for head in store.api.heads(kind)]


def edit(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


def tampered(backup, statement):
    folder = backup.with_name("unpacked")
    with zipfile.ZipFile(backup) as archive:
        archive.extractall(folder)
    edit(folder / "usage.db", statement)
    with zipfile.ZipFile(backup, "w") as archive:
        for path in folder.iterdir():
            archive.write(path, path.name)
    return backup


def test_a_restored_store_has_the_same_heads_results_receipts_and_tokens(used, tmp_path):
    token, receipt = used.token("auditor"), used.post("usage", [usage_row("U3")])
    results = used.results()
    keeping.back_up(tmp_path / "backup.zip", used.embedded.folder)

    keeping.restore_from(tmp_path / "backup.zip", tmp_path / "restored")

    with Store(tmp_path / "restored") as restored:
        assert restored.client(token).get("/plants/dayton/results").json() == results
        assert restored.post("usage", [usage_row("U3")]) == receipt
        assert (heads(restored), restored.faults()) == (heads(used), [])


def test_a_backup_taken_amid_writes_holds_every_record_that_its_results_pin(used, tmp_path, monkeypatch):
    numbers, select = iter(range(100)), copying.select

    def select_after_a_write(*columns):
        used.post("usage", [usage_row(f"late {next(numbers)}")])
        used.results()
        return select(*columns)

    with monkeypatch.context() as patch:
        patch.setattr(copying, "select", select_after_a_write)
        keeping.back_up(tmp_path / "backup.zip", used.embedded.folder)
    keeping.restore_from(tmp_path / "backup.zip", tmp_path / "restored")

    with Store(tmp_path / "restored") as restored:
        assert 1 < len(restored.events("usage/dayton")) < len(used.events("usage/dayton"))
        assert restored.faults() == []


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE events SET body = CAST(replace(CAST(body AS TEXT), 'HIGH', 'LOW') AS BLOB)",
        "DELETE FROM events WHERE log = 'usage/dayton'",
        "DELETE FROM heads WHERE log = 'usage/dayton'",
    ],
)
def test_a_changed_backup_restores_nothing(backup, tmp_path, statement):
    with pytest.raises(Refused, match="damaged"):
        keeping.restore_from(tampered(backup, statement), tmp_path / "restored")

    with Store(tmp_path / "restored") as restored:
        assert heads(restored) == []


def test_a_backup_that_is_cut_short_or_is_none_is_refused(backup, tmp_path):
    backup.write_bytes(backup.read_bytes()[:5000])
    zipfile.ZipFile(tmp_path / "empty.zip", "w").close()

    for file in (backup, tmp_path / "empty.zip"):
        with pytest.raises(Refused, match="not a backup"):
            keeping.restore_from(file, tmp_path / "restored")
    assert not (tmp_path / "restored").exists()


def test_neither_a_file_nor_other_events_are_ever_replaced(used, backup):
    used.post("usage", [usage_row("U3")])

    with pytest.raises(Refused, match="exists"):
        keeping.back_up(backup, used.embedded.folder)
    with pytest.raises(Refused, match="the usage database already holds other events"):
        keeping.restore_from(backup, used.embedded.folder)


def test_rebuild_mends_a_projection_that_was_changed(used):
    results, before = used.results(), heads(used)
    edit(used.embedded.folder / "reporting.db", "UPDATE months SET findings = replace(findings, '0.22', '0.02')")
    assert used.faults() != []

    assert CliRunner().invoke(app, ["rebuild", "--data", str(used.embedded.folder)]).exit_code == 0

    assert (used.results(), heads(used), used.faults()) == (results, before, [])


def test_status_fails_while_a_log_is_halted_and_rebuild_sets_it_going(used):
    def run(command):
        return CliRunner().invoke(app, [command, "--data", str(used.embedded.folder)])

    assert run("status").exit_code == 0
    edit(used.embedded.folder / "compliance.db", "UPDATE heads SET halted = 'position 2: x' WHERE log = 'usage/dayton'")

    assert (run("status").exit_code, "compliance has halted usage/dayton" in run("status").stdout) == (1, True)
    assert (run("rebuild").exit_code, run("status").exit_code) == (0, 0)
