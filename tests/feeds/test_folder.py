import shutil
import sys

import pytest

from coatledger.eventlog.replica import Unavailable
from coatledger.feeds import folder, settling
from coatledger.feeds.folder import Watcher
from coatledger.feeds.settling import Settling
from coatledger.web.client import Rejected
from tests.feeds.parts import Link
from tests.support.stores import coatledger

HEADER = "id,operation,material,start,quantity,unit\n"
QUIET = 30


def usage(*ids, operation="booth"):
    return HEADER + "".join(f"{name},{operation},LOW,2026-01-10,100,L\n" for name in ids)


def recorded(store):
    return {item["key"]: item["record"]["quantity"] for item in store.api.items("/plants/dayton/usage")}


def files(inbox, outcome):
    return sorted(path.name for path in (inbox / outcome).rglob("*") if path.is_file())


@pytest.fixture
def inbox(tmp_path):
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


def watch(api, inbox, marker=None):
    """Returns a way to look at the folder at given seconds."""
    watcher = Watcher(api, "dayton", None, Settling(inbox, QUIET, marker))
    return lambda *seconds: [watcher.turn(now) for now in seconds]


def test_a_file_is_imported_only_once_it_has_stopped_growing(store, inbox):
    look = watch(store.api, inbox)
    (inbox / "usage.csv").write_text(usage("U1"))
    look(0, 29)
    (inbox / "usage.csv").write_text(usage("U1", "U2"))
    look(31, 60)
    assert recorded(store) == {}
    look(61)
    assert (list(recorded(store)), files(inbox, "imported")) == (["U1", "U2"], ["usage.csv"])
    assert not (inbox / "usage.csv").exists()


@pytest.mark.skipif(sys.platform not in ("linux", "win32"), reason="this system does not say who has a file open")
def test_a_file_that_its_writer_still_has_open_waits_however_long_it_stalls(store, inbox):
    look = watch(store.api, inbox)
    with (inbox / "usage.csv").open("w") as writer:
        writer.write(usage("U1"))
        writer.flush()
        look(0, 10_000)
        assert recorded(store) == {}
    look(10_001)
    assert list(recorded(store)) == ["U1"]


def test_a_last_line_with_no_end_waits_ten_times_as_long(store, inbox):
    look = watch(store.api, inbox)
    (inbox / "usage.csv").write_text("id,operation,material,start,unit,quantity\nU1,booth,LOW,2026-01-10,L,12")
    look(0, 299)
    assert recorded(store) == {}
    look(300)
    assert recorded(store) == {"U1": "12"}


def test_a_file_that_grows_while_it_is_read_stores_nothing(store, inbox, monkeypatch):
    def read_and_grow(*arguments):
        prepared = prepare(*arguments)
        (inbox / "usage.csv").write_text(usage("U1", "U2"))
        return prepared

    prepare = folder.prepare
    monkeypatch.setattr(folder, "prepare", read_and_grow)
    (inbox / "usage.csv").write_text(usage("U1"))
    watch(store.api, inbox)(0, 30)
    assert (recorded(store), (inbox / "usage.csv").exists()) == ({}, True)


def test_with_a_marker_a_file_waits_for_it(store, inbox):
    look = watch(store.api, inbox, ".done")
    (inbox / "usage.csv").write_text(usage("U1"))
    look(0, 1000)
    assert recorded(store) == {}
    (inbox / "usage.csv.done").touch()
    look(1001, 1031)
    assert (list(recorded(store)), [path.name for path in inbox.iterdir()]) == (["U1"], ["imported"])


def test_unfinished_names_and_links_are_left_alone(store, inbox, tmp_path):
    for name in ("usage.csv.part", "usage.tmp", "~$usage.xlsx", ".usage.csv", "../elsewhere.csv"):
        (inbox / name).write_text(usage("U1"))
    (inbox / "usage.csv").symlink_to(tmp_path / "elsewhere.csv")
    watch(store.api, inbox)(0, 1000)
    assert (recorded(store), len(list(inbox.iterdir()))) == ({}, 5)


def test_refused_files_are_set_aside_with_their_problems_and_the_others_are_imported(store, inbox, tmp_path):
    (inbox / "usage monday.csv").write_text(usage("U1"))
    (inbox / "usage tuesday.csv").write_text(usage("U2") + usage("U3", operation="nowhere").removeprefix(HEADER))
    (inbox / "photo.jpg").write_bytes(bytes(range(256)))
    shutil.copy(tmp_path / "dayton" / "plant.yaml", inbox)
    watch(store.api, inbox)(0, 30)
    assert (list(recorded(store)), files(inbox, "imported")) == (["U1"], ["usage monday.csv"])
    names = ("photo.jpg", "plant.yaml", "usage tuesday.csv")
    assert files(inbox, "refused") == [name + ending for name in names for ending in ("", ".problems.txt")]
    problems = next(inbox.glob("refused/*/usage tuesday.csv.problems.txt")).read_text()
    assert problems.startswith("usage tuesday.csv, row 3, operation: unknown operation 'nowhere'")


def test_files_that_arrive_together_are_imported_together(store, inbox):
    look = watch(store.api, inbox)
    (inbox / "ingredients.csv").write_text("material,ingredient,cas,mass_pct\nNEW,Toluene,108-88-3,5\n")
    look(0)
    (inbox / "materials.csv").write_text("material,kind\nNEW,coating\n")
    look(10, 30, 40)
    assert files(inbox, "imported") == ["ingredients.csv", "materials.csv"]
    assert len({event["importid"] for event in store.events("materials")}) == 1


def test_a_file_that_comes_again_counts_once_and_overwrites_nothing(store, inbox):
    look = watch(store.api, inbox)
    for start, ids in ((0, ["U1"]), (100, ["U1", "U2"])):
        (inbox / "usage.csv").write_text(usage(*ids))
        look(start, start + 30)
    assert (list(recorded(store)), files(inbox, "imported")) == (["U1", "U2"], ["usage.csv", "usage.csv"])


def test_an_outage_or_a_token_that_may_not_record_leaves_the_file_in_place(store, inbox):
    link, own_http = Link(store), store.http
    look = watch(link.api, inbox)
    (inbox / "usage.csv").write_text(usage("U1"))
    link.is_up = False
    with pytest.raises(Unavailable):
        look(0, 30)
    link.is_up, store.http = True, store.as_role("auditor")
    link.api.http.headers.update(store.http.headers)
    with pytest.raises(Rejected):
        look(31)
    store.http = own_http
    look(32)
    assert (list(recorded(store)), files(inbox, "refused")) == (["U1"], [])


def test_a_file_that_makes_the_server_fail_holds_up_no_other(store, inbox, monkeypatch):
    def fail_on_one(api, prepared, progress):
        if "U1" in prepared.deliveries["usage"].model_dump_json():
            raise Unavailable("the service failed")
        return send(api, prepared, progress)

    send = folder.send
    monkeypatch.setattr(folder, "send", fail_on_one)
    for name in ("U1", "U2"):
        (inbox / f"usage {name}.csv").write_text(usage(name))
    with pytest.raises(Unavailable):
        watch(store.api, inbox)(0, 30)
    assert (list(recorded(store)), (inbox / "usage U1.csv").exists()) == (["U2"], True)


def test_the_command_empties_a_folder_once_and_says_if_it_refused_a_file(store, inbox):
    (inbox / "usage.csv").write_text(usage("U1"))
    (inbox / "usage 2.csv").write_text(usage("U2", operation="nowhere"))
    ran = coatledger("feed", "folder", inbox, "--plant", "dayton", "--quiet", 0.1, "--once", data=store.embedded.folder)
    assert (ran.returncode, list(recorded(store))) == (2, ["U1"])
    assert "Refused usage 2.csv" in ran.stderr


class Pauses:
    """Stands for the clock and for the event that stops a watcher, so that a pause takes no time."""

    now = 0.0

    def monotonic(self):
        return self.now

    def wait(self, seconds):
        self.now += seconds


def test_a_single_run_gives_files_their_time_however_slowly_the_api_first_answers(store, inbox, monkeypatch):
    pauses = Pauses()
    monkeypatch.setattr(folder, "time", pauses)
    monkeypatch.setattr(folder, "check_access", lambda *_: pauses.wait(100 * QUIET))
    (inbox / "usage.csv").write_text(usage("U1"))
    monkeypatch.setattr(settling, "is_being_written", lambda path: path.name == "usage 2.csv")
    (inbox / "usage 2.csv").write_text(usage("U2"))
    Watcher(store.api, "dayton", None, Settling(inbox, QUIET)).run(pauses, once=True)
    assert (list(recorded(store)), (inbox / "usage 2.csv").exists()) == (["U1"], True)


def test_an_edited_file_is_set_aside_with_its_question(store, inbox):
    look = watch(store.api, inbox)
    for turn, liters in enumerate((600, 60)):
        (inbox / "usage.csv").write_text(f"operation,material,start,quantity,unit\nbooth,LOW,2026-01-10,{liters},L\n")
        look(100 * turn, 100 * turn + QUIET)
    assert list(recorded(store).values()) == ["600"]
    assert "quantity 600 -> 60" in next((inbox / "refused").rglob("usage.csv.problems.txt")).read_text()
