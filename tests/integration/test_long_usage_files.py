"""Files that are long enough to be stored in columns, as people use them."""

from base64 import b64encode

import pytest

from coatledger.contracts.events import USAGE_BATCHED
from coatledger.contracts.problems import Refused
from coatledger.importing.undoing import undo_import
from tests.support.plants import long_usage, plant_folder, usage_row, write_files
from tests.support.stores import Store, coatledger

IDS = [f"U{number:03}" for number in range(200)]


def without_ids(folder, starts):
    rows = "".join(f"booth,LOW,{start},10,L\n" for start in starts)
    return write_files(folder, usage="operation,material,start,quantity,unit\n" + rows) / "usage.csv"


def minutes(hour):
    return [f"{hour}:{number // 4:02}:{number % 4 * 15:02}" for number in range(200)]


def count(store, plant="dayton", **query):
    return len(list(store.api.items(f"/plants/{plant}/usage", **query)))


def is_in_columns(store, plant="dayton"):
    return USAGE_BATCHED in {event["type"] for event in store.events(f"usage/{plant}")}


def test_a_typed_row_that_a_long_file_repeats_is_asked_about_and_counts_once(store, tmp_path):
    starts = [*minutes("2026-01-10 08"), "2026-01-11 08:00"]
    store.post("usage", [usage_row(id="auto-M-1", start=starts[-1], quantity="10")])
    with pytest.raises(Refused):
        store.import_(without_ids(tmp_path, starts))
    assert count(store) == 1
    store.import_(without_ids(tmp_path, starts), replace=True)
    assert store.import_(without_ids(tmp_path, starts)).tables["usage"].known == 201
    assert (count(store), is_in_columns(store)) == (201, True)


def test_a_long_file_is_undone_and_imported_again_at_one_plant_of_two(store, tmp_path):
    store.import_(plant_folder(tmp_path / "akron", "akron"))
    file = long_usage(tmp_path / "files", IDS)
    store.import_(file, plant="akron")
    for reason in (None, "It was right"):
        store.import_(file, plant="dayton", reason=reason)
        assert (count(store), is_in_columns(store)) == (200, True)
        *_, last = store.api.items("/plants/dayton/imports/usage")
        undo_import(store.api, last["import_id"], "Wrong file", "dayton")
        assert (count(store), count(store, voided=True), count(store, "akron")) == (0, 200, 200)


def test_rows_keep_the_plants_month_and_offset_at_a_months_end_and_when_clocks_change(store, tmp_path):
    late, changed = minutes("2026-01-31 23"), ["2026-03-08 01:59:00", "2026-03-08 03:00:00"]
    store.import_(without_ids(tmp_path, late + changed))
    store.post("usage", [usage_row(material="HIGH", quantity="2000")])
    march = store.api.items("/plants/dayton/usage", month="2026-03")
    assert sorted(row["record"]["start"] for row in march) == ["2026-03-08T01:59:00-05:00", "2026-03-08T03:00:00-04:00"]
    assert (count(store, month="2026-01"), count(store, month="2026-02"), is_in_columns(store)) == (201, 0, True)
    # 2,000 L at 2 % and 2,000 L at 20 % are 440 kg of HAP, over 2,000 L of solids.
    assert store.verdicts()["2026-01"] == ("deviation", "0.22")


def test_rows_in_columns_come_back_from_a_backup_with_their_corrections_and_attachments(tmp_path):
    slip = {"table": "usage", "key": "U001", "name": "slip.txt", "content": b64encode(b"10 L").decode()}
    with Store(tmp_path / "first") as store:
        store.import_(plant_folder(tmp_path / "plant"))
        store.import_(long_usage(tmp_path / "files", IDS))
        store.post("usage", [usage_row(id="U000", material="HIGH", quantity="1990")], reason="Wrong drum")
        store.post("attachments/usage", slip)
    assert coatledger("backup", tmp_path / "backup.zip", data=tmp_path / "first").returncode == 0
    assert coatledger("restore", tmp_path / "backup.zip", data=tmp_path / "second").returncode == 0
    with Store(tmp_path / "second") as store:
        assert (count(store), is_in_columns(store), store.faults()) == (200, True, [])
        assert "slip.txt" in store.api.send("GET", "/plants/dayton/attachments/usage").text
        # Equal volumes at 2 % and 20 %, half of each being solids.
        assert store.verdicts()["2026-01"] == ("deviation", "0.22")


def test_colons_in_notes_are_not_taken_for_the_keys_of_a_huge_object(store, tmp_path):
    rows = "".join(f"{key},booth,LOW,2026-01-10,10,L,{'a:' * 600}\n" for key in IDS)
    store.import_(write_files(tmp_path, usage="id,operation,material,start,quantity,unit,note\n" + rows) / "usage.csv")
    assert (count(store), is_in_columns(store)) == (200, True)
