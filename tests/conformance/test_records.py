import json

import pytest

from coatledger.cli.importer import run_import
from coatledger.contracts.events import USAGE_BATCHED
from coatledger.importing.undoing import undo_import
from coatledger.runtime.wiring import PARTS
from coatledger.web.client import Rejected
from tests.support.plants import long_usage, reading_row, usage_row


def test_a_correction_and_a_void_each_move_the_verdict(system):
    plant = system.new_plant()
    system.post(plant, "usage", [usage_row("U1"), usage_row("U2", "HIGH")])
    assert system.verdicts(plant) == {"2026-01": ("deviation", "0.22")}  # (2 + 20) kg over 100 L of solids

    system.post(plant, "usage", [usage_row("U1", quantity="900")], reason="a zero was dropped")
    assert system.verdicts(plant) == {"2026-01": ("compliant", "0.076")}  # (18 + 20) kg over 500 L

    system.post(plant, "usage/voids", {"keys": ["U2"], "reason": "another plant's"})
    assert system.verdicts(plant) == {"2026-01": ("compliant", "0.04")}


def test_a_material_that_arrives_late_completes_every_plant_that_used_it(system):
    plants = [system.new_plant(), system.new_plant()]
    material = f"NEW-{plants[0]}"
    for plant in plants:
        system.post(plant, "usage", [usage_row(material=material)])
        assert system.verdicts(plant) == {"2026-01": ("incomplete", None)}

    properties = {"density": "1", "density_unit": "kg/L", "solids_volume_pct": "50", "hap_mass_pct": "3"}
    system.api.send("POST", "/materials", json.dumps([{"material": material, "kind": "coating", **properties}]))

    assert [system.verdicts(plant) for plant in plants] == [{"2026-01": ("compliant", "0.06")}] * 2


def test_a_delivery_with_one_bad_row_stores_nothing(system):
    plant = system.new_plant()

    with pytest.raises(Rejected, match="row 2"):
        system.post(plant, "usage", [usage_row("U1"), usage_row("U2", operation="nowhere")])

    assert system.usage_ids(plant) == []


def test_keys_page_in_one_order_whatever_the_database(system):
    plant, ids = system.new_plant(), ["a", "B", "b", "_1", "é", "Z 2", "Z1", "%", "'; --", "\U0001f600" * 200]
    system.post(plant, "usage", [usage_row(id) for id in ids])

    assert [item["record"]["id"] for item in system.api.items(f"/plants/{plant}/usage", limit=3)] == sorted(ids)


def test_rows_in_columns_are_listed_corrected_and_undone_beside_single_rows(system, tmp_path):
    plant, ids = system.new_plant(), [f"{start}{number}" for start in "aB_é" for number in range(60)]
    system.post(plant, "usage", [usage_row(id, quantity="0") for id in ("A", "b", "Z")])
    imported = run_import(system.api, [long_usage(tmp_path / "files", ids)], plant=plant)
    system.post(plant, "usage", [usage_row("a1", "HIGH", quantity="20")], reason="Wrong drum")
    system.post(plant, "usage/voids", {"keys": ["B1"], "reason": "Twice"})

    def listed(**query):
        return [item["key"] for item in system.api.items(f"/plants/{plant}/usage", limit=70, **query)]

    assert json.loads(system.lines(f"usage/{plant}")[-3])["type"] == USAGE_BATCHED
    assert listed() == listed(order="newest", month="2026-01") == sorted({*ids, "A", "b", "Z"} - {"B1"})
    assert system.verdicts(plant) == {"2026-01": ("compliant", "0.043")}  # (47.6 + 4) kg over 1,200 L of solids
    undo_import(system.api, imported.receipts[0].import_id, "Wrong file", plant)
    assert (listed(), system.verdicts(plant)) == (["A", "Z", "a1", "b"], {"2026-01": ("deviation", "0.4")})


def test_text_that_postgresql_cannot_hold_is_refused_as_bad_input(system):
    plant, http = system.new_plant(), system.api.http

    assert http.post(f"/api/v1/plants/{plant}/usage", json=[usage_row("U\0")]).status_code == 422
    assert http.post(f"/api/v1/plants/{plant}/usage/voids", json={"keys": ["\0"], "reason": "x"}).status_code == 422
    assert http.get(f"/api/v1/plants/{plant}/readings", params={"tag": "T\0", "start": "2026-01"}).status_code == 422


def test_readings_come_back_digit_for_digit(system):
    plant, values = system.new_plant(), ["1510.25", "-0.001", "1499.999999"]
    system.post(plant, "readings", [reading_row(f"2026-01-10 08:0{n}", value) for n, value in enumerate(values)])

    assert [
        row["value"] for row in system.api.items(f"/plants/{plant}/readings", tag="TEMP", start="2026-01")
    ] == values


def test_results_as_known_earlier_leave_out_later_records(system):
    plant = system.new_plant()
    known_at = system.post(plant, "usage", [usage_row("U1")])["recorded_at"]
    system.current_results(plant)
    system.post(plant, "usage", [usage_row("U2", "HIGH")])
    system.current_results(plant)

    earlier = system.api.send("GET", f"/plants/{plant}/results", as_known_at=known_at).json()

    assert [period["value"] for period in earlier["periods"] if period["group"] == "booths"] == ["0.04"]


def test_a_token_works_at_once_and_stops_at_once_in_every_service(system):
    token = system.token("auditor")
    client = system.client(token["token"])

    def statuses():
        return {client.get(f"/services/{name}/replicas").status_code for name in PARTS}

    assert statuses() == {200}
    system.api.send("DELETE", f"/tokens/{token['id']}")
    assert statuses() == {401}


def test_a_token_for_one_plant_reads_no_other(system):
    mine, other = system.new_plant(), system.new_plant()
    client = system.client(system.token("auditor", mine)["token"])

    assert client.get(f"/plants/{mine}/results").status_code == 200
    assert client.get(f"/plants/{other}/results").status_code == 403
    assert client.get("/logs/usage/events", params={"plant": other}).status_code == 403
    assert client.get("/logs/access/events").status_code == 403
