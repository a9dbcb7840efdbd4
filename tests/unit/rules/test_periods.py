from fractions import Fraction

import pytest

from tests.unit.rules.memory import Memory, same
from tests.unit.rules.plants import MATERIALS, PERIODS, USAGE, WOOD, control, definition, plant, shift

SWITCH = """{id: a, option: compliant_material, operations: [line], to: 2026-01-10},
    {id: b, option: without_controls, operations: [line], from: 2026-01-11}"""
FISCAL = """accounting_months:
  - {month: 2026-01, from: 2025-12-28, to: 2026-01-24}
  - {month: 2026-02, from: 2026-01-25, to: 2026-02-21}
  - {month: 2026-03, from: 2026-02-22, to: 2026-03-28}"""


def listed(found):
    return [(str(period.start), str(period.end), period.status) for period in found.periods]


def solids(found):
    sums = (each for findings in found.findings for each in findings.workings.calculations)
    return [sum(Fraction(line.solids_l or 0) for line in each.materials) for each in sums]


def test_lists_every_month_from_the_start_of_records_to_the_last_usage():
    assert listed(plant("line,LOW,2026-01-20,,1,L\nline,LOW,2026-03-31,,1,L", begin="2026-01-15")) == [
        ("2026-01-01", "2026-01-31", "incomplete"),
        ("2026-02-01", "2026-02-28", "no_usage"),
        ("2026-03-01", "2026-03-31", "compliant"),
    ]


@pytest.mark.parametrize(
    ("rule", "since", "first"),
    [
        ("63-RRRR", "2026-01-01", ("2026-01-01", "2026-01-31")),
        ("63-RRRR", "2026-01-02", ("2026-01-02", "2026-02-28")),
        ("63-RRRR", "2026-02-01", ("2026-02-01", "2026-02-28")),
        ("60-TT", "2026-01-02", ("2026-01-02", "2026-01-31")),
    ],
)
def test_the_initial_period_starts_on_the_compliance_date(rule, since, first):
    assert listed(plant("line,LOW,2026-01,2026-03,90,L", rule=rule, since=since))[0][:2] == first


def test_usage_before_the_compliance_date_is_not_judged():
    assert plant("line,PAINT,2026-01-14,,99,L\nline,LOW,2026-02,,1,L", since="2026-01-15").period.value == "0.04"


def test_a_material_fails_at_once_even_while_the_initial_period_runs():
    found = plant("line,PAINT,2026-01-20,,1,L", "compliant_material", since="2026-01-15")
    assert ([each.subject for each in found.deviations], found.periods) == (["PAINT"], [])
    assert "runs until 2026-02-28" in found.notices


def test_a_record_is_spread_over_its_whole_interval_if_nothing_ran():
    assert solids(plant("line,LOW,2026-01-29,2026-02-07,200,L")) == [30, 70]


def test_a_record_is_spread_over_the_running_time_inside_it():
    running = "line,running,2026-01-30 06:00,2026-01-30 09:00,\nline,running,2026-02-07 23:00,2026-02-08 05:00,"
    assert solids(plant("line,LOW,2026-01-29,2026-02-07,200,L", tables={"periods": PERIODS + running})) == [75, 25]


def test_months_are_the_plants_local_ones():
    assert solids(plant("line,LOW,2026-02-01T05:59Z,,2,L\nline,LOW,2026-02-01T06:00Z,,8,L")) == [1, 4]


def test_switching_options_splits_the_month_its_usage_and_its_waste():
    waste = "operation,month,hap_mass,unit\nline,2026-01,3.1,kg"
    found = plant("line,LOW,2026-01,,310,L", groups=SWITCH, tables={"waste": waste})
    assert [(str(each.start), str(each.end)) for each in found.periods] == [
        ("2026-01-01", "2026-01-10"),
        ("2026-01-11", "2026-01-31"),
    ]
    assert same(found.periods[1].value, (4.2 - 2.1) / 105)


def test_a_control_is_not_judged_while_its_operation_is_under_another_option():
    groups = SWITCH.replace("without_controls", "with_controls")
    assert not shift("", groups=groups, usage="line,LOW,2026-01-05,,1,L").deviations


def test_usage_on_days_that_no_group_covers_raises_a_notice():
    assert "no group judges" in plant("line,PAINT,2026-01-20,,1,L", group="to: 2026-01-10").notices


@pytest.mark.parametrize(
    ("own", "other", "is_ungrouped"),
    [
        (["to: 2026-01-31", "from: 2026-03-01"], "to: 2025-12-31", True),
        (["to: 2026-01-31", "from: 2026-03-01"], "", True),
        (["to: 2026-01-31"], "from: 2026-02-01", False),
        (["to: 2026-01-31", "from: 2026-02-01"], "to: 2025-12-31", False),
    ],
    ids=["a hole", "a hole under another rule", "moved to another source", "no hole"],
)
def test_a_month_of_usage_in_no_group_is_marked(own, other, is_ungrouped):
    group = "{{id: g{}, option: without_controls, operations: [line], {}}}".format
    second = f"{{id: t, rule: 60-TT, status: new, compliance_date: 2006-05-23, groups: [{group('t', other)}]}}"
    text = definition(groups=", ".join(group(*each) for each in enumerate(own))).replace("}]\n", f"}}, {second}]\n")
    found = Memory(text, materials=MATERIALS, usage=f"{USAGE}line,PAINT,2026-02,,1,L")
    marked = [
        (n.month, n.subject) for month in found.findings for n in month.notices if n.ungrouped and n.source == "s"
    ]
    assert marked == [("2026-02", "line")] * is_ungrouped


def test_usage_between_two_groups_leaves_their_periods_incomplete():
    usage = "line,LOW,2026-01-05,,1,L\nline,PAINT,2026-01-15,,100,L\nline,LOW,2026-01-25,,1,L\nline,LOW,2026-02,,1,L"
    found = plant(usage, groups=SWITCH.replace("2026-01-11", "2026-01-20"))
    assert [period.status for period in found.periods] == ["incomplete", "incomplete", "compliant"]
    assert "no group covers" in found.periods[0].reasons[0]


def test_usage_after_the_last_group_is_named_in_the_months_period():
    period = plant("line,LOW,2026-01-05,,1,L\nline,PAINT,2026-01-20,,1,L", group="to: 2026-01-10").period
    assert (period.status, "no group covers" in period.reasons[0]) == ("compliant", True)


@pytest.mark.parametrize(("ran", "months"), [("2026-01-27", 1), ("2026-02-01", 2)])
def test_a_last_record_reaches_only_the_months_in_which_it_was_spread(ran, months):
    running = {"periods": PERIODS + f"line,running,{ran},{ran},"}
    assert len(plant("line,LOW,2026-01-26,2026-02-01,9,L", tables=running).periods) == months


def test_an_operation_that_ran_with_no_usage_is_named():
    running = {"periods": PERIODS + "bench,running,2026-01-05,2026-01-05,"}
    (reason,) = plant("line,LOW,2026-01,,1,L", operations="line, bench", tables=running).period.reasons
    assert reason.startswith("bench ran in 2026-01, but no usage")


def test_a_rolling_period_says_that_it_is_short_and_which_months_have_no_record():
    usage = "line,LOW,2026-01,,1,L\nline,LOW,2026-03,,0,L\nline,LOW,2026-04,,1,L"
    short, empty, *_ = plant(usage, **WOOD).periods[-1].reasons
    assert "4 of its 12 months" in short
    assert empty.startswith("No usage is recorded for 2026-02:")


def test_usage_on_an_operation_that_was_dropped_leaves_the_period_incomplete():
    period = plant("line,LOW,2026-01,,1,L\nold-line,PAINT,2026-01,,1,L").period
    assert period.status == "incomplete"
    assert "old-line" in period.reasons[0]


def test_accounting_months_decide_periods_and_what_a_named_month_covers():
    usage = "line,LOW,2026-01,,10,L\nline,LOW,2026-01-25,,20,L\nline,LOW,2026-03,,30,L"
    found = plant(usage, more=FISCAL, begin="2025-12-28")
    assert [each[:2] for each in listed(found)] == [
        ("2025-12-28", "2026-01-24"),
        ("2026-01-25", "2026-02-21"),
        ("2026-02-22", "2026-03-28"),
    ]
    assert solids(found) == [5, 10, 15]


@pytest.mark.parametrize(
    ("table", "header", "levels"),
    [("inventory", "received,on_hand", (100, 80, 20)), ("meters", "meter,reading", (0, 20, 80))],
)
def test_a_count_that_names_an_accounting_month_was_taken_at_its_end(table, header, levels):
    months = zip(("2025-12", "2026-01", "2026-02"), levels, strict=True)
    rows = f"operation,material,time,unit,{header}\n" + "".join(f"line,LOW,{m},L,0,{level}\n" for m, level in months)
    found = plant("", more=FISCAL, begin="2025-12-28", tables={table: rows})
    assert solids(found) == [10, 30]
    assert [(period.status, period.reasons) for period in found.periods] == [("compliant", ())] * 2


def test_a_held_row_that_names_an_accounting_month_opens_no_later_period():
    found = plant("", more=FISCAL, begin="2025-12-28", tables={"held": "id,start,why,raw\nH1,2026-01,No unit,x"})
    assert listed(found) == [("2025-12-28", "2026-01-24", "incomplete")]


def test_an_undeclared_month_of_the_wrong_length_is_incomplete():
    fiscal = "accounting_months: [{month: 2026-01, from: 2026-01-01, to: 2026-02-04}]"
    assert "24 days" in plant("line,LOW,2026-02-10,,1,L", more=fiscal).periods[1].reasons[0]


def test_other_rules_keep_calendar_months():
    assert listed(plant("line,LOW,2026-01-28,,1,L", rule="60-TT", more=FISCAL))[0][:2] == ("2026-01-01", "2026-01-31")


def test_deviations_still_show_after_the_last_usage():
    later = "line,running,2026-02-02 06:00,2026-02-02 08:00,\nox,bypass_open,2026-02-02 07:00,2026-02-02 09:00,"
    found = shift(controls=control(), periods=later)
    assert [scope.after_usage for scope in found.scopes] == [False, True]
    assert (len(found.periods), found.hours["bypass", "ox"]) == (1, 1)


def test_a_bypass_of_a_control_that_was_renamed_leaves_the_period_incomplete():
    period = shift(periods="old-ox,bypass_open,2026-01-05,2026-01-05,").period
    assert period.status == "incomplete"
    assert "old-ox, which is no control" in period.reasons[0]


def test_a_lapse_of_a_group_that_was_renamed_raises_a_notice():
    lapses = {"lapses": "group,start,description\nold-g,2026-01-05,Open drums"}
    assert "old-g: A lapse from 2026-01-05" in plant("line,LOW,2026-01,,1,L", tables=lapses).notices
