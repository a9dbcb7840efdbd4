"""The second plant, the second sheet and the form that is gone back to."""

from io import BytesIO

import pytest
from openpyxl import Workbook

from tests.console.conftest import two_plants
from tests.console.test_leading_the_way import BASE, pressed, records, uploader
from tests.console.visitors import Page, further_usage
from tests.support.paint_log import paint_log
from tests.support.plants import usage_row

FIGURES = {"0.kind": "paint", "0.density": "9", "0.solids_volume_pct": "40", "0.hap_mass_pct": "2"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with two_plants(tmp_path_factory.mktemp("site")) as site:
        yield site


@pytest.fixture(scope="module")
def engineer(site):
    return site.person("engineer", "admin")


def test_a_further_plant_is_told_whose_figures_it_would_use_and_can_have_its_own(site, engineer, tmp_path):
    rows = {"Jan 2026": [("1/15/2026", "Booth", code, 5) for code in ("LOW", "HIGH")]}
    book = paint_log(tmp_path / "log.xlsx", rows, [("HIGH", "Black Epoxy", "Topcoat", 11, 30, 25)])
    send = uploader(engineer, "/start", "log.xlsx", book.read_bytes())
    first = send()
    assert "on record already will be used for LOW ." in first.text
    answers = {"plant": "Tulsa", "address": "1 Road", "zone": "America/Chicago", "rule": "63-RRRR without_controls"}
    answers |= {"status": "existing", "compliance_date": "2006-05-23", "listed": "Booth", "lines": "Booth"}
    done = send(first, **answers | pressed(first), material_codes="own")
    assert done.form_with("rows")[1]["0.material"] == "LOW"
    assert site.api.send("GET", "/plants/tulsa").json()["material_codes"] == "own"


def test_sheets_that_would_all_go_on_one_line_are_named_and_an_unticked_box_stays_so(engineer):
    book, content = Workbook(), BytesIO()
    for sheet in (book.active, book.create_sheet("Line 2")):
        sheet.append(["Date", "Product", "Gallons"])
        sheet.append(["2026-03-05", "LOW", len(sheet.title)])
    book.save(content)
    send = uploader(engineer, f"{BASE}/import", "log.xlsx", content.getvalue())
    page = send(send(), **{"sheet.0.holds": "usage", "sheet.1.holds": "usage", "defaults.operation": "booth"})
    assert "Sheet, Line 2 are all put on booth" in page.text
    assert page.form_with("asked")[1]["remember"] and "remember" not in send(page, remember="").form_with("asked")[1]
    one = send(page, **{"sheet.1.holds": "(leave out)"})
    done = send(one, **pressed(one))
    assert "Recorded 1 row" in done.text and "answers are kept" not in done.text


def test_usage_that_is_typed_and_also_imported_is_asked_about_either_way(site, engineer):
    row = {"0.start": "4/15/2026", "0.operation": "booth", "0.material": "LOW", "0.quantity": "30", "0.unit": "gal"}
    assert "Recorded 1 row" in engineer.submit(f"{BASE}/usage-grid", "rows", **row).text
    log = "Date,Line,Product,Gallons\n4/15/2026,booth,low,30.0\n4/15/2026,booth,low,3\n"
    assert "1 row needs your decision" in uploader(engineer, f"{BASE}/import", "april.csv", log)().text
    with_ids = "ID,Date,Line,Product,Gallons\nT1,4/15/2026,booth,low,30\n"
    send = uploader(engineer, f"{BASE}/import", "tickets.csv", with_ids)
    page = send()
    assert "1 row needs your decision" in page.text and "entered by hand" in page.text
    page = send(page, answer="replace", reason="The ticket came")
    send(page, **pressed(page))
    assert [each["key"] for each in site.api.items("/plants/dayton/usage", month="2026-04")] == ["T1"]
    action, fields = engineer.read(f"{BASE}/usage-grid").form_with("rows")
    asked = Page(engineer.post(action, data=fields | row))
    assert "is on record already" in asked.text and amounts(site, "2026-04") == ["30"]
    tick = further_usage(asked.response)
    second = {name.replace("0.", "1."): text for name, text in row.items()}
    assert "is on record already" in engineer.post(action, data=fields | row | second | tick).text
    for _ in range(2):
        engineer.post(action, data=fields | row | tick)
        assert amounts(site, "2026-04") == ["30", "30"]


def amounts(site, month):
    return [each["record"]["quantity"] for each in site.api.items("/plants/dayton/usage", month=month)]


def test_one_typed_row_is_asked_about_too_and_its_correction_is_not(site, engineer):
    site.post(
        "usage", [usage_row("T8", "LOW", "2026-05-15T22:30:00-04:00", "30"), usage_row("T9", "LOW", "2026-05-15", "3")]
    )
    typed = {"operation": "booth", "material": "LOW", "start": "5/15/2026", "quantity": "30.0", "unit": "L"}
    asked = engineer.submit(f"{BASE}/records/usage/entry", "quantity", **typed)
    assert "is on record already" in asked.text and amounts(site, "2026-05") == ["30", "3"]
    engineer.submit(f"{BASE}/records/usage/entry?key=T9", "quantity", quantity="30", change_reason="A slip")
    assert amounts(site, "2026-05") == ["30", "30"]


def test_exported_voided_rows_do_not_come_back_even_with_a_reason(site, engineer):
    site.post("usage", [usage_row("V")])
    site.post("usage/voids", {"keys": ["V"], "reason": "wrong"})
    book = engineer.get(f"{BASE}/records/usage/export?voided=true").content
    page = uploader(engineer, f"{BASE}/import", "dayton-usage.xlsx", book)(reason="All of this year")
    assert "1 problem to put right" in page.text and "'Void'" in page.text


def test_what_has_not_been_seen_is_not_shown_as_done(site, engineer):
    site.post("usage", [usage_row(line, start="2026-05-02", operation=line) for line in ("booth", "line")])
    assert "What has arrived Not everything" in engineer.read(f"{BASE}/month?month=2026-05").text
    send = uploader(engineer, "/start", "log.csv", "Date,Line,Product,Gallons\n1/20/2026,A,Q,5\n")
    first = send()
    answers = {"plant": "Late", "address": "1 Road", "zone": "America/Chicago", "rule": "permit", "limit": "3 lb/gal"}
    answers |= {"per": "coating", "period": "each_material", "listed": "A", "lines": "A"}
    assert "choose the 1st" in first.text and "To do Give each product" in send(first, **answers | pressed(first)).text


def test_a_usage_grid_that_is_gone_back_to_says_so_and_keeps_its_rows(site, engineer):
    action, fields = engineer.read("/plants/reno/usage-grid").form_with("rows")
    row = {"0.start": "3/5/2025", "0.operation": "booth", "0.material": "LOW", "0.quantity": "1", "0.unit": "gal"}
    assert "Note: a row is dated before" in Page(engineer.post(action, data=fields | row, follow_redirects=True)).text
    again = Page(engineer.post(action, data=fields | row | {"0.quantity": "2"}))
    assert "recorded once already" in again.text and again.form_with("rows")[1]["0.quantity"] == "2"
    assert [each["quantity"] for each in records(site, plant="reno")] == ["1"]


def test_the_grid_of_products_outlasts_another_plants_product_and_doubts_fractions(site, engineer):
    for plant in ("dayton", "reno"):
        site.post("usage", [usage_row("N", "NEW", "2026-02-02")], plant=plant)
    refused = site.person("local", "engineer:dayton").submit(f"{BASE}/products", "rows", **FIGURES)
    assert "only an account for all plants" in refused.text and refused.form_with("rows")[1]["0.density"] == "9"
    fractions = FIGURES | {"0.solids_volume_pct": "0.4", "0.hap_mass_pct": "0.02"}
    assert "0.4 may be a fraction" in engineer.submit(f"{BASE}/products", "rows", **fractions).text
    meant = engineer.submit(f"{BASE}/products", "rows", **fractions | {"0.solids_volume_pct": "0.4 %"})
    assert "Recorded 1 product" in meant.text
