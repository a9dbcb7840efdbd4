"""63.4752(a): a period is a month and the eleven before it, whatever the operation's group was then called."""

from datetime import date

import pytest

from coatledger.rules.corrections import Disagreement, corrections_for
from tests.unit.rules.memory import Memory
from tests.unit.rules.plants import MATERIALS, RECOVERER, RECOVERY, USAGE, WASTE, definition, plant

CARRIED = "group,month,emitted,emitted_unit,solids,solids_unit\n"
FLOORING = "subcategory: flooring"
"""Its limit is 93 g/L. PAINT has 200, and LOW has 40."""


def group(name, dates, option="without_controls", operations="line", subcategory=FLOORING):
    return f"{{id: {name}, option: {option}, operations: [{operations}], {subcategory}, {dates}}}"


def old(name="old", **settings):
    return group(name, "from: 2026-01-01, to: 2026-01-31", **settings)


def new(**settings):
    return group("new", "from: 2026-02-01", **settings)


def last(usage, *groups, **settings):
    return plant(usage, rule="63-QQQQ", groups=", ".join(groups), **settings).periods[-1]


def used(paint_l, operation="line"):
    return f"{operation},PAINT,2026-01,,{paint_l},L\nline,LOW,2026-02,,107,L\n"


def verdict(period):
    return period.status, "complies_by_new_group" in [each.code for each in period.coded_reasons]


WITHHELD, STANDS = ("incomplete", True), ("compliant", False)


@pytest.mark.parametrize("option", ["without_controls", "with_controls"])
@pytest.mark.parametrize(("paint_l", "expected"), [(53, STANDS), (54, WITHHELD)])
def test_a_new_group_must_also_comply_with_the_months_before_it(option, paint_l, expected):
    # (5,300 + 2,140) g over 80 L is 93.
    assert verdict(last(used(paint_l), old(option=option), new(option=option))) == expected


def test_a_failing_material_is_not_left_behind_with_its_group():
    assert verdict(last(used(1), old(option="compliant_material"), new(option="compliant_material"))) == WITHHELD


@pytest.mark.parametrize(
    "before", [{"option": "compliant_material"}, {"subcategory": "subcategory: doors_windows_misc"}]
)
def test_usage_under_another_option_or_limit_stays_out(before):
    period = last(used(1000), old(**before), new())
    assert (verdict(period), period.value) == (STANDS, "40")


@pytest.mark.parametrize(("month", "expected"), [("2026-12", WITHHELD), ("2027-01", STANDS)])
def test_the_earlier_group_counts_for_eleven_months(month, expected):
    assert verdict(last(used(1000) + f"line,LOW,{month},,1,L", old(), new())) == expected


@pytest.mark.parametrize(("paint_l", "expected"), [(53, STANDS), (54, WITHHELD)])
def test_a_second_source_does_not_start_the_months_again(paint_l, expected):
    other = f"{{id: t, rule: 63-QQQQ, status: existing, compliance_date: 2006-05-23, groups: [{old()}]}}, "
    both = definition(rule="63-QQQQ", groups=new()).replace("sources: [", f"sources: [{other}")
    assert verdict(Memory(both, materials=MATERIALS, usage=USAGE + used(paint_l)).periods[-1]) == expected


@pytest.mark.parametrize(("option", "expected"), [("without_controls", STANDS), ("with_controls", WITHHELD)])
def test_waste_counts_only_if_its_operation_was_under_the_option(option, expected):
    # Without b's usage, 12,140 g over 103.5 L is 117. With it, and less its waste, the same mass over 153.5 L is 79.
    groups = old(), old("other", option=option, operations="b"), new(operations="line, b")
    tables = {"waste": WASTE + "b,2026-01,10,kg"}
    assert verdict(last(used(100) + "b,PAINT,2026-01,,100,L", *groups, tables=tables)) == expected


@pytest.mark.parametrize(("second", "expected"), [("4,kg,100,L", STANDS), ("40,kg,100,L", WITHHELD), (None, WITHHELD)])
def test_groups_that_are_merged_bring_the_totals_of_each(second, expected):
    # 4 + 40 + 2 kg over 250 L is 184.
    rows = CARRIED + "old,2026-01,4,kg,100,L\n" + (f"other,2026-01,{second}" if second else "")
    groups = old(), old("other", operations="b"), new(operations="line, b")
    assert (
        verdict(last("line,LOW,2026-02,,100,L", *groups, begin="2026-02-01", tables={"carried_in": rows})) == expected
    )


def test_totals_are_carried_in_under_the_name_that_the_group_then_had():
    tables = {"carried_in": CARRIED + "old,2026-01,4,kg,100,L\nnew,2026-02,4,kg,100,L"}
    period = last("line,LOW,2026-03,,100,L", old(), new(), begin="2026-03-01", tables=tables)
    assert (verdict(period), period.value) == (STANDS, "40")


@pytest.mark.parametrize(("reclaimed", "status"), [("no", "compliant"), ("yes", "incomplete")])
def test_reclaimed_coating_of_the_earlier_group_does_not_count_again(reclaimed, status):
    # 30 kg over 550 L is 55. Without the second use, 12 kg over 100 L is 120.
    usage = "operation,material,start,quantity,unit,reclaimed\nline,PAINT,2026-01,100,L,no\n"
    usage += f"line,LOW,2026-01,900,L,{reclaimed}\nline,LOW,2026-02,100,L,no"
    groups, recovery = (each(option="with_controls") for each in (old, new)), "sr,2026-01,0,kg\nsr,2026-02,0,kg"
    assert last(usage, *groups, more=RECOVERER, tables={"recovery": RECOVERY + recovery}).status == status


@pytest.mark.parametrize(("waste_kg", "status"), [(10, "compliant"), (11, "incomplete")])
def test_a_doubt_in_the_earlier_months_is_weighed_and_explains_an_old_verdict(waste_kg, status):
    # 100 L of PAINT hold 10 kg. With no allowance for the waste, 12,140 g over 103.5 L is 117.
    tables = {"waste": WASTE + f"line,2026-01,{waste_kg},kg"}
    found = plant(used(100), rule="63-QQQQ", groups=f"{old()}, {new()}", tables=tables)
    period = found.periods[-1]
    assert (period.status, period.value) == (status, "40")
    names = corrections_for("1", Disagreement(period.model_copy(update={"status": "compliant"}), period, found))
    assert names == ("twelve-months-restarted",) * (status == "incomplete")


def test_a_permits_renewed_limit_keeps_its_twelve_months():
    limit = "{id: L, pollutant: total_hap, per: solids, limit: 93 g/L, period: rolling_12_months, %s}"
    more = f"permit: {{limits: [{limit % 'to: 2026-01-31'}, {limit % 'from: 2026-02-01'}]}}"
    periods = plant(used(54), begin="2025-03-01", more=more).periods
    (period,) = (each for each in periods if (each.group, each.month) == ("L", "2026-02"))
    assert (period.start, period.status) == (date(2025, 3, 1), "deviation")
