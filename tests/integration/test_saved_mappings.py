"""A mapping that a plant has saved serves every way in."""

import json
from pathlib import Path

import pytest

from coatledger.contracts.problems import Refused
from coatledger.importing.mappings import mapping_from, saved_mappings
from coatledger.tables.layouts import layout_of, undated_name
from coatledger.tables.profile import Profile
from tests.support.plants import plant_folder, usage_row, write_files

HEADINGS = ["When", "Where", "What", "How much"]
COLUMNS = {"start": "When", "operation": "Where", "material": "What", "quantity": "How much"}
PROFILE = {"table": "usage", "columns": COLUMNS, "defaults": {"unit": "L"}, "materials": {"100": "LOW"}}


def save(store, name="log", layout=layout_of(HEADINGS), **profile):  # noqa: B008
    settings = {"profile": PROFILE | {"unmapped": "keep"} | profile, "layout": layout}
    store.api.send("PUT", "/plants/dayton/mappings", json.dumps(settings), name=name)


def log(folder, name, *rows, headings=HEADINGS):
    (folder / name).write_text("\n".join(["Paint log,,,", ",".join(headings), *rows]))
    return folder / name


def usage(store, plant="dayton"):
    rows = (item["record"] for item in store.api.items(f"/plants/{plant}/usage"))
    return sorted((row["material"], row["quantity"]) for row in rows)


def test_it_is_used_for_its_layout_at_its_plant_and_other_codes_are_kept(store, tmp_path):
    save(store)
    store.import_(plant_folder(tmp_path / "reno", "reno"))
    file = log(tmp_path, "any.csv", "2026-01-05,booth,100,5", "2026-01-06,booth,HIGH,6")
    for _ in range(2):
        assert "saved mapping 'log'" in store.import_(file, plant="dayton").warnings[0].cause
    assert usage(store) == [("HIGH", "6"), ("LOW", "5")]
    other = log(tmp_path, "other.csv", "2026-01-05,booth,100,5,scrap", headings=[*HEADINGS, "Why"])
    for path, plant in ((file, "reno"), (other, "dayton")):
        with pytest.raises(Refused):
            store.import_(path, plant=plant)


def test_a_folder_gives_each_file_its_own_profile(store, tmp_path):
    save(store)
    folder = plant_folder(tmp_path / "month", usage="operation,material,start,quantity,unit\nbooth,100,2026-01,9,L")
    log(folder, "export.csv", "2026-01-05,booth,100,5")
    store.import_(folder)
    assert usage(store) == [("100", "9"), ("LOW", "5")]


def test_mapping_a_code_later_never_counts_its_rows_twice(store, tmp_path):
    save(store, materials={})
    file = log(tmp_path, "any.csv", "2026-01-05,booth,100,5", "2026-01-06,booth,HIGH,6")
    store.import_(file, plant="dayton")
    save(store)
    store.import_(file, plant="dayton", reason="100 is LOW", replace=True)
    assert usage(store) == [("HIGH", "6"), ("LOW", "5")]


def test_the_api_takes_it_by_name_and_only_an_engineer_changes_it(store):
    save(store, layout=None, operations={"B*": "booth"})
    store.post("usage", [usage_row(material="100", operation="B7")], mapping="log")
    assert usage(store) == [("LOW", "100")]
    assert store.as_role("integration").delete("/plants/dayton/mappings?name=log").status_code == 403
    store.api.send("DELETE", "/plants/dayton/mappings", name="log")
    with pytest.raises(Refused, match="no mapping 'log'"):
        store.post("usage", [usage_row("U2")], mapping="log")
    with pytest.raises(Refused, match="colour"):
        save(store, colour="red")
    assert (saved_mappings(store.api, "dayton"), store.faults()) == ([], [])


def test_two_that_fit_are_named(store, tmp_path):
    save(store), save(store, "twin")
    with pytest.raises(Refused, match="'log' and 'twin'"):
        store.import_(log(tmp_path, "any.csv", "2026-01-05,booth,100,5"), plant="dayton")


def test_what_is_true_of_one_file_is_not_kept_for_the_next():
    answers = Profile(sheets=["March"], defaults={"start": "2026-03", "operation": "booth"})
    first = mapping_from(Path("Booth 1 March 2026.xlsx"), "x", answers, [])
    assert (first.file_name, first.profile) == ("booth 1", {"defaults": {"operation": "booth"}})
    names = ["booth_1_2026-04.csv", "Booth 1 Apr (2).xlsx", "Booth 2 March 2026.xlsx"]
    assert [undated_name(Path(name)) for name in names] == ["booth 1", "booth 1", "booth 2"]
    assert mapping_from(Path(names[0]), "x", answers, [first]).id == "booth 1"
    assert mapping_from(Path(names[0]), "y", answers, [first]).id == "booth 1 2"


def test_a_month_that_is_left_out_or_picked_today_is_not_so_for_ever():
    answers = Profile(
        ignore=["Feb 2026", "Week 9", "Q2", "Notes", "Summary 2026"],
        columns={"quantity": "Mar gal", "material": "Mark"},
        only={"Month": ["March"], "Posted": ["3/31/2026"], "Store": ["A"]},
        pass_over={"Period": ["2026-04"], "material": ["MAR-1"]},
    )
    assert mapping_from(Path("log.xlsx"), "x", answers, []).profile == {
        "ignore": ["Notes", "Summary 2026"],
        "columns": {"material": "Mark"},
        "only": {"Store": ["A"]},
        "pass_over": {"material": ["MAR-1"]},
    }


def test_a_line_is_kept_only_for_a_name_that_can_tell_it():
    names = ["Line 2001 March 2026.csv", "Line 2021 2026-03.csv", "Line 2026-03.csv", "Tank 2002.csv", "Log 2027.csv"]
    assert [undated_name(Path(name)) for name in names] == ["line 2001", "line 2021", "line", "tank 2002", "log"]
    answers = Profile(defaults={"operation": "booth", "unit": "gal"})
    for name in ("2026-03.csv", "export (1).csv", "Book1.xlsx"):
        assert mapping_from(Path(name), "x", answers, []).profile == {"defaults": {"unit": "gal"}}


@pytest.mark.parametrize("match", ["100", "10*"])
@pytest.mark.parametrize("comes_with_it", [False, True])
def test_a_match_of_a_products_own_code_is_refused_until_it_is_confirmed(store, tmp_path, match, comes_with_it):
    save(store, materials={match: "LOW"})
    products = write_files(tmp_path, materials="material,kind,hap_mass_pct\n100,coating,40\n") / "materials.csv"
    files = [log(tmp_path, "any.csv", "2026-01-05,booth,100,5"), *[products] * comes_with_it]
    if not comes_with_it:
        store.import_(products)
        save(store, materials={match: "LOW"}, ignore=["Remark"])
    with pytest.raises(Refused) as refusal:
        store.import_(*files)
    assert [(it.code, it.subject, it.file) for it in refusal.value.problems] == [
        ("match_unconfirmed", "100", "any.csv")
    ]
    assert usage(store) == []
    save(store, materials={match: "LOW"}, despite=["100"])
    store.import_(*files)
    assert usage(store) == [("LOW", "5")]


def record_product(store, code):
    store.post("materials", [{"material": code, "kind": "coating", "hap_mass_pct": "40"}], plant=None)


@pytest.mark.parametrize("column", ["material", "added_to"])
def test_a_post_by_a_mapping_is_refused_once_its_code_is_a_products_own(store, column):
    save(store, materials={"1*": "LOW"})
    rows = [usage_row(f"U{n}", material=str(101 + n)) for n in range(45)]
    rows.append(usage_row("last", **{"material": "HIGH", column: "100"}))
    store.post("usage", rows, mapping="log", dry_run=True)
    record_product(store, "100")
    with pytest.raises(Refused) as refusal:
        store.post("usage", rows, mapping="log")
    assert [(it.code, it.subject, it.row, it.column) for it in refusal.value.problems] == [
        ("match_unconfirmed", "100", 46, column)
    ]
    assert usage(store) == []
    save(store, materials={"1*": "LOW"}, despite=["100"])
    store.post("usage", rows, mapping="log")
    assert len(usage(store)) == 46


def test_a_named_profile_is_refused_only_for_a_file_that_has_the_products_code(store, tmp_path):
    record_product(store, "100")
    (profile := tmp_path / "log.yaml").write_text(json.dumps(PROFILE | {"unmapped": "keep"}))
    store.import_(log(tmp_path, "other.csv", "2026-01-04,booth,HIGH,6"), profile=str(profile))
    file = log(tmp_path, "any.csv", "2026-01-05,booth,100,5")
    with pytest.raises(Refused) as refusal:
        store.import_(file, profile=str(profile))
    assert [(it.code, it.subject) for it in refusal.value.problems] == [("profile_match_unconfirmed", "100")]
    profile.write_text(json.dumps(PROFILE | {"unmapped": "keep", "despite": [100]}))
    store.import_(file, profile=str(profile))
    assert usage(store) == [("HIGH", "6"), ("LOW", "5")]


def test_a_plants_token_is_stopped_by_an_unused_product_and_not_told_of_another_plants(store, tmp_path):
    def posted(row_id):
        rows = [usage_row(row_id, material="100")]
        return store.as_role("integration", "dayton").post("/plants/dayton/usage?mapping=log", json=rows)

    save(store)
    store.import_(plant_folder(tmp_path / "reno", "reno"))
    record_product(store, "100")
    assert posted("U1").json()["problems"][0]["code"] == "match_unconfirmed"
    store.post("usage", [usage_row(material="100")], plant="reno")
    assert posted("U2").is_success


def test_only_those_who_record_may_ask_which_codes_are_products(store):
    path = "/services/materials/products?material=LOW&material=100"
    assert store.as_role("integration").get(path).json() == ["LOW"]
    assert store.as_role("integration").get(f"{path}&code_of=dayton").json() == []
    assert store.as_role("auditor").get(path).status_code == 403
