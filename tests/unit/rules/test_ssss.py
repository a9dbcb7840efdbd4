"""SSSS. A liter of PAINT holds 0.1 kg of HAP and 0.5 L of solids; one of LOW 0.02 kg, and one of THIN 0.4 kg."""

from fractions import Fraction

import pytest

from tests.unit.rules.memory import same
from tests.unit.rules.plants import DAY, FLOWING, HOT, RECOVERER, RECOVERY, WASTE, control, dip, plant, shift

FROM = {"rule": "63-SSSS", "group": "from: 2026-01-01"}
ADDED = "operation,material,start,quantity,unit,added_to\n"


def coil(usage, option, **settings):
    return plant(usage, option, **FROM | settings)


def oxidizer(destroyed):
    return control(efficiencies=f"capture: {{efficiency: 100 %}}, destruction: {{efficiency: {destroyed} %}}")


@pytest.mark.parametrize(
    ("more", "status"),
    [("", "compliant"), ("line,WASH,2026-01,,9,L", "compliant"), ("line,THIN,2026-01,,1,L", "deviation")],
)
def test_as_purchased_allows_no_added_hap(more, status):
    period = coil(f"line,LOW,2026-01,,1000,L\n{more}", "as_purchased").period
    assert (period.status, period.value, period.limit) == (status, "0.04", "0.046")


@pytest.mark.parametrize(("thinner", "status"), [(15, "compliant"), (16, "deviation")])
def test_as_applied_averages_each_coating_with_its_thinner_over_the_months(thinner, status):
    usage = f"{ADDED}line,LOW,2026-01,1000,L,\nline,LOW,2026-02,1000,L,\nline,THIN,2026-02,{thinner},L,LOW"
    period = coil(usage, "as_applied").periods[-1]
    assert (period.status, same(period.value, (40 + thinner * Fraction("0.4")) / 1000)) == (status, True)


def test_one_rich_coating_fails_as_applied_and_passes_on_average_with_no_credit_for_waste():
    usage, tables = "line,LOW,2026-01,,990,L\nline,PAINT,2026-01,,10,L", {"waste": WASTE + "line,2026-01,5,kg"}
    each, average = (coil(usage, option, tables=tables).period for option in ("as_applied", "average"))
    assert (each.status, each.value, average.status, average.value) == ("deviation", "0.2", "compliant", "0.0416")


def test_a_thinner_that_names_no_coating_leaves_no_verdict():
    usage = "line,LOW,2026-01,,990,L\nline,PAINT,2026-01,,10,L\nline,THIN,2026-01,,1,L"
    assert coil(usage, "as_applied").period.status == "incomplete"


@pytest.mark.parametrize(("destroyed", "status"), [("98", "compliant"), ("97.9", "deviation")])
def test_control_must_reach_98_percent(destroyed, status):
    period = shift(controls=oxidizer(destroyed), option="control_efficiency", rule="63-SSSS").period
    assert (period.status, period.value, period.limit) == (status, destroyed, "98")


def test_the_rate_with_controls():
    period = shift(**FROM).period
    assert (period.status, period.value) == ("compliant", "0.02")


def test_an_excursion_earns_nothing_and_fails_a_period_whose_rate_holds():
    found = shift(dip("T", 1550, 1400) + FLOWING, usage=f"line,LOW,{DAY},,1200,L", **FROM)
    assert same(found.period.value, (24 - 18 * Fraction("0.9")) / 600)
    assert (found.period.status, found.hours) == ("deviation", {("operating_limit", "T"): 3})


@pytest.mark.parametrize(("option", "value"), [("control_efficiency", 95), ("with_controls", Fraction("0.01"))])
def test_recovery_is_set_against_all_volatile_matter(option, value):
    tables = {"recovery": RECOVERY + "sr,2026-01,38,kg,,"}
    assert same(coil("line,PAINT,2026-01,,100,L", option, more=RECOVERER, tables=tables).period.value, value)


def outlet(ppmv, capture="protocol: permanent_total_enclosure", data=HOT + FLOWING, **settings):
    stream = "[{{flow: 1000 dscfm, concentration: {} ppmv}}]".format
    runs = ", ".join(f"{{duration: 1 h, inlets: {stream(300)}, outlets: {stream(each)}}}" for each in ppmv)
    tested = control(efficiencies=f"capture: {{{capture}}}, destruction: {{runs: [{runs}]}}")
    return shift(data, tested, option="outlet_concentration", rule="63-SSSS", **settings).period


@pytest.mark.parametrize(
    ("runs", "value", "status"), [((18, 20, 22), "20", "compliant"), ((19, 21, 23), "21", "deviation")]
)
def test_the_outlet_is_the_mean_of_its_runs(runs, value, status):
    assert (outlet(runs).value, outlet(runs).status) == (value, status)


def test_the_outlet_needs_total_capture_and_its_limits_at_all_times():
    assert outlet((1, 1, 1), "efficiency: 99 %").status == "incomplete"
    assert outlet((1, 1, 1), data=dip("T", 1550, 1400) + FLOWING).status == "deviation"
    assert outlet((1, 1, 1), periods=f"ox,bypass_open,{DAY} 06:00,{DAY} 06:10,").status == "deviation"


def test_an_excursion_in_a_month_that_is_carried_in_still_fails_the_period():
    carried = {"carried_in": "group,month,emitted,emitted_unit,solids,solids_unit\ng,2026-01,1,kg,600,L"}
    assert (
        shift(dip("T", 1550, 1400) + FLOWING, begin="2026-01-03", tables=carried, **FROM).period.status == "deviation"
    )


def test_coating_with_the_oxidizer_off_fails_a_period_whose_rate_holds():
    assert shift(periods=f"ox,control_off,{DAY} 06:00,{DAY} 06:10,", **FROM).period.status == "deviation"


@pytest.mark.parametrize(("policy", "status"), [("", "incomplete"), ("false", "deviation"), ("true", "compliant")])
def test_leaving_out_readings_does_not_improve_the_verdict(policy, status):
    more = policy and f"credit_without_data: {policy}"
    assert (
        shift(dip("T", 1550, None) + FLOWING, usage=f"line,LOW,{DAY},,1200,L", more=more, **FROM).period.status
        == status
    )
