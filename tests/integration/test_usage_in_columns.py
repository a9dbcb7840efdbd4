"""Usage in batches must be, to every reader, what the same rows are when they are recorded one by one."""

import json
import os
from collections import Counter
from random import Random

import pytest
from sqlalchemy import text

from coatledger.bundles.exporting import export_bundle
from coatledger.contracts.events import USAGE_BATCHED
from coatledger.contracts.problems import Refused
from coatledger.contracts.times import instant_text
from coatledger.importing.undoing import undo_import
from coatledger.ledger import recorder
from coatledger.ledger.integrity import rebuild
from coatledger.ledger.usage import drafting
from coatledger.runtime.bundle_check import verify_bundle
from tests.support.plants import plant_folder, usage_row, write_files
from tests.support.stores import Store
from tests.support.usage_files import FAULTS, UsageFile

SEEDS = range(*map(int, os.environ.get("USAGE_SEEDS", "18 21").split()))
OF_EVENTS = {"position", "receipts", "pin", "events", "size", "hash", "trailing"}
LISTS = (
    {},
    {"order": "newest"},
    {"month": "2026-01", "material": "LOW"},
    {"month": "2026-02", "operation": "booth", "order": "newest"},
    {"voided": True},
)


def without_events(value):
    """Which event holds a row is the one thing that may differ."""
    if isinstance(value, dict):
        return {name: without_events(each) for name, each in value.items() if name not in OF_EVENTS}
    return list(map(without_events, value)) if isinstance(value, list) else value


def in_any_order(items):
    return sorted(json.dumps(each, sort_keys=True) for each in without_events(items))


class Twins:
    """One store keeps every row by itself, and the other as many as it can in batches."""

    def __init__(self, single, batched, monkeypatch):
        self.single, self.batched, self._patch = single, batched, monkeypatch.setattr
        self._patch(drafting, "MAX_BATCH_ROWS", 7)

    def agree(self, act, refusals=()):
        outcomes = []
        for store, fewest in ((self.single, 10**9), (self.batched, 3)):
            self._patch(drafting, "FEWEST_ROWS", fewest)
            store.clock.now_ms += 60_000
            try:
                outcomes.append(without_events(act(store)))
            except refusals as refusal:
                outcomes.append([problem.model_dump() for problem in refusal.problems])
        assert outcomes[1] == outcomes[0]
        return outcomes[0]


def get(store, path, **query):
    return store.api.send("GET", f"/plants/dayton/{path}", **query).json()


def undone(store, import_id):
    return [each.model_dump(mode="json") for each in undo_import(store.api, import_id, "Wrong file", "dayton")]


def differences(store, since):
    found = get(store, "differences", since=since)
    named = [
        each | {"records": in_any_order([found["changes"][at] for at in each["records"]])} for each in found["periods"]
    ]
    return [named, in_any_order(found["changes"])]


def imports(store):
    return [
        each | {name: sorted(each[name]) for name in ("tables", "files")}
        for each in store.api.items("/plants/dayton/imports/usage")
    ]


def step(twins, random, files, folder, import_ids):
    what, file = (
        random.choice(("import",) * 5 + ("fault", "void", "correct", "undo", "rename", "both")),
        random.choice(files),
    )
    stored = list(twins.single.api.items("/plants/dayton/usage"))
    if what == "undo" and import_ids:
        import_id = random.choice(import_ids)
        twins.agree(lambda store: undone(store, import_id), Refused)
    elif what in ("void", "correct") and stored:
        row = random.choice(stored)
        voiding, correction = {"keys": [row["key"]], "reason": "Twice"}, [row["record"] | {"quantity": "7"}]
        path, body = ("usage/voids", voiding) if what == "void" else ("usage", correction)
        twins.agree(lambda store: store.post(path, body, reason="Weighed"))
    else:
        file.edit()
        if what == "rename":
            file.name = f"usage {random.choice(('north', 'south', 'v2'))} {files.index(file)}.csv"
        fault = random.choice(FAULTS) if what == "fault" else None
        paths = [each.write(folder, fault) for each in (files if what == "both" else [file])]
        options = random.choice(({}, {}, {"reason": "Mended"}, {"reason": "Mended", "replace": True}, {"add": True}))
        options |= {"plant": "dayton", "dry_run": random.random() < 0.1}
        outcome = twins.agree(lambda store: store.import_(*paths, **options).model_dump(mode="json"), Refused)
        if isinstance(outcome, dict):
            import_ids[:] = [each["import_id"] for each in imports(twins.single) if each["files"]]


@pytest.mark.parametrize("seed", SEEDS)
def test_any_history_reads_the_same_from_batches_as_from_single_rows(seed, tmp_path, monkeypatch):
    random, import_ids = Random(seed), []
    files = [UsageFile(random, name) for name in ("usage.csv", "usage nights.csv")[: random.randint(1, 2)]]
    with Store(tmp_path / "single") as single, Store(tmp_path / "batched") as batched:
        twins, plant = Twins(single, batched, monkeypatch), plant_folder(tmp_path / "plant")
        twins.agree(lambda store: store.import_(plant).plant)
        times = [instant_text(single.clock() + 1)]
        for _ in range(9):
            step(twins, random, files, tmp_path / "files", import_ids)
            times.append(instant_text(single.clock() + 1))
            twins.agree(lambda store: [store.results(), list(store.api.items("/plants/dayton/usage"))])
        for query in LISTS:
            query |= {"limit": 9, "as_known_at": random.choice((None, *times))}
            twins.agree(lambda store, query=query: list(store.api.items("/plants/dayton/usage", **query)))
        for row in list(single.api.items("/plants/dayton/usage", voided=True))[:5] + get(single, "usage")["items"][:9]:
            twins.agree(lambda store, row=row: get(store, "usage/history", key=row["key"]))
        for since in (times[0], random.choice(times)):
            twins.agree(lambda store, since=since: differences(store, since))
            twins.agree(lambda store, since=since: store.results(as_known_at=since))
        twins.agree(lambda store: get(store, "explanations", group="booths", month="2026-01"), Refused)
        twins.agree(lambda store: store.api.send("GET", "/material-views", material="LOW").json()["uses"])
        twins.agree(lambda store: [imports(store), [each["data"] for each in store.events("uses/dayton")]])
        assert batched.faults() == []
        assert USAGE_BATCHED not in {event["type"] for event in single.events("usage/dayton")}


def long_file(folder, rows=600, **edits):
    lines = {number: f"U{number:03},booth,LOW,2026-0{1 + number % 2}-10 08:00,2.5,L" for number in range(rows)}
    lines |= {int(name[1:]): line for name, line in edits.items()}
    return (
        write_files(folder, usage="\n".join(["id,operation,material,start,quantity,unit", *lines.values()]))
        / "usage.csv"
    )


def kinds(store):
    return Counter(event["type"].split(".", 1)[1] for event in store.events("usage/dayton"))


def test_a_long_file_is_stored_in_batches_and_only_its_changes_become_objects(store, tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "parse_records", None)
    assert store.import_(long_file(tmp_path)).tables["usage"].recorded == 600
    assert store.import_(long_file(tmp_path)).tables["usage"].known == 600
    edited = long_file(tmp_path, 601, U2="U002,booth,HIGH,2026-01-10 08:00,252.5,L")
    counts = store.import_(edited, reason="Wrong drum").tables["usage"]
    assert (counts.recorded, counts.corrected, counts.known) == (1, 1, 599)
    assert (kinds(store)["usage.batched.v1"], kinds(store)["usage.recorded.v1"]) == (2, 2)
    # In January 750 L at 2 % and 252.5 L at 20 % are 65.5 kg of HAP, over 501.25 L of solids.
    assert store.verdicts() == {"2026-01": ("deviation", "0.130673316708"), "2026-02": ("compliant", "0.04")}


def test_batches_and_single_rows_are_rebuilt_verified_and_exported_together(store, tmp_path):
    store.post("usage", [usage_row(id="P1", start="2026-02", quantity="750", material="HIGH")])
    store.import_(long_file(tmp_path))
    store.post("usage/voids", {"keys": ["U000"], "reason": "Twice"})
    for service in store.services.values():
        rebuild(service)
    assert len(list(store.api.items("/plants/dayton/usage"))) == 600
    assert (store.verdicts()["2026-02"], store.faults()) == (("deviation", "0.22"), [])
    export_bundle(store.api, "dayton", tmp_path / "bundle.zip")
    assert verify_bundle(tmp_path / "bundle.zip").faults == []


@pytest.mark.parametrize("change", ["DELETE FROM usage_batches", "UPDATE usage_batches SET end_ms = start_ms"])
def test_verify_finds_a_changed_index_of_batches(store, tmp_path, change):
    store.import_(long_file(tmp_path))
    with store.services["compliance"].database.writing() as connection:
        connection.execute(text(change))
    assert store.faults() == ["the projection usage_batches of usage/dayton is not what the events give"]


def test_long_notes_are_spread_over_events_that_fit_a_message(store, tmp_path):
    notes = [Random(number).randbytes(1900).hex() for number in range(300)]
    rows = "".join(f"U{number:03},booth,LOW,2026-01-10,1,L,x{note}\n" for number, note in enumerate(notes))
    store.import_(write_files(tmp_path, usage="id,operation,material,start,quantity,unit,note\n" + rows) / "usage.csv")
    assert max(map(len, store.api.lines("usage/dayton", 0, 100))) < 410_000
    assert [row["record"]["note"][1:] for row in store.api.items("/plants/dayton/usage")] == notes
    assert kinds(store)["usage.batched.v1"] > 1
