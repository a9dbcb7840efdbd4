import shutil
import threading

from coatledger.alerts.sender import open_sender
from tests.support.plants import DEFINITION, plant_folder, reading_row, usage_row, write_files


def told(hook):
    return [(alert["type"], alert["data"].get("subject") or alert["data"].get("group")) for alert in hook.alerts()]


def test_a_new_deviation_is_told_once_however_often_its_month_is_recomputed(store, alerts, hook):
    alerts.add(webhook=hook.url)
    with open_sender(store.api, alerts.folder, None, store.clock) as sender:
        assert sender.turn(threading.Event())
        store.post("usage", [usage_row(material="HIGH")])
        sender.turn(threading.Event())
    (deviation,) = store.results()["deviations"]
    assert [alert["data"] for alert in hook.alerts()] == [deviation]
    assert "at 0.4 against a limit of 0.10" in hook.alerts()[0]["summary"]
    for litres in ("110", "120"):
        store.post("usage", [usage_row(material="HIGH", quantity=litres)], reason="the wrong drum")
        alerts.turn(3600)
    store.post("usage", [usage_row("U2", "LOW")])
    alerts.turn(3600)
    assert len(hook.posted) == 1
    store.post("usage", [usage_row("U3", "HIGH", "2026-02-10")])
    alerts.turn()
    assert [alert["data"]["start"][:7] for alert in hook.alerts()] == ["2026-01", "2026-02"]


def test_what_was_concluded_before_the_destination_was_set_is_no_news(store, alerts, hook):
    store.post("usage", [usage_row(material="HIGH")])
    store.results()
    alerts.add(webhook=hook.url)
    store.post("usage", [usage_row("U2", "HIGH", "2026-02-10")])
    alerts.turn()
    assert [alert["data"]["start"][:7] for alert in hook.alerts()] == ["2026-02"]


def test_a_sender_that_lost_its_journal_repeats_the_same_ids(store, alerts, hook):
    alerts.add(webhook=hook.url)
    store.post("usage", [usage_row(material="HIGH")])
    alerts.turn()
    shutil.rmtree(alerts.folder)
    alerts.turn(60)
    first, second = (posted.headers["webhook-id"] for posted in hook.posted)
    assert first == second


def run_line(store, start, end):
    store.post("running", [{"subject": "line", "state": "running", "start": start, "end": end}])
    store.post("usage", [usage_row(start, operation="line", start=start, end=end)])


def test_a_gap_whose_start_moves_or_that_runs_into_the_next_month_is_one_thing(store, alerts, hook):
    alerts.add(webhook=hook.url, kinds=["deviation"])
    run_line(store, "2026-01-31 20:00", "2026-02-01 02:00")
    alerts.turn()
    before = {deviation["id"] for deviation in store.results()["deviations"]}
    store.post("readings", [reading_row("2026-01-31 20:05")])
    alerts.turn()
    assert len(before) == 4
    assert before != {deviation["id"] for deviation in store.results()["deviations"]}
    assert sorted(told(hook)) == [("deviation", "FLOW"), ("deviation", "TEMP")]


def test_readings_that_are_merely_on_their_way_raise_no_alarm(store, alerts, hook):
    alerts.add(webhook=hook.url, kinds=["deviation"])
    store.clock.set("2026-12-02T10:31:00-05:00")
    run_line(store, "2026-12-02 10:00", "2026-12-02 10:30")
    alerts.turn()
    assert (len(store.results()["deviations"]), told(hook)) == (2, [])
    store.post("readings", [reading_row("2026-12-02 10:05"), reading_row("2026-12-02 10:20")])
    alerts.turn(1800)
    assert told(hook) == [("deviation", "FLOW")]


def test_a_near_limit_is_told_once_for_a_period_at_each_destinations_own_margin(store, alerts, hook):
    alerts.add(webhook=hook.url)
    alerts.add("narrow", webhook=f"{hook.url}/narrow", margin_pct="5")
    store.post("usage", [usage_row()])
    alerts.turn()
    assert told(hook) == []
    # (100 L x 0.04 + 17 L x 0.4) / 117 L = 0.0923, which leaves 7.7 % of 0.10. Two litres more leave 2.5 %.
    for name, litres in (("U2", "17"), ("U3", "2")):
        store.post("usage", [usage_row(name, "HIGH", quantity=litres)])
        alerts.turn()
    assert [posted.path for posted in hook.posted] == ["/hook", "/hook/narrow"]
    assert [alert["summary"].split(" of ")[0] for alert in hook.alerts()] == [
        "dayton: booths has 7.7 %",
        "dayton: booths has 2.5 %",
    ]


def test_a_sensor_is_told_of_once_for_each_silence(store, alerts, hook):
    alerts.add(webhook=hook.url)
    store.post("readings", [reading_row("2026-12-01T11:30Z"), reading_row("2026-10-01T00:00Z", tag="FLOW")])
    alerts.turn()
    store.post("readings", [reading_row("2026-12-01T12:20Z", quality="bad")])
    alerts.turn(29 * 60)
    assert hook.alerts() == []
    alerts.turn(2 * 60)
    store.post("readings", [reading_row("2026-12-01T11:45Z")])  # Late, and from the same silence.
    alerts.turn(3 * 86_400)
    assert [alert["data"] for alert in hook.alerts()] == [{"tag": "TEMP", "last_reading": "2026-12-01T06:30:00-05:00"}]
    store.post("readings", [reading_row("2026-12-04T12:40Z")])
    alerts.turn(2 * 3600)
    assert [alert["data"]["last_reading"][:10] for alert in hook.alerts()] == ["2026-12-01", "2026-12-04"]


def test_a_fault_value_is_silence_and_a_value_that_holds_is_not(store, alerts, hook, tmp_path):
    definition = DEFINITION.format(plant="dayton").replace("unit: scfm}", "unit: scfm, holds_for: 8 h}")
    definition = definition.replace("unit: degF}", "unit: degF, fault_values: [9999]}")
    (tmp_path / "dayton" / "plant.yaml").write_text(definition)
    store.import_(tmp_path / "dayton", reason="how the sensors record")
    alerts.add(webhook=hook.url)
    earlier = [reading_row("2026-12-01T08:00Z", tag=tag) for tag in ("TEMP", "FLOW")]
    store.post("readings", [*earlier, reading_row("2026-12-01T11:59Z", "9999")])
    alerts.turn()
    assert [alert["data"]["tag"] for alert in hook.alerts()] == ["TEMP"]


def test_a_destination_hears_only_of_its_plants_and_kinds(store, alerts, hook, tmp_path):
    alerts.add("sensors", webhook=f"{hook.url}/sensors", kinds=["silent_sensor"])
    alerts.add("dayton", webhook=f"{hook.url}/dayton", plants=["dayton"])
    alerts.add("all", webhook=f"{hook.url}/all")
    store.import_(plant_folder(tmp_path / "akron", "akron"))
    store.post("usage", [usage_row(material="HIGH")], plant="akron")
    assert alerts.turn()
    assert [posted.path for posted in hook.posted] == ["/hook/all"]


def test_each_day_over_a_daily_cap_is_told_by_itself(store, alerts, hook, tmp_path):
    permit = "permit: {caps: [{id: daily, pollutant: total_hap, limit: 1 kg, period: day}]}"
    store.import_(write_files(tmp_path / "capped", plant=DEFINITION.format(plant="dayton") + permit))
    alerts.add(webhook=hook.url, kinds=["deviation"])
    for day in ("2026-01-10", "2026-01-11"):  # 2 kg on each
        store.post("usage", [usage_row(day, start=day)])
        alerts.turn()
    assert [alert["data"]["start"][:10] for alert in hook.alerts()] == ["2026-01-10", "2026-01-11"]
