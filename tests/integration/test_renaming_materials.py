"""A material's name, which files also call its description, changes with no reason given."""

import pytest

from coatledger.contracts.problems import Refused
from tests.support.certified import REPORT, certify_first_half
from tests.support.plants import plant_folder, usage_row, write_files

SHEET = "material,description,kind,density,density_unit,solids_volume_pct,hap_mass_pct\nP-1,{},coating,1,kg/L,50,{}\n"
P1 = {"material": "P-1", "kind": "coating", "density": "1", "density_unit": "kg/L"}
P1 |= {"solids_volume_pct": "50", "hap_mass_pct": "2"}


@pytest.fixture
def import_sheet(store, tmp_path):
    def import_(name, hap="2", **options):
        return store.import_(write_files(tmp_path / "sheets", materials=SHEET.format(name, hap)), **options)

    import_("Grey primer")
    store.post("usage", [usage_row(material="P-1")])
    return import_


def names(store):
    return [change["after"]["name"] for change in store.api.send("GET", "/materials/history", key="P-1").json()]


def post(client, **changes):
    return client.post("/materials", json=[P1 | changes])


def test_a_file_and_a_request_rename_it_and_no_result_moves(store, import_sheet):
    before = store.results()
    import_sheet("Gray satin primer")
    assert post(store.as_role("integration"), name="Toluene").json()["tables"]["materials"]["corrected"] == 1
    assert names(store) == ["Grey primer", "Gray satin primer", "Toluene"]
    assert (store.results(), store.faults()) == (before, [])


def test_a_certified_report_needs_no_amendment_for_a_new_name(store, import_sheet):
    store.post("usage", [usage_row(f"U{month}", "P-1", f"2026-0{month}-10") for month in range(2, 7)])
    certify_first_half(store)
    import_sheet("Gray primer")
    assert (store.api.send("GET", REPORT).json()["state"], store.faults()) == ("certified", [])


def test_anything_more_still_needs_a_reason(store, import_sheet):
    with pytest.raises(Refused, match="hap_mass_pct 2"):
        import_sheet("Gray primer", hap="1")
    client = store.as_role("engineer")
    assert post(client, name="Gray primer", hap_mass_pct="1").status_code == 409
    assert post(client).status_code == 409, "the name would be erased"
    client.post("/materials/voids", json={"keys": ["P-1||supplier"], "reason": "a duplicate"}).raise_for_status()
    assert post(client, name="Gray primer").status_code == 409


def test_a_lab_results_name_needs_a_reason_since_it_names_a_doubt(store):
    store.post("materials", [P1 | {"effective": "2026-01-01"}], plant=None)
    store.post("usage", [usage_row(material="P-1")])
    test = {"basis": "method_311", "effective": "2025-06-01", "hap_mass_pct": "20"}
    client, doubts = store.as_role("engineer"), []
    assert post(client, **test, name="Sample 1").status_code == 200
    assert post(client, **test, name="Sample 2").status_code == 409
    for name in ("Sample 1", "Sample 2"):
        store.post("materials", [P1 | test | {"name": name}], plant=None, reason="the lab's label")
        reasons = (each for period in store.results()["periods"] for each in period["coded_reasons"])
        doubts += [each["parameters"]["doubt"] for each in reasons if each["code"] == "doubt_early_test"]
    assert len(set(doubts)) == 2


def test_a_code_that_two_plants_use_is_renamed_for_all_but_not_by_one_of_them(store, import_sheet, tmp_path):
    store.import_(plant_folder(tmp_path / "reno", "reno"))
    store.post("usage", [usage_row(material="P-1")], plant="reno")
    with pytest.raises(Refused, match="another product"):
        import_sheet("Blue enamel", plant="reno")
    assert not post(store.as_role("engineer", "reno"), name="Blue enamel").is_success
    corporate = store.as_role("engineer")
    assert "another product" in post(corporate, name="Blue enamel", hap_mass_pct="1").text
    assert post(corporate, name="Gray primer").json()["warnings"] == []
    assert names(store) == ["Grey primer", "Gray primer"]
