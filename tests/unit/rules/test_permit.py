from fractions import Fraction

import pytest

from tests.unit.rules.memory import POUND, same
from tests.unit.rules.plants import FLOWING, MATERIALS, WOOD, dip, plant, shift

LISTED = {
    "ingredients": """material,ingredient,cas,mass_pct
        PAINT,Toluene,108-88-3,6
        PAINT,m-Xylene,108-38-3,2
        PAINT,o-Xylene,95-47-6,1
        THIN,Xylene,1330-20-7,50"""
}


def at_rate(rate, more="", **settings):
    materials = f"material,kind,density,density_unit,solids_volume_pct,hap_mass_pct\nM,coating,{rate},kg/L,10,10"
    return plant("line,M,2026-01,,1,L", materials=materials, more=more, **settings).period


@pytest.mark.parametrize(
    ("rate", "policy", "status", "said"),
    [
        ("0.104", "unrounded", "deviation", "Rounded to the limit's digits, the value would meet"),
        ("0.104", "limit_digits", "compliant", "Unrounded, the value would miss"),
        ("0.105", "limit_digits", "compliant", "Unrounded"),
        ("0.1051", "limit_digits", "deviation", ""),
        ("0.0999", "unrounded", "compliant", "US limit as the rule prints it, the value would miss"),
        ("0.0999", "us_limit", "deviation", "Unrounded, the value would meet"),
    ],
)
def test_says_when_rounding_or_the_us_limit_would_decide_otherwise(rate, policy, status, said):
    period = at_rate(rate, f"permit: {{rounding: {policy}}}")
    assert (period.status, period.value, bool(period.reasons)) == (status, rate, bool(said))
    assert said in " ".join(period.reasons)


def test_a_permit_can_state_a_stricter_limit_in_any_unit():
    assert at_rate("0.08", group="permit_limit: 0.08 kg/L").status == "compliant"
    period = at_rate("0.08", group="permit_limit: 0.5 lb/gal")
    assert (period.status, period.limit_us) == ("deviation", "0.5")
    assert "permit" in period.basis


def test_a_permit_can_replace_an_unconfirmed_limit_with_any_figure():
    period = at_rate("0.094", rule="63-QQQQ", group=WOOD["group"] + ", permit_limit: 96 g/L")
    assert (period.status, period.limit) == ("compliant", "96")
    assert period.reasons[-1] == "It meets the permit's limit but not the rule's, 93, which is unconfirmed."


@pytest.mark.parametrize(
    ("limit", "rate", "shown", "status"),
    [
        ("0.080", "0.084", "0.080", "deviation"),
        ("0.08", "0.084", "0.08", "compliant"),
        ("0.10", "0.14", "0.10", "deviation"),
        ("0.1", "0.14", "0.10", "deviation"),
    ],
)
def test_rounding_keeps_a_permits_digits_and_never_fewer_than_the_rules(limit, rate, shown, status):
    period = at_rate(rate, "permit: {rounding: limit_digits}", group=f"permit_limit: {limit} kg/L")
    assert (period.limit, period.status) == (shown, status)


def test_emissions_by_compound_follow_the_credit_that_was_earned():
    found = shift(dip("T", 1550, 1400) + FLOWING, tables=LISTED)  # 1 - 0.75 x 0.9 of it is released
    rows = {
        (row.pollutant, row.compound): (row.used_kg, row.emitted_kg) for row in found.findings[0].workings.emissions
    }
    assert rows == {
        ("hap", None): ("12", "3.9"),
        ("hap", "Toluene"): ("72", "23.4"),
        ("hap", "Xylenes"): ("36", "11.7"),
        ("total_hap", None): ("120", "39"),
        ("voc", None): ("480", "156"),
    }


def test_emissions_say_when_they_are_only_lower_bounds():
    found = plant("line,PAINT,2026-01,,1,L\nline,BARE,2026-01,,1,kg", materials=MATERIALS + "BARE,thinner,,,,,0")
    assert {row.pollutant: row.complete for row in found.findings[0].workings.emissions} == {
        "hap": True,
        "total_hap": True,
        "voc": False,
    }


def capped(cap, usage="line,PAINT,2026-01,,1000,L", tables=LISTED):
    found = plant(usage, more=f"permit: {{caps: [{{id: cap, {cap}}}]}}", tables=tables)
    return found, [period for period in found.periods if period.group == "cap"]


@pytest.mark.parametrize(
    ("cap", "status", "value"),
    [
        ("pollutant: voc, limit: 400 kg", "compliant", "400"),
        ("pollutant: total_hap, limit: 0.11 short_ton", "deviation", "100"),
        ("pollutant: each_hap, limit: 70 kg", "compliant", "70"),
        ("pollutant: each_hap, limit: 65 kg", "incomplete", None),
        ("pollutant: each_hap, limit: 59 kg", "deviation", "60"),
    ],
)
def test_a_monthly_cap(cap, status, value):
    found, (period,) = capped(f"{cap}, period: month")
    assert (period.status, period.value, period.source) == (status, value, "")
    assert any(each.subject == "cap" for each in found.deviations) == (status == "deviation")
    assert found.explain("cap", "2026-01")[0].step.value == value


def test_a_rolling_cap_needs_the_earlier_months_carried_in():
    cap, usage = "pollutant: voc, limit: 1 tonne, period: rolling_12_months", "line,PAINT,2026-01,2026-02,1180,L"
    assert [period.status for period in capped(cap, usage)[1]] == ["incomplete"] * 2
    carried = "group,month,emitted,emitted_unit\n" + "".join(f"cap,2025-{month:02},60,kg\n" for month in range(2, 13))
    first, second = capped(cap, usage, {"carried_in": carried})[1]
    assert (first.value, first.status, second.value, second.status) == ("908", "compliant", "1072", "deviation")
    assert same(second.value_us, Fraction(1072) / POUND / 2000)
