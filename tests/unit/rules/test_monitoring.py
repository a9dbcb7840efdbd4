from datetime import datetime

import pytest

from coatledger.contracts.times import epoch_ms
from tests.unit.rules.memory import same
from tests.unit.rules.plants import (
    AUTO,
    DAY,
    FLOW,
    FLOWING,
    HOT,
    READINGS,
    TEMPERATURE,
    WOOD,
    control,
    dip,
    plant,
    rate_without_credit_for,
    readings,
    shift,
)

COLD = dip("T", 1550, 1400) + FLOWING
GAP = dip("T", 1550, None, "09:00", "10:00") + FLOWING


def test_all_active_time_in_a_block_beyond_the_limit_is_a_deviation_and_earns_nothing():
    found = shift(dip("T", 1550, 900, "09:00", "09:15") + FLOWING)
    (deviation,) = found.deviations
    assert (deviation.start, deviation.end, deviation.hours) == (f"{DAY}T09:00:00-06:00", f"{DAY}T12:00:00-06:00", "3")
    assert (deviation.limit, deviation.unit) == ("1500", "degF")
    assert same(deviation.value, (11 * 1550 + 900) / 12)
    assert same(found.period.value, rate_without_credit_for(3))


def test_an_average_equal_to_the_limit_complies():
    assert not shift(dip("T", 1550, 950, "09:00", "09:15") + FLOWING).deviations


def test_blocks_keep_to_standard_time_in_summer():
    day = "2026-07-06"
    found = shift(dip("T", 1500, 1499, "09:00", "09:15", day=day) + readings("F", 1100, day=day), day=day)
    assert [(each.start[11:], each.end[11:]) for each in found.deviations] == [("07:00:00-05:00", "10:00:00-05:00")]


def test_a_block_that_straddles_two_months_is_averaged_whole():
    running = "subject,state,start,end\nline,running,2026-06-30 22:00,2026-07-01 01:00"
    data = readings("T", 1510, "22:00", "23:59", day="2026-06-30") + "2026-06-30 23:45,F,1100,good\n"
    data += readings("T", 1400, "00:00", "01:00", day="2026-07-01")
    tables = {"periods": running, "readings": READINGS + data}
    found = plant("line,PAINT,2026-06-30,,1,L", "with_controls", begin="2026-06-01", more=control(), tables=tables)
    assert [each.hours for each in found.deviations if each.kind == "operating_limit"] == ["2", "1"]


def test_readings_taken_while_idle_stay_out_of_the_average_but_show_that_the_monitor_works():
    idle_first = "subject,state,start,end\nline,running,2026-01-05 06:05,2026-01-05 18:00"
    assert not shift(dip("T", 1500, 70, "06:00", "06:15") + FLOWING, tables={"periods": idle_first}).deviations


def test_bad_readings_and_those_in_a_sensors_periods_are_not_valid():
    bad = readings("T", 0, "09:00", "09:30", quality="bad") + readings("T", 0, "09:30", "10:00")
    found = shift(GAP + bad, periods=f"T,repair,{DAY} 09:30,{DAY} 10:00,New thermocouple")
    assert found.hours == {("monitoring", "T"): 1}
    assert found.deviations[0].cause == "New thermocouple"


def test_one_reading_anywhere_in_a_clock_quarter_hour_is_enough():
    found = shift(GAP + f"{DAY} 09:14,T,1550,good\n{DAY} 09:15,T,1550,good\n")
    assert (found.hours, found.deviations[0].start[11:16]) == ({("monitoring", "T"): 0.5}, "09:30")


@pytest.mark.parametrize(
    ("settings", "day", "state", "hours"),
    [
        ({}, DAY, "calibration", 1),
        ({}, "2019-09-11", "malfunction", 0.5),
        ({}, "2019-09-12", "malfunction", 1),
        (WOOD, DAY, "repair", 0.5),
        (WOOD, DAY, "out_of_control", 1),
        (AUTO, DAY, "calibration", 0.5),
        (AUTO, DAY, "repair", 1),
        (AUTO, "2021-01-04", "repair", 0.5),
    ],
)
def test_a_period_excuses_the_quarter_hours_that_it_touches_if_the_rule_then_allowed(settings, day, state, hours):
    data = dip("T", 1550, None, "09:00", "10:00", day=day) + readings("F", 1100, day=day)
    controls = control().replace("2025-06-01", "2019-01-01")
    found = shift(data, controls, day=day, periods=f"T,{state},{day} 09:10,{day} 09:20,", **settings)
    assert found.hours == {("monitoring", "T"): hours}


def test_excused_downtime_keeps_its_credit_with_a_notice_if_that_decides():
    found = shift(
        dip("T", 1550, None, "09:00", "15:00") + FLOWING, periods=f"T,repair,{DAY} 09:00,{DAY} 15:00,", **WOOD
    )
    assert (found.period.status, found.period.value, found.deviations) == ("compliant", "20", [])
    assert "would be 110" in found.notices
    assert "excused" not in shift(GAP, periods=f"T,repair,{DAY} 09:00,{DAY} 10:00,", **WOOD).notices


def test_unmonitored_time_earns_no_credit_and_both_figures_show():
    period = shift(GAP).period
    assert (period.status, period.value, period.value_with_credit) == ("compliant", "0.035", "0.02")


@pytest.mark.parametrize(
    ("policy", "status", "value"),
    [
        ("", "incomplete", "0.2"),
        ("credit_without_data: true", "compliant", "0.02"),
        ("credit_without_data: false", "deviation", "0.2"),
    ],
)
def test_a_verdict_that_turns_on_unmonitored_time_waits_for_the_plants_policy(policy, status, value):
    found = shift(FLOWING, more=policy)
    assert (found.period.status, found.period.value, found.hours) == (status, value, {("monitoring", "T"): 12})


def test_iiii_gives_no_credit_without_data_whatever_the_policy():
    period = shift(FLOWING, **{**AUTO, "more": AUTO["more"] + "\ncredit_without_data: true"}).period
    assert (period.status, period.value, period.value_with_credit) == ("deviation", "0.2", None)


def test_time_in_two_deviations_loses_its_credit_once():
    found = shift(COLD, periods=f"ox,bypass_open,{DAY} 11:00,{DAY} 13:00,Stuck damper")
    assert found.hours == {("operating_limit", "T"): 3, ("bypass", "ox"): 2}
    assert same(found.period.value, rate_without_credit_for(4))


def test_only_qqqq_leaves_bypassed_readings_out_of_the_average():
    data, bypass = dip("T", 1550, 300, "09:00", "10:00") + FLOWING, f"ox,bypass_open,{DAY} 09:00,{DAY} 10:00,"
    assert shift(data, periods=bypass, **WOOD).hours == {("bypass", "ox"): 1}
    assert shift(data, periods=bypass).hours == {("bypass", "ox"): 1, ("operating_limit", "T"): 3}


def test_a_control_that_is_off_earns_nothing():
    assert same(shift(periods=f"ox,control_off,{DAY} 16:00,{DAY} 20:00,").period.value, rate_without_credit_for(2))


def test_a_control_that_lacks_a_required_sensor_is_unmonitored():
    found = shift(HOT, control(TEMPERATURE, "limits: {T: 1500 degF}"))
    assert (found.period.status, found.hours) == ("incomplete", {("monitoring", "ox"): 12})
    assert "capture_flow or duct_static_pressure" in found.notices


def test_a_required_sensor_with_no_limit_is_as_good_as_none():
    assert shift(controls=control(limits="limits: {T: 1500 degF}")).hours == {("monitoring", "ox"): 12}


def test_usage_that_overlaps_no_running_period_is_operating_time_and_says_so():
    found = shift(usage=f"line,PAINT,{DAY},,1200,L\nline,PAINT,2026-01-07 08:00,2026-01-07 10:00,1,L")
    assert found.hours == {("monitoring", "T"): 2, ("monitoring", "F"): 2}
    assert "supply running periods for line" in found.period.reasons[0]


def test_a_control_is_active_while_any_operation_that_it_serves_runs():
    controls = control().replace("serves: [line]", "serves: [line, oven]")
    found = shift(controls=controls, operations="line, oven", periods=f"oven,running,{DAY} 17:00,{DAY} 19:00,")
    assert found.hours == {("monitoring", "T"): 1, ("monitoring", "F"): 1}


def test_time_that_has_not_passed_is_not_judged():
    def hours_at(time):
        through_ms = epoch_ms(datetime.fromisoformat(f"{DAY}T{time}-06:00"))
        return shift(dip("T", 1550, 1400) + readings("F", 1100, end="11:00"), through_ms=through_ms).hours

    assert hours_at("11:20") == {("monitoring", "F"): 0.25}
    assert hours_at("12:00") == {("monitoring", "F"): 1, ("operating_limit", "T"): 3}


def test_a_position_signal_gives_the_bypass_and_its_gaps_are_downtime():
    controls = control(f"{TEMPERATURE}, {FLOW}, {{tag: B, measures: bypass_position}}")
    signal = readings("B", 0, end="17:00") + f"{DAY} 09:05,B,1,good\n"
    assert shift(HOT + FLOWING + signal, controls).hours == {
        ("bypass", "ox"): round(10 / 60, 6),
        ("monitoring", "B"): 1,
    }


def test_a_signal_can_say_when_an_operation_runs():
    more = control() + "operations: [{id: line, running_signal: {tag: SPEED, above: 5}}]"
    data = READINGS + COLD + readings("SPEED", 40) + readings("SPEED", 2, "18:00", "20:00")
    found = plant(f"line,PAINT,{DAY},,1200,L", "with_controls", more=more, tables={"readings": data})
    assert found.hours == {("operating_limit", "T"): 3}
    assert same(found.period.value, rate_without_credit_for(3))


@pytest.mark.parametrize(
    ("last", "status", "reason"), [(40, "incomplete", "was lost at 2026-01-05T12:15"), (0, "compliant", "for 17.75 h")]
)
def test_a_silent_running_signal_is_not_taken_as_idle_unseen(last, status, reason):
    more = control() + "operations: [{id: line, running_signal: {tag: SPEED}}]"
    data = READINGS + HOT + FLOWING + readings("SPEED", 40, end="12:00") + f"{DAY} 12:00,SPEED,{last},good"
    period = plant(f"line,PAINT,{DAY},,1200,L", "with_controls", more=more, tables={"readings": data}).period
    assert period.status == status
    assert reason in period.reasons[0]


def test_a_sensor_with_no_limit_is_named():
    sensors = f"{TEMPERATURE}, {FLOW}, {{tag: F2, measures: capture_flow, unit: scfm}}"
    assert "F2 has no limit" in shift(controls=control(sensors)).period.reasons[0]


def test_a_permit_can_ask_for_rolling_averages():
    data = dip("T", 1520, 1470, "11:00", "13:00") + FLOWING
    assert not shift(data).deviations
    # Five of the eight cold readings pull twelve below 1500: the windows that start from 09:15 to 11:45.
    assert shift(data, more="permit: {averaging: rolling}").hours == {("operating_limit", "T"): 5.5}


def test_readings_too_large_for_64_bits_are_still_exact():
    assert not shift(readings("T", "1500.000000000000001") + FLOWING).deviations
    assert shift(readings("T", "1499.99999999999999999999") + FLOWING).hours == {("operating_limit", "T"): 12}
