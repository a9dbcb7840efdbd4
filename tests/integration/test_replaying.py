from zoneinfo import ZoneInfo

import pytest

from coatledger.contracts.times import named_window
from coatledger.rules import engine, version
from tests.support.plants import plant_folder, reading_row, usage_row

HALF_YEAR = [usage_row(id=f"U{month}", start=f"2026-0{month}-15") for month in range(1, 7)]


@pytest.fixture
def replayed(monkeypatch):
    months, evaluate = [], engine.evaluate
    monkeypatch.setattr(
        engine, "evaluate", lambda scope, records: months.append(scope.month) or evaluate(scope, records)
    )
    return months


def published(store):
    store.results()
    return [event["subject"] for event in store.events("compliance/dayton")]


def test_a_late_record_replays_and_publishes_its_own_month_only(store, replayed):
    store.post("usage", HALF_YEAR)
    before = published(store)
    replayed.clear()
    store.post("usage", [usage_row(id="late", material="HIGH", start="2026-03-20")])
    assert "shelving/2026-03" in published(store)[len(before) :]
    assert all(subject.endswith("2026-03") for subject in published(store)[len(before) :])
    assert set(replayed) == {"2026-03"}
    assert store.verdicts()["2026-03"] == ("deviation", "0.22")


def test_results_still_verify_when_the_rules_ask_for_the_same_records_again(store, monkeypatch):
    store.post("usage", [usage_row(operation="line")])
    store.post("readings", [reading_row()])
    assert published(store)
    evaluate = engine.evaluate
    monkeypatch.setattr(engine, "evaluate", lambda *arguments: evaluate(*arguments) and evaluate(*arguments))
    assert store.faults() == []


def test_a_void_changes_the_inputs_when_a_larger_window_reads_the_same_batch(store, monkeypatch):
    evaluate, zone = engine.evaluate, ZoneInfo("UTC")

    def reading_two_days(scope, records):
        for day in ("2026-01-10", "2026-01-20"):
            records.readings("FLOW", named_window(day, zone))
        return evaluate(scope, records)

    monkeypatch.setattr(engine, "evaluate", reading_two_days)
    store.post("usage", [usage_row()])
    store.post(
        "readings", [reading_row(f"2026-01-{time}", tag="FLOW") for time in ("10 08:00", "10 09:00", "20 08:00")]
    )
    before = published(store)
    store.post("readings/voids", {"tag": "FLOW", "start": "2026-01-20", "reason": "Test signal"})
    assert "shelving/2026-01" in published(store)[len(before) :]


def test_a_correction_that_moves_a_record_changes_both_months(store):
    store.post("usage", [usage_row(), usage_row(id="U2", start="2026-03-10")])
    assert list(store.verdicts()) == ["2026-01", "2026-02", "2026-03"]
    store.post("usage", [usage_row(id="U2", material="HIGH", start="2026-01-20")], reason="Wrong date")
    assert store.verdicts() == {"2026-01": ("deviation", "0.22")}


def test_usage_of_an_unknown_material_counts_once_the_material_arrives_in_every_plant(store, tmp_path):
    store.import_(plant_folder(tmp_path / "reno", "reno"))
    for plant in ("dayton", "reno"):
        store.post("usage", [usage_row(material="NEW")], plant=plant)
        assert store.verdicts(plant=plant)["2026-01"][0] == "incomplete"
    new = {"material": "NEW", "kind": "coating", "density": 1, "density_unit": "kg/L"}
    store.post("materials", [new | {"solids_volume_pct": 50, "hap_mass_pct": 3}], plant=None)
    assert [store.verdicts(plant=plant) for plant in ("dayton", "reno")] == [{"2026-01": ("compliant", "0.06")}] * 2


def test_a_material_that_the_plant_never_used_replays_nothing(store, replayed):
    store.post("usage", HALF_YEAR)
    before = published(store)
    replayed.clear()
    store.post("materials", [{"material": "OTHER", "kind": "thinner"}], plant=None)
    assert (published(store), replayed) == (before, [])


def test_the_passing_of_time_replays_no_month_that_is_over(store, replayed):
    store.post("usage", [*HALF_YEAR, usage_row(id="now", start="2026-12-01")])
    store.clock.set("2026-12-10T12:00:00+00:00")
    store.results()
    replayed.clear()
    store.clock.set("2026-12-10T13:00:00+00:00")
    store.results()
    assert replayed == ["2026-12"]


def test_a_silent_sensor_becomes_a_deviation_as_time_passes(store):
    def unmonitored_hours():
        return [
            d["hours"] for d in store.results()["deviations"] if (d["kind"], d["subject"]) == ("monitoring", "TEMP")
        ]

    store.clock.set("2026-12-02T08:20:00-05:00")
    store.post("usage", [usage_row(operation="line", start="2026-12-02 08:00", end="2026-12-02 16:00")])
    store.post("readings", [reading_row("2026-12-02 08:00")])
    assert unmonitored_hours() == []
    store.clock.set("2026-12-02T10:20:00-05:00")
    assert unmonitored_hours() == ["2"]


def test_a_month_is_provisional_until_it_is_over_and_then_a_silent_month_is_missing(store):
    store.post("usage", [usage_row(start="2026-12-01")])
    seen = []
    for time in ("2026-12-31T23:59", "2027-01-01T00:00", "2027-02-01T00:00"):
        store.clock.set(f"{time}:00-05:00")
        results = store.results()
        seen.append((results["periods"][-1]["provisional"], [missing["since"] for missing in results["missing"]]))
    assert seen == [(True, []), (False, []), (False, ["2027-01-01"])]


def test_a_plant_with_no_usage_at_all_is_missing(store):
    assert store.results()["missing"] == [{"plant": "dayton", "since": None}]


def test_results_say_that_they_trail_when_a_month_cannot_be_replayed(store, monkeypatch):
    store.post("usage", [usage_row()])
    assert store.results()["trailing"] == []
    store.post("usage", [usage_row(id="U2", material="HIGH")])
    with monkeypatch.context() as broken:
        broken.setattr(engine, "evaluate", lambda scope, records: 1 / 0)
        assert store.results()["trailing"] == ["compliance has not yet replayed the latest records"]
    assert (store.results()["trailing"], store.verdicts()) == ([], {"2026-01": ("deviation", "0.22")})


def test_no_result_rests_on_part_of_an_import(store):
    rows = [usage_row(id=f"U{number}") for number in range(4000)]
    store.post("usage", [*rows, usage_row(id="Z", material="HIGH", quantity="400000")])
    compliance = store.services["compliance"]
    before = store.api.heads("compliance")
    compliance.receive(store.api.lines("usage/dayton", 0, 1)[0])
    compliance.work()
    assert store.api.heads("compliance") == before
    assert store.verdicts() == {"2026-01": ("deviation", "0.22")}


def test_a_new_engine_replays_every_month(store, monkeypatch, replayed):
    store.post("usage", HALF_YEAR)
    store.results()
    replayed.clear()
    monkeypatch.setattr(version, "ENGINE_VERSION", "next")
    store.results()
    assert len(set(replayed)) == 6
    assert store.events("compliance/dayton")[-1]["data"]["pin"]["engine"] == "next"


def test_the_recorded_time_never_goes_back(store):
    store.post("usage", [usage_row()])
    store.clock.now_ms -= 3_600_000
    store.post("usage", [usage_row(id="U2")])
    assert [event["time"] for event in store.events("usage/dayton")] == ["2026-12-01T12:00:00+00:00"] * 2
