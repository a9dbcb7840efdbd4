"""A permit's content limits. Each figure is worked out here from the materials' own numbers."""

from fractions import Fraction as F
from itertools import product
from random import Random

import pytest

from coatledger.rules.permit.extremes import Ratio, highest, lowest
from tests.unit.rules.memory import GALLON, POUND, Memory, same, walk
from tests.unit.rules.plants import DAY, FLOWING, HOT, PERIODS, READINGS, USAGE, control, dip

# A litre of ENAMEL holds 0.36 kg of VOC, 0.6 L and 0.84 kg of solids. One of AQUA holds 0.1 kg, and 0.5 L of water.
MATERIALS = """
    material,kind,density,density_unit,solids_volume_pct,solids_mass_pct,voc_mass_pct,hap_mass_pct,water_volume_pct,exempt_volume_pct
    ENAMEL,coating,1.2,kg/L,60,70,30,5,0,0
    AQUA,coating,1,kg/L,35,40,10,0,50,0
    THIN,thinner,0.8,kg/L,,,100,50,0,0
    WASH,cleaning,0.8,kg/L,,,100,0,0,0
"""
HEAD = "company: C\nplant: p\naddress: A\ntimezone: America/Chicago\nrecords_begin: 2026-01-01\n"
LINE = "{id: line, transfer_efficiencies: [{efficiency: 50 %}]}"
MIXED = f"line,ENAMEL,{DAY},,100,L\nline,AQUA,{DAY},,200,L\nline,THIN,{DAY},,10,L\nline,WASH,{DAY},,50,L"
PER_GALLON = POUND / GALLON


def permitted(terms, usage, materials=MATERIALS, more="", **tables):
    plant = f"{HEAD}operations: [{LINE}]\npermit: {{{terms}}}\n{more}"
    return Memory(plant, materials=materials, usage=USAGE + usage, **tables)


def limit(figure="0.36 kg/L", period="day", per="coating_less_water", more="", pollutant="voc"):
    return f"limits: [{{id: L, pollutant: {pollutant}, per: {per}, limit: {figure}, period: {period}, {more}}}]"


def verdicts(found):
    return [(str(each.end)[5:], each.status) for each in found.periods]


@pytest.mark.parametrize(
    ("per", "unit", "divisor"),
    [
        ("coating", "kg/L", 100 + 200 + 10),
        ("coating_less_water", "kg/L", 100 + 100 + 10),
        ("solids", "kg/L", 60 + 70),
        ("solids_applied", "kg/L", F(60 + 70, 2)),
        ("coating_mass", "kg/kg", 120 + 200 + 8),
        ("solids_mass", "kg/kg", 84 + 80),
    ],
)
@pytest.mark.parametrize(("pollutant", "kg"), [("voc", 36 + 20 + 8), ("total_hap", 6 + 4)])
def test_each_basis_sums_coatings_and_thinners_but_no_cleaner(per, unit, divisor, pollutant, kg):
    period = permitted(limit(f"0.25 {unit}", per=per, pollutant=pollutant), MIXED).period
    assert same(period.value, F(kg) / divisor)
    assert period.status == ("deviation" if F(kg) / divisor > F("0.25") else "compliant")


def test_a_cleaner_counts_where_the_limit_says_so():
    assert same(permitted(limit(more="includes_cleaning: true"), MIXED).period.value, F(64 + 40, 260))


def test_the_published_example_of_a_waterborne_coating():
    """EPA's arithmetic rounds the water's density, so its figure is held to the digits that it prints."""
    materials = "material,kind,density,density_unit,water_mass_pct,solids_mass_pct,voc_mass_pct\n"
    found = permitted(limit("3 lb/gal"), f"line,W,{DAY},,1,gal", materials + "W,coating,8.52,lb/gal,53.0,20.8,26.2")
    assert round(float(found.period.value_us), 2) == 4.87
    assert same(found.period.value_us, F("8.52") * F("0.262") / (1 - F("8.52") * F("0.53") / F("8.33")))


def test_voc_follows_from_solids_water_and_exempt_compounds():
    materials = "material,kind,density,density_unit,water_mass_pct,solids_mass_pct,exempt_mass_pct\n"
    found = permitted(limit("3 lb/gal"), f"line,W,{DAY},,1,gal", materials + "W,coating,8.52,lb/gal,53.0,20.8,0")
    assert round(float(found.period.value_us), 2) == 4.87


def test_unknown_water_is_not_none():
    materials = "material,kind,density,density_unit,voc_mass_pct\nW,coating,1,kg/L,10"
    assert permitted(limit(), f"line,W,{DAY},,1,L", materials).period.status == "incomplete"


@pytest.mark.parametrize(("water_pct", "status"), [(0, "incomplete"), (100, "deviation")])
def test_a_thinner_with_no_voc_dilutes_nothing(water_pct, status):
    usage = f"line,ENAMEL,{DAY},,100,L\nline,W,{DAY},,100,L"
    found = permitted(limit("0.3 kg/L"), usage, f"{MATERIALS}W,thinner,1,kg/L,,,0,0,{water_pct},0")
    assert found.period.status == status


def test_a_limit_in_us_units_is_compared_as_typed():
    materials = "material,kind,density,density_unit,voc_per_volume,water_mass_pct,exempt_mass_pct\n"
    for content, status in (("3.0", "compliant"), ("3.0000001", "deviation")):
        found = permitted(limit("3.0 lb/gal"), f"line,M,{DAY},,7,L", f"{materials}M,coating,9.1,lb/gal,{content},0,0")
        assert found.period.status == status


TWO_MONTHS = "line,ENAMEL,2026-01-05,,100,L\nline,AQUA,2026-01-06,,200,L\nline,THIN,2026-02-03,,10,L\n"
TWO_MONTHS += "line,ENAMEL,2026-02-03,,100,L"


@pytest.mark.parametrize(
    ("period", "values"),
    [
        ("day", [F(36, 100), F(20, 100), F(44, 110)]),
        ("month", [F(56, 200), F(44, 110)]),
        ("each_material", [F(36, 100), F(44, 110)]),
    ],
)
def test_each_period_averages_its_own_usage(period, values):
    found = permitted(limit(period=period), TWO_MONTHS)
    assert all(same(each.value, value) for each, value in zip(found.periods, values, strict=True))
    assert [each.status for each in found.periods][-2:] == ["compliant", "deviation"]
    assert len(found.deviations) == 1


def test_a_rolling_average_needs_the_months_before_the_records():
    terms = limit(period="rolling_12_months")
    assert {each.status for each in permitted(terms, TWO_MONTHS).periods} == {"incomplete"}
    rows = "".join(f"L,2025-{month:02},3,kg,10,L\n" for month in range(2, 13))
    found = permitted(terms, TWO_MONTHS, carried_in=f"group,month,emitted,emitted_unit,solids,solids_unit\n{rows}")
    assert same(found.periods[0].value, F(33 + 56, 110 + 200))
    assert same(found.periods[1].value, F(30 + 56 + 44, 100 + 200 + 110))


def test_a_recipe_is_one_coating_as_applied():
    recipe = "recipes: [{id: MIX, by: volume, parts: {ENAMEL: 4, THIN: 1}}]"
    found = permitted(limit(period="each_material"), f"line,MIX,{DAY},,50,L\nline,AQUA,{DAY},,900,L", more=recipe)
    assert found.period.status == "deviation" and same(found.period.value, F("14.4") / 50 + F(8, 50))


@pytest.mark.parametrize(("figure", "status"), [("0.41", "compliant"), ("0.38", "incomplete"), ("0.35", "deviation")])
def test_a_thinner_beside_two_coatings_may_be_in_either(figure, status):
    """ENAMEL is 0.36 alone, and 0.4 with all the thinner."""
    assert permitted(limit(f"{figure} kg/L", "each_material"), MIXED).period.status == status


def test_one_days_thinner_is_not_averaged_over_a_coatings_month():
    usage = "line,ENAMEL,2026-01-05,,10,L\nline,THIN,2026-01-05,,10,L\nline,ENAMEL,2026-01-20,,980,L"
    period = permitted(limit("0.4 kg/L", "each_material"), usage).period
    assert period.status == "deviation" and same(period.value, F("11.6") / 20)


CATEGORIES = """categories: [{id: primer, materials: [AQUA]}, {id: top, materials: [ENAMEL]}], limits: [
    {id: primer, pollutant: voc, per: coating_less_water, limit: 0.15 kg/L, period: day, category: primer},
    {id: top, pollutant: voc, per: coating_less_water, limit: 0.42 kg/L, period: day, category: top}]"""


def test_each_category_has_its_own_limit_and_a_coating_in_none_escapes_neither():
    usage = f"line,ENAMEL,{DAY},,100,L\nline,AQUA,{DAY},,200,L"
    found = permitted(CATEGORIES, usage)
    assert [(each.status, each.value) for each in found.periods] == [("deviation", "0.2"), ("compliant", "0.36")]
    found = permitted(CATEGORIES, f"{usage}\nline,NEW,{DAY},,1,L", MATERIALS + "NEW,coating,1,kg/L,20,30,70,0,0,0")
    assert {each.status for each in found.periods} == {"incomplete"}


def test_a_long_record_is_never_spread_over_its_days():
    usage = "line,AQUA,2026-01-05,,2000,L\nline,AQUA,2026-01-06,,2,L\nline,THIN,2026-01-05,2026-01-06,10,L"
    assert verdicts(permitted(limit(), usage)) == [("01-05", "compliant"), ("01-06", "incomplete")]
    cap = "caps: [{id: C, pollutant: voc, limit: 20 kg, period: day}]"
    assert {each.status for each in permitted(cap, "line,ENAMEL,2026-01,,100,L").periods} == {"incomplete"}
    assert {each.status for each in permitted(cap, "line,ENAMEL,2026-01,,50,L").periods} == {"compliant"}


def test_renewing_a_permit_changes_no_earlier_verdict():
    entry = "{{id: L, pollutant: voc, per: coating, limit: {} kg/L, period: day, {}}}"
    terms = f"limits: [{entry.format('0.3', 'to: 2026-01-15')}, {entry.format('0.4', 'from: 2026-01-16')}]"
    found = permitted(terms, "line,ENAMEL,2026-01-15,,1,L\nline,ENAMEL,2026-01-16,,1,L")
    assert verdicts(found) == [("01-15", "deviation"), ("01-16", "compliant")]


ACETONE = {
    "materials": "material,kind,density,density_unit,voc_mass_pct,water_mass_pct\nA,coating,1,kg/L,20,0",
    "ingredients": "material,ingredient,cas,mass_pct\nA,Acetone,67-64-1,39.5",
}


def test_an_exempt_compound_takes_up_volume_until_the_plant_lists_it_as_voc():
    """Acetone weighs 0.79 kg/L, so it is half of the volume."""
    usage = "line,A,2026-01-05,,1,L\nline,A,2026-01-20,,1,L"
    change = ", exempt_compounds: [{cas: 67-64-1, exempt: false, from: 2026-01-10}]"
    found = permitted(limit() + change, usage, **ACETONE)
    assert [round(float(each.value), 2) for each in found.periods] == [0.40, round(0.2 + 0.395, 2)]


def controlled(terms, data=HOT + FLOWING):
    """A twelve-hour shift on ENAMEL, under an oxidizer that removes 90 %."""
    periods = f"{PERIODS}line,running,{DAY} 06:00,{DAY} 18:00,\n"
    return permitted(terms, f"line,ENAMEL,{DAY},,1200,L", more=control(), readings=READINGS + data, periods=periods)


def test_with_controls_a_less_water_limit_is_met_on_solids():
    period = controlled(limit("3.0 lb/gal")).period
    assert round(float(period.limit_us), 2) == 5.06 and same(period.limit, 3 / (1 - 3 / F("7.36")) * PER_GALLON)
    assert period.status == "compliant" and same(period.value, F("0.036") / F("0.6"))


def test_an_efficiency_counts_only_the_hours_that_earned_credit():
    terms = limit("0.2 kg/L", more="overall_efficiency: 81 %")
    assert (controlled(terms).period.status, controlled(terms).period.value) == ("compliant", "0.1")
    found = controlled(terms, dip("T", 1550, 1400) + FLOWING)
    assert (found.period.status, found.period.value) == ("deviation", "0.325")
    assert found.hours == {("operating_limit", "T"): 3}


def recovering(terms, state, source=""):
    """360 kg of VOC are used on one day and 36 kg on the next, and 297 kg, or 75 %, are recovered in the month."""
    head = "material,kind,density,density_unit,solids_volume_pct,voc_mass_pct,volatile_organic_mass_pct,hap_mass_pct"
    return permitted(
        terms,
        "line,ENAMEL,2026-01-05,,1000,L\nline,ENAMEL,2026-01-06,,100,L",
        f"{head}\nENAMEL,coating,1.2,kg/L,60,30,30,1",
        more=f"controls: [{{id: still, type: solvent_recovery, serves: [line]}}]\n{source}",
        periods=f"{PERIODS}still,{state},2026-01-06 00:00,2026-01-07 00:00",
        recovery="control,month,quantity,unit\nstill,2026-01,297,kg",
    )


def source_under(rule, option):
    group = f"{{id: g, option: {option}, operations: [line]}}"
    return f"sources: [{{id: s, rule: {rule}, status: existing, compliance_date: 2020-01-01, groups: [{group}]}}]"


@pytest.mark.parametrize("source", ["", source_under("63-RRRR", "with_controls")], ids=["alone", "under a rule"])
@pytest.mark.parametrize("state", ["control_off", "bypass_open"])
@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        (limit("0.2 kg/L", per="coating"), [("compliant", "0.09"), ("deviation", "0.36")]),
        (limit("0.2 kg/L", "each_material", "coating"), [("deviation", "0.36")]),
        (limit("0.2 kg/L", "month", "coating", "from: 2026-01-06"), [("deviation", "0.36")]),
        ("caps: [{id: L, pollutant: voc, limit: 95 kg, period: day}]", [("compliant", "90"), ("compliant", "36")]),
    ],
    ids=["day", "each material", "part of a month", "daily cap"],
)
def test_a_months_recovery_earns_nothing_on_a_day_without_it(terms, expected, state, source):
    periods = (each for each in recovering(terms, state, source).periods if each.group == "L")
    assert [(each.status, each.value) for each in periods] == expected


@pytest.mark.parametrize("state", ["control_off", "bypass_open"])
def test_a_whole_month_emits_what_it_used_less_what_it_recovered(state):
    assert recovering("caps: [{id: L, pollutant: voc, limit: 100 kg, period: month}]", state).period.value == "99"


def test_a_limit_before_controls_gives_them_no_credit():
    period = controlled(limit("0.2 kg/L", more="before_controls: true")).period
    assert (period.status, period.value) == ("deviation", "0.36")


def test_a_derivation_reaches_each_record():
    (derivation,) = permitted(limit(), MIXED).explain("L", "2026-01")
    values = {step.value for step in walk(derivation.step)}
    assert {"64", "210", "36", "20", "8"} <= values


def test_the_extremes_of_a_ratio_are_those_of_every_subset():
    random = Random(15)
    for _ in range(200):
        certain, *optional = (Ratio(F(random.randint(0, 9)), F(random.randint(1, 9))) for _ in range(5))
        subsets = (
            [each for each, taken in zip(optional, choice, strict=True) if taken]
            for choice in product((0, 1), repeat=4)
        )
        values = [certain.plus(each).value for each in subsets]
        assert (highest(certain, optional)[0], lowest(certain, optional)[0]) == (max(values), min(values))


@pytest.mark.parametrize("period", ["each_material", "month"])
def test_a_month_that_the_records_join_late_claims_no_totals_from_before(period):
    plant = f"{HEAD.replace('01-01', '01-15')}operations: [{LINE}]\npermit: {{{limit(period=period)}}}"
    (found,) = Memory(plant, materials=MATERIALS, usage=USAGE + "line,AQUA,2026-01-20,,200,L").periods
    assert (found.status, "totals_carried_in" in {why.code for why in found.why}) == ("incomplete", False)
