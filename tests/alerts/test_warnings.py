"""TEMP's minimum is 1500 degF. In December the blocks start at midnight, 3:00, 6:00 and so on, local time."""

import threading

import pytest

from coatledger.alerts.sender import open_sender
from tests.support.plants import DEFINITION, reading_row, usage_row, write_files

DAY = "2026-12-02"
SIGNAL = "operations: [{id: line, running_signal: {tag: SPEED}}]\n"


def clock_time(minute):
    return f"{DAY}T{minute // 60:02}:{minute % 60:02}:00-05:00"


class Line:
    """A plant whose line reports its speed. Times are minutes since midnight."""

    def __init__(self, store, alerts, hook, folder):
        self.store, self.alerts, self.hook, self.folder = store, alerts, hook, folder
        self.define()
        alerts.add(webhook=hook.url, kinds=["operating_limit_warning"])

    def define(self, *replacements, more=""):
        definition = DEFINITION.format(plant="dayton") + SIGNAL + more
        for old, new in replacements:
            assert old in definition
            definition = definition.replace(old, new)
        self.store.import_(write_files(self.folder, plant=definition), reason="for the test")

    def report(self, minutes, value, speed="80", tag="TEMP"):
        """In one request, a second after the last of them."""
        self.store.clock.set(clock_time(minutes[-1]))
        self.store.clock.now_ms += 1000
        tags = {tag: value, "SPEED": speed}
        rows = [reading_row(clock_time(at), tags[name], name) for at in minutes for name in tags if tags[name]]
        return self.store.post("readings", rows)

    def warnings(self):
        assert self.alerts.turn()
        return [alert["data"] for alert in self.hook.alerts()]

    def periods(self):
        return [(each["averaging"], each["start"][11:16], each["end"][11:16]) for each in self.warnings()]


@pytest.fixture
def line(store, alerts, hook, tmp_path):
    return Line(store, alerts, hook, tmp_path / "live")


def test_a_drop_is_told_once_from_readings_that_have_not_entered_the_log(line):
    for minutes in (range(360, 400), range(400, 410), range(410, 420), range(420, 424)):
        line.report(minutes, "1520")
    assert line.warnings() == []
    before = line.store.results(), line.store.api.heads("telemetry")

    assert line.report([424], "1450")["waits_until"]
    assert line.warnings() == []
    assert line.report([425], "1450")["waits_until"]
    (warning,) = line.warnings()

    # 64 readings of 1520 and 2 of 1450 stand for 3901 s, and 1450 for the other 6899 s of the block.
    average = (64 * 1520 + 2 * 1450) / 66
    assert float(warning.pop("average")) == pytest.approx(average)
    assert float(warning.pop("projected")) == pytest.approx((average * 3901 + 1450 * 6899) / 10_800)
    assert warning == {
        "control": "rto",
        "tag": "TEMP",
        "averaging": "block",
        "start": f"{DAY}T06:00:00-05:00",
        "end": f"{DAY}T09:00:00-05:00",
        "unit": "degF",
        "limit": "1500",
        "limit_is": "minimum",
        "latest": "1450",
        "heading_past": True,
    }
    assert (line.store.results(), line.store.api.heads("telemetry")) == before
    for minutes, value in ((range(426, 430), "1450"), (range(430, 435), "1600"), (range(435, 440), "1400")):
        line.report(minutes, value)
        assert len(line.warnings()) == 1
    line.report(range(440, 542), "1400")
    assert line.periods() == [("block", "06:00", "09:00"), ("block", "09:00", "12:00")]


@pytest.mark.parametrize(
    ("first_two_hours", "then", "is_told"),
    [("1520", "1470", False), ("1520", "1450", True), ("1480", "1530", True), ("1480", "1550", False)],
)
def test_what_counts_is_where_the_average_will_end(line, first_two_hours, then, is_told):
    """Two hours that are 20 degrees to one side of the limit are made up by an hour that is 40 to the other."""
    line.report(range(360, 480), first_two_hours)
    line.report([480, 481], then)
    assert bool(line.warnings()) == is_told


def test_a_stray_reading_a_fault_value_and_the_limit_itself_are_no_drop(line):
    line.define(("unit: degF}", "unit: degF, fault_values: [-9999]}"))
    for minutes, value in (([360, 361], "1500"), ([362, 363], "-9999"), (range(364, 420), "1520"), ([420], "1200")):
        line.report(minutes, value)
        assert line.warnings() == []


def test_history_and_stale_readings_warn_of_nothing(line):
    line.store.clock.set(clock_time(400))
    line.store.post("running", [{"subject": "line", "state": "running", "start": "2026-11-30", "end": DAY}])
    line.store.post("usage", [usage_row(operation="line", start="2026-11-30", end=DAY)])
    cold = [f"2026-11-30 {hour:02}:00" for hour in range(24)] + [clock_time(minute) for minute in range(0, 366, 5)]
    line.store.post("readings", [reading_row(time, "1400") for time in cold])
    assert line.warnings() == []
    assert "operating_limit" in {deviation["kind"] for deviation in line.store.results()["deviations"]}
    line.report([400], "1400", speed=None)
    assert line.periods() == [("block", "06:00", "09:00")]


def test_a_cold_oxidizer_is_no_matter_until_the_line_runs(line):
    line.report(range(360, 380), "900", speed="0")
    assert line.warnings() == []
    line.report(range(380, 390), "1510")
    line.report(range(390, 400), "900", speed="0")
    assert line.warnings() == []
    line.report([400, 401], "900")
    assert [warning["average"] for warning in line.warnings()] == ["1408.33333333"]  # (10 x 1510 + 2 x 900) / 12


@pytest.mark.parametrize(("subject", "state"), [("rto", "control_off"), ("TEMP", "calibration")])
def test_nor_is_a_control_or_sensor_that_is_recorded_as_out_of_service(line, subject, state):
    line.report(range(360, 370), "900")
    line.store.post("outages", [{"subject": subject, "state": state, "start": clock_time(350), "end": clock_time(420)}])
    assert line.warnings() == []


def test_nor_is_a_control_that_the_source_does_not_rely_on(line):
    line.define(("option: with_controls", "option: without_controls"))
    line.report(range(360, 370), "900")
    assert line.warnings() == []


def test_a_value_that_holds_is_told_of_at_once_and_in_a_block_that_has_no_reading(line):
    line.define(("unit: degF}", "unit: degF, holds_for: 8 h}"))
    line.report([360], "1510")
    line.report([370], "1490")
    assert len(line.warnings()) == 1
    line.report([545], None)
    assert line.periods() == [("block", "06:00", "09:00"), ("block", "09:00", "12:00")]


@pytest.mark.parametrize(
    ("sensor", "limit", "within", "beyond", "shown"),
    [
        (
            "enclosure_pressure_drop, unit: inH2O, inward_is: negative",
            "0.007 inH2O",
            "-0.008",
            "-0.002",
            ("minimum", "0.007", "0.002"),
        ),
        ("duct_static_pressure, unit: inH2O", "-2 inH2O", "-2.5", "-1.5", ("minimum", "2", "1.5")),
        (
            "approved_alternative, unit: ppm, limit_is: maximum, approval: A",
            "20 ppm",
            "19",
            "25",
            ("maximum", "20", "25"),
        ),
    ],
)
def test_each_measure_is_beyond_its_limit_in_its_own_way(line, sensor, limit, within, beyond, shown):
    line.define(("capture_flow, unit: scfm", sensor), ("100 scfm", limit))
    line.report(range(360, 370), within, tag="FLOW")
    assert line.warnings() == []
    line.report([370, 371], beyond, tag="FLOW")
    assert [(each["limit_is"], each["limit"], each["latest"]) for each in line.warnings()] == [shown]


def test_a_block_that_straddles_two_months_is_told_of_once_and_ends_as_projected(line):
    """Blocks keep standard time, so in summer one runs from 22:00 to 1:00."""

    def report(times, value, now):
        line.store.clock.set(f"{now}:01-04:00")
        tags = {"TEMP": value, "SPEED": "80"}
        line.store.post("readings", [reading_row(time, tags[tag], tag) for time in times for tag in tags])

    line.store.clock.set("2027-06-30T21:00:00-04:00")
    june = [f"2027-06-30T{hour}:{minute}0" for hour in (22, 23) for minute in range(6)]
    july = [f"2027-07-01T00:{minute}0" for minute in range(6)]
    report(june, "1490", june[-1])
    assert line.periods() == [("block", "22:00", "01:00")]
    report(july, "1490", july[-1])
    (warning,) = line.warnings()
    line.store.clock.set("2027-07-01T02:30:00-04:00")
    low = {each["value"] for each in line.store.results()["deviations"] if each["kind"] == "operating_limit"}
    assert low == {warning["projected"]} == {"1490"}


def test_low_production_asks_only_for_a_positive_temperature_rise(line):
    line.define(
        ("63-RRRR", "63-IIII"),
        ("      - {id: booths, option: without_controls, operations: [booth]}\n", ""),
        ("option: with_controls", "option: combined_with_electrodeposition"),
        ("thermal_oxidizer", "catalytic_oxidizer"),
        ("combustion_temperature", "catalyst_temperature_rise"),
        ("1500 degF", "100 degF"),
    )
    low = {"subject": "rto", "state": "low_production", "start": clock_time(360), "end": clock_time(400)}
    line.store.post("outages", [low])
    line.report(range(360, 400), "20")
    assert line.warnings() == []
    line.report([400, 401], "20")
    assert len(line.warnings()) == 1


def test_rolling_averages_are_told_of_once_for_a_drop(line):
    line.define(more="permit: {averaging: rolling}")
    line.report(range(180, 360), "1510")
    line.report([360, 361], "1485")
    # 10 degrees above for 105 minutes are outweighed by 15 below for 75, and for 120 minutes not by 15 for 60.
    assert line.periods() == [("rolling", "04:15", "07:15")]
    line.report(range(362, 500), "1485")
    assert len(line.periods()) == 1


def test_a_rule_that_averages_days_is_told_of_by_the_day(line):
    line.define(("63-RRRR", "63-JJ"), ("without_controls", "average"))
    line.report(range(360, 370), "1450")
    assert line.periods() == [("day", "00:00", "00:00")]
    line.report(range(370, 560), "1450")
    assert len(line.periods()) == 1


def test_a_drop_that_must_last_three_hours_is_timed_from_its_first_low_quarter_hour(line):
    line.define(("63-RRRR", "60-TT"), ("status: existing", "status: new"))
    line.report(range(360, 405), "1600")
    line.report(range(405, 440), "1400")
    assert line.periods() == [("sustained", "06:45", "09:45")]
    assert f"If that lasts past {DAY}T09:45" in line.hook.alerts()[0]["summary"]


def test_a_warning_that_could_not_be_sent_in_its_block_is_not_sent(line):
    line.hook.answers = [503]
    line.report(range(360, 370), "1400")
    assert not line.alerts.turn()
    assert line.alerts.turn(3 * 3600)
    assert len(line.hook.posted) == 1
    assert [(each.state, each.failure) for each in line.alerts.log()] == [
        ("abandoned", "the period that it warns of is over")
    ]


def test_a_warning_does_not_wait_for_a_long_queue(line, monkeypatch):
    line.alerts.add("slow", webhook=f"{line.hook.url}/slow", kinds=["deviation"])
    line.store.post("usage", [usage_row(f"U{month}", "HIGH", f"2026-0{month}-10") for month in (1, 2, 3)])
    line.report(range(360, 370), "1510")
    with open_sender(line.store.api, line.alerts.folder, None, line.store.clock) as sender:
        try_message = sender._try

        def take_minutes(destination, message):
            if not line.hook.posted:
                line.report([370, 371], "1400")
            return try_message(destination, message)

        monkeypatch.setattr(sender, "_try", take_minutes)
        sender.turn(threading.Event())
    assert [posted.path for posted in line.hook.posted] == ["/hook/slow", "/hook", "/hook/slow", "/hook/slow"]


def test_an_integration_may_ask_with_readings_that_are_then_not_stored(line):
    line.report(range(360, 370), "1510")
    line.store.clock.now_ms += 180_000
    ask = line.store.as_role("integration").post
    path, supposed = "/plants/dayton/running-averages", [reading_row(clock_time(at), "1400") for at in (370, 371)]
    assert [each["heading_past"] for each in ask(path, json=supposed).json()] == [True]
    assert [(each["average"], each["heading_past"]) for each in ask(path, json=[]).json()] == [("1510", False)]
    refused = ask(path, json=[reading_row(clock_time(370), tag="NONE")])
    assert (refused.status_code, "unknown sensor 'NONE'" in refused.text) == (422, True)
