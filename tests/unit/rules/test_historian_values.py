import pytest

from tests.unit.rules.memory import same
from tests.unit.rules.plants import DAY, FLOW, FLOWING, control, dip, readings, shift

# A compressed block: steady for two and a half hours, then a short dip.
STORED = {
    "06:00": 1530,
    "08:30": 1530,
    "08:35": 1470,
    "08:36": 1440,
    "08:37": 1420,
    "08:38": 1430,
    "08:39": 1460,
    "08:40": 1490,
    "08:45": 1530,
}
COMPRESSED = "".join(f"{DAY} {time},T,{value},good\n" for time, value in STORED.items()) + readings(
    "T", 1530, "09:00", every=60
)


def sensing(data, settings, limit=1500, **more):
    sensor = f"{{tag: T, measures: combustion_temperature, unit: degF, {settings}}}"
    return shift(data + FLOWING, control(f"{sensor}, {FLOW}", f"limits: {{T: {limit} degF, F: 1000 scfm}}"), **more)


@pytest.mark.parametrize(("between", "average"), [("step", 274_770 / 180), ("linear", 274_730 / 180)])
def test_held_values_are_averaged_by_time(between, average):
    settings = f"holds_for: 4 h, between_readings: {between}"
    assert not sensing(COMPRESSED, settings).deviations
    (deviation,) = sensing(COMPRESSED, settings, limit=1527).deviations
    assert same(deviation.value, average)


def test_without_the_declaration_the_stored_values_are_averaged():
    found = sensing(COMPRESSED, "")
    assert same(next(each.value for each in found.deviations if each.kind == "operating_limit"), 13_300 / 9)


def test_a_sloping_value_is_averaged_over_just_the_active_time():
    data, running = (
        f"{DAY} 05:00,T,1000,good\n{DAY} 09:00,T,1400,good\n",
        f"subject,state,start,end\nline,running,{DAY} 06:10,{DAY} 06:50",
    )
    found = sensing(data, "holds_for: 4 h, between_readings: linear", tables={"periods": running})
    assert [each.value for each in found.deviations if each.subject == "T"] == ["1150"]


def test_a_value_holds_until_a_bad_reading_or_its_longest_time():
    data = f"{DAY} 05:00,T,1550,good\n{DAY} 08:00,T,,bad\n{DAY} 09:00,T,1550,good\n"
    assert [(each.start[11:16], each.end[11:16]) for each in sensing(data, "holds_for: 6 h").deviations] == [
        ("08:00", "09:00"),
        ("15:00", "18:00"),
    ]


@pytest.mark.parametrize("settings", ["fault_values: [99999, -99999]", "plausible_min: 0, plausible_max: 2200"])
def test_a_fault_value_cannot_hide_a_cold_oxidizer(settings):
    data = dip("T", 1550, None) + readings("T", 1480, "09:00", "11:45") + f"{DAY} 11:45,T,99999,good\n"
    assert not sensing(data, "").deviations
    assert sensing(data, settings).hours == {("operating_limit", "T"): 3, ("monitoring", "T"): 0.25}


def test_a_flat_line_raises_a_notice():
    second_day = {"periods": "line,running,2026-01-06 06:00,2026-01-06 07:00,"}
    assert "not stuck" in sensing(readings("T", 1550) + readings("T", 1550, day="2026-01-06"), "", **second_day).notices
    assert (
        "not stuck"
        not in sensing(dip("T", 1550, 1551) + readings("T", 1550, day="2026-01-06"), "", **second_day).notices
    )
