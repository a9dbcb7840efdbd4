"""One line under two rules and a permit, with its usage, its control and its causes entered once."""

from fractions import Fraction

import pytest

from tests.unit.rules.memory import Memory, same
from tests.unit.rules.plants import DAY, FLOWING, HOT, MATERIALS, PERIODS, READINGS, USAGE, control, dip

HEAD = "company: C\nplant: p\naddress: A\ntimezone: America/Chicago\nrecords_begin: 2026-01-01\n"


def source(name, rule, group="", option="with_controls"):
    group = f"{{id: {name}, option: {option}, operations: [line], {group}}}"
    return f"{{id: {name}, rule: {rule}, status: existing, compliance_date: 2010-01-01, groups: [{group}]}}"


def line_under(*sources, data=HOT + FLOWING, controls=None, more="", **tables):
    tables = {"materials": MATERIALS, "usage": f"{USAGE}line,PAINT,{DAY},,1200,L", "readings": READINGS + data} | tables
    return Memory(
        f"{HEAD}sources: [{', '.join(sources)}]\n{controls or control()}"
        f"operations: [{{id: line, application: dip_or_flow}}]\n{more}",
        periods=f"{PERIODS}line,running,{DAY} 06:00,{DAY} 18:00,",
        **tables,
    )


@pytest.mark.parametrize("order", [1, -1])
def test_each_rule_judges_one_excursion_its_own_way_and_the_cap_counts_the_line_once(order):
    found = line_under(
        *(source("voc", "60-EE"), source("hap", "63-RRRR"))[::order],
        data=dip("T", 1550, 1400) + FLOWING,
        more="permit: {caps: [{id: cap, pollutant: voc, limit: 1000 kg, period: month}]}",
        causes=f"subject,start,cause\nox,{DAY},The flame went out",
    )
    values = {each.group: each.value for each in found.periods}
    assert same(values["voc"], Fraction(48, 540))
    assert same(values["hap"], Fraction(12 + 27, 600))
    assert same(values["cap"], 48 + 108)  # By the rule that gives an excursion no credit.
    assert {(each.source, each.cause) for each in found.deviations} == {
        ("voc", "The flame went out"),
        ("hap", "The flame went out"),
    }


def test_a_setting_that_only_one_rule_reads_is_accepted_and_does_not_excuse_the_other():
    sources = source("voc", "60-EE"), source("hap", "63-SSSS", "from: 2026-01-01")
    bypassed = f"{PERIODS}line,running,{DAY} 06:00,{DAY} 18:00,\nox,bypass_open,{DAY} 06:00,{DAY} 07:00,"
    found = Memory(
        f"{HEAD}sources: [{', '.join(sources)}]\n{control(more='intermittent: true')}"
        "operations: [{id: line, application: dip_or_flow}]",
        materials=MATERIALS,
        usage=f"{USAGE}line,PAINT,{DAY},,1200,L",
        readings=READINGS + HOT + FLOWING,
        periods=bypassed,
    )
    assert [(each.source, each.kind) for each in found.deviations] == [("voc", "bypass")]


def test_a_voc_rule_does_not_stand_in_for_a_hap_group_that_has_ended():
    found = line_under(source("voc", "60-EE"), source("hap", "63-RRRR", "to: 2026-01-03"))
    assert [each.source for month in found.findings for each in month.notices if each.ungrouped] == ["hap"]
