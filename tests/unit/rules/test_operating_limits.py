"""Each row of Table 1 to subpart RRRR, and where the other rules differ."""

import pytest

from tests.unit.rules.memory import same
from tests.unit.rules.plants import AUTO, DAY, FLOW, FLOWING, HOT, TEMPERATURE, control, dip, readings, shift

ENCLOSED = "capture: {protocol: permanent_total_enclosure}, destruction: {efficiency: 90 %}"
INLET = "{tag: IN, measures: catalyst_inlet_temperature, unit: degF}"
RISE = "{tag: X, measures: catalyst_temperature_rise, unit: degF}"
DESORPTION = "{tag: D, measures: desorption_temperature, unit: degC}"
FAILS = {("operating_limit", "X"): 3}


def judged(kind, sensors, limits, data, extra="", **settings):
    return shift(data + FLOWING, control(f"{sensors}, {FLOW}", limits, kind, more=extra), **settings).hours


def limits(text):
    return f"limits: {{F: 1000 scfm, {text}}}"


@pytest.mark.parametrize(("value", "hours"), [("1472", {}), ("1471.9", FAILS)])
def test_thermal_oxidizer_with_its_limit_in_another_unit(value, hours):
    sensor = "{tag: X, measures: combustion_temperature, unit: degF}"
    assert judged("thermal_oxidizer", sensor, limits("X: 800 degC"), dip("X", 1500, value)) == hours


@pytest.mark.parametrize(("rise", "hours"), [("90", {}), ("89", FAILS)])
def test_catalytic_oxidizer_by_a_rise_that_converts_with_no_offset(rise, hours):
    data = readings("IN", 650) + dip("X", 100, rise)
    assert judged("catalytic_oxidizer", f"{INLET}, {RISE}", limits("IN: 600 degF, X: 50 degC"), data) == hours


def test_catalytic_oxidizer_by_inlet_temperature_needs_an_inspection_plan():
    arguments = "catalytic_oxidizer", INLET, limits("IN: 600 degF"), dip("IN", 650, 599)
    assert judged(*arguments, extra="inspection_plan: true") == {("operating_limit", "IN"): 3}
    assert judged(*arguments)["monitoring", "ox"] == 12


def test_qqqq_accepts_the_rise_alone_where_rrrr_does_not():
    arguments = "catalytic_oxidizer", RISE, limits("X: 90 degF"), readings("X", 100)
    assert judged(*arguments, rule="63-QQQQ", group="subcategory: flooring") == {}
    assert judged(*arguments) == {("monitoring", "ox"): 12}


@pytest.mark.parametrize(
    ("steam", "bed", "hours"),
    [("500", "120", {}), ("499", "120", {("operating_limit", "S"): 5}), ("500", "121", {("operating_limit", "B"): 5})],
)
def test_carbon_adsorber_by_cycle_until_the_next_regeneration(steam, bed, hours):
    sensors = """{tag: S, measures: regeneration_gas_mass, unit: lb, holds_for: 12 h},
        {tag: B, measures: bed_temperature, unit: degF, holds_for: 12 h}"""
    cycles = [("2026-01-04 22:00", 520, 110), (f"{DAY} 08:00", steam, bed), (f"{DAY} 13:00", 520, 110)]
    data = "".join(f"{time},S,{mass},good\n{time},B,{temperature},good\n" for time, mass, temperature in cycles)
    assert judged("carbon_adsorber", sensors, limits("S: 500 lb, B: 120 degF"), data) == hours


def test_a_carbon_adsorbers_limits_are_the_least_gas_and_the_warmest_bed_of_its_test():
    sensors = """{tag: S, measures: regeneration_gas_mass, unit: lb, holds_for: 24 h},
        {tag: B, measures: bed_temperature, unit: degF, holds_for: 24 h}"""
    controls = control(sensors, "readings: {S: [500, 540], B: [100, 120]}", "carbon_adsorber")
    (test,) = shift("", controls).findings[0].workings.controls[0].tests
    assert [limit.value for limit in test.limits] == ["500", "120"]


def test_a_carbon_adsorber_is_unmonitored_once_a_regeneration_is_overdue():
    sensors = """{tag: S, measures: regeneration_gas_mass, unit: lb, holds_for: 8 h},
        {tag: B, measures: bed_temperature, unit: degF, holds_for: 24 h}"""
    data = f"{DAY} 06:00,S,520,good\n{DAY} 06:00,B,100,good\n"
    assert judged("carbon_adsorber", sensors, limits("S: 500 lb, B: 120 degF"), data) == {("monitoring", "S"): 4}


@pytest.mark.parametrize(("value", "hours"), [("-10", {}), ("-9.9", FAILS)])
def test_condenser_has_a_maximum(value, hours):
    sensor = "{tag: X, measures: condenser_outlet_temperature, unit: degC}"
    assert judged("condenser", sensor, limits("X: -10 degC"), dip("X", -20, value)) == hours


def enclosure(sensors, data):
    controls = control(f"{TEMPERATURE}, {sensors}", "limits: {T: 1500 degF}", efficiencies=ENCLOSED)
    return shift(HOT + data, controls)


@pytest.mark.parametrize(
    ("sign", "usual", "value", "hours"),
    [
        ("positive", "0.02", "0.007", {}),
        ("positive", "0.02", "0.0069", FAILS),
        ("negative", "-0.02", "-0.0069", FAILS),
        ("negative", "-0.02", "-0.01", {}),
    ],
)
def test_enclosure_by_a_fixed_pressure_drop(sign, usual, value, hours):
    sensor = f"{{tag: X, measures: enclosure_pressure_drop, unit: inH2O, inward_is: {sign}}}"
    assert enclosure(sensor, dip("X", usual, value)).hours == hours


def test_air_must_flow_into_an_enclosure_at_all_times():
    found = enclosure(
        "{tag: X, measures: enclosure_pressure_drop, unit: inH2O}", dip("X", "0.02", "-0.001", "09:00", "09:15")
    )
    assert found.hours == {("operating_limit", "X"): 0.25}


def test_enclosure_by_face_velocity_and_direction():
    sensors = "{tag: X, measures: enclosure_face_velocity, unit: m/min}, {tag: IN, measures: enclosure_flow_inward}"
    assert same(enclosure(sensors, readings("X", "60.96") + readings("IN", 1)).period.value, "0.02")
    found = enclosure(sensors, dip("X", 70, "60.95") + dip("IN", 1, 0, "15:00", "15:30"))
    assert found.hours == {**FAILS, ("operating_limit", "IN"): 0.5}


def test_an_enclosure_with_no_sensor_of_its_own_is_unmonitored():
    assert enclosure("", "").hours == {("monitoring", "ox"): 12}


def test_other_capture_by_flow():
    assert shift(HOT + dip("F", 1100, 999)).hours == {("operating_limit", "F"): 3}


@pytest.mark.parametrize(
    "limit", ["limits: {T: 1500 degF, X: 2 inH2O}", "limits: {T: 1500 degF}, readings: {X: [-1.9, -2.1]}"]
)
@pytest.mark.parametrize(("value", "hours"), [("-2.5", {}), ("-1.9", FAILS)])
def test_other_capture_by_the_magnitude_of_static_pressure(limit, value, hours):
    controls = control(f"{TEMPERATURE}, {{tag: X, measures: duct_static_pressure, unit: inH2O}}", limit)
    assert shift(HOT + dip("X", "-2", value), controls).hours == hours


@pytest.mark.parametrize(
    ("direction", "value", "hours"), [("maximum", 3, FAILS), ("minimum", 3, {}), ("minimum", 1, FAILS)]
)
def test_concentrator_with_the_pressure_drop_that_the_permit_states(direction, value, hours):
    sensors = f"{DESORPTION}, {{tag: X, measures: concentrator_pressure_drop, unit: inH2O, limit_is: {direction}}}"
    assert (
        judged("concentrator", sensors, limits("D: 180 degC, X: 2 inH2O"), readings("D", 180) + dip("X", 2, value))
        == hours
    )


def test_devices_in_series_need_the_sensors_of_both():
    sensors = f"{DESORPTION}, {{tag: X, measures: concentrator_pressure_drop, unit: inH2O, limit_is: maximum}}"
    data, series = dip("D", 190, 179) + readings("X", 2), "followed_by: [thermal_oxidizer]"
    assert judged("concentrator", sensors, limits("D: 180 degC, X: 2 inH2O"), data, series)["monitoring", "ox"] == 12
    both = judged(
        "concentrator", f"{sensors}, {TEMPERATURE}", limits("D: 180 degC, X: 2 inH2O, T: 1500 degF"), data + HOT, series
    )
    assert both == {("operating_limit", "D"): 3}


@pytest.mark.parametrize(
    ("kind", "replaces"), [("bioreactor", ""), ("thermal_oxidizer", "replaces: [combustion_temperature]")]
)
def test_an_approved_alternative_parameter(kind, replaces):
    sensor = f"{{tag: X, measures: approved_alternative, unit: pH, limit_is: minimum, approval: Letter, {replaces}}}"
    assert judged(kind, sensor, limits("X: 6.5 pH"), dip("X", 7, 6)) == FAILS


@pytest.mark.parametrize(("rise", "hours"), [("80", {}), ("79.9", FAILS)])
def test_iiii_allows_80_percent_of_the_tested_rise(rise, hours):
    tested = "limits: {F: 1000 scfm}, readings: {IN: [600], X: [90, 110]}"
    assert (
        judged("catalytic_oxidizer", f"{INLET}, {RISE}", tested, readings("IN", 600) + dip("X", 100, rise), **AUTO)
        == hours
    )


@pytest.mark.parametrize(("value", "hours"), [("172", {}), ("171.9", {("operating_limit", "D"): 3})])
def test_iiii_allows_a_concentrator_8_degrees_and_a_downdraft_booth_no_capture_sensor(value, hours):
    controls = control(DESORPTION, "readings: {D: [180]}", "concentrator", more="downdraft_booth: true")
    assert shift(dip("D", 180, value), controls, **AUTO).hours == hours
