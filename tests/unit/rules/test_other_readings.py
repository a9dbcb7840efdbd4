"""Records that the companion rules could read in two ways. A period must comply in both."""

import pytest

from coatledger.rules import engine
from tests.unit.rules.memory import plant_from, same
from tests.unit.rules.plants import MATERIALS, WASTE, definition, plant
from tests.unit.rules.test_applied_solids import auto
from tests.unit.rules.test_jj import FIRST_YEAR, wood
from tests.unit.rules.test_parts import GENERAL, codes, year

CLEAN = MATERIALS + "HIGH,coating,1,kg/L,20,25,30,75,75,75\nNONE,coating,1,kg/L,90,90,0,0,0,10\n"


@pytest.mark.parametrize(
    ("rule", "option", "group", "liters"),
    [
        ("60-EE", "without_controls", "", 40),  # 75 / (0.9 x 56) = 1.49, and 75 / (0.9 x 956) with the reclaimed.
        ("60-MM", "without_controls", "subcategory: topcoat", 20),  # 75 / (0.9 x 38) = 2.19
        ("63-JJ", "average", "", 1),  # 30 / 25.9 = 1.16
        ("63-SSSS", "average", "from: 2026-01-01", 100),  # 30 / 110 = 0.27, and 30 / 1010 = 0.030 with it.
    ],
)
@pytest.mark.parametrize(("reclaimed", "status"), [("no", "compliant"), ("yes", "incomplete")])
def test_solids_that_are_used_again_cannot_be_what_makes_a_period_comply(
    rule, option, group, liters, reclaimed, status
):
    usage = (
        "operation,material,start,quantity,unit,reclaimed\nline,HIGH,2026-01,100,L,no\n"
        f"line,NONE,2026-01,{liters},L,no\nline,NONE,2026-01-09,1000,L,{reclaimed}"
    )
    more = "operations: [{id: line, approved_transfer: [{efficiency: 90 %, approval: Letter}]}]"
    assert plant(usage, option, rule, group=group, materials=CLEAN, more=more).period.status == status


@pytest.mark.parametrize(
    ("before", "material", "status"),
    [
        ("without_controls", "RICH", "incomplete"),  # (11 x 30 + 2) / 600 = 0.55
        ("without_controls", "PAINT", "compliant"),
        ("compliant_material", "RICH", "compliant"),  # 63.3951 leaves out what was under another option.
    ],
)
def test_a_new_group_under_the_same_option_does_not_start_the_twelve_months_again(before, material, status):
    groups = (
        f"{{id: old, option: {before}, operations: [line], {GENERAL}, to: 2025-12-31}},"
        f" {{id: new, option: without_controls, operations: [line, b], {GENERAL}, from: 2026-01-01}}"
    )
    period = year(("line", material, 100), groups=groups, extra="line,LOW,2026-01,,100,L").periods[-1]
    assert (period.group, period.status) == ("new", status)


def test_a_group_that_starts_late_has_the_facilitys_limit_of_the_whole_twelve_months():
    shared = "option: without_controls, alternative: facility_specific_limit"
    groups = (
        f"{{id: a, {shared}, operations: [line], {GENERAL}}},"
        f" {{id: b, {shared}, operations: [b], subcategory: high_performance, from: 2025-12-01}}"
    )
    periods = year(("line", "LOW", 100), groups=groups, extra="b,RICH,2025-12,,100,L").periods
    assert all(same(each.limit, "0.54") for each in periods)  # (600 x 0.31 + 50 x 3.3) / 650
    assert [each.status for each in periods] == ["compliant", "deviation"]  # 30 / 50 = 0.6


@pytest.mark.parametrize(("material", "status"), [("PAINT", "incomplete"), ("LOW", "compliant")])
def test_less_than_a_year_cannot_make_a_laxer_activity_predominant(material, status):
    group = f"{GENERAL}, alternative: predominant_activity, from: 2026-01-01"
    source = "activities: [{subcategory: magnet_wire, operations: [b]}]"
    found = plant(f"line,{material},2026-01,,100,L", rule="63-MMMM", group=group, source=source, operations="line, b")
    assert found.period.status == status  # 0.2 and 0.04, where magnet wire has 0.12.


@pytest.mark.parametrize(("liters", "status"), [(180, "incomplete"), (1, "compliant")])
def test_the_waste_of_an_exempt_coating_earns_nothing(liters, status):
    rows, tables = (("line", "PAINT", 100), ("line", "WASH", 30)), {"waste": WASTE + "line,2025-06,15,kg"}
    found = year(*rows, source="small_use_coatings: [RICH]", extra=f"line,RICH,2025-06,,{liters},L", tables=tables)
    assert found.period.status == status  # (192 - 15) / 600 = 0.295, and 0.32 if the waste was all RICH.


def faults_of(source, other="", status="existing"):
    group = f"{GENERAL}, alternative: facility_specific_limit"
    text = definition(rule="63-MMMM", status=status, group=group, operations="line, b", source=source)
    return " ".join(cause for _, cause in engine.check_plant(plant_from(text.replace("}]\n\n", f"}}{other}]\n"))))


@pytest.mark.parametrize(
    ("claimed", "cause"),
    [
        ("status: new, subcategory: tpo", ""),
        ("status: existing, subcategory: tpo", "must be new, as source t is"),
        ("status: new, subcategory: assembled_vehicle", "must be tpo, as group h of source t is"),
    ],
)
def test_an_activity_agrees_with_the_source_that_it_takes_in(claimed, cause):
    group = "{id: h, option: without_controls, subcategory: tpo, operations: [b]}"
    other = f", {{id: t, rule: 63-PPPP, status: new, compliance_date: 2010-01-01, groups: [{group}]}}"
    assert faults_of(f"activities: [{{rule: 63-PPPP, {claimed}, operations: [b]}}]", other) == cause


def test_a_new_source_cannot_claim_an_existing_sources_limit_for_its_own_coating():
    source = "activities: [{status: existing, subcategory: rubber_to_metal, operations: [b]}]"
    assert faults_of(source, status="new") == "must be new, as source s is"


def cured(option, supplier, tested, method="method_311"):
    materials = (
        f"material,kind,basis,density,density_unit,solids_mass_pct\nV,coating,supplier,1,kg/L,30\nV,coating,{method},,,"
    )
    rows = [f"V,{basis},{row}" for basis, own in (("supplier", supplier), (method, tested)) for row in own]
    ingredients = "\n".join(("material,basis,ingredient,cas,mass_pct", *rows))
    return wood({"V": 100}, option, {"ingredients": ingredients}, materials=materials).period


TOLUENE, FORMALDEHYDE, STYRENE = "Toluene,108-88-3,20", "Formaldehyde,50-00-0,2", "Styrene,100-42-5,15"


@pytest.mark.parametrize(
    ("option", "supplier", "tested", "status"),
    [
        ("low_formaldehyde", [TOLUENE, FORMALDEHYDE], [TOLUENE], "incomplete"),
        ("low_formaldehyde", [TOLUENE, FORMALDEHYDE], [TOLUENE, FORMALDEHYDE], "deviation"),
        ("low_formaldehyde", [], [TOLUENE], "incomplete"),
        ("low_formaldehyde", [TOLUENE, STYRENE], [TOLUENE], "compliant"),
        ("average", [TOLUENE, STYRENE], [TOLUENE], "incomplete"),
        ("average", [TOLUENE, STYRENE], [TOLUENE, STYRENE], "deviation"),  # 35 / 30
        ("average", ["Toluene,108-88-3,40"], [TOLUENE], "compliant"),
    ],
)
def test_method_311_does_not_take_away_formaldehyde_or_styrene(option, supplier, tested, status):
    assert cured(option, supplier, tested).status == status


@pytest.mark.parametrize("method", ["test", "alternative"])
@pytest.mark.parametrize(("named", "status"), [([], "incomplete"), (["Formaldehyde,50-00-0,0.5"], "compliant")])
def test_another_test_lowers_formaldehyde_only_by_naming_it(method, named, status):
    assert cured("low_formaldehyde", [TOLUENE, FORMALDEHYDE], ["Toluene,108-88-3,25", *named], method).status == status


@pytest.mark.parametrize(("percent", "status"), [("30.09", "incomplete"), ("29.99", "compliant")])
def test_wood_furniture_gains_nothing_by_cutting_a_tests_digits(percent, status):
    assert cured("average", [TOLUENE], [f"Toluene,108-88-3,{percent}"]).status == status  # Over 30 % solids.


@pytest.mark.parametrize(("solids", "status"), [("7-8", "compliant"), ("7-9", "deviation")])
def test_a_color_coat_that_may_have_over_eight_percent_solids_is_no_stain(solids, status):
    materials = f"material,kind,density,density_unit,solids_mass_pct,hap_mass_pct\nS,coating,1,kg/L,{solids},6.8"
    found = plant("line,S,2026-01,,9,L", "compliant_stain", "63-JJ", status="new", materials=materials)
    assert found.period.status == status  # 6.8 / 7 = 0.97, and 6.8 / 8.1 = 0.84.


@pytest.mark.parametrize(("early", "status"), [(1000, "incomplete"), (1, "compliant")])
def test_the_first_average_of_wood_furniture_takes_in_its_whole_month(early, status):
    usage = f"line,HIGH,2026-01-05,,{early},L\nline,LOW,2026-01-25,,10,L"
    found = plant(usage, "average", "63-JJ", since="2026-01-21", materials=CLEAN)
    assert found.period.status == status  # 300.2 / 256 = 1.17


def test_the_days_before_the_compliance_date_are_under_no_other_limit():
    usage = "line,CURED,2026-01-05,,9,L\nline,CURED,2026-01-25,,9,L"
    assert wood(usage, None, groups=FIRST_YEAR, since="2026-01-21").period.status == "compliant"


def test_an_additive_with_solids_by_mass_alone_leaves_the_turnover_unknown():
    materials = MATERIALS + "PASTE,thinner,1,kg/L,,40,0,0,0,60"
    tank = "application: electrodeposition, design_volume: 1000 L"
    period = auto("line,PAINT,2026-01,,70,L\nline,PASTE,2026-01,,600,L", "prime_coat", tank, materials=materials).period
    assert (period.status, "material_lacks_figure" in codes(period)) == ("incomplete", True)


def test_a_coating_that_may_be_waterborne_has_the_lower_efficiency():
    materials = (
        "material,kind,density,density_unit,solids_volume_pct,voc_mass_pct,water_mass_pct\nX,coating,1,kg/L,50,28,0-9"
    )
    period = auto("line,X,2026-01,,100,L", "topcoat", "application: air_atomized", materials=materials).period
    assert period.status == "deviation"  # 28 / (50 x 0.30) = 1.87, and 1.4 at 0.40.
