"""`GET /results`"""

import json

import pytest

from tests.support.plants import plant_folder, usage_row


@pytest.fixture
def plants(store, tmp_path):
    for plant, material in (("reno", "HIGH"), ("akron", "LOW")):
        store.import_(plant_folder(tmp_path / plant, plant))
        store.post("usage", [usage_row(material=material)], plant=plant)
    return store


def names(page):
    return [each["plant"] for each in page["items"]]


def test_each_plant_has_what_its_own_route_gives_now_and_in_the_past(plants):
    plants.results("reno")
    plants.clock.set("2026-12-02T12:00:00+00:00")
    plants.post("usage", [usage_row()], plant="reno", reason="the wrong drum")
    past = {"as_known_at": "2026-12-01"}
    for query, deviations in (({}, [0, 0, 0]), (past, [0, 0, 1]), (past | {"concluded": True}, [0, 0, 1])):
        items = plants.api.send("GET", "/results", **query).json()["items"]
        assert items == [{"plant": name} | plants.results(name, **query) for name in ("akron", "dayton", "reno")]
        assert [len(each["deviations"]) for each in items] == deviations


def test_pages_hold_only_the_plants_that_the_token_may_read(plants):
    get = plants.as_role("auditor", "akron", "reno").get
    first = get("/results", params={"limit": 1}).json()
    second = get("/results", params={"limit": 1, "after": first["next"]}).json()
    assert (names(first), names(second), second["next"]) == (["akron"], ["reno"], None)
    only = plants.as_role("integration", "akron").get("/results", params={"limit": 1}).json()
    assert (names(only), only["next"]) == (["akron"], None)


def test_a_plant_whose_definition_was_taken_back_is_left_out_of_a_full_page(plants):
    first_import = plants.events("plants/dayton")[0]["importid"]
    plants.api.send("POST", "/plants/dayton/undoings/plants", json.dumps({"import_id": first_import, "reason": "r"}))
    assert names(plants.api.send("GET", "/results", limit=2).json()) == ["akron", "reno"]
