"""A named correction applies to the records whose results it changed, and not to their like."""

from dataclasses import replace

import pytest

from coatledger.rules.corrections import CORRECTIONS, Disagreement, corrections_for, corrections_for_sensors
from tests.integration.test_corrections import CORRECTED
from tests.unit.rules.memory import plant_from
from tests.unit.rules.plants import (
    DAY,
    HOT,
    MATERIALS,
    TEMPERATURE,
    WASTE,
    WOOD,
    control,
    definition,
    plant,
    readings,
    shift,
)
from tests.unit.rules.test_contradictions import ADDED, used

ENCLOSED = "capture: {protocol: permanent_total_enclosure}, destruction: {efficiency: 98 %}"
DROP = "{tag: P, measures: enclosure_pressure_drop, unit: inH2O}"
WHEEL = "{tag: P, measures: concentrator_pressure_drop, unit: inH2O, limit_is: %s}"


def as_stored(found, *arguments, **settings):
    """With a definition that only the first release took in."""
    found.plant = replace(found.plant, record=plant_from(definition(*arguments, **settings)))
    return found


def withheld(changed):
    materials = MATERIALS.replace("LOW,coating,1,kg/L,50,60,2", f"LOW,coating,1,kg/L,50,60,{0 if changed else 2}")
    ingredients = "material,ingredient,cas,mass_pct\nLOW,Xylene,1330-20-7,trade secret"
    return plant(used("LOW"), materials=materials, tables={"ingredients": ingredients})


def recipe(changed):
    mix = f"recipes: [{{id: MIX, by: volume, parts: {{LOW: 1}}, density: {8 if changed else 1} kg/L}}]"
    return as_stored(plant(f"line,MIX,{DAY},,100,kg"), more=mix)


def thinned(changed):
    return plant(ADDED + f"line,LOW,{DAY},,100,L,\nline,WASH,{DAY},,50,L,{'LOW' * changed}", rule="60-TT")


def returned(changed):
    usage = used("PAINT", 1200) + used("PAINT", -200, day="2026-01-02")
    return shift(usage=usage) if changed else plant(usage)


def unmixed(changed):
    rows = f"line,LOW,{DAY},,100,L,\nline,THIN,{DAY},,9,L,\nline,THIN,{DAY},,{-5 if changed else 5},L,LOW"
    return plant(ADDED + rows, "allowable_hap", "63-KK")


def permitted(changed):
    return plant(used("LOW"), rule="63-QQQQ", group=WOOD["group"] + ", permit_limit: 90 g/L" * changed)


def enclosed(changed):
    sensors = f"{TEMPERATURE}, {DROP}" + ", {tag: D, measures: enclosure_flow_inward}" * (not changed)
    data = HOT + readings("P", "0.01") + readings("D", 1)
    return shift(data, control(sensors, "limits: {T: 1500 degF}", efficiencies=ENCLOSED), **WOOD)


def concentrated(changed):
    def wheel(direction):
        return control(WHEEL % direction, "limits: {P: 2 inH2O}", "concentrator", more="followed_by: [other]")

    found = shift(readings("P", 3), wheel("maximum"), **WOOD)
    return as_stored(found, "with_controls", more=wheel("minimum" if changed else "maximum"), **WOOD)


def wasted(changed):
    return plant(used("PAINT"), tables={"waste": WASTE + f"line,2026-01,{11 if changed else 9},kg"})


def reclaimed(changed):
    rows = f"line,PAINT,{DAY},{100 if changed else 10},L,no\nline,LOW,{DAY},100,L,no\nline,LOW,{DAY},900,L,yes"
    return plant("operation,material,start,quantity,unit,reclaimed\n" + rows, rule="60-TT")


def regrouped(changed):
    dates = {"old": "from: 2026-01-01, to: 2026-01-31", "new": "from: 2026-02-01"}
    group = "{id: %s, option: without_controls, operations: [line], subcategory: flooring, %s}"
    usage = used("PAINT", 100 if changed else 10) + used("LOW", 100, day="2026-02-02")
    return plant(usage, rule="63-QQQQ", groups=", ".join(group % each for each in dates.items()))


PLANTS = {
    "reclaimed-counted-again": reclaimed,
    "twelve-months-restarted": regrouped,
    "withheld-hap": withheld,
    "impossible-recipe": recipe,
    "cleaning-as-thinner": thinned,
    "return-under-control": returned,
    "return-from-a-mix": unmixed,
    "confirmed-wood-limit": permitted,
    "wood-enclosure-direction": enclosed,
    "wood-concentrator-direction": concentrated,
    "deciding-doubt": wasted,
}


def test_every_correction_has_a_test():
    assert {each.name for each in CORRECTIONS} == {*PLANTS, *CORRECTED, "traces-in-caps"}


@pytest.mark.parametrize(("toluene_pct", "names"), [("0.5", ("traces-in-caps",)), ("5", ())])
def test_traces_explain_a_cap_only_where_a_material_has_some(toluene_pct, names):
    cap = "permit: {caps: [{id: cap, pollutant: total_hap, limit: 9 kg, period: month}]}"
    tables = {"ingredients": f"material,ingredient,cas,mass_pct\nM,Toluene,108-88-3,{toluene_pct}"}
    materials = "material,kind,density,density_unit,solids_volume_pct\nM,coating,1,kg/L,50"
    found = plant(f"line,M,{DAY},,100,L", materials=materials, more=cap, tables=tables)
    (period,) = (each for each in found.periods if each.group == "cap")
    assert period.value == toluene_pct
    assert corrections_for("1", Disagreement(period.model_copy(update={"value": "0"}), period, found)) == names


@pytest.mark.parametrize("changed", [True, False])
@pytest.mark.parametrize("name", PLANTS)
def test_a_correction_applies_only_to_the_records_that_it_is_about(name, changed):
    found = PLANTS[name](changed)
    period = found.periods[-1]
    stated = period.model_copy(update={"status": "compliant", "limit": "200"})
    assert corrections_for("1", Disagreement(stated, period, found)) == (name,) * changed


@pytest.mark.parametrize("build", [reclaimed, regrouped])
def test_another_reading_explains_no_deviation_that_has_gone(build):
    found = build(True)
    period = found.periods[-1]
    assert corrections_for("1", Disagreement(period.model_copy(update={"status": "deviation"}), period, found)) == ()


@pytest.mark.parametrize(
    ("name", "subject"), [("wood-enclosure-direction", "ox"), ("wood-concentrator-direction", "P")]
)
def test_a_correction_explains_only_its_own_deviations_of_a_control(name, subject):
    found = PLANTS[name](True)
    kind = "monitoring" if subject == "ox" else "operating_limit"
    (own,) = (each for each in found.deviations if (each.kind, each.subject) == (kind, subject))
    assert corrections_for_sensors("1", own, found.plant.record) == (name,)
    assert corrections_for_sensors("1", own, PLANTS[name](False).plant.record) == ()
    assert corrections_for_sensors("1", own.model_copy(update={"kind": "bypass"}), found.plant.record) == ()
    assert corrections_for_sensors("2", own, found.plant.record) == ()
