"""EE and MM. A liter of PAINT holds 0.4 kg of VOC and 0.5 L of solids; one of LOW 0.1 kg and 0.5 L."""

from fractions import Fraction

import pytest

from coatledger.rules import engine
from tests.unit.rules.memory import plant_from, same
from tests.unit.rules.plants import (
    DAY,
    FLOWING,
    HOT,
    MATERIALS,
    RECOVERER,
    RECOVERY,
    WASTE,
    control,
    definition,
    dip,
    plant,
    shift,
)

BELLS = "operations: [{id: line, application: rotating_electrostatic}]\n"
HAND = "operations: [{id: line, application: air_atomized}]\n"


def furniture(usage, option="without_controls", more=BELLS, **settings):
    return plant(usage, option, "60-EE", more=more, **settings)


def auto(usage, coat, operation, option="without_controls", group="", **settings):
    more = f"operations: [{{id: line, {operation}}}]"
    return plant(usage, option, "60-MM", group=f"subcategory: {coat}, {group}", more=more, **settings)


def codes(period):
    return {each.code for each in period.why}


@pytest.mark.parametrize(
    ("application", "efficiency"),
    {
        "air_atomized": "0.25",
        "airless": "0.25",
        "manual_electrostatic": "0.6",
        "automatic_electrostatic": "0.7",
        "rotating_electrostatic": "0.8",
        "dip_or_flow": "0.9",
        "electrodeposition": "0.95",
    }.items(),
)
def test_ee_takes_each_methods_efficiency_from_its_table(application, efficiency):
    period = furniture(
        "line,PAINT,2026-01,,100,L", more=f"operations: [{{id: line, application: {application}}}]"
    ).period
    assert same(period.value, Fraction(40, 50) / Fraction(efficiency))
    assert period.status == ("compliant" if Fraction(efficiency) >= Fraction(8, 9) else "deviation")


def test_ee_weights_efficiency_by_solids_and_counts_thinner_but_no_cleaning_or_waste():
    usage = "line,LOW,2026-01,,300,L\nhand,PAINT,2026-01,,100,L\nhand,THIN,2026-01,,10,L\nhand,WASH,2026-01,,500,L"
    more = "operations: [{id: line, application: dip_or_flow}, {id: hand, application: air_atomized}]"
    found = furniture(usage, operations="line, hand", more=more, tables={"waste": WASTE + "hand,2026-01,9,kg"})
    assert same(found.period.value, (30 + 40 + 8) / (150 * Fraction("0.9") + 50 * Fraction("0.25")))
    assert (found.period.status, found.period.limit) == ("compliant", "0.90")


@pytest.mark.parametrize(("added", "is_shortcut"), [("", True), ("\nline,THIN,2026-01,,1,L", False)])
def test_ee_says_when_each_coating_complies_by_itself(added, is_shortcut):
    period = furniture("line,LOW,2026-01,,100,L" + added, more=HAND).period
    assert (period.status, "(c)(1)(iv)" in period.basis) == ("compliant", is_shortcut)


def test_a_line_with_no_method_of_application_has_no_verdict_and_a_test_does_not_give_it_one():
    period = furniture(
        "line,LOW,2026-01,,100,L", more="operations: [{id: line, transfer_efficiencies: [{efficiency: 90 %}]}]"
    ).period
    assert (period.status, codes(period)) == ("incomplete", {"no_application"})


@pytest.mark.parametrize(("since", "efficiency"), [("2026-01-01", "0.95"), ("2026-01-15", "0.25")])
def test_an_approved_efficiency_holds_only_for_a_month_that_it_covers(since, efficiency):
    approved = f"approved_transfer: [{{efficiency: 95 %, date: {since}, approval: Letter 7}}]"
    found = furniture("line,PAINT,2026-01,,100,L", more=f"operations: [{{id: line, application: airless, {approved}}}]")
    assert same(found.period.value, Fraction(40, 50) / Fraction(efficiency))


def test_powder_cannot_be_what_brings_a_month_under_the_limit():
    materials = MATERIALS + "POWDER,coating,1.5,kg/L,100,100,0,0,0,0"
    period = furniture("line,PAINT,2026-01,,100,L\nline,POWDER,2026-01,,100,L", materials=materials).period
    assert (period.status, "complies_by_outside_material" in codes(period)) == ("incomplete", True)


def test_ee_destruction_is_g_times_one_less_r():
    found = shift(rule="60-EE", more=HAND)
    assert same(found.period.value, Fraction(480, 150) * Fraction("0.1"))
    assert (found.period.status, found.deviations) == ("compliant", [])


def test_ee_recovery_is_the_months_balance():
    tables = {"recovery": RECOVERY + "sr,2026-01,30,L,0.8,kg/L"}
    period = furniture("line,PAINT,2026-01,,100,L", "with_controls", HAND + RECOVERER, tables=tables).period
    assert (period.status, same(period.value, (40 - 24) / Fraction("12.5"))) == ("deviation", True)


TESTED = control(limits="readings: {T: [1500]}")


@pytest.mark.parametrize(("low", "hours"), [(1450, {}), (1449, {("operating_limit", "T"): 3})])
def test_a_three_hour_average_more_than_28_degrees_under_the_test_is_reported(low, hours):
    found = shift(dip("T", 1500, low), TESTED, rule="60-EE", more=BELLS)  # 28 C is 50.4 F.
    assert (found.hours, found.period.status) == (hours, "compliant")


@pytest.mark.parametrize("low", [1400, None])
def test_a_month_that_complies_only_by_credit_in_a_drop_or_a_gap_has_no_verdict(low):
    found = shift(dip("T", 1500, low, "06:00", "12:00"), TESTED, rule="60-EE", more=HAND)
    assert found.period.status == "incomplete"  # 3.2 x (1 - 0.9 x 6/12) = 1.76 without it.
    assert "a deviation at 1.76" in found.period.basis


@pytest.mark.parametrize(
    ("coat", "application", "material", "value", "status"),
    [
        ("guide_coat", "manual_electrostatic", "PAINT", Fraction("0.8") / Fraction("0.62"), "compliant"),
        ("guide_coat", "manual_electrostatic_purge_captured", "PAINT", Fraction("0.8") / Fraction("0.75"), "compliant"),
        ("topcoat", "automatic_electrostatic", "PAINT", Fraction("0.8") / Fraction("0.75"), "compliant"),
        (
            "prime_coat",
            "automatic_electrostatic_purge_captured",
            "LOW",
            Fraction("0.2") / Fraction("0.95"),
            "deviation",
        ),
        ("topcoat", "air_atomized", "PAINT", 2, "deviation"),
        ("topcoat", "air_atomized_purge_captured", "PAINT", Fraction("1.6"), "deviation"),
        ("topcoat", "air_atomized", "AQUA", Fraction("0.2") / Fraction("0.3"), "compliant"),
        ("topcoat", "air_atomized_purge_captured", "AQUA", Fraction("0.2") / Fraction("0.39"), "compliant"),
    ],
)
def test_mm_has_a_limit_for_each_coat_and_an_efficiency_for_each_spray(coat, application, material, value, status):
    materials = MATERIALS.replace("volatile_mass_pct\n", "volatile_mass_pct,water_mass_pct\n")
    materials += "AQUA,coating,1,kg/L,50,60,2,10,10,40,30"
    period = auto(f"line,{material},2026-01,,100,L", coat, f"application: {application}", materials=materials).period
    assert (period.status, same(period.value, value)) == (status, True)
    assert period.limit == {"prime_coat": "0.17", "guide_coat": "1.40", "topcoat": "1.47"}[coat]


def test_mm_does_not_take_a_coating_of_unknown_water_for_solvent_borne():
    materials = "material,kind,density,density_unit,solids_volume_pct,voc_mass_pct\nX,coating,1,kg/L,50,28"
    assert (
        auto("line,X,2026-01,,100,L", "topcoat", "application: air_atomized", materials=materials).period.status
        == "incomplete"
    )


def test_mm_with_an_incinerator():
    found = shift(rule="60-MM", group="subcategory: topcoat", more=HAND)
    assert (found.period.status, same(found.period.value, Fraction(480, 240) / 10)) == ("compliant", True)


@pytest.mark.parametrize(
    ("liters", "limit", "status"),
    [(320, 0.17, "deviation"), (280, 0.17 * 350**0.02, "deviation"), (200, 0.17 * 350**0.06, "compliant")],
)
def test_the_electrodeposition_limit_rises_as_turnover_falls(liters, limit, status):
    tank = "application: electrodeposition, design_volume: 1000 L"
    period = auto(f"line,LOW,2026-01,,{liters},L", "prime_coat", tank).period
    assert (period.value, float(period.limit), period.status) == ("0.2", pytest.approx(limit), status)


@pytest.mark.parametrize(
    ("liters", "group", "status"),
    [
        (79, "", "compliant"),
        (80, "", "deviation"),
        (79, "from: 2026-01-02", "deviation"),
        (79, "permit_limit: 0.16 kg/L", "deviation"),
    ],
)
def test_no_limit_applies_only_under_a_whole_months_turnover_of_four_percent(liters, group, status):
    tank = "application: electrodeposition, design_volume: 1000 L"
    assert auto(f"line,PAINT,{DAY},,{liters},L", "prime_coat", tank, group=group).period.status == status


@pytest.mark.parametrize(
    ("group", "operation", "cause"),
    [
        ("subcategory: [topcoat, guide_coat]", "application: air_atomized", "must be one"),
        ("subcategory: topcoat", "application: electrodeposition, design_volume: 9 L", "applies a prime_coat"),
        ("subcategory: prime_coat", "application: electrodeposition", "needs its design_volume"),
        ("subcategory: topcoat", "application: airless", "unknown 60-MM application"),
    ],
)
def test_mm_refuses_a_line_that_would_take_the_wrong_limit(group, operation, cause):
    text = definition(rule="60-MM", group=group, more=f"operations: [{{id: line, {operation}}}]")
    ((_, found),) = engine.check_plant(plant_from(text))
    assert cause in found


def test_a_bypass_earns_no_credit():
    found = shift(HOT + FLOWING, periods=f"ox,bypass_open,{DAY} 06:00,{DAY} 09:00,", rule="60-EE", more=HAND)
    assert (found.period.status, same(found.period.value, Fraction("3.2") * Fraction("0.325"))) == ("deviation", True)


def test_an_additives_solids_count_toward_turnover():
    materials, tank = (
        MATERIALS + "PASTE,thinner,1,kg/L,25,30,0,10,10,70",
        "application: electrodeposition, design_volume: 1000 L",
    )
    period = auto("line,PAINT,2026-01,,70,L\nline,PASTE,2026-01,,600,L", "prime_coat", tank, materials=materials).period
    assert (period.status, period.limit) == ("deviation", "0.17")


@pytest.mark.parametrize(("wash", "status"), [(1, "compliant"), (100, "incomplete")])
def test_recovered_wash_solvent_cannot_be_what_makes_a_month_comply(wash, status):
    usage, tables = (
        f"line,PAINT,2026-01,,100,L\nline,WASH,2026-01,,{wash},L",
        {"recovery": RECOVERY + "sr,2026-01,35,kg,,"},
    )
    period = furniture(usage, "with_controls", HAND + RECOVERER, tables=tables).period
    assert (period.status, period.value) == (status, "0.4" if status == "compliant" else None)


def test_three_low_hours_across_two_blocks_are_a_doubt_that_a_report_must_settle():
    found = shift(dip("T", 1500, 1410, "07:30", "10:30"), TESTED, rule="60-EE", more=BELLS)
    (doubt,) = found.findings[0].workings.calculations[0].doubts
    assert (doubt.choice, bool(doubt.further_deviation_hours), found.hours) == ("rolling_averages", True, {})
