from pathlib import Path

import pytest

from coatledger.law.rule import rules
from coatledger.rules import engine
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.records.controls.measures import MEASURES
from tests.unit.rules.memory import Memory, plant_from
from tests.unit.rules.plants import control, definition

ROOT = Path(__file__).parents[3]
CLI = ROOT / "services" / "coatledger" / "cli"
TWO = """{id: a, option: without_controls, operations: [line], to: 2026-01-10},
    {id: b, option: with_controls, operations: [line], from: 2026-01-10}"""


def controls(*arguments, **settings):
    return {"more": control(*arguments, **settings)}


def sensor(text):
    return controls(f"{{tag: X, {text}}}", "")


def capture(text):
    return controls(efficiencies=f"capture: {{{text}}}")


@pytest.mark.parametrize(
    ("settings", "path", "cause"),
    [
        (controls(limits="limits: {F: 1000 acfm}"), "controls.0.tests.0.limits.F", "an actual flow and a standard one"),
        ({"rule": "63-ZZZZ"}, "sources.0.rule", "unknown rule"),
        ({"option": "deadeners"}, "sources.0.groups.0.option", "use one of compliant_material"),
        ({"rule": "63-QQQQ"}, "sources.0.groups.0.subcategory", "is required"),
        ({"group": "subcategory: flooring"}, "sources.0.groups.0.subcategory", "no meaning under 63-RRRR"),
        ({"group": "from: 2026-02-01, to: 2026-01-01"}, "sources.0.groups.0.to", "is before"),
        ({"group": "alternative_limit_approved: 2020-01-01"}, "sources.0.groups.0.alternative_limit_approved", "new"),
        ({"group": "permit_limit: 0.84 lb/gal"}, "sources.0.groups.0.permit_limit", "less strict"),
        ({"group": "permit_limit: 4 %"}, "sources.0.groups.0.permit_limit", "does not fit"),
        ({"operations": "line, line"}, "sources.0.groups.0.operations.1", "twice"),
        ({"groups": TWO}, "sources.0.groups.1.operations", "also in group a"),
        (controls(kind="scrubber"), "controls.0.type", "unknown type"),
        ({"operations": "other", **controls()}, "controls.0.serves", "unknown operation"),
        (sensor("measures: heat, unit: degF"), "controls.0.sensors.0.measures", "unknown measure"),
        (sensor("measures: capture_flow, unit: degF"), "controls.0.sensors.0.unit", "unknown unit"),
        (sensor("measures: capture_flow"), "controls.0.sensors.0.unit", "required"),
        (sensor("measures: concentrator_pressure_drop, unit: Pa"), "controls.0.sensors.0.limit_is", "permit"),
        (sensor("measures: bed_temperature, unit: K"), "controls.0.sensors.0.holds_for", "regenerations"),
        (controls(limits="limits: {T: 1500 scfm}"), "controls.0.tests.0.limits.T", "unknown unit"),
        (controls(limits="limits: {T: 1500}"), "controls.0.tests.0.limits.T", "not a number with a unit"),
        (controls(limits="readings: {Z: [1]}"), "controls.0.tests.0.readings", "unknown sensor"),
        (controls(limits="readings: {T: []}"), "controls.0.tests.0.readings", "at least one"),
        (controls(limits="readings: {T: [1]}, limits: {T: 1 K}"), "controls.0.tests.0.limits", "both"),
        (capture(""), "controls.0.tests.0.capture", "either"),
        (capture("protocol: gas_to_gas"), "controls.0.tests.0.capture.runs", "needs them"),
        (
            capture("protocol: gas_to_gas, runs: [{duration: 3 h, used: 1 kg}]"),
            "controls.0.tests.0.capture.runs",
            "captured",
        ),
        (
            capture("protocol: liquid_to_uncaptured, runs: [{duration: 3 h, used: 1 kg, uncaptured: 2 kg}]"),
            "controls.0.tests.0.capture.runs",
            "no less than",
        ),
        (
            {"more": control().replace("[{id: ox", "[{id: sr, type: solvent_recovery, serves: [line]}, {id: ox")},
            "controls.1.serves",
            "series",
        ),
        (
            {"more": "accounting_months: [{month: 2026-01, from: 2026-01-01, to: 2026-01-27}]"},
            "accounting_months.0.to",
            "27 days",
        ),
        ({"more": "operations: [{id: Line}]"}, "operations.0.id", "is nearly"),
        ({"more": "additional_hap: [{cas: 1-2-3, name: X}]"}, "additional_hap.0.cas", "not a valid"),
        (
            {"more": "permit: {caps: [{id: g, pollutant: voc, limit: 1 kg, period: month}]}"},
            "permit.caps.0.id",
            "already",
        ),
    ],
)
def test_names_the_place_and_the_cause_of_a_fault(settings, path, cause):
    ((found_path, found_cause),) = engine.check_plant(plant_from(definition(**settings)))
    assert found_path == path
    assert cause in found_cause


def test_parallel_controls_cannot_capture_more_than_everything():
    first = control(more="parallel: true")
    both = first.rstrip("]\n") + ", " + first.removeprefix("controls: [").replace("id: ox", "id: oven")
    assert "180 % together" in engine.check_plant(plant_from(definition(more=both)))[0][1]


def test_reports_every_fault_at_once():
    assert len(engine.check_plant(plant_from(definition("best", operations="other", more=control(kind="fan"))))) == 3


@pytest.mark.parametrize("rule", engine.rule_names())
def test_every_rule_has_a_starter_that_complies(rule):
    starter = Memory.of_folder(CLI.parents[2] / "shared/coatledger/law" / rule.lower() / "starter")
    assert {(period.rule, period.status) for period in starter.periods} == {(rule, "compliant")}
    assert not starter.deviations


def test_the_example_corporation_has_lines_under_two_rules_and_nothing_missing():
    periods = [
        period
        for folder in (CLI / "example").glob("*/plant.yaml")
        for period in Memory.of_folder(folder.parent).periods
    ]
    rules_of = {plant: {each.rule for each in periods if each.plant == plant} for plant in ("riverton", "lakeside")}
    assert rules_of == {"riverton": {"63-RRRR", "60-EE"}, "lakeside": {"63-IIII", "60-MM"}}
    assert {period.rule for period in periods} >= {"63-QQQQ", "63-KK", "60-TT", "permit"}
    assert {period.status for period in periods} == {"compliant", "deviation"}


def test_the_docs_name_every_choice_measure_and_option():
    def missing(page, names):
        return [name for name in names if f"`{name}`" not in (ROOT / "docs" / page).read_text("utf-8")]

    assert missing("method.md", Choice) == missing("plant-yaml.md", MEASURES) == []
    for rule, subpart in rules().items():
        assert missing(f"rules/{rule.split('-')[1].lower()}.md", subpart.options) == []


def test_the_definition_in_the_docs_is_acceptable():
    page = (ROOT / "docs" / "plant-yaml.md").read_text("utf-8")
    assert engine.check_plant(plant_from(page.split("```yaml\n")[1].split("```")[0])) == []
