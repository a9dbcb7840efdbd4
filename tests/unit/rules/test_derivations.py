from fractions import Fraction
from pathlib import Path

import pytest

from tests.unit.rules.memory import Memory, same, walk
from tests.unit.rules.plants import DAY, FLOWING, WASTE, dip, plant, shift

COLD = dip("T", 1550, 1400) + FLOWING
CAUSES = "subject,kind,start,end,cause,category,corrective_action\n"
EXAMPLES = Path(__file__).parents[3] / "services" / "coatledger" / "cli" / "example"


def rows_under(step, found):
    tables = {position: table for table, position in found.positions.items()} | {1: "plant"}
    return {(tables[each.position], each.row, each.last_row) for inner in walk(step) for each in inner.evidence}


def test_a_rate_goes_down_to_every_row_that_it_rests_on():
    found = shift(
        COLD, usage=f"line,PAINT,{DAY},,1200,L\nline,LOW,2026-02,,1,L", tables={"waste": WASTE + "line,2026-01,1,kg"}
    )
    (derivation,) = found.explain("g", "2026-01")
    assert rows_under(derivation.step, found) == {
        ("plant", None, None),
        *((table, 2, None) for table in ("usage", "materials", "waste", "periods")),
    }
    reduction = next(step for step in walk(derivation.step) if step.symbol == "H_R")
    assert (reduction.choices, reduction.citation) == (("reduction_follows_prose",), "40 CFR 63.4961(h), Eq. 1")
    assert reduction.notes[0].startswith("Unconfirmed")


def test_a_deviation_goes_down_to_its_block_its_readings_and_the_usage_that_lost_credit():
    found = shift(COLD)
    (deviation,) = found.explain("g", "2026-01")[0].deviations
    assert deviation.deviation == found.deviations[0]
    assert {("readings", 14, 25), ("usage", 2, None)} <= rows_under(deviation.step, found)
    assert [(step.symbol, step.value) for step in deviation.step.inputs] == [
        ("limit", "1500"),
        ("T", "1400"),
        ("active", None),
        ("used", "30"),
    ]
    assert found.findings[0].workings.excesses[0].excess_kg == "27"


def test_a_figure_that_lacks_an_input_is_not_shown():
    (derivation,) = plant("line,LOW,2026-01,,1,L\nline,MYSTERY,2026-01,,1,L").explain("g", "2026-01")
    values = {step.symbol: step.value for step in reversed([*walk(derivation.step)])}
    assert [values[symbol] for symbol in ("H_avg", "H_e", "A", "MYSTERY", "LOW")] == [None, None, None, None, "0.02"]


def test_a_cause_attaches_to_the_deviations_of_its_subject_and_kind_that_it_overlaps():
    causes = f"""ox,,{DAY} 11:00,,Burner tripped,control equipment,Reset it
        T,monitoring,{DAY},,Another kind,,
        T,,2026-01-06,,Another day,,
        F,,{DAY},,Another sensor,,"""
    (deviation,) = shift(COLD, tables={"causes": CAUSES + causes}).deviations
    assert (deviation.cause, deviation.category, deviation.corrective_action) == (
        "Burner tripped",
        "control_equipment",
        "Reset it",
    )


def test_a_lapse_is_a_work_practice_deviation_that_costs_no_credit():
    found = shift(tables={"lapses": f"group,start,end,description\ng,{DAY} 16:00,{DAY} 23:00,A drum was left open"})
    assert [(each.kind, each.hours, each.cause) for each in found.deviations] == [
        ("work_practice", "2", "A drum was left open")
    ]
    assert found.period.value == "0.02"


def test_workings_give_each_controls_hours():
    outages = f"F,repair,{DAY} 13:00,{DAY} 14:00,\nox,bypass_open,{DAY} 17:30,{DAY} 22:00,"
    workings = shift(COLD, periods=outages).findings[0].workings
    (hours,) = workings.controls
    assert (workings.operating_hours, hours.beyond_limit_hours, hours.downtime_hours, hours.bypass_hours) == (
        "12",
        "3",
        "1",
        "0.5",
    )
    assert [(each.tag, each.downtime_hours) for each in hours.sensors] == [("T", "0"), ("F", "1")]


@pytest.mark.parametrize("name", ["riverton", "cedar-falls", "fairview"])
def test_a_spreadsheet_can_recompute_a_rate_from_its_workings(name):
    for findings in (each for each in Memory.of_folder(EXAMPLES / name).findings if each.periods[0].rule[:2] == "63"):
        period, sums = findings.periods[0], findings.workings.calculations[0]
        emitted = sum(
            Fraction(line.hap_kg) * (1 - Fraction(line.credited_share or 0) * Fraction(line.control_efficiency or 0))
            for line in sums.materials
        )
        emitted += sum(Fraction(line.emitted_kg) for line in sums.carried) - sum(
            Fraction(each.hap_kg) for each in sums.waste
        )
        solids = sum(Fraction(line.solids_l or 0) for line in (*sums.materials, *sums.carried))
        assert float(period.value) == pytest.approx(
            emitted / solids * (1000 if period.unit.startswith("g") else 1), rel=1e-9
        )
        assert same(sums.terms[-1].value, period.value)


def test_a_material_shows_just_the_properties_that_each_sum_rests_on():
    (derivation,) = plant("line,LOW,2026-01,,1,L").explain("g", "2026-01")
    lines = (step for step in walk(derivation.step) if step.symbol == "LOW")
    assert [[each.symbol for each in line.inputs] for line in lines] == [["used", "W", "D"], ["used", "V_s"]]


def test_says_why_an_ingredient_is_not_counted():
    tables = {"ingredients": "material,ingredient,cas,mass_pct\nM,MEK,78-93-3,5\nM,Acetone,67-64-1,5"}
    found = plant("line,M,2026-01,,1,kg", materials="material,kind\nM,thinner", tables=tables)
    notes = next(step.notes for step in walk(found.explain("g", "2026-01")[0].step) if step.symbol == "W")
    assert notes == ("Acetone: not a listed organic HAP", "MEK: delisted on 2005-12-19")
