"""A certified report changes only with its own period's figures, and says how in words."""

import shutil

import pytest

from coatledger.rules import version
from tests.integration.reporting.desk import (
    BOOTH,
    HALF_YEAR,
    OXIDIZER,
    USAGE_HEADER,
    Desk,
    booth_plant,
    section,
    text_of,
)
from tests.integration.reporting.test_statements import ONE_SHIFT, redefine
from tests.support.plants import usage_row
from tests.support.release import RELEASED
from tests.support.stores import Clock, Store

TO_APRIL = "".join(HALF_YEAR.splitlines(keepends=True)[:5])


@pytest.mark.parametrize(
    ("files", "count"),
    [
        ({"usage": TO_APRIL}, "4 compliant; 2 with no usage"),
        (ONE_SHIFT, "1 compliant; 5 with no usage"),
        ({"plant": OXIDIZER, "usage": USAGE_HEADER}, "6 with no usage"),
    ],
)
def test_usage_after_idle_months_leaves_their_report_alone(store, tmp_path, files, count):
    store.import_(booth_plant(tmp_path / "plant", **files))
    desk = Desk(store).clear()
    before = desk.draft()
    assert f"Compliance periods | {count}" in text_of(section(before, "statements"))
    assert desk.certify().status_code == 200
    monthly = Desk(store, "monthly", "2026-06")
    june = monthly.draft()["digest"]
    store.post("usage", [usage_row("august", "HIGH", "2026-08-10")])
    assert (desk.standing()["state"], monthly.draft()["digest"], store.faults()) == ("certified", june, [])
    store.post("usage", [usage_row("june", "LOW", "2026-06-10")])
    assert desk.standing()["state"] == "needs_amendment"


def test_a_later_sensor_or_operation_calls_for_no_amendment(store, tmp_path):
    store.import_(booth_plant(tmp_path / "plant", **ONE_SHIFT))
    desk = Desk(store).clear()
    assert desk.certify().status_code == 200
    redefine(
        store,
        lambda text: text.replace('["booth"]', '["booth", "annex"]').replace(
            '"description": null', '"description": "A new model"'
        ),
    )
    assert desk.standing()["differences"] == []


def test_an_upgrade_calls_for_no_amendment_of_a_released_report(tmp_path, monkeypatch):
    """Its February was corrected after it was certified, and is put back here."""
    shutil.unpack_archive(RELEASED / "1" / "store.zip", tmp_path)
    monkeypatch.setattr(version, "ENGINE_VERSION", "next")
    with Store(tmp_path, Clock("2026-12-02T00:00:00Z")) as store:
        desk = Desk(store)
        assert desk.standing()["state"] == "needs_amendment"
        store.post("usage", [usage_row(id="U2", start="2026-02")], reason="It was the right drum")
        assert store.events("compliance/dayton")[-1]["data"]["pin"]["engine"] == "next"
        assert (desk.standing()["differences"], store.faults()) == ([], [])


def test_each_change_is_given_in_words_with_its_unit(store, tmp_path):
    store.import_(booth_plant(tmp_path / "plant"))
    desk = Desk(store).clear()
    desk.certify()
    store.post("usage", [usage_row("more", "HIGH", "2026-03-11", quantity="200")])
    changes = {each["label"]: (each["was"], each["now"]) for each in desk.standing()["differences"]}
    # 2 kg and 40 kg of HAP over 150 L of solids.
    assert changes["Group booths, period ending March 31, 2026: value"] == ("0.04 kg/L solids", "0.28 kg/L solids")
    assert changes["Statement of compliance"] == ("Made", "Not made")
    store.post("usage", [usage_row("more", "HIGH", "2026-03-11", quantity="10")], reason="A slip")
    said = text_of(section(desk.draft(), "amendment"))
    assert "0.04 kg/L solids | 0.07273 kg/L solids" in said  # 4 kg over 55 L.
    assert "Operating time of the source | 144 h | 168 h" in said


def test_a_minimum_is_never_rounded_down(store, tmp_path):
    plant = OXIDIZER.replace("1500 degF", "1500.04 degF")
    cold = ONE_SHIFT["readings"].replace("1550", "1400")
    store.import_(booth_plant(tmp_path / "plant", **ONE_SHIFT | {"plant": plant, "readings": cold}))
    said = text_of(*Desk(store).draft()["sections"])
    assert "minimum 1,500.1 °F" in said
    assert "against a limit of 1,500.1" in said
    assert "1,500.0" not in said


@pytest.mark.parametrize(("ran_until", "is_stated"), [(None, False), ("2026-01-10 12:00", False), ("2026-01-20", True)])
def test_a_share_under_one_percent_rests_on_recorded_running_time(store, tmp_path, ran_until, is_stated):
    """Half an hour is 0.07 % of January, 4 % of twelve hours, and 0.2 % of eleven days."""
    periods = "subject,state,start,end\nrto,bypass_open,2026-01-10 08:00,2026-01-10 08:30\n"
    periods += f"booth,running,2026-01-10 00:00,{ran_until}\n" * bool(ran_until)
    plant = OXIDIZER.replace("63-RRRR", "63-KK").replace("with_controls", "controlled_per_material")
    plant = plant.replace("unit: degF", "unit: degF, holds_for: 24 h").replace(
        "unit: scfm", "unit: scfm, holds_for: 24 h"
    )
    times = [(f"2026-01-{day:02} {hour:02}:00", day + hour) for day in range(1, 32) for hour in range(0, 24, 6)]
    readings = "".join(f"{time},TEMP,{1550 + wobble}\n{time},FLOW,{120 + wobble}\n" for time, wobble in times)
    usage = USAGE_HEADER + "U1,booth,LOW,2026-01,,100,L\n"
    store.import_(
        booth_plant(
            tmp_path / "plant", plant=plant, usage=usage, periods=periods, readings="time,tag,value\n" + readings
        )
    )
    said = text_of(section(Desk(store).clear().draft(), "totals"))
    assert ("under 1 %" in said, "This report includes" in said) == (is_stated, not is_stated)
    assert ("744.00 are assumed" in said) == (ran_until is None)


def test_a_notification_gives_the_amount_of_waste_beside_its_hap(store, tmp_path):
    waste = {"id": "W1", "operation": "booth", "month": "2026-01", "hap_mass": "0.5", "unit": "kg"}
    store.import_(booth_plant(tmp_path / "plant", plant=BOOTH.replace("2006-05-23", "2026-01-01")))
    store.post("waste", [waste])
    desk = Desk(store, "compliance-status", "initial").clear()
    assert desk.blockers() == [("no_waste_amount", "2026-01")]
    store.post("waste", [waste | {"quantity": "5", "quantity_unit": "gal", "shipped": "2026-01-28"}], reason="Weighed")
    assert desk.blockers() == []
    assert "5 gal | 0.5 | Shipped | 2026-01-28" in text_of(section(desk.draft(), "waste"))
