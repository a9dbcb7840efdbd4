"""JJ. Each material weighs 1 kg/L."""

from fractions import Fraction

import pytest

from coatledger.rules import engine
from tests.unit.rules.memory import POUND, plant_from, same
from tests.unit.rules.plants import DAY, FLOWING, definition, dip, plant, shift

MATERIALS = """
    material,kind,density,density_unit,solids_mass_pct,voc_mass_pct,hap_mass_pct
    TOP,coating,1,kg/L,30,70,
    STAIN,coating,1,kg/L,5,95,
    CURED,coating,1,kg/L,50,30,
    GLUE,adhesive,1,kg/L,20,80,
    MILD,thinner,1,kg/L,,100,
    HARSH,thinner,1,kg/L,,100,
    VAGUE,coating,1,kg/L,50,50,5
"""
INGREDIENTS = """
    material,ingredient,cas,mass_pct
    TOP,Toluene,108-88-3,27
    STAIN,Toluene,108-88-3,4.5
    CURED,Formaldehyde,50-00-0,2
    GLUE,Toluene,108-88-3,30
    MILD,Toluene,108-88-3,10
    HARSH,Toluene,108-88-3,11
"""
WOOD = {"rule": "63-JJ", "materials": MATERIALS}


def wood(usage, option, tables=None, **settings):
    rows = (
        "\n".join(f"line,{name},2026-01,,{liters},L" for name, liters in usage.items())
        if isinstance(usage, dict)
        else usage
    )
    return plant(rows, option, tables={"ingredients": INGREDIENTS} | (tables or {}), **WOOD | settings)


def controlled(material, option, *data, **settings):
    usage, tables = f"line,{material},{DAY},,1200,L", {"ingredients": INGREDIENTS}
    return shift(*data, usage=usage, option=option, tables=tables, **WOOD | settings)


@pytest.mark.parametrize(
    ("option", "usage", "value", "existing", "new"),
    [
        ("average", {"TOP": 100, "STAIN": 100, "HARSH": 20}, Fraction(337, 350), "compliant", "deviation"),
        ("compliant_material", {"TOP": 100}, "0.9", "compliant", "deviation"),
        ("compliant_material", {"TOP": 100, "MILD": 30}, 1, "compliant", "deviation"),
        ("compliant_material", {"TOP": 100, "MILD": 31}, Fraction(301, 300), "deviation", "deviation"),
        ("compliant_material", {"TOP": 100, "HARSH": 1}, Fraction(2711, 3000), "deviation", "deviation"),
        ("compliant_stain", {"STAIN": 100}, "0.9", "compliant", "compliant"),
        ("compliant_stain", {"TOP": 100}, "0.9", "compliant", "deviation"),
        ("made_on_site", {"TOP": 100}, "0.9", "compliant", "deviation"),
        ("made_on_site", {"TOP": 100, "MILD": 1}, "0.9", "deviation", "deviation"),
        ("contact_adhesive", {"GLUE": 100}, "1.5", "deviation", "deviation"),
        ("foam_adhesive", {"GLUE": 100}, "1.5", "compliant", "deviation"),
        ("strippable_coating", {"VAGUE": 100}, 1, "deviation", "deviation"),
    ],
)
def test_each_option_without_controls(option, usage, value, existing, new):
    periods = [wood(usage, option, status=status).period for status in ("existing", "new")]
    assert [(each.status, same(each.value, value)) for each in periods] == [(existing, True), (new, True)]


def test_a_day_of_heavy_thinning_is_not_averaged_away():
    found = wood(
        "line,TOP,2026-01-05,,10,L\nline,MILD,2026-01-05,,10,L\nline,TOP,2026-01-06,,990,L", "compliant_material"
    )
    assert (found.period.status, same(found.period.value, Fraction(37, 30))) == ("deviation", True)
    assert [(each.start[:10], each.end[:10]) for each in found.deviations] == [("2026-01-05", "2026-01-06")]


def test_a_strippable_coatings_excess_is_voc():
    (excess,) = wood({"VAGUE": 100}, "strippable_coating").findings[0].workings.excesses
    assert (excess.pollutant, excess.excess_kg) == ("VOC", "10")


@pytest.mark.parametrize(
    ("material", "option", "value"), [("TOP", "with_controls", "0.09"), ("GLUE", "adhesive_with_controls", "0.15")]
)
def test_each_option_with_controls(material, option, value):
    period = controlled(material, option, status="new").period
    assert (period.status, period.value) == ("compliant", value)


@pytest.mark.parametrize(("low", "hours", "value"), [(1350, {}, "0.09"), (1349, {("operating_limit", "T"): 12}, "0.9")])
def test_an_operating_limit_holds_for_the_days_average(low, hours, value):
    found = controlled("TOP", "with_controls", dip("T", 1550, low) + FLOWING)  # (3 x 1350 + 9 x 1550) / 12 = 1500
    assert (found.hours, found.period.value) == (hours, value)


CARRIED = "group,month,emitted,emitted_unit\n" + "".join(f"g,2025-{month:02},30,lb\n" for month in range(2, 13))


@pytest.mark.parametrize(("pounds", "status"), [(3500, "compliant"), (3501, "deviation")])
@pytest.mark.parametrize("group", ["", "from: 2026-01-01"])
def test_formaldehyde_is_limited_to_400_pounds_in_twelve_months_however_new_its_group(pounds, status, group):
    period = wood(f"line,CURED,2026-01,,{pounds},lb", "formaldehyde_total", {"carried_in": CARRIED}, group=group).period
    assert (period.status, same(period.value, (330 + Fraction(pounds, 50)) * POUND)) == (status, True)


def test_formaldehyde_with_controls():
    usage, tables = f"line,CURED,{DAY},,1200,L", {"ingredients": INGREDIENTS, "carried_in": CARRIED}
    period = shift(usage=usage, option="formaldehyde_with_controls", tables=tables, **WOOD).period
    assert same(period.value, 330 * POUND + Fraction("2.4"))


@pytest.mark.parametrize(
    ("material", "status"), [("TOP", "compliant"), ("CURED", "deviation"), ("VAGUE", "incomplete")]
)
def test_low_formaldehyde_needs_each_materials_share(material, status):
    assert wood({material: 100}, "low_formaldehyde").period.status == status


def test_a_material_that_is_not_low_in_formaldehyde_needs_the_yearly_total():
    assert wood({"CURED": 100}, "average").period.status == "incomplete"


@pytest.mark.parametrize("option", ["average", "low_formaldehyde"])
def test_a_source_with_one_of_its_two_limits_is_told_of_the_other(option):
    assert "limit_unjudged" in {each.code for each in wood({"TOP": 100}, option).period.why}


def test_a_formaldehyde_group_does_not_hide_a_line_that_is_in_no_other():
    groups = "{id: a, option: average, operations: [line]}, {id: f, option: low_formaldehyde, operations: [line, b]}"
    found = wood("line,TOP,2026-01,,9,L\nb,TOP,2026-01,,9,L", None, groups=groups)
    assert [each.status for each in found.periods] == ["compliant", "incomplete"]


def test_formaldehyde_cannot_be_split_between_groups():
    groups = ", ".join(f"{{id: {name}, option: formaldehyde_total, operations: [{name}]}}" for name in "ab")
    assert "whole facility" in engine.check_plant(plant_from(definition(rule="63-JJ", groups=groups)))[0][1]


def test_a_reformulation_is_not_averaged_with_the_one_before():
    materials = "material,kind,effective,density,density_unit,solids_mass_pct,hap_mass_pct\nV,coating,,1,kg/L,30,15\n"
    found = plant(
        "line,V,2026-01,,100,L",
        "compliant_material",
        "63-JJ",
        materials=materials + "V,coating,2026-01-25,1,kg/L,30,40",
    )
    assert (found.period.status, same(found.period.value, Fraction(4, 3))) == ("deviation", True)


@pytest.mark.parametrize(
    ("rows", "value"),
    [
        ("line,GLUE,2026-01-20,50,L,TOP", "1.5"),
        ("line,TOP,2026-01-05,10,L,\nline,MILD,2026-01-04,10,L,", Fraction(37, 30)),
    ],
)
def test_every_coating_and_thinner_falls_in_some_batch(rows, value):
    usage = f"operation,material,start,quantity,unit,added_to\nline,TOP,2026-01-10,1000,L,\n{rows}"
    period = wood(usage, "compliant_material", materials=MATERIALS.replace("adhesive", "coating")).period
    assert (period.status, same(period.value, value)) == ("deviation", True)


def test_a_thinners_solids_do_not_dilute():
    materials = MATERIALS + "ADD,thinner,1,kg/L,30,70,0"
    assert wood({"TOP": 100, "ADD": 100}, "average", materials=materials).period.value == "0.9"


@pytest.mark.parametrize(
    ("option", "row"),
    [("formaldehyde_total", "line,GLUE,2026-08,,900,L"), ("low_formaldehyde", "b,HARSH,2026-12,,900,L")],
)
def test_usage_that_only_the_formaldehyde_group_takes_leaves_it_without_a_verdict(option, row):
    groups = f"{{id: a, option: average, operations: [line]}}, {{id: f, option: {option}, operations: [line, b]}}"
    found = wood(f"line,TOP,2026-12,,9,L\n{row}", None, groups=groups, since="2026-01-01")
    assert (found.periods[-1].group, found.periods[-1].status) == ("f", "incomplete")


FIRST_YEAR = "{id: a, option: average, operations: [line]}, {id: f, option: formaldehyde_total, operations: [line]}"


def test_glue_under_no_limit_is_noticed_before_the_first_twelve_months_of_formaldehyde_end():
    found = wood({"TOP": 9, "GLUE": 9}, None, groups=FIRST_YEAR, since="2026-01-01")
    assert (found.period.group, found.period.status) == ("a", "incomplete")


@pytest.mark.parametrize(("pounds", "excesses"), [(5000, []), (6000, [20])])
def test_formaldehyde_that_passes_400_pounds_in_its_first_year_is_a_deviation_at_once(pounds, excesses):
    usage = f"line,CURED,2026-01,,15000,lb\nline,CURED,2026-02,,{pounds},lb"  # 300 lb, and then 100 or 120.
    found = wood(usage, None, groups=FIRST_YEAR, since="2026-01-01")
    assert [each.start[:7] for each in found.deviations] == ["2026-02"] * len(excesses)
    reported = [float(each.excess_kg) for month in found.findings for each in month.workings.excesses]
    assert reported == pytest.approx([each * 0.45359237 for each in excesses])
