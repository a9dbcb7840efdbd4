import json
import random
from base64 import b64encode
from hashlib import sha256

import pytest

from coatledger.contracts.stored_files import files_of
from coatledger.eventlog.event import Event
from tests.support.plants import plant_folder, usage_row

SCAN = random.Random(0).randbytes(1_000_000)
WASTE = "id,operation,month,hap_mass,unit\nW1,booth,2026-01,1,kg\nW2,booth,2026-02,1,kg\n"


@pytest.fixture
def store(empty_store, tmp_path):
    empty_store.import_(plant_folder(tmp_path / "dayton", waste=WASTE))
    return empty_store


def upload(table, key, content=b"A sheet", name="scan.pdf"):
    return {"table": table, "key": key, "name": name, "content": b64encode(content).decode()}


def test_a_file_is_stored_once_in_parts_that_kafka_can_carry_and_comes_back_whole(store):
    route, digest = "/plants/dayton/attachments/usage", sha256(SCAN).hexdigest()
    results = store.api.heads("usage", "dayton")
    for key in ("W1", "W1", "W2"):
        store.api.send("POST", route, json.dumps(upload("waste", key, SCAN, '../"<b>.html')))
    lines = store.api.lines("usage_files/dayton", 0, 100)
    assert (len(lines), max(map(len, lines)) < 600_000) == (5, True)
    assert store.api.heads("usage", "dayton") == results
    paths = {path for line in lines for path, _ in files_of(Event.from_wire(line).body)}
    assert paths == {f"attachments/{digest[:16]}-b_.html"}

    response = store.api.send("GET", f"{route}/{digest}")
    assert (response.content, response.headers["content-type"]) == (SCAN, "application/octet-stream")
    assert response.headers["content-disposition"] == 'attachment; filename="b_.html"'

    store.clock.set("2026-12-03T12:00:00+00:00")
    (first,) = store.api.items(route, table="waste", key="W1")
    store.api.send("POST", f"{route}/voids", json.dumps({"keys": [first["key"]], "reason": "The wrong shipment"}))
    assert [each["of_key"] for each in store.api.items(route)] == ["W2"]
    assert len(list(store.api.items(route, as_known_at="2026-12-02"))) == 2
    assert store.faults() == []


def test_an_upload_that_cannot_be_attached_is_refused_and_nothing_is_stored(store, monkeypatch):
    monkeypatch.setattr("coatledger.ledger.attachments.MAX_ATTACHMENT_BYTES", 100)
    engineer, route, test = store.as_role("engineer"), "/plants/dayton/attachments/plants", "rto|2025-10-14"
    refusals = {
        "has no test 'rto|2020-01-01': it has rto|2025-10-14": upload("tests", "rto|2020-01-01"),
        "plants keeps no table 'waste'": upload("waste", "W1"),
        "plans has no record": upload("plans", "shelving|work_practice|2020-01-01"),
        "is empty": upload("tests", test, b""),
        "is larger than": upload("tests", test, bytes(101)),
        "is not Base64": upload("tests", test) | {"content": "é!"},
    }
    assert [
        said for said, body in refusals.items() if said not in engineer.post(route, json=body).json()["detail"]
    ] == []
    assert store.as_role("auditor").post(route, json=upload("tests", test)).status_code == 403
    assert store.events("plant_files/dayton") == []
    assert engineer.post(route, json=upload("tests", test)).status_code == 200


def test_a_plants_token_gets_no_sheet_of_a_material_that_the_plant_does_not_use(store):
    store.post("usage", [usage_row()])
    for material in ("LOW", "HIGH"):
        store.api.send(
            "POST",
            "/attachments/materials",
            json.dumps(upload("materials", f"{material}||supplier", material.encode())),
        )
    auditor = store.as_role("auditor", "dayton")
    assert [each["of_key"] for each in auditor.get("/attachments/materials").json()["items"]] == ["LOW||supplier"]
    statuses = [
        auditor.get(f"/attachments/materials/{sha256(each).hexdigest()}").status_code for each in (b"LOW", b"HIGH")
    ]
    assert statuses == [200, 404]
    events = [json.loads(line) for line in auditor.get("/logs/material_files/events").text.splitlines()]
    assert [(each["subject"], "data" in each) for each in events] == [("LOW", True)] * 2 + [("HIGH", False)] * 2
