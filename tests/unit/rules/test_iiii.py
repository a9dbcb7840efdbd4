import pytest

from tests.unit.rules.memory import same
from tests.unit.rules.plants import (
    AUTO,
    FLOWING,
    HOT,
    MATERIALS,
    RECOVERER,
    RECOVERY,
    WASTE,
    control,
    dip,
    plant,
    shift,
)

SEALERS = (
    MATERIALS
    + """GLUE,adhesive,1.5,kg/L,,,0
    SEAL,sealer,1,kg/L,,,3
    LOOSE,sealer,,,,,1
    MAT,deadener,1,kg/L,,,2
    GLASS,glass_bonding_adhesive,1,kg/L,100,,3"""
)
TOPCOAT = "type: topcoat, transfer_efficiencies: [{efficiency: 50 %}]"


def auto(usage, option="combined_with_electrodeposition", operation=TOPCOAT, more="", **settings):
    return plant(
        usage, option, "63-IIII", materials=SEALERS, more=f"operations: [{{id: line, {operation}}}]\n{more}", **settings
    )


def test_adhesives_and_sealers_are_a_mass_average_that_leaves_out_glass_bonding():
    found = auto(
        "line,GLUE,2026-01,,200,L\nline,SEAL,2026-01,,100,L\nline,GLASS,2026-01,,900,L", "adhesives_and_sealers"
    )
    assert (found.period.value, found.period.status) == ("0.0075", "compliant")
    assert "GLASS (glass_bonding_adhesive) was used on line in 2026-01, and no group judges" in found.notices


def test_deadeners_are_averaged_apart():
    period = auto("line,GLUE,2026-01,,900,L\nline,MAT,2026-01,,1,L", "deadeners").period
    assert (period.value, period.status) == ("0.02", "deviation")


def test_if_every_material_complies_no_density_is_needed():
    period = auto("line,LOOSE,2026-01,,5,L\nline,GLUE,2026-01,,5,L", "adhesives_and_sealers").period
    assert (period.status, period.value) == ("compliant", None)
    assert (
        auto("line,LOOSE,2026-01,,5,L\nline,SEAL,2026-01,,5,L", "adhesives_and_sealers").period.status == "incomplete"
    )


@pytest.mark.parametrize(
    ("option", "status", "limit"),
    [
        ("with", "new", "0.036"),
        ("with", "existing", "0.072"),
        ("without", "new", "0.060"),
        ("without", "existing", "0.132"),
    ],
)
def test_the_combined_rate_is_on_solids_deposited_with_no_cleaning_and_no_waste(option, status, limit):
    usage = "line,LOW,2026-01,,1000,L\nline,THIN,2026-01,,25,L\nline,WASH,2026-01,,99,L\nline,SEAL,2026-01,,99,L"
    found = auto(
        usage, f"combined_{option}_electrodeposition", status=status, tables={"waste": WASTE + "line,2026-01,9,kg"}
    )
    assert (found.period.value, found.period.limit) == ("0.12", limit)  # 20 + 10 kg over 250 L


@pytest.mark.parametrize(
    ("operation", "efficiency"),
    [
        ("type: electrodeposition", 1),
        ("type: final_repair, spray: air_atomized", 0.4),
        ("type: final_repair, spray: hvlp", 0.55),
        ("type: anti_chip, spray: airless", 0.8),
        ("transfer_efficiencies: [{efficiency: 50 %}, {material: LOW, efficiency: 62 %}]", 0.62),
        ("transfer_efficiencies: [{date: 2020-01-01, efficiency: 50 %}, {date: 2025-01-01, efficiency: 70 %}]", 0.7),
        ("transfer_efficiencies: [{date: 2020-01-01, efficiency: 50 %}, {date: 2026-01-15, efficiency: 70 %}]", 0.5),
    ],
)
def test_transfer_efficiency_is_tested_or_assumed(operation, efficiency):
    assert same(auto("line,LOW,2026-01,,100,L", operation=operation).period.value, 0.04 / efficiency)


@pytest.mark.parametrize("operation", ["type: topcoat, spray: hvlp", "type: final_repair, spray: airless"])
def test_only_glass_bonding_needs_no_transfer_efficiency_where_there_is_no_default(operation):
    assert "no transfer efficiency" in auto("line,LOW,2026-01,,100,L", operation=operation).period.reasons[0]
    assert auto("line,GLASS,2026-01,,100,L", operation=operation).period.value == "0.03"


def test_an_approved_efficiency_applies_to_the_deviations_on_its_days():
    approved = "{from: 2026-01-05, to: 2026-01-05, capture: 80 %, destruction: 50 %, approval: Letter}"
    data = dip("T", 1550, 1400) + FLOWING
    assert same(shift(data, **AUTO).period.value, (120 - 81) / 600)
    found = shift(data, control(more=f"approved_during_deviations: [{approved}]"), **AUTO)
    assert same(found.period.value, (120 - 81 - 30 * 0.4) / 600)


def test_a_booth_and_an_oven_each_take_credit_for_what_they_capture():
    booth = control(more="parallel: true").replace("90 %", "60 %")
    oven = booth.removeprefix("controls: [").replace("id: ox", "id: oven").replace("60 %", "25 %")
    assert same(shift(controls=booth.rstrip("]\n") + ", " + oven, **AUTO).period.value, 120 * 0.15 / 600)


def test_its_liquid_balance_leaves_out_cleaning():
    usage, recovery = (
        "line,PAINT,2026-01,,1000,L\nline,WASH,2026-01,,500,L",
        {"recovery": RECOVERY + "sr,2026-01,360,kg"},
    )
    assert auto(usage, more=RECOVERER, tables=recovery).period.value == "0.04"


@pytest.mark.parametrize(
    ("rows", "status"),
    [
        (["Toluene,108-88-3,1.0", "Methanol,67-56-1,1.0"], "compliant"),
        (["Toluene,108-88-3,1.01"], "deviation"),
        (["Formaldehyde,50-00-0,0.10"], "compliant"),
        (["Formaldehyde,50-00-0,0.11"], "deviation"),
        (["Aromatic 150,,2"], "deviation"),
    ],
)
def test_electrodeposition_materials_are_limited_hap_by_hap(rows, status):
    tables = {"ingredients": "material,ingredient,cas,mass_pct\n" + "".join(f"E,{row}\n" for row in rows)}
    found = plant(
        "line,E,2026-01,,1,kg",
        "electrodeposition_materials",
        "63-IIII",
        materials="material,kind\nE,coating",
        tables=tables,
    )
    assert (found.period.status, len(found.deviations)) == (status, status == "deviation")


def test_a_total_does_not_show_what_each_hap_is():
    assert auto("line,LOW,2026-01,,1,L", "electrodeposition_materials").period.status == "incomplete"


@pytest.mark.parametrize(
    ("capture", "destruction", "status"), [(100, 95, "compliant"), (100, 94.9, "deviation"), (99, 99, "deviation")]
)
def test_an_electrodeposition_oven_sends_everything_to_a_95_percent_device(capture, destruction, status):
    controls = control(
        efficiencies=f"capture: {{efficiency: {capture} %}}, destruction: {{efficiency: {destruction} %}}"
    )
    period = shift(HOT + FLOWING, controls, **{**AUTO, "option": "electrodeposition_oven"}).period
    assert (period.status, period.value) == (status, str(destruction))


def test_rounding_never_hides_behind_the_every_material_shortcut():
    materials, policy = MATERIALS + "NEAR,sealer,1,kg/L,,,1.04", "permit: {rounding: limit_digits}"
    period = plant(
        "line,NEAR,2026-01,,5,L", "adhesives_and_sealers", "63-IIII", materials=materials, more=policy
    ).period
    assert (period.status, period.value) == ("compliant", "0.0104")
    assert "Unrounded, the value would miss" in period.reasons[0]


@pytest.mark.parametrize(
    "operation",
    [
        "type: final_repair, spray: air_atomized, transfer_efficiencies: [{date: 2026-01-30, efficiency: 80 %}]",
        "transfer_efficiencies: [{efficiency: 40 %}, {date: 2026-01-30, material: LOW, efficiency: 80 %}]",
    ],
)
def test_a_better_test_late_in_the_month_does_not_replace_what_was_in_force(operation):
    period = auto("line,LOW,2026-01,,100,L", operation=operation).period
    assert (period.value, period.status) == ("0.1", "deviation")  # 2 kg over 50 L x 0.40


def test_a_transfer_efficiency_does_not_reach_back_to_earlier_months():
    found = auto(
        "line,LOW,2026-01,2026-02,59,L", operation="transfer_efficiencies: [{date: 2026-02-10, efficiency: 80 %}]"
    )
    assert [(period.status, period.value) for period in found.periods] == [("incomplete", None), ("compliant", "0.05")]


def test_hap_with_no_solids_deposited_has_no_rate_even_if_all_of_it_is_destroyed():
    perfect = control(efficiencies="capture: {efficiency: 100 %}, destruction: {efficiency: 100 %}")
    assert shift(controls=perfect, usage="line,THIN,2026-01,,10,L", **AUTO).period.status == "incomplete"


def test_a_group_for_deadeners_does_not_cover_a_hole_between_two_for_sealers():
    groups = """{id: early, option: adhesives_and_sealers, operations: [line], to: 2026-01-10},
        {id: late, option: adhesives_and_sealers, operations: [line], from: 2026-01-20},
        {id: mats, option: deadeners, operations: [line]}"""
    usage = "".join(f"line,{name},2026-01-{day},,1,L\n" for name, day in (("GLUE", "05"), ("SEAL", 15), ("GLUE", 25)))
    found = plant(usage, rule="63-IIII", groups=groups, materials=SEALERS)
    statuses = {each.group: each.status for each in found.periods}
    assert statuses == {"early": "incomplete", "late": "incomplete", "mats": "no_usage"}
    assert any(notice.ungrouped for notice in found.findings[0].notices)


def test_a_group_for_sealers_does_not_cover_a_thinner_used_between_two_for_paint():
    groups = """{id: early, option: combined_with_electrodeposition, operations: [line], to: 2026-01-10},
        {id: late, option: combined_with_electrodeposition, operations: [line], from: 2026-01-12},
        {id: glue, option: adhesives_and_sealers, operations: [line]}"""
    found = auto("line,LOW,2026-01-05,,1,L\nline,THIN,2026-01-11,,9,L\nline,LOW,2026-01-25,,1,L", groups=groups)
    assert {each.status for each in found.periods if each.group != "glue"} == {"incomplete"}
