"""MMMM and PPPP. A liter of PAINT holds 0.1 kg of HAP, and 0.5 L or 0.6 kg of solids; one of LOW 0.02 kg of HAP."""

from fractions import Fraction

import pytest

from coatledger.rules import engine
from tests.unit.rules.memory import plant_from, same
from tests.unit.rules.plants import FLOWING, MATERIALS, WASTE, definition, dip, plant, shift

RICH = MATERIALS + "RICH,coating,1,kg/L,50,60,30,40,40,40\nRICH2,coating,1,kg/L,50,60,30,40,40,40\n"
MONTHS = [f"2025-{month:02}" for month in range(1, 13)]
GENERAL = "subcategory: general_use"


def year(*rows, rule="63-MMMM", option="without_controls", group=GENERAL, extra="", **settings):
    """Each row is used in every month of 2025, which is the initial period."""
    usage = "".join(f"{line},{name},{month},,{liters},L\n" for month in MONTHS for line, name, liters in rows)
    settings = {"since": "2025-01-01", "begin": "2025-01-01", "materials": RICH} | settings
    return plant(usage + extra, option, rule, group=group, **settings)


def codes(period):
    return {each.code for each in period.why}


@pytest.mark.parametrize(
    ("rule", "subcategory", "new", "existing"),
    [
        ("63-MMMM", "general_use", "0.23", "0.31"),
        ("63-MMMM", "high_performance", "3.3", "3.3"),
        ("63-MMMM", "magnet_wire", "0.050", "0.12"),
        ("63-MMMM", "rubber_to_metal", "0.81", "4.5"),
        ("63-MMMM", "extreme_performance_fluoropolymer", "1.5", "1.5"),
        ("63-PPPP", "general_use", "0.16", "0.16"),
        ("63-PPPP", "automotive_lamp", "0.26", "0.45"),
        ("63-PPPP", "tpo", "0.22", "0.26"),
        ("63-PPPP", "assembled_vehicle", "1.34", "1.34"),
    ],
)
def test_each_subcategory_has_its_limits(rule, subcategory, new, existing):
    found = (
        year(("line", "LOW", 1), rule=rule, group=f"subcategory: {subcategory}", status=status).period.limit
        for status in ("reconstructed", "existing")
    )
    assert tuple(found) == (new, existing)


@pytest.mark.parametrize(("rule", "solids", "status"), [("63-MMMM", 600, "compliant"), ("63-PPPP", 720, "deviation")])
def test_the_rate_is_twelve_months_hap_less_waste_over_their_solids(rule, solids, status):
    rows = ("line", "PAINT", 100), ("line", "THIN", 5), ("line", "WASH", 10)
    period = year(*rows, rule=rule, tables={"waste": WASTE + "line,2025-03,8,kg"}).period
    assert (period.status, same(period.value, Fraction(12 * (10 + 2 + 2) - 8, solids))) == (status, True)


def test_a_thinners_solids_do_not_dilute_plastic_parts():
    materials = RICH + "ADD,thinner,1,kg/L,50,60,0,40,40,40"
    period = year(("line", "PAINT", 100), ("line", "ADD", 100), rule="63-PPPP", materials=materials).period
    assert (period.status, same(period.value, Fraction(1, 6))) == ("deviation", True)


@pytest.mark.parametrize(
    ("rule", "material", "extra", "value", "status"),
    [
        ("63-MMMM", "PAINT", "", Fraction(1, 5), "compliant"),
        ("63-MMMM", "PAINT", "line,WASH,2025-02,,1,L", Fraction(1, 5), "deviation"),
        ("63-PPPP", "PAINT", "", Fraction(1, 6), "deviation"),
        ("63-PPPP", "LOW", "", Fraction(1, 30), "compliant"),
    ],
)
def test_compliant_materials(rule, material, extra, value, status):
    period = year(("line", material, 100), rule=rule, option="compliant_material", extra=extra).period
    assert (period.status, same(period.value, value)) == (status, True)


@pytest.mark.parametrize(("rule", "solids"), [("63-MMMM", 600), ("63-PPPP", 720)])
def test_the_reduction_leaves_out_waste_and_what_was_used_in_an_excursion(rule, solids):
    tables = {"waste": WASTE + "line,2026-01,10,kg"}
    found = shift(dip("T", 1550, 1400) + FLOWING, rule=rule, group=f"{GENERAL}, from: 2026-01-01", tables=tables)
    assert same(found.period.value, ((120 - 10) - (120 - 10 - 30) * Fraction("0.9")) / solids)


def test_a_first_period_that_starts_within_a_month_has_thirteen():
    found = year(("line", "PAINT", 100), since="2025-01-02", extra="line,RICH,2026-01,,100,L")
    assert (str(found.period.start), str(found.period.end)) == ("2025-01-02", "2026-01-31")


SPECIAL = "activities: [{subcategory: high_performance, materials: [RICH]}]"


def under(alternative, *rows, source=SPECIAL, group=GENERAL, **settings):
    return year(*rows, group=f"{group}, alternative: {alternative}", source=source, **settings)


@pytest.mark.parametrize(("liters", "status", "limit"), [(90, "compliant", "0.31"), (89, "incomplete", None)])
def test_an_activity_is_predominant_from_ninety_percent_of_the_solids(liters, status, limit):
    period = under("predominant_activity", ("line", "PAINT", liters), ("line", "RICH", 10)).period
    assert (period.status, period.limit) == (status, limit)


def test_only_some_subcategories_may_be_predominant():
    period = under("predominant_activity", ("line", "PAINT", 1), ("line", "RICH", 99)).period
    assert (period.status, "no_predominant_activity" in codes(period)) == ("incomplete", True)


def test_the_facility_specific_limit_is_weighted_by_solids():
    period = under("facility_specific_limit", ("line", "PAINT", 70), ("line", "RICH", 30)).period
    assert same(period.limit, Fraction("0.31") * Fraction("0.7") + Fraction("3.3") * Fraction("0.3"))
    assert (period.status, same(period.value, Fraction(7 + 9, 50))) == ("compliant", True)


@pytest.mark.parametrize(
    ("rule", "other", "limit"),
    [
        ("63-MMMM", "rule: 63-PPPP, subcategory: tpo", (Fraction("0.31") + Fraction("0.22") * Fraction("1.26")) / 2),
        ("63-MMMM", "rule: 63-QQQQ, subcategory: doors_windows_misc", (Fraction("0.31") + Fraction("0.057")) / 2),
        ("63-MMMM", "rule: 63-RRRR", Fraction("0.31") / 2),
        ("63-PPPP", f"rule: 63-MMMM, {GENERAL}", (Fraction("0.16") + Fraction("0.23") / Fraction("1.5")) / 2),
    ],
)
def test_it_converts_another_rules_limit_by_the_density_of_solids(rule, other, limit):
    source, rows = f"activities: [{{{other}, status: new, operations: [b]}}]", (("a", "LOW", 9), ("b", "LOW", 9))
    assert same(
        under("facility_specific_limit", *rows, rule=rule, source=source, operations="a, b").period.limit, limit
    )


def test_a_limit_that_falls_late_in_the_year_still_reports_an_earlier_coating():
    extra = "line,RICH,2025-01,,1,L"
    found = under("facility_specific_limit", ("line", "LOW", 100), option="compliant_material", extra=extra)
    assert found.period.status == "deviation"
    assert [each.kind for each in found.deviations] == ["emission_limit"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"group": "subcategory: [general_use, magnet_wire]"}, "cannot be averaged"),
        ({"group": GENERAL, "source": SPECIAL}, "is needed for the source's activities"),
        (
            {
                "group": f"{GENERAL}, alternative: facility_specific_limit",
                "source": "activities: [{rule: 63-IIII, status: new, operations: [line]}]",
            },
            "cannot be taken in",
        ),
        ({"rule": "63-PPPP", "group": GENERAL, "source": "small_use_coatings: [RICH]"}, "no meaning under 63-PPPP"),
    ],
)
def test_refuses_what_the_rule_does_not_offer(settings, cause):
    ((_, found),) = engine.check_plant(plant_from(definition(**{"rule": "63-MMMM"} | settings)))
    assert cause in found


@pytest.mark.parametrize(("liters", "status"), [(188, "compliant"), (189, "deviation")])
def test_a_coating_is_a_small_use_below_189_liters_a_year(liters, status):
    settings = {"option": "compliant_material", "source": "small_use_coatings: [RICH]"}
    assert year(("line", "LOW", 100), extra=f"line,RICH,2025-06,,{liters},L", **settings).period.status == status


def test_a_small_use_is_counted_over_the_whole_plant():
    extra, more = "line,RICH,2025-06,,100,L\nlab,RICH,2025-07,,100,L", "operations: [{id: lab}]"
    found = year(
        ("line", "LOW", 100), option="compliant_material", source="small_use_coatings: [RICH]", extra=extra, more=more
    )
    assert found.period.status == "deviation"


@pytest.mark.parametrize(("count", "status"), [(5, "compliant"), (6, "deviation")])
def test_small_uses_may_add_up_to_946_liters(count, status):
    names = [f"R{number}" for number in range(count)]
    found = year(
        ("line", "LOW", 100),
        option="compliant_material",
        source=f"small_use_coatings: [{', '.join(names)}]",
        materials=MATERIALS + "".join(f"{name},coating,1,kg/L,50,60,30,40,40,40\n" for name in names),
        extra="".join(f"line,{name},2025-06,,180,L\n" for name in names),
    )
    assert found.period.status == status


def test_a_small_use_needs_a_whole_year_of_records():
    settings = {"group": f"{GENERAL}, from: 2026-01-01", "source": "small_use_coatings: [RICH]", "materials": RICH}
    period = plant("line,LOW,2026-01,,9,L\nline,RICH,2026-01,,9,L", "compliant_material", "63-MMMM", **settings).period
    assert (period.status, "small_use_unproven" in codes(period)) == ("incomplete", True)


def test_a_mistyped_material_in_an_activity_does_not_loosen_the_limit():
    source = "activities: [{subcategory: general_use, materials: [RICHH]}]"
    found = under("facility_specific_limit", ("line", "RICH", 9), source=source, group="subcategory: high_performance")
    assert found.period.status == "incomplete"
