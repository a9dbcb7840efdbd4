"""A report is decided by codes, whatever their sentences say."""

import json
from string import Formatter

import pytest

from coatledger.contracts.reasons import meanings
from coatledger.contracts.remedies import remedy_of
from coatledger.contracts.reports import Report
from tests.integration.reporting.desk import BOOTH, HALF_YEAR, OXIDIZER, Desk, booth_plant
from tests.integration.reporting.test_statements import ONE_SHIFT
from tests.support.plants import MATERIALS


@pytest.fixture(params=["as shipped", "reworded"], autouse=True)
def wording(request, monkeypatch):
    for number, (code, meaning) in enumerate(meanings().items() if request.param == "reworded" else ()):
        fields = " ".join(f"{{{name}}}" for _, name, _, _ in Formatter().parse(meaning.says) if name)
        monkeypatch.setitem(meanings(), code, meaning.model_copy(update={"says": f"Satz {number}: {fields}"}))
    return request.param


def draft_of(store):
    return Report.model_validate(Desk(store).clear().draft())


def blocked_by(draft):
    return [(each.code, each.subject, remedy_of(each.first_to_clear).label) for each in draft.blockers]


def test_a_control_with_no_test_takes_the_statement_away(store, tmp_path):
    store.import_(
        booth_plant(tmp_path / "plant", **ONE_SHIFT | {"plant": OXIDIZER.replace("2025-10-14", "2026-02-01")})
    )
    draft = draft_of(store)
    assert draft.figures.untested == ("rto",)
    assert "no_deviations" not in draft.figures.statements
    assert ("control_untested", "rto") in [(each.code, each.subject) for each in draft.coded_warnings]
    assert draft.warnings == tuple(each.text for each in draft.coded_warnings)


def test_a_group_that_ran_is_not_idle_though_another_has_usage(store, tmp_path, wording):
    plant = BOOTH + "      - {id: wipes, option: without_controls, operations: [wipe]}\n"
    store.import_(booth_plant(tmp_path / "plant", plant=plant))
    assert draft_of(store).figures.statements == ("no_deviations",)
    store.post("running", [{"subject": "wipe", "state": "running", "start": "2026-02-03", "end": "2026-02-03"}])
    draft = draft_of(store)
    assert blocked_by(draft) == [("report_ran_without_usage", "wipes", "Import usage")]
    assert draft.blockers[0].text.startswith("Satz") == (wording == "reworded")
    assert draft.figures.statements == ()


def test_a_kind_under_no_limit_blocks_unless_it_is_a_solvent(store, tmp_path):
    plant = BOOTH.replace("63-RRRR", "63-IIII").replace("without_controls", "deadeners")
    materials = "material,kind,density,density_unit,hap_mass_pct\nLOW,deadener,1,kg/L,0\nWASH,cleaning,1,kg/L,0\n"
    usage = HALF_YEAR + "W,booth,WASH,2026-01-10,,1,L\nP,booth,PAINT,2026-03-10,,1,L\n"
    materials += "PAINT,coating,1,kg/L,0\n"
    store.import_(booth_plant(tmp_path / "plant", plant=plant, materials=materials, usage=usage))
    draft = draft_of(store)
    assert blocked_by(draft) == [("report_unjudged_kind", "booth", "Open the set-up")]
    assert (draft.blockers[0].parameters["material"], draft.figures.statements) == ("PAINT", ())


def test_a_lapse_of_a_renamed_group_blocks(store, tmp_path):
    store.import_(booth_plant(tmp_path / "plant"))
    store.post("lapses", [{"group": "booths", "start": "2026-01-09", "description": "A drum was open"}])
    renamed = json.dumps(store.api.send("GET", "/plants/dayton").json()).replace('"booths"', '"cabins"')
    store.api.send("PUT", "/plants/dayton", renamed, reason="A new name")
    draft = draft_of(store)
    assert blocked_by(draft) == [("lapse_of_no_group", "booths", "Review the deviations")]
    assert draft.figures.statements == ()


def test_an_incomplete_month_has_the_remedy_of_its_reason_which_a_public_copy_withholds(store, tmp_path):
    usage = HALF_YEAR + "N,booth,recovery-paint,2026-05-02,,1,L\n"
    store.import_(booth_plant(tmp_path / "plant", materials=MATERIALS, usage=usage))
    assert blocked_by(draft_of(store)) == [("report_incomplete", "booths", "Open the material")]
    assert "recovery-paint" not in Desk(store).file("json", public=True).decode()
