"""Lists of records, narrowed and ordered, and what is said of past imports."""

import json

import pytest

from coatledger.importing.undoing import past_imports
from tests.support.plants import usage_row, write_files

ROWS = [
    usage_row("a", start="2026-01-31 22:00"),  # February in UTC.
    usage_row("b", "HIGH", "2026-02"),
    usage_row("c", start="2026-02-10", operation="line", note="HIGH"),
    usage_row("d", start="2026-02-10"),
    usage_row("e", "low", "2026-01-20", end="2026-02-02"),
]


@pytest.fixture
def listed(store):
    store.post("usage", ROWS)
    return lambda **query: "".join(item["key"] for item in store.api.items("/plants/dayton/usage", **query))


def test_filters_are_exact_and_months_are_the_plants_own(listed):
    assert (listed(month="2026-01"), listed(month="2026-02"), listed(month="2026-03")) == ("ae", "bcde", "")
    assert (listed(material="HIGH"), listed(material="low"), listed(operation="line")) == ("b", "e", "c")
    assert listed(month="2026-02", material="LOW", operation="booth", limit=1) == "d"


@pytest.mark.parametrize("limit", [1, 2, 500])
def test_the_newest_come_first_on_pages_of_any_size(listed, limit):
    assert listed(order="newest", limit=limit) == "cdabe"


def test_voided_rows_are_listed_apart_until_they_are_restored(store, listed):
    store.post("usage", [usage_row("d", start="2026-02-10", quantity="7")], reason="misread")
    store.api.send("POST", "/plants/dayton/usage/voids", json.dumps({"keys": ["a", "d"], "reason": "never used"}))
    assert (listed(), listed(voided=True), listed(voided=True, month="2026-02")) == ("bce", "ad", "d")
    store.post("usage", ROWS[:1], reason="it was used")
    assert listed(voided=True) == "d"


@pytest.mark.parametrize(
    ("path", "said"),
    [
        ("/plants/dayton/usage?mnth=2026-01", "mnth"),
        ("/plants?plant=dayton", "is no parameter"),
        ("/plants/dayton/usage?plant=reno", "is no parameter"),
        ("/materials?month=2026-01", "has no month"),
        ("/plants/dayton/usage?order=newest&after=YQ==", "cursor"),
    ],
)
def test_a_parameter_that_would_narrow_nothing_is_refused(store, path, said):
    answer = store.http.get(f"/api/v1{path}")
    assert (answer.status_code, said in answer.text) == (422, True)


def test_an_import_shows_its_plant_rows_and_days(store, listed):
    shown = [(each.plant, each.rows, str(each.first_day), str(each.last_day)) for each in past_imports(store.api, None)]
    assert shown[1:] == [("dayton", 2, "None", "None"), ("dayton", 5, "2026-01-20", "2026-02-28")]


def test_usage_before_the_records_begin_is_mentioned_also_under_the_heading_day_used(store, tmp_path):
    text = "Line,Product,Day Used,Gallons\nbooth,LOW,2025-12-30,5\nbooth,LOW,2025-12-31,6\nbooth,LOW,2026-01-01,7\n"
    imported = store.import_(write_files(tmp_path / "log", usage=text) / "usage.csv", plant="dayton")
    (warning,) = imported.warnings
    assert (warning.row, "records begin on 2026-01-01, as are 1 more" in warning.cause) == (2, True)
    assert sorted(item["record"]["quantity"] for item in store.api.items("/plants/dayton/usage")) == ["5", "6", "7"]
