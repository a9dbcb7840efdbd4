"""From a data sheet or the last formulation to a record, and the correction of its date."""

import json
from base64 import b64encode

import pytest

from coatledger.console.pages import formulation_dates
from coatledger.eventlog.replica import Unavailable
from tests.console.visitors import Page
from tests.support import data_sheets as sheets
from tests.support.data_sheets import PASTED_TABLES, pdf_of
from tests.support.plants import DEFINITION, usage_row, write_files

CONFIRMED = {"kind": "coating", "confirmed": "yes"}


@pytest.fixture(scope="module")
def engineer(site):
    return site.person("sheet-reader", "engineer:dayton")


def read(visitor, pdf=None, pasted="", path="/material/import"):
    return visitor.submit(path, "pasted", files={"file": ("sheet.pdf", pdf)} if pdf else None, pasted=pasted)


def boxes(page):
    return page.form_with("made_from")[1]


def send(visitor, page, **typed):
    action, fields = page.form_with("made_from")
    return Page(visitor.post(action, data=fields | typed, follow_redirects=True))


def stored(site, code, table="materials"):
    return [each["record"] for each in site.api.items(f"/{table}") if each["record"]["material"] == code]


def parts(site, code):
    lists = stored(site, code, "ingredients")
    return {each["effective"]: {row["ingredient"]: row["mass_pct"] for row in each["ingredients"]} for each in lists}


def attached(site, key):
    files = site.api.items("/attachments/materials", key=key)
    return {each["name"]: site.api.send("GET", f"/attachments/materials/{each['sha256']}").content for each in files}


def heads(site):
    return site.api.heads("materials"), site.api.heads("material_files")


def test_nothing_is_stored_until_it_is_confirmed_and_then_once_with_its_sheet(site, engineer):
    before, pdf = heads(site), pdf_of(sheets.SAFETY_SHEET)
    page = read(engineer, pdf)
    assert "Page 2, line 7" in page.text and "Solubility in water" in page.text
    assert "Tick that you have checked" in send(engineer, page, kind="coating").text
    assert heads(site) == before

    assert "with its sheet attached" in send(engineer, page, solids_volume_pct="48,4", **CONFIRMED).text
    (row,) = stored(site, "QP-410")
    assert (row["density"], row["density_unit"], row["solids_volume_pct"]) == ("10.17", "lb/gal", "48.4")
    assert (row["voc_less_water"], row["voc_per_volume"], row["hap_mass_pct"]) == ("3.66", None, None)
    assert parts(site, "QP-410")[None]["Ethylbenzene"] == "0-<1"
    assert attached(site, "QP-410||supplier") == {"sheet.pdf": pdf}
    after = heads(site)
    assert send(engineer, page, solids_volume_pct="48,4", **CONFIRMED).response.is_success
    assert heads(site) == after


def test_an_unread_row_stops_the_record_and_all_that_was_typed_stays(site, engineer):
    page = read(engineer, pasted=PASTED_TABLES + "Toluene\t108-88-3\tsee note\nWax\t\tsee note")
    typed = {"material": "UNREAD", "density": "99", "row.0.mass_pct": "13", "row.3.left_out": "yes"}
    page = send(engineer, page, **typed, **CONFIRMED)
    assert "Ingredient 3, % by weight : give its share" in page.text and "Density : “99” is not possible" in page.text
    assert boxes(page).items() >= (typed | CONFIRMED).items()
    assert stored(site, "UNREAD") == []
    send(engineer, page, density="10", **{"row.2.mass_pct": "2"})
    assert parts(site, "UNREAD") == {None: {"Xylene": "13", "Ethylbenzene": "0-<1", "Toluene": "2"}}
    assert b"see note" in attached(site, "UNREAD||supplier")["Pasted data sheet.txt"]


def test_the_apis_faults_are_put_at_their_boxes_in_the_forms_words(engineer):
    typed = {"material": "BAD", "voc_per_volume": "4", "voc_less_water": "3", "row.1.mass_pct": "lots"}
    page = send(engineer, read(engineer, pasted=PASTED_TABLES), **typed, **CONFIRMED)
    assert "Ingredient 2, % by weight : 'lots' is not a number" in page.text
    assert "VOC less water and exempts” 3" in page.text and "voc_" not in page.text


def test_shares_of_unsaid_basis_are_filled_in_only_on_a_persons_word(engineer):
    page = read(engineer, pdf_of(sheets.AS_APPLIED_SHEET))
    assert boxes(page)["row.0.mass_pct"] == ""
    assert boxes(send(engineer, page, by_weight="yes"))["row.0.mass_pct"] == "10-20"


def test_a_large_scan_is_called_one_and_is_attached_to_what_is_typed(site, engineer):
    scan = sheets.rewritten(pdf_of(sheets.PICTURE), lambda pdf: pdf.add_attachment("noise", bytes(1_200_000)))
    page = read(engineer, scan)
    assert "This PDF is a scan" in page.text
    send(engineer, page, material="SCAN", density="1.31", density_unit="sg", **CONFIRMED)
    assert [(row["density"], row["density_unit"]) for row in stored(site, "SCAN")] == [("1.31", "kg/L")]
    assert attached(site, "SCAN||supplier") == {"sheet.pdf": scan}


def test_a_refused_file_leaves_the_pasted_text_and_markup_stays_text(engineer):
    page = read(engineer, b"A letter", pasted="<b>Density</b>")
    assert "not a PDF" in page.text and page.form_with("pasted")[1]["pasted"].strip() == "<b>Density</b>"
    assert "<script>" not in read(engineer, pasted="Product name: <script>1\n<script>\t50-00-0").response.text


def test_a_new_product_cannot_take_a_known_code_unawares(site, engineer):
    page = send(engineer, read(engineer, pasted=PASTED_TABLES), material="HIGH", effective="2026-06-01", **CONFIRMED)
    assert "HIGH is on record already" in page.text
    assert len(stored(site, "HIGH")) == 1


def test_a_sheet_replaces_figures_of_the_same_day_only_with_a_reason(site, engineer):
    site.post("materials", [{"material": "THIN", "kind": "coating", "solids_mass_pct": "70"}], plant=None)
    page = read(engineer, pasted=PASTED_TABLES, path="/material/import?id=THIN")
    assert boxes(page)["solids_mass_pct"] == "" and "Was 70" in page.text
    page = send(engineer, page, confirmed="yes")
    assert "give a reason below" in page.text
    send(engineer, page, change_reason="The supplier's own sheet")
    assert [(row["solids_volume_pct"], row["solids_mass_pct"]) for row in stored(site, "THIN")] == [("48.5", None)]


def test_another_plants_material_is_neither_shown_nor_changed(site):
    before, visitor = heads(site), site.person("sheet-at-reno", "engineer:reno")
    assert boxes(visitor.read("/material/entry", id="LOW"))["density"] == ""
    assert visitor.get("/material/date/entry", params={"id": "LOW", "key": "LOW||supplier"}).status_code == 404
    page = send(visitor, read(visitor, pasted=PASTED_TABLES), material="LOW", effective="2026-06-01", **CONFIRMED)
    assert "not yours alone to change" in page.text and boxes(page)["density"] == "10.17"
    assert heads(site) == before


def test_a_plant_with_its_own_codes_gets_its_own_material(site, tmp_path):
    site.import_(write_files(tmp_path, plant=DEFINITION.format(plant="erie") + "material_codes: own\n"))
    at_erie, corporate = site.person("sheet-at-erie", "engineer:erie"), site.person("sheet-everywhere", "engineer")
    page = send(at_erie, read(at_erie, pasted=PASTED_TABLES), material="LOW", **CONFIRMED)
    assert "Own code of erie" in page.text and attached(site, "LOW||supplier|erie")
    send(corporate, read(corporate, pasted=PASTED_TABLES), material="E-2", code_of="erie", **CONFIRMED)
    assert attached(site, "E-2||supplier|erie")
    dating = at_erie.read("/material/date/entry", id="LOW", key="LOW||supplier|erie")
    send(at_erie, dating, effective="2026-02-01", reason="Late")
    assert attached(site, "LOW|2026-02-01|supplier|erie")


def formulated(site, code):
    """Has 2 % of HAP at first, and 20 % from March, with a list and a file. Used in February."""
    row = {"material": code, "kind": "coating", "density": "1", "density_unit": "kg/L", "solids_volume_pct": "50"}
    later = {"material": code, "effective": "2026-03-01"}
    rows = [row | {"hap_mass_pct": "2"}, row | later | {"volatile_density": "0.9", "volatile_density_unit": "kg/L"}]
    site.post("materials", rows, plant=None)
    xylene = {"ingredient": "Xylene", "mass_pct": "40", "raw_material": "Resin", "raw_material_pct": "50"}
    site.post("ingredients", [later | xylene], plant=None)
    upload = {"table": "materials", "key": f"{code}|2026-03-01|supplier", "name": "March.txt"}
    site.post("attachments/materials", upload | {"content": b64encode(b"March").decode()}, plant=None)
    return f"/material/date/entry?id={code}&key={code}|2026-03-01|supplier"


def test_a_reformulation_starts_from_all_of_the_last_one_and_needs_its_day(site, engineer):
    formulated(site, "NEXT")
    page = engineer.read("/material/entry", id="NEXT")
    assert "give the first day" in send(engineer, page).text
    send(engineer, page, effective="2026-08-01", solids_volume_pct="55")
    last, new = (next(r for r in stored(site, "NEXT") if r["effective"] == day) for day in ("2026-03-01", "2026-08-01"))
    assert new == last | {"effective": "2026-08-01", "solids_volume_pct": "55"}
    first_list, second_list = stored(site, "NEXT", "ingredients")
    assert second_list["ingredients"] == first_list["ingredients"]


def test_a_form_left_open_does_not_overwrite_a_colleagues_formulation(site, engineer):
    formulated(site, "OPEN")
    page = engineer.read("/material/entry", id="OPEN")
    send(engineer, engineer.read("/material/entry", id="OPEN"), effective="2026-08-01", solids_volume_pct="40")
    before = heads(site)
    page = send(engineer, page, effective="2026-08-01", change_reason="Mine")
    assert "has been changed since" in page.text
    assert heads(site) == before


def test_a_corrected_date_takes_everything_along_and_moves_the_verdict(site, engineer):
    address = formulated(site, "MOVED")
    site.post("usage", [usage_row("M1", "MOVED", "2026-02-10")])
    was, lists = stored(site, "MOVED"), stored(site, "MOVED", "ingredients")
    page, left_open = engineer.read(address), engineer.read(address)
    assert site.verdicts()["2026-02"] == ("compliant", "0.04")
    assert "say why" in send(engineer, page, effective="2026-02-01").text
    assert "other figures apply from that day" in send(engineer, page, from_start="yes", reason="Typo").text

    done = send(engineer, page, effective="2026-02-01", reason="Typo")
    assert "Date corrected from Mar 1, 2026 to Feb 1, 2026: Typo" in done.text
    now = json.dumps([stored(site, "MOVED"), stored(site, "MOVED", "ingredients")])
    assert now == json.dumps([was, lists]).replace("2026-03-01", "2026-02-01")
    assert attached(site, "MOVED|2026-02-01|supplier") == {"March.txt": b"March"}
    assert site.verdicts()["2026-02"] == ("deviation", "0.4")

    before = heads(site)
    assert send(engineer, page, effective="2026-02-01", reason="Typo").response.is_success
    assert send(engineer, left_open, effective="2026-04-01", reason="Typo").response.status_code == 409
    assert heads(site) == before


def test_a_file_with_the_wrong_date_does_not_bring_it_back(site, engineer, tmp_path):
    table = "material,effective,kind,hap_mass_pct\nFILED,2026-03-01,thinner,5\n"
    site.import_(write_files(tmp_path, materials=table))
    page = engineer.read("/material/date/entry", id="FILED", key="FILED|2026-03-01|supplier")
    send(engineer, page, effective="2026-02-01", reason="Typo")
    site.import_(write_files(tmp_path, materials=table + "FILED-2,,thinner,0\n"))
    assert [row["effective"] for row in stored(site, "FILED")] == ["2026-02-01"]
    assert stored(site, "FILED-2")


def test_an_old_date_form_does_not_move_figures_that_its_sender_has_not_seen(site, engineer):
    page = engineer.read(formulated(site, "STALE"))
    toluene = {"material": "STALE", "effective": "2026-03-01", "ingredient": "Toluene", "mass_pct": "9"}
    site.post("ingredients", [toluene], plant=None, reason="A new list")
    assert "has been changed since" in send(engineer, page, effective="2026-02-01", reason="Typo").text
    assert parts(site, "STALE") == {"2026-03-01": {"Toluene": "9"}}


@pytest.mark.parametrize("table", ["ingredients", "materials"])
def test_a_correction_that_is_cut_short_loses_nothing_and_can_be_finished(site, engineer, monkeypatch, table):
    def failing(visit, method, path, *more, **named):
        if path == f"/{table}/voids":
            raise Unavailable("The service is away")
        return store(visit, method, path, *more, **named)

    code, store = f"CUT-{table}", formulation_dates.store
    address = formulated(site, code)
    with monkeypatch.context() as patch:
        patch.setattr(formulation_dates, "store", failing)
        assert "cut short" in send(engineer, engineer.read(address), effective="2026-02-01", reason="Typo").text
    assert parts(site, code)["2026-02-01"] == {"Xylene": "40"}
    send(engineer, engineer.read(address), effective="2026-02-01", reason="Typo")
    assert {row["effective"] for row in stored(site, code)} == {None, "2026-02-01"}
    assert parts(site, code) == {"2026-02-01": {"Xylene": "40"}}
