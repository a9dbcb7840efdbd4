import pytest

from tests.unit.rules.plants import AUTO, DAY, FLOWING, HOT, MATERIALS, control, dip, plant, shift

OVEN = {**AUTO, "option": "electrodeposition_oven"}
ENCLOSED = "capture: {efficiency: 100 %}, destruction: {efficiency: 97 %}"
INGREDIENTS = "material,ingredient,cas,mass_pct\n"


def oven(data=HOT + FLOWING, more="", **settings):
    return shift(data, control(efficiencies=ENCLOSED, more=more), **OVEN, **settings).period


@pytest.mark.parametrize(
    ("data", "periods", "hours"),
    [
        (HOT, f"ox,bypass_open,{DAY} 07:00,{DAY} 08:00,", 1),
        (HOT, f"ox,control_off,{DAY} 07:00,{DAY} 09:00,", 2),
        (dip("T", 1550, 1400), "", 3),
        (dip("T", 1550, None, "09:00", "13:00"), "", 4),
    ],
    ids=["bypassed", "off", "cold", "unmonitored"],
)
def test_an_oven_fails_while_its_control_counts_for_nothing(data, periods, hours):
    period = oven(data + FLOWING, periods=periods, usage=f"line,PAINT,{DAY} 06:00,,1200,L")
    assert (period.status, period.value) == ("deviation", "97")
    assert period.basis.startswith(f"For {hours} operating hours")


def test_an_oven_may_be_off_while_the_line_is_idle():
    assert oven(periods=f"ox,control_off,{DAY} 18:00,{DAY} 23:00,").status == "compliant"


@pytest.mark.parametrize(
    ("capture", "destruction", "status"), [(100, 95, "compliant"), (100, 94, "deviation"), (99, 97, "deviation")]
)
def test_an_approved_efficiency_must_itself_meet_the_ovens_limit(capture, destruction, status):
    approved = f"{{from: {DAY}, to: {DAY}, capture: {capture} %, destruction: {destruction} %, approval: Letter}}"
    assert oven(dip("T", 1550, 1400) + FLOWING, f"approved_during_deviations: [{approved}]").status == status


@pytest.mark.parametrize(("second", "status"), [(40, "compliant"), (39, "deviation")])
def test_two_devices_may_share_an_oven(second, status):
    first = control(efficiencies=ENCLOSED.replace("100 %", "60 %"), more="parallel: true")
    other = first.removeprefix("controls: [").replace("id: ox", "id: ox2").replace("60 %", f"{second} %")
    period = shift(controls=first.rstrip("]\n") + ", " + other.replace("97 %", "96 %"), **OVEN).period
    assert (period.status, period.value) == (status, "96")


@pytest.mark.parametrize(
    ("total", "toluene", "status", "reported"),
    [
        ("3", "1.0", "incomplete", []),
        ("1.05", "1.0", "incomplete", []),
        ("0.1", "0.05", "compliant", []),
        ("2.5", "2", "deviation", ["0.02"]),
    ],
)
def test_hap_that_no_ingredient_names_is_neither_passed_nor_blamed(total, toluene, status, reported):
    found = plant(
        "line,E,2026-01,,1,kg",
        "electrodeposition_materials",
        "63-IIII",
        materials=f"material,kind,hap_mass_pct\nE,coating,{total}",
        tables={"ingredients": f"{INGREDIENTS}E,Toluene,108-88-3,{toluene}"},
    )
    assert (found.period.status, [each.value for each in found.deviations]) == (status, reported)


def paint_shop(toluene, dates="", **tables):
    groups = f"""{{id: paint, option: combined_without_electrodeposition, operations: [line]}},
        {{id: dip, option: electrodeposition_materials, operations: [tank], {dates}}}"""
    found = plant(
        "line,LOW,2026-01,,100,L\ntank,E,2026-01,,100,kg",
        rule="63-IIII",
        groups=groups,
        materials=MATERIALS + "E,coating",
        more="operations: [{id: tank, type: electrodeposition}, {id: line, type: final_repair, spray: air_atomized}]",
        tables={"ingredients": f"{INGREDIENTS}E,Toluene,108-88-3,{toluene}", **tables},
    )
    return next(period for period in found.periods if period.group == "paint")


def test_the_limit_without_electrodeposition_says_when_the_primer_fails_its_condition():
    passing = paint_shop(1)
    assert (passing.status, passing.value, passing.reasons) == ("compliant", "0.1", ())
    assert "Group dip is not shown to meet 63.3092" in paint_shop(2).reasons[0]
    held = "id,start,operation,why,raw\nH1,2026-01-09,tank,No unit,5"
    assert "Group dip is not shown to meet 63.3092" in paint_shop(1, held=held).reasons[0]


@pytest.mark.parametrize("last_day", ["2025-12-31", "2026-01-15"])
def test_the_limit_without_electrodeposition_is_not_met_while_the_primer_goes_unjudged(last_day):
    period = paint_shop(1, f"to: {last_day}")
    assert period.status == "incomplete"
    assert "no group judges tank" in period.reasons[0]


@pytest.mark.parametrize(
    ("total", "status", "value"), [("1.3", "compliant", "0.007"), ("1.5", "incomplete", None)], ids=["all", "most"]
)
def test_ingredients_too_small_to_count_still_account_for_a_stated_total(total, status, value):
    period = plant(
        "line,E,2026-01,,1,kg",
        "electrodeposition_materials",
        "63-IIII",
        materials=f"material,kind,hap_mass_pct\nE,coating,{total}",
        tables={"ingredients": f"{INGREDIENTS}E,Toluene,108-88-3,0.7\nE,Methanol,67-56-1,0.6"},
    ).period
    assert (period.status, period.value) == (status, value)


@pytest.mark.parametrize(
    ("grouped", "status"), [("tank", "incomplete"), ("tank, glass", "incomplete"), ("tank, other", "compliant")]
)
def test_a_tank_under_the_combined_limit_must_be_there_with_its_paint(grouped, status):
    groups = f"""{{id: paint, option: combined_without_electrodeposition, operations: [line]}},
        {{id: dip, option: combined_with_electrodeposition, operations: [{grouped}]}}"""
    found = plant(
        "line,LOW,2026-01,,100,L\ntank,LOW,2026-01,,100,L",
        rule="63-IIII",
        groups=groups,
        more="operations: [{id: tank, type: electrodeposition}, {id: line, type: final_repair, spray: air_atomized}"
        + ", {id: glass, type: glass_bonding}" * ("glass" in grouped)
        + "]",
    )
    assert found.periods[0].status == status


@pytest.mark.parametrize(
    ("total", "rows", "status"),
    [
        ("2", ["Toluene,108-88-3,0.1 - <1", "Xylene,1330-20-7,0.1 - <1"], "incomplete"),
        ("", ["Toluene,108-88-3,0.1 - <1", "Xylene,1330-20-7,0.1 - <1"], "compliant"),
        ("", ["m-Xylene,108-38-3,0.6", "o-Xylene,95-47-6,0.6"], "deviation"),
    ],
    ids=["ranges cannot explain a total", "no total", "isomers are one HAP"],
)
def test_small_shares_are_read_at_their_worst(total, rows, status):
    tables = {"ingredients": INGREDIENTS + "".join(f"E,{row}\n" for row in rows)}
    materials = f"material,kind,hap_mass_pct\nE,coating,{total}"
    found = plant("line,E,2026-01,,1,kg", "electrodeposition_materials", "63-IIII", materials=materials, tables=tables)
    assert found.period.status == status


def test_traces_do_not_explain_the_hap_that_a_decision_adds():
    tables = {
        "ingredients": f"{INGREDIENTS}E,Toluene,108-88-3,0.9\nE,Methanol,67-56-1,0.9\nE,Additive,,proprietary",
        "decisions": "material,ingredient,hap_mass_pct,reason\nE,Additive,1.5,The supplier's letter",
    }
    materials = "material,kind\nE,coating"
    period = plant(
        "line,E,2026-01,,1,kg", "electrodeposition_materials", "63-IIII", materials=materials, tables=tables
    ).period
    assert (period.status, "needs all its HAP ingredients listed" in period.reasons[0]) == ("incomplete", True)
