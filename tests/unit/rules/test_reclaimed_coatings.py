"""A coating that is used again was counted when it was new, so it cannot be what makes a period comply."""

import pytest

from tests.unit.rules.memory import same
from tests.unit.rules.plants import AUTO, DAY, MATERIALS, RECOVERER, RECOVERY, WOOD, plant, shift

HEAD = "operation,material,start,quantity,unit,reclaimed\n"
CLEAN = MATERIALS + "NONE,coating,1,kg/L,50,60,0,0,0,40\nGLUE,adhesive,1,kg/L,50,60,3,40,40,40\n"
CLEAN += "PURE,adhesive,1,kg/L,50,60,0,0,0,40\n"
THINNED = (("LOW", 100), ("THIN", 20))
"""10 kg of HAP, in 116 kg of material with 60 kg of solids."""
NO_RECOVERY = {"more": RECOVERER, "tables": {"recovery": RECOVERY + "sr,2026-01,0,kg"}}
HALF_RECOVERED = {"more": RECOVERER, "tables": {"recovery": RECOVERY + "sr,2026-01,20,kg"}}
STATIONS = "operations: [{id: line, type: coating_station}, {id: press, type: print_station}]"


def usage(new, again, reclaimed="yes"):
    rows = [f"line,{name},{DAY},{liters},L,no" for name, liters in new]
    return HEAD + "\n".join((*rows, f"line,{again[0]},{DAY},{again[1]},L,{reclaimed}"))


def codes(period):
    return [each.code for each in period.coded_reasons]


def kk(option, **settings):
    return {"rule": "63-KK", "option": option, **settings}


PAINT, PADDING = (("PAINT", 100),), ("NONE", 900)
"""10 kg of HAP and 40 of VOC, in 100 kg with 50 L or 60 kg of solids. The padding makes each divisor ten times that."""
PLANTS = {
    # Each has the value with the second use counted. The comment has the value without it, and the limit.
    "TT": ({"rule": "60-TT"}, PAINT, PADDING, "0.08"),  # 0.8 > 0.28
    "TT controlled": ({"rule": "60-TT", "option": "with_controls", **HALF_RECOVERED}, PAINT, PADDING, "0.04"),  # 0.4
    "TT intermittent": ({"rule": "60-TT", "option": "intermittent_controls", **HALF_RECOVERED}, PAINT, PADDING, "0.04"),
    "KK per material": (kk("average_per_material"), PAINT, PADDING, "0.01"),  # 0.1 > 0.04
    "KK per solids": (kk("average_per_solids"), (*PAINT, ("THIN", 20)), PADDING, "0.03"),  # 18 / 60 > 0.2
    "KK allowable": (kk("allowable_hap"), (("PAINT", 100), ("THIN", 20)), ("PAINT", 900), "108"),  # 18 kg > 12
    "KK as applied": (kk("each_as_applied"), THINNED, ("LOW", 884), "0.02768"),  # 10 / 116 > 0.04
    "KK controlled": (kk("controlled_per_material", **NO_RECOVERY), (*PAINT, ("THIN", 20)), ("NONE", 884), "0.018"),
    "KK publication": (kk("publication_without_controls"), PAINT, PADDING, "2.5"),  # 10 / 40 > 8 %
    "RRRR controlled": ({"option": "with_controls", **NO_RECOVERY}, PAINT, PADDING, "0.02"),  # 0.2 > 0.1
    "QQQQ balanced": ({"option": "with_controls", **WOOD, **HALF_RECOVERED}, PAINT, PADDING, "10"),  # 100 > 93
    "IIII combined": (AUTO, PAINT, PADDING, "0.02"),  # 0.2 > 0.072
    "IIII adhesives": ({"rule": "63-IIII", "option": "adhesives_and_sealers"}, [("GLUE", 100)], ("PURE", 900), "0.003"),
}


@pytest.mark.parametrize("name", PLANTS)
def test_a_period_that_complies_only_by_a_coatings_second_use_has_no_verdict(name):
    settings, new, again, value = PLANTS[name]
    bought, unused, reused = (
        plant(rows, materials=CLEAN, **settings).period
        for rows in (usage(new, again, "no"), usage(new, (again[0], 0), "no"), usage(new, again))
    )
    assert (bought.status, unused.status) == ("compliant", "deviation")
    assert same(bought.value, value)
    assert (reused.status, codes(reused)[:1]) == ("incomplete", ["complies_by_reclaimed_solids"])


@pytest.mark.parametrize(
    ("settings", "value"),
    [({"rule": "60-TT"}, "0.02"), (kk("average_per_material"), "0.002"), (AUTO, "0.004")],
)
def test_a_period_that_complies_either_way_keeps_its_value(settings, value):
    period = plant(usage([("LOW", 100)], PADDING), materials=CLEAN, **settings).period
    assert (period.status, period.value) == ("compliant", value)


@pytest.mark.parametrize(("settings", "value"), [({}, "0.2"), (WOOD, "200")])
def test_where_the_rule_leaves_reclaimed_material_out_its_solids_never_counted(settings, value):
    period = plant(usage(PAINT, PADDING), materials=CLEAN, **settings).period
    assert (period.status, period.value) == ("deviation", value)


@pytest.mark.parametrize(("thinner_l", "status"), [(100, "compliant"), (101, "incomplete")])
def test_a_tested_control_must_do_enough_for_the_new_coating(thinner_l, status):
    # A tenth of 10 + 40 kg, over 50 L, is the limit itself.
    assert shift(usage=usage((*PAINT, ("THIN", thinner_l)), PADDING), materials=CLEAN).period.status == status


def test_a_month_of_nothing_but_reclaimed_ink_is_judged_on_that():
    period = plant(usage((), ("LOW", 100)), **kk("allowable_hap")).period
    assert (period.status, period.value, period.limit) == ("compliant", "2", "12")


@pytest.mark.parametrize(("reclaimed", "status"), [("no", "compliant"), ("yes", "incomplete")])
def test_a_press_is_not_mainly_coating_by_a_second_use(reclaimed, status):
    rows = usage(PAINT, ("PAINT", 890), reclaimed) + f"\npress,LOW,{DAY},10,L,no"  # 10 of 1,000 kg, or of 110.
    assert plant(rows, **kk("mainly_coating", operations="line, press", more=STATIONS)).period.status == status


def under_permit(rows, per, period, figure):
    limit = f"permit: {{limits: [{{id: L, pollutant: voc, per: {per}, limit: {figure}, period: {period}}}]}}"
    (found,) = (each for each in plant(rows, materials=CLEAN, more=limit).periods if each.group == "L")
    return found


@pytest.mark.parametrize("period", ["day", "month", "each_material"])
@pytest.mark.parametrize(
    ("per", "figure", "value"),
    [
        ("solids", "0.3 kg/L", 116 / 500),  # 26 kg over 50 L without the second use
        ("coating", "0.2 kg/L", 116 / 1020),  # and over 120 L
        ("solids_mass", "0.3 kg/kg", 116 / 600),  # and over 60 kg.
    ],
)
def test_a_permits_content_limit_is_not_met_by_a_second_use(period, per, figure, value):
    bought, reused = (under_permit(usage(THINNED, ("LOW", 900), each), per, period, figure) for each in ("no", "yes"))
    assert (bought.status, same(bought.value, value)) == ("compliant", True)
    assert (reused.status, reused.value, codes(reused)[:1]) == ("incomplete", None, ["complies_by_reclaimed_solids"])


@pytest.mark.parametrize("period", ["day", "month", "each_material"])
@pytest.mark.parametrize(
    ("new", "again", "status", "value"),
    [((), "LOW", "compliant", "0.2"), ([("LOW", 100)], "LOW", "compliant", "0.2"), ((), "PAINT", "deviation", "0.8")],
)
def test_a_reclaimed_coating_is_still_judged_under_the_permit(period, new, again, status, value):
    found = under_permit(usage(new, (again, 100)), "solids", period, "0.3 kg/L")
    assert (found.status, found.value) == (status, value)
