"""The sender's journal in a backup and a restore."""

import os
import stat
import zipfile

import pytest

from coatledger.alerts.journal import open_journal
from coatledger.cli import keeping
from coatledger.contracts.problems import Refused
from tests.alerts.conftest import Alerts
from tests.support.plants import usage_row
from tests.support.stores import Store


@pytest.fixture
def alerts(store, hook):
    """January's deviation has been sent, and February's is waiting."""
    alerts = Alerts(store, store.embedded.folder / "alerts")
    alerts.add(webhook=hook.url, kinds=["deviation", "deviation_withdrawn"])
    hook.answers = [204, 500]
    store.post("usage", [usage_row("U1", "HIGH"), usage_row("U2", "HIGH", "2026-02-10")])
    alerts.turn()
    hook.posted.clear()
    return alerts


def told(hook):
    return [(alert["type"], alert["data"]["start"][:7]) for alert in hook.alerts()]


def test_a_restored_sender_repeats_nothing_and_drops_nothing(store, alerts, hook, tmp_path):
    keeping.back_up(tmp_path / "backup.zip", store.embedded.folder)
    keeping.restore_from(tmp_path / "backup.zip", tmp_path / "restored")
    with Store(tmp_path / "restored", store.clock) as restored:
        again = Alerts(restored, tmp_path / "restored" / "alerts")
        assert again.log() == alerts.log()
        restored.post("usage", [usage_row("U1", "LOW")], reason="the wrong drum")
        assert again.turn(60)
    assert sorted(told(hook)) == [("deviation", "2026-02"), ("deviation_withdrawn", "2026-01")]


def test_a_journal_that_outlived_its_databases_is_not_set_back(store, alerts, hook, tmp_path):
    keeping.back_up(tmp_path / "backup.zip", store.embedded.folder)
    alerts.turn(60)
    (tmp_path / "restored").mkdir()
    survivor = alerts.folder.rename(tmp_path / "restored" / "alerts")
    keeping.restore_from(tmp_path / "backup.zip", tmp_path / "restored")
    with Store(tmp_path / "restored", store.clock) as restored:
        assert Alerts(restored, survivor).turn(3600)
    assert told(hook) == [("deviation", "2026-02")]


def test_a_refused_restore_leaves_no_journal(store, alerts, tmp_path):
    keeping.back_up(tmp_path / "backup.zip", store.embedded.folder)
    with Store(tmp_path / "other") as other:
        other.token("auditor")
    with pytest.raises(Refused, match="already holds other events"):
        keeping.restore_from(tmp_path / "backup.zip", tmp_path / "other")
    assert not (tmp_path / "other" / "alerts").exists()


@pytest.mark.parametrize("content", [None, b"not a database" * 100])
def test_a_missing_or_damaged_journal_is_named_and_stops_no_backup(store, alerts, tmp_path, capsys, content):
    journal = alerts.folder / "journal.db"
    journal.write_bytes(content) if content else journal.unlink()
    heads = keeping.back_up(tmp_path / "backup.zip", store.embedded.folder)
    assert "the journal of alerts is left out" in capsys.readouterr().err
    with zipfile.ZipFile(tmp_path / "backup.zip") as archive:
        assert "alerts/journal.db" not in archive.namelist()
    assert set(keeping.restore_from(tmp_path / "backup.zip", tmp_path / "restored")) == set(heads)


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such modes")
@pytest.mark.parametrize(("above", "expected"), [(0o770, 0o660), (0o700, 0o600)])
def test_a_journal_is_open_to_the_group_only_if_the_folder_above_is(tmp_path, above, expected):
    tmp_path.chmod(above)
    with open_journal(tmp_path / "alerts"):
        assert {stat.S_IMODE(path.stat().st_mode) for path in (tmp_path / "alerts").iterdir()} == {expected}
