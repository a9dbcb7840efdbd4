import pytest

from tests.integration.reporting.desk import BOOTH, HALF_YEAR, Desk, booth_plant
from tests.support.plants import usage_row


def standing(store, plant="dayton", **query):
    return store.api.send("GET", "/rollup", plant=plant, **query).json()["plants"][0]


def test_a_plant_goes_from_compliant_to_missing_to_a_deviation_that_its_report_closes(store, tmp_path):
    store.clock.set("2026-07-10T12:00:00+00:00")
    store.import_(booth_plant(tmp_path / "plant", usage=HALF_YEAR))
    found = standing(store)
    assert (found["status"], found["groups"][0]["margin_pct"], found["overdue"]) == ("compliant", "60", 0)
    assert found["next_due"][0]["due"] == "2026-07-31"
    # Six months of 100 L x 1 kg/L x 2 %. No data sheet gives VOC.
    hap, voc = found["emitted"]
    assert (hap["kg"], hap["complete"], voc["complete"]) == ("12", True, False)
    assert float(hap["short_tons"]) == pytest.approx(12 / 907.18474)

    store.clock.set("2026-08-02T12:00:00+00:00")
    found = standing(store)
    assert (found["status"], found["months"]["2026-07"], found["overdue"]) == ("missing", "missing", 1)
    assert not found["emitted"][0]["complete"]

    store.post("idle", [{"source": "shelving", "month": "2026-07"}])
    store.post("usage", [usage_row("rush", "HIGH", "2026-02-11")])
    found = standing(store)
    assert (found["status"], found["open_deviations"], found["unexplained_deviations"]) == ("deviation", 1, 1)
    assert standing(store, as_known_at="2026-07-11")["status"] == "compliant"

    Desk(store).clear().certify()
    found = standing(store)
    assert (found["status"], found["open_deviations"], found["months"]["2026-02"]) == ("compliant", 0, "deviation")

    store.post("usage", [usage_row("late", "LOW", "2026-02-12")])
    found = standing(store)
    assert (found["open_deviations"], [each["period"] for each in found["needing_amendment"]]) == (1, ["2026-H1"])
    listed = store.api.send("GET", "/plants/dayton/reports").json()
    assert [(each["period"], each["state"]) for each in listed] == [
        ("2026-H2", "draft"),
        ("2026-H1", "needs_amendment"),
    ]


def test_a_month_whose_usage_is_in_no_group_keeps_the_plant_from_being_compliant(store, tmp_path):
    store.clock.set("2026-07-10T12:00:00+00:00")
    later = "to: 2026-01-31}\n      - {id: later, option: without_controls, operations: [booth], from: 2026-03-01}"
    folder = booth_plant(tmp_path / "plant", plant=BOOTH.replace("[booth]}", f"[booth], {later}"), usage=HALF_YEAR)
    store.import_(folder, reason="The groups changed")
    found = standing(store)
    assert (found["status"], list(found["months"].values())) == (
        "incomplete",
        ["compliant", "incomplete"] + ["compliant"] * 4,
    )


def test_twelve_months_tons_are_a_lower_bound_until_each_month_is_accounted_for(store, tmp_path):
    store.clock.set("2027-01-10T12:00:00+00:00")
    store.import_(booth_plant(tmp_path / "plant", usage=HALF_YEAR))
    store.post("usage", [usage_row("last", start="2026-12")])
    assert not standing(store)["rolling"][0]["complete"]
    store.post("idle", [{"source": "shelving", "month": f"2026-{month:02}"} for month in range(7, 12)])
    assert standing(store)["rolling"][0]["complete"]


def test_margins_know_which_way_a_limit_points_and_plants_add_up(corporation):
    rollup = corporation.api.send("GET", "/rollup").json()
    groups = {
        (plant["plant"], each["period"]["option"]): each for plant in rollup["plants"] for each in plant["groups"]
    }
    oven, thin = groups["iiii-2026", "electrodeposition_oven"], groups["kk-2026", "publication_without_controls"]
    efficiency = groups["kk-2026", "control_efficiency"]
    assert float(efficiency["margin_pct"]) == pytest.approx(100 * (float(efficiency["period"]["value"]) - 95) / 95)
    assert float(thin["margin_pct"]) == pytest.approx(100 * (8 - float(thin["period"]["value"])) / 8)
    # The one fails, and the other complies, on grounds other than its value.
    assert oven["margin_pct"] is groups["tt-coil", "with_controls"]["margin_pct"] is None
    each_kg = [float(plant["emitted"][0]["kg"]) for plant in rollup["plants"]]
    assert float(rollup["emitted"][0]["kg"]) == pytest.approx(sum(each_kg))
    assert len(each_kg) == 12
    rolling = [float(plant["rolling"][0]["short_tons"]) for plant in rollup["plants"]]
    assert float(rollup["rolling"][0]["short_tons"]) == pytest.approx(sum(rolling))


def test_the_corporations_roll_up_is_never_older_than_each_plants_own(store, tmp_path, monkeypatch):
    def statuses():
        together = store.api.send("GET", "/rollup").json()["plants"]
        assert together == [standing(store, each["plant"]) for each in together]
        return [each["status"] for each in together]

    store.clock.set("2026-07-31T12:00:00+00:00")
    for name in ("dayton", "reno"):
        store.import_(booth_plant(tmp_path / name, plant=BOOTH.replace("dayton", name)))
    assert statuses()[1] == "compliant"
    store.clock.set("2026-08-01T04:00:00+00:00")
    assert statuses()[1] == "missing"
    store.post("idle", [{"source": "shelving", "month": "2026-07"}], plant="reno")
    assert statuses()[1] == "compliant"
    lab = {"material": "LOW", "kind": "coating", "basis": "method_311", "hap_mass_pct": "30"}
    with monkeypatch.context() as stopped:
        stopped.setattr(store.services["compliance"], "work", lambda plant=None: None)
        store.post("materials", [lab], plant=None)
        assert statuses()[1] == "incomplete"
    assert statuses() == ["deviation", "deviation"]
    own = store.as_role("auditor", "reno").get("/rollup").json()["plants"]
    assert [each["plant"] for each in own] == ["reno"]
