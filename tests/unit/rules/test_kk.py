import pytest

from tests.unit.rules.memory import same
from tests.unit.rules.plants import DAY, FLOW, FLOWING, RECOVERER, RECOVERY, control, dip, plant, readings, shift

INKS = """material,kind,effective,basis,solids_mass_pct,volatile_mass_pct,hap_mass_pct
    INK,ink,,,40,60,4
    LEAN,ink,,,25,75,1
    RICH,ink,,,50,50,10
    SOLV,thinner,,,,,10
    PURE,thinner,,,,,100
    WATER,thinner,,,,,0
    WASH,cleaning,,,,,100
"""
USAGE = "operation,material,start,quantity,unit,added_to\n"


def press(option, *used, tests="", **settings):
    """Each use is a material, its kilograms, and perhaps what it was added to."""
    rows = "".join(f"line,{material},2026-01,{kg},kg,{''.join(to)}\n" for material, kg, *to in used)
    return plant(USAGE + rows, option, "63-KK", materials=INKS + tests, **settings)


def verdict(found):
    return found.period.status, found.period.value


def of_ingredients(*rows, basis="supplier"):
    ingredients = "material,basis,ingredient,cas,mass_pct,raw_material,raw_material_pct\n"
    tables = {"ingredients": ingredients + "".join(f"X,{basis},{row}\n" for row in rows)}
    return press("average_per_material", ("X", 1), tests=f"X,ink,,{basis}", tables=tables).period.value


def test_formulation_data_is_truncated_step_by_step_with_thresholds_in_each_raw_material():
    assert (
        of_ingredients("Toluene,108-88-3,12.919,Resin,22.467", "Toluene,108-88-3,1,Wax,11") == "0.03"
    )  # 0.0289 + 0.0011
    assert of_ingredients("Toluene,108-88-3,12.919,Resin,22.467", "Toluene,108-88-3,1,Wax,10.999") == "0.029"
    assert of_ingredients("Toluene,108-88-3,0.9,Resin,50", "Toluene,108-88-3,0.9,Wax,50") == "0"
    assert of_ingredients("Toluene,108-88-3,3.99,,", basis="method_311") == "0.039"


def test_there_are_no_solvent_blend_defaults_and_more_carcinogens():
    assert of_ingredients("Mineral spirits,64742-88-7,100,,") == "0"
    assert of_ingredients("Ethylbenzene,100-41-4,0.5,,") == "0.005"


@pytest.mark.parametrize(
    ("test", "elected", "value"),
    [
        ("method_311,,,5.09", "", "0.125"),
        ("method_311,,,2", "", "0.1"),
        ("method_311,,,2", "elected_tests: [INK]", "0.05"),
        ("test,32.09,,", "", "0.125"),
        ("test,80,,", "", "0.1"),
        ("method_24,,68,", "", "0.125"),
    ],
)
def test_a_worse_test_overrides_and_a_better_one_only_if_elected(test, elected, value):
    assert press("average_per_solids", ("INK", 100), tests=f"INK,ink,,{test}", source=elected).period.value == value


def test_option_1_each_material_as_purchased():
    assert verdict(press("each_as_purchased", ("INK", 100), ("WASH", 9))) == ("compliant", "0.04")
    found = press("each_as_purchased", ("LEAN", 100), ("SOLV", 1))
    assert (verdict(found), found.deviations[0].subject) == (("deviation", "0.1"), "SOLV")


def test_option_2_each_material_as_applied():
    assert verdict(press("each_as_applied", ("LEAN", 100), ("SOLV", 50))) == ("compliant", "0.04")
    found = press("each_as_applied", ("LEAN", 100), ("INK", 100), ("SOLV", 25, "INK"))
    assert (verdict(found), found.deviations[0].subject) == (("deviation", "0.052"), "INK")
    assert "added_to" in press("each_as_applied", ("LEAN", 100), ("INK", 100), ("SOLV", 25)).period.reasons[0]


@pytest.mark.parametrize(("solvent_kg", "status"), [(0, "compliant"), (1, "deviation")])
def test_option_3_a_material_above_the_limit_may_pass_on_its_solids(solvent_kg, status):
    found = press("each_as_applied_or_solids", ("LEAN", 9), ("RICH", 100), ("SOLV", solvent_kg, "RICH"))
    assert verdict(found) == (status, "0.1")


def test_option_4_must_be_less_than_its_limit():
    assert verdict(press("average_per_material", ("INK", 100))) == ("deviation", "0.04")
    assert verdict(press("average_per_material", ("INK", 100), ("WATER", 25), ("WASH", 50))) == ("compliant", "0.032")


def test_option_5_must_be_less_than_its_limit():
    assert verdict(press("average_per_solids", ("RICH", 100))) == ("deviation", "0.2")
    assert verdict(press("average_per_solids", ("INK", 100), ("SOLV", 20))) == ("compliant", "0.15")


@pytest.mark.parametrize(("pure_kg", "status"), [(7, "compliant"), (8, "deviation")])
def test_option_6_allows_by_solids_what_is_applied_rich_and_by_mass_what_is_applied_thin(pure_kg, status):
    # INK stays above 20 % solids and allows 0.20 x 40 kg. LEAN is thinned below it and allows 0.04 x 125.1 kg.
    found = press(
        "allowable_hap",
        ("INK", 100),
        ("PURE", pure_kg, "INK"),
        ("LEAN", 100),
        ("WATER", "25.1", "LEAN"),
        ("SOLV", "0.04", "INK"),
    )
    assert (found.period.status, found.period.limit) == (status, "13.004")


def controlled(option, destruction=95, more="", **settings):
    efficiencies = f"capture: {{efficiency: 100 %}}, destruction: {{efficiency: {destruction} %}}"
    return shift(controls=control(efficiencies=efficiencies, more=more), option=option, rule="63-KK", **settings)


@pytest.mark.parametrize(
    ("option", "value", "limit"),
    [
        ("control_efficiency", 95, "95"),
        ("controlled_per_solids", 6 / 720, "0.20"),
        ("controlled_per_material", 0.005, "0.04"),
        ("controlled_allowable_hap", 6, "144"),
    ],
)
def test_options_7_to_10_with_an_oxidizer(option, value, limit):
    period = controlled(option).period
    assert same(period.value, value)
    assert (period.status, period.limit) == ("compliant", limit)


def test_with_controls_any_of_the_four_tests_will_do():
    period = controlled("control_efficiency", 90).period
    assert (period.status, period.value) == ("compliant", "90")
    assert "63.825(b)(8)" in period.basis
    assert (
        controlled("control_efficiency", 10, usage=f"line,THIN,{DAY},,1000,kg\nline,PAINT,{DAY},,100,kg").period.status
        == "deviation"
    )


def test_never_controlled_and_bypassed_stations_emit_all_that_they_apply():
    usage, bypass = f"line,PAINT,{DAY},,1200,kg\nflexo,PAINT,{DAY},,100,kg", f"ox,bypass_open,{DAY} 06:00,{DAY} 08:00,"
    settings = {"usage": usage, "operations": "line, flexo", "periods": bypass}
    found = controlled("controlled_allowable_hap", more="intermittent: true", **settings)
    assert (found.period.value, found.deviations) == ("35", [])  # 100 x 0.05 + 20 + 10
    assert controlled("controlled_allowable_hap", **settings).hours == {("bypass", "ox"): 2}


def test_an_excursion_is_itself_a_violation_and_a_gap_is_only_downtime():
    assert verdict(controlled("control_efficiency", data=dip("T", 1550, 1400) + FLOWING)) == ("deviation", "95")
    found = controlled("control_efficiency", data=dip("T", 1550, None) + FLOWING)
    assert (verdict(found), found.hours) == (("compliant", "95"), {("monitoring", "T"): 3})


def test_a_liquid_balance_counts_water_and_leaves_out_bypassed_material():
    tables = {"recovery": RECOVERY + "sr,2026-01,760,kg"}
    assert verdict(press("control_efficiency", ("INK", 1000), ("WATER", 200), more=RECOVERER, tables=tables)) == (
        "compliant",
        "95",
    )
    tables["periods"] = "subject,state,start,end\nsr,bypass_open,2026-01-01,2026-01-06"
    found = press("controlled_allowable_hap", ("RICH", 3100), more=RECOVERER, tables=tables)
    assert same(found.period.value, 250 * (1 - 760 / 1250) + 60)


def test_monitors_at_the_inlet_and_outlet_give_the_months_efficiency():
    names = {"CI": ("inlet_concentration", "ppmv"), "CO": ("outlet_concentration", "ppmv"), "Q": ("inlet_flow", "scfm")}
    sensors = ", ".join(f"{{tag: {tag}, measures: {name}, unit: {unit}}}" for tag, (name, unit) in names.items())
    controls = control(
        f"{sensors}, {FLOW}", "limits: {F: 1000 scfm}", "solvent_recovery", efficiencies="capture: {efficiency: 98 %}"
    )
    data = FLOWING + readings("CI", 1000) + dip("Q", 100, 300)
    found = shift(data + dip("CO", 10, 30), controls, option="control_efficiency", rule="63-KK")
    assert same(found.period.value, 98 * (1 - (9 * 1000 + 3 * 9000) / (9 * 100_000 + 3 * 300_000)))
    assert shift(data, controls, option="control_efficiency", rule="63-KK").period.status == "incomplete"


@pytest.mark.parametrize(("wash_kg", "status"), [(20, "compliant"), (21, "deviation")])
def test_publication_without_controls_counts_cleaning_and_water(wash_kg, status):
    found = press("publication_without_controls", ("INK", 1000), ("WATER", 130), ("WASH", wash_kg))
    assert found.period.status == status
    assert same(found.period.value, 100 * (40 + wash_kg) / (730 + wash_kg))


def test_publication_by_equation_1_and_equation_2():
    tables = {"recovery": RECOVERY + "sr,2026-01,800,kg"}
    found = press("publication_with_controls", ("RICH", 1400), ("PURE", 300), more=RECOVERER, tables=tables)
    assert verdict(found) == ("deviation", "91.2")  # (1000 - 440 + 800 x 0.44) / 1000
    assert verdict(controlled("publication_with_controls", 68)) == ("compliant", "92")  # (480 - 120 + 0.68 x 120) / 480


def test_a_small_user_that_passes_both_thresholds_once_is_out_for_good():
    used = [("PURE", 500), ("INK", 10_000), ("PURE", 501), ("INK", 1)]
    rows = "".join(f"line,{name},2026-0{month},{kg},kg\n" for month, (name, kg) in enumerate(used, start=1))
    periods = plant(USAGE + rows, "small_user", "63-KK", materials=INKS).periods
    assert [period.status for period in periods] == ["compliant", "compliant", "deviation", "incomplete"]
    assert "ending 2026-03-31, so this route is closed for good" in periods[3].reasons[0]


@pytest.mark.parametrize(
    ("used", "statuses"),
    [
        ({"TOL": 9099, "MEOH": 9099, "XYL": 4501}, ["compliant", "compliant"]),
        ({"TOL": 9099, "MEOH": 9099, "XYL": 4502}, ["deviation", "incomplete"]),
        ({"TOL": 9100}, ["deviation", "incomplete"]),
        ({"TOL": 9000, "PURE": 100}, ["incomplete", "compliant"]),
    ],
)
def test_an_area_source_uses_less_than_both_thresholds_in_every_twelve_months(used, statuses):
    names = {"TOL": "Toluene", "MEOH": "Methanol", "XYL": "Xylene"}
    tables = {
        "ingredients": "material,ingredient,mass_pct\n"
        + "".join(f"{code},{name},100\n" for code, name in names.items())
    }
    rows = "".join(f"line,{code},2026-01,{kg},kg\n" for code, kg in used.items()) + "line,INK,2027-01,1,kg"
    materials = INKS + "".join(f"{code},cleaning\n" for code in names)
    found = plant(USAGE + rows, "area_source", "63-KK", since="2026-01-01", materials=materials, tables=tables)
    assert [period.status for period in found.periods] == statuses


@pytest.mark.parametrize(("ink_kg", "status"), [(5, "compliant"), (6, "deviation")])
def test_a_press_used_mainly_for_coating(ink_kg, status):
    more = "operations: [{id: line, type: print_station}, {id: coater, type: coating_station}]"
    usage = f"{USAGE}line,INK,2026-01,{ink_kg},kg\ncoater,RICH,2026-01,95,kg"
    assert (
        plant(usage, "mainly_coating", "63-KK", materials=INKS, operations="line, coater", more=more).period.status
        == status
    )


def test_the_area_source_threshold_counts_operations_that_its_group_does_not_name():
    groups = """{id: area, option: area_source, operations: [line]},
        {id: other, option: each_as_purchased, operations: [shop]}"""
    usage = f"{USAGE}shop,PURE,2026-12,22700,kg"
    found = plant(usage, rule="63-KK", since="2026-01-01", groups=groups, materials=INKS)
    assert [period.status for period in found.periods if period.group == "area"] == ["deviation"]


@pytest.mark.parametrize("option", ["allowable_hap", "small_user"])
def test_a_month_of_more_returns_than_usage_is_incomplete(option):
    assert verdict(press(option, ("INK", -100))) == ("incomplete", None)
