"""Materials and waste, as files, the API and the console's forms take them."""

import json
from fractions import Fraction

import pytest

from coatledger.contracts.problems import Refused
from tests.console.visitors import Site
from tests.support.plants import plant_folder, usage_row, write_files
from tests.unit.rules.memory import GALLON, POUND, same

LIGHT = {"material": "X", "kind": "coating", "density": "1.2", "density_unit": "lb/gal"}


@pytest.fixture
def site(tmp_path):
    with Site(tmp_path / "store") as site:
        site.import_(plant_folder(tmp_path / "dayton"))
        yield site


def as_csv(*rows):
    return "\n".join([",".join(rows[0]), *(",".join(row.values()) for row in rows)]) + "\n"


def test_what_cannot_be_true_is_refused_from_files_the_api_and_forms(site, tmp_path):
    with pytest.raises(Refused, match=r"materials.csv, row 2, density: X: no material weighs 1\.2 lb/gal"):
        site.import_(write_files(tmp_path / "more", materials=as_csv(LIGHT)), plant="dayton")
    with pytest.raises(Refused, match=r"no material weighs 1\.2 lb/gal"):
        site.post("materials", [LIGHT], plant=None)
    page = site.person("ann", "admin").submit("/records/materials/entry", "density", **LIGHT)
    assert "no material weighs 1.2 lb/gal" in page.text
    assert [item["record"]["material"] for item in site.api.items("/materials")] == ["HIGH", "LOW"]


def test_an_impossible_record_that_is_already_stored_may_come_again_and_gives_no_verdict(site, monkeypatch):
    row = LIGHT | {"solids_volume_pct": "50", "hap_mass_pct": "10"}
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr("coatledger.ledger.vetting.impossible_in_row", lambda row: [])
        site.post("materials", [row], plant=None)
    site.post("usage", [usage_row(material="X")])
    again = site.post("materials", [row, {"material": "Y", "kind": "ink"}], plant=None)["tables"]["materials"]
    assert (again["known"], again["recorded"]) == (1, 1)
    assert site.verdicts()["2026-01"] == ("incomplete", None)
    site.post("materials", [row | {"density_unit": "kg/L"}], plant=None, reason="It was a specific gravity")
    assert site.verdicts()["2026-01"] == ("deviation", "0.24")


def test_a_row_and_its_list_are_held_against_each_other_whichever_comes_last(site):
    row = {"material": "X", "kind": "coating", "volatile_mass_pct": "30"}
    toluene = {"material": "X", "ingredient": "Toluene", "mass_pct": "20"}
    site.post("materials", [row], plant=None)
    with pytest.raises(Refused, match="40 % of HAP among its ingredients is more than"):
        site.post("ingredients", [toluene | {"mass_pct": "40"}], plant=None)
    site.post("ingredients", [toluene], plant=None)
    with pytest.raises(Refused, match="20 % of HAP among its ingredients is more than"):
        site.post("materials", [row | {"volatile_mass_pct": "3"}], plant=None, reason="New sheet")


def test_a_wrong_check_digit_is_flagged_in_files_the_api_and_forms(site, tmp_path):
    row, flag = (
        {"material": "LOW", "ingredient": "Toluene", "cas": "108-88-4", "mass_pct": "2"},
        "fails its check digit",
    )
    imported = site.import_(write_files(tmp_path / "more", ingredients=as_csv(row)), plant="dayton")
    assert flag in str(imported)
    assert flag in json.dumps(site.post("ingredients", [row | {"material": "HIGH"}], plant=None)["warnings"])
    site.post("materials", [{"material": "X", "kind": "powder"}], plant=None)
    typed = {f"ingredients.0.{name}": text for name, text in row.items() if name != "material"}
    assert flag in site.person("ann", "admin").submit("/records/ingredients/entry", "basis", material="X", **typed).text


def test_a_sheet_with_a_column_for_each_hap_gives_a_verdict_and_adds_nothing_twice(site, tmp_path):
    sheet = "Code,Type,Density (lb/gal),Volume solids,Xylene (lb/gal),Toluene %,Methanol %\nX,Primer,10,50,0.4,2,0.5\n"
    folder = write_files(tmp_path / "more", materials=sheet, usage=as_csv(usage_row(material="X")))
    site.import_(folder, plant="dayton")
    events = site.events("materials")
    site.import_(folder, plant="dayton")
    assert site.events("materials") == events
    assert same(site.verdicts()["2026-01"][1], Fraction("1.2") * POUND / GALLON)  # Methanol is under its threshold.


def test_the_console_takes_and_shows_contents_per_gallon(site):
    ann = site.person("ann", "admin")
    typed = LIGHT | {"density": "10", "hap_per_volume": "0.6", "voc_less_water": "3.8", "water_volume_pct": "12"}
    page = ann.submit("/records/materials/entry", "density", **typed)
    assert "VOC less water and exempts 3.8 lb/gal Total HAP as packaged 0.6 lb/gal Water, % by volume 12" in page.text
    assert "6 % by mass" in page.text
    assert "0.6 lb/gal" in ann.read("/materials").text


def test_order_lot_and_note_are_kept_and_shown(site, tmp_path):
    row = usage_row() | {"Job #": "J-0417", "Lot No": "B2601", "Remarks": "Second coat"}
    site.import_(write_files(tmp_path / "more", usage=as_csv(row)), plant="dayton")
    assert "J-0417 B2601 Second coat" in site.person("ann", "admin").read("/plants/dayton/records/usage").text


@pytest.mark.parametrize(
    "waste",
    [
        "Line,Ship date,Quantity,Unit,Specific gravity,HAP %\nbooth,1/28/2026,50,L,0.8,25 - 40",
        "Line,Month,Shipped,Net weight (kg),HAP (wt %)\nbooth,2026-01,2026-03-02,40,25",
        "Line,Month,Quantity (L),HAP (kg)\nbooth,2026-01,50,10",
    ],
)
def test_waste_is_a_volume_or_a_mass_with_its_share_of_hap(site, tmp_path, waste):
    site.import_(write_files(tmp_path / "more", waste=waste, usage=as_csv(usage_row(material="HIGH"))), plant="dayton")
    assert site.verdicts()["2026-01"] == ("deviation", "0.2")  # 20 kg used, less 10 kg, over 50 L.


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"quantity": "50", "unit": "L", "hap_mass_pct": "25"}, "for a volume its density"),
        ({"quantity": "50", "unit": "kg", "hap_mass_pct": "proprietary"}, "no secret"),
        ({"hap_mass": "5", "unit": "gal"}, "unknown unit 'gal'"),
        ({"hap_mass": "30", "quantity": "50", "unit": "kg", "hap_mass_pct": "25"}, "is more than the 25 % of 50 kg"),
        ({"quantity": "5", "unit": "L", "hap_mass_pct": "25", "density": "7.2", "density_unit": "kg/L"}, "weighs 7.2"),
        ({"hap_mass": "5", "unit": "kg", "shipped": "2026-01-30"}, "after the waste was shipped"),
    ],
)
def test_waste_that_gives_no_sure_mass_of_hap_is_refused(site, cells, cause):
    with pytest.raises(Refused, match=cause):
        site.post("waste", [{"operation": "booth", "month": "2026-02"} | cells])
