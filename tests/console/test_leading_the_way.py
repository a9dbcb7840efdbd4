"""What a page offers next, and the slips that it answers in place."""

import json
import re
from io import BytesIO
from urllib.parse import parse_qsl, urlsplit

import pytest
from openpyxl import load_workbook

from coatledger.contracts.problems import Refused
from tests.console.conftest import two_plants
from tests.console.visitors import Page
from tests.support.paint_log import paint_log
from tests.support.plants import DEFINITION, reading_row, usage_row, write_files

BASE = "/plants/dayton"


@pytest.fixture
def site(tmp_path):
    with two_plants(tmp_path) as site:
        yield site


@pytest.fixture
def engineer(site):
    return site.person("engineer", "admin")


def records(site, table="usage", plant="dayton"):
    return [item["record"] for item in site.api.items(f"/plants/{plant}/{table}")]


def pressed(page, button="previewed"):
    return {button: re.search(rf'name="{button}" value="(\w+)"', page.response.text)[1]}


def uploader(visitor, path, name, content):
    def send(page=None, **typed):
        fields = page.form_with("asked")[1] if page else {"csrf": visitor.token()}
        return Page(visitor.post(path, data=fields | typed, files={"files": (name, content)}, follow_redirects=True))

    return send


def test_a_second_plant_under_a_permit_limit_and_a_start_that_is_sent_twice(site, engineer, tmp_path):
    send = uploader(engineer, "/start", "log.xlsx", paint_log(tmp_path / "log.xlsx").read_bytes())
    answers = {"plant": "Reno", "address": "1 Road", "zone": "America/Los_Angeles", "rule": "permit", "limit": "3.5"}
    answers |= {"per": "coating_less_water", "period": "day", "listed": ["Booth 1", "Booth 2"], "lines": "Booth 2"}
    first = send()
    assert "There is a plant reno already" in send(first, **answers | pressed(first)).text
    answers["plant"] = "Carson City"
    no_unit = send(first, **answers | pressed(first))
    assert "Put the marked boxes right" in no_unit.text and no_unit.form_with("asked")[1]["address"] == "1 Road"
    done = send(first, **answers | {"limit": "3,5 lbs/gal"} | pressed(first))
    assert "VOC less water, lb/gal" in done.text and "HAP, %" not in done.text
    (limit,) = site.api.send("GET", "/plants/carson-city").json()["permit"]["limits"]
    assert (limit["limit"], limit["operations"]) == ("3.5 lb/gal", ["Booth 2"])
    assert "already" in send(first, **answers | {"limit": "3.5 lb/gal"} | pressed(first)).text
    assert len(records(site, plant="carson-city")) == 7
    assert "Fill in 2 products" in engineer.read("/plants/carson-city").text


def test_strange_headings_are_asked_about_and_the_answers_serve_the_command(site, engineer, tmp_path):
    text = "Ticket,Where,Stuff,Began,Poured\nA,BOOTH,low,{}/2/2026,5\nB,booth,HIGH,{}/13/2026,2\n"
    send = uploader(engineer, f"{BASE}/import", "log March 2026.csv", text.format(3, 3))
    first = send()
    assert "Pick the column" in first.text and "problem" not in first.text and "carried" not in first.text
    picked = {"operation": "Where", "material": "Stuff", "start": "Began", "quantity": "Poured"}
    sizes = {"defaults.unit": "pail", "size.0.container": "pail", "size.0.size": "5 gal"}
    second = send(first, **{f"columns.{name}": heading for name, heading in picked.items()}, **sizes)
    assert second.text.count("Proposed") == 2
    assert "answers are kept" in send(second, **pressed(second)).text
    (april := tmp_path / "log April 2026.csv").write_text(text.format(4, 4))
    site.import_(april, plant="dayton")
    used = sorted((row["start"], row["material"], row["quantity"]) for row in records(site) if row["unit"] == "gal")
    assert used[2:] == [("2026-04-02", "LOW", "25"), ("2026-04-13", "HIGH", "10")] and len(used) == 4
    assert "is removed" in engineer.submit(f"{BASE}/imports", "name").text


def test_a_match_in_a_form_that_is_older_than_the_product_is_asked_about(site, engineer):
    text = "operation,material,start,quantity,unit\nbooth,low,2026-03-02,5,L\n"
    send = uploader(engineer, f"{BASE}/import", "log 2026-03-02.csv", text)
    page = send()
    site.post("materials", [{"material": "low", "kind": "coating", "hap_mass_pct": "9"}], plant=None)
    page = send(page, **pressed(page))
    assert "low is matched to LOW, but is a product of its own" in page.text
    assert [row["id"] for row in records(site)] == ["U1"]
    page = send(page)
    assert "Recorded 1 row" in send(page, **pressed(page)).text
    assert [row["material"] for row in records(site) if row["id"] != "U1"] == ["LOW"]


def test_a_saved_match_gives_way_to_a_new_product_with_that_very_code(site, engineer):
    def previewed(day):
        text = f"operation,material,start,quantity,unit\nbooth,low,2026-{day},5,L\nbooth,high,2026-{day},5,L\n"
        send = uploader(engineer, f"{BASE}/import", f"log 2026-{day}.csv", text)
        page = send()
        assert "Recorded 2 rows" in send(page, **pressed(page)).text
        return page.text

    previewed("03-02")
    site.api.send("POST", "/materials", json.dumps([{"material": "low", "kind": "coating", "hap_mass_pct": "9"}]))
    assert "took low for LOW" in previewed("04-02")
    assert "took low" not in previewed("05-02"), "the answers are kept without it"
    used = sorted((row["start"][5:7], row["material"]) for row in records(site) if row["id"] != "U1")
    assert used == [("03", "HIGH"), ("03", "LOW"), ("04", "HIGH"), ("04", "low"), ("05", "HIGH"), ("05", "low")]


def test_a_match_that_is_made_again_on_purpose_holds_for_the_page_and_the_command(site, engineer, tmp_path):
    def log(day):
        return f"operation,material,start,quantity,unit\nbooth,low,2026-{day},5,L\n"

    send = uploader(engineer, f"{BASE}/import", "log 2026-03-02.csv", log("03-02"))
    send(page := send(), **pressed(page))
    site.api.send("POST", "/materials", json.dumps([{"material": "low", "kind": "coating", "hap_mass_pct": "9"}]))
    send = uploader(engineer, f"{BASE}/import", "log 2026-04-02.csv", log("04-02"))
    page = send(send(), **{"code.material.0.ours": "LOW"})
    send(page, **pressed(page))
    assert "took low" not in uploader(engineer, f"{BASE}/import", "log 2026-05-02.csv", log("05-02"))().text
    (tmp_path / "log 2026-06-02.csv").write_text(log("06-02"))
    site.import_(tmp_path / "log 2026-06-02.csv", plant="dayton")
    assert [row["material"] for row in records(site) if row["id"] != "U1"] == ["LOW"] * 3


def test_every_setting_of_a_saved_mapping_comes_through_its_form(site, engineer):
    from coatledger.console.reading.answers import FileAnswers
    from coatledger.tables.layouts import layout_of
    from coatledger.tables.profile import Profile

    profile = {"format": "pi", "table": "usage", "sheets": ["A, B"], "encoding": "cp1252", "locale": "de_de"}
    profile |= {"decimal": "comma", "dates": "day_first", "percentages": "fraction", "timezone": "UTC"}
    profile |= {"ignore": ["x"], "defaults": {"tag": "TEMP"}, "materials": {"1*": "LOW"}, "operations": {"B": "booth"}}
    profile |= {"tags": {"T": "TEMP"}, "unmapped": "hold", "only": {"Kind of move": ["Goods issue", "b"]}}
    profile |= {"pass_over": {"Bin": ["a b"], "material": ["BOX*"]}, "sign": "issues_negative", "faults": ["-99"]}
    profile |= {"containers": {"drum": "55 gal"}, "material_containers": {"LOW": {"pail": "5 gal"}}}
    profile |= {"quality": {"good": ["0"], "bad": ["*"]}, "states": {"Open": "1", "Off": "bad"}}
    profile |= {"despite": ["100"]}
    profile |= {"sap": {"plants": ["P"], "date": "document", "issues": ["1"], "returns": ["2"], "pass_over": ["3"]}}
    assert Profile.model_fields.keys() - profile.keys() == {"columns", "tables"}, "the other tests pick these"
    site.api.send("PUT", f"{BASE}/mappings", json.dumps({"profile": profile, "layout": layout_of("ab")}), name="all")
    fields = uploader(engineer, f"{BASE}/import", "any.csv", "a,b\n1,2\n")().form_with("asked")[1]
    assert FileAnswers.typed_in(lambda name: fields.get(name, "")).profile() == Profile.model_validate(profile)


def test_the_grid_of_products_keeps_what_was_typed_and_overwrites_nothing(site, engineer):
    site.post("usage", [usage_row(code, code, "2026-02-02") for code in "AB"])
    action, fields = engineer.read(f"{BASE}/products").form_with("rows")
    typed = {"0.kind": "paint", "0.density": "1.2 kg/L", "0.solids_volume_pct": "40", "0.hap_mass_pct": "2,5"}
    refused = Page(engineer.post(action, data=fields | typed | {"1.kind": "paint", "1.density": "heavy"}))
    assert "is not a number" in refused.text and refused.form_with("rows")[1]["0.hap_mass_pct"] == "2,5"
    engineer.post(action, data=fields | typed)
    assert "other figures for A" in engineer.post(action, data=fields | typed | {"0.hap_mass_pct": "1"}).text
    (stored,) = (item["record"] for item in site.api.items("/materials", material="A"))
    assert (stored["density"], stored["density_unit"], stored["hap_mass_pct"]) == ("1.2", "kg/L", "2.5")
    assert stored["voc_per_volume"] is None


def test_forms_take_cells_as_files_do_and_a_faulty_grid_stores_nothing(site, engineer):
    typed = {"operation": "booth", "material": "LOW", "start": "11/1/2026 1:30 AM EST", "quantity": "2"}
    engineer.submit(f"{BASE}/records/usage/entry", "quantity", **typed, unit="55 gal drum")
    (row,) = (each for each in records(site) if each["id"] != "U1")
    assert (row["start"], row["quantity"], row["unit"]) == ("2026-11-01T01:30:00-05:00", "110", "gal")
    rows = {f"{row}.{name}": text for row in (0, 3) for name, text in (typed | {"unit": "Gallons"}).items()}
    page = engineer.submit(f"{BASE}/usage-grid", "rows", **rows | {"3.quantity": "5 lb"})
    assert 'name="3.quantity" value="5 lb"' in page.response.text and page.response.status_code == 422
    assert len(records(site)) == 2


def test_records_are_listed_by_date_with_voided_rows_apart_and_exported_as_text(site, engineer):
    site.post("usage", [usage_row("A", start="2026-03-01", note="=1+1"), usage_row("Z", start="2026-02-01")])
    site.post("usage/voids", {"keys": ["U1"], "reason": "wrong"})
    text = engineer.read(f"{BASE}/records/usage").text
    assert text.index("2026-03-01") < text.index("2026-02-01") and "52.83 gal" in text and "2026-01-10" not in text
    assert "2026-01-10" in engineer.read(f"{BASE}/records/usage", voided="true").text
    sheet = load_workbook(BytesIO(engineer.get(f"{BASE}/records/usage/export?month=2026-03").content)).active
    (row,) = (dict(zip(next(sheet.values), cells, strict=True)) for cells in sheet.iter_rows(min_row=2))
    assert (row["note"].value, row["note"].data_type, row["quantity"].value) == ("=1+1", "s", 100)


def test_a_held_row_leaves_the_list_once_it_is_usage(site, engineer):
    site.post("held", [{"id": name, "start": "2026-02-02", "why": f"why {name}", "raw": "x"} for name in "AB"])
    site.post("usage", [usage_row("A", start="2026-02-02"), usage_row("B", start="2026-05-02")])
    text = engineer.read(f"{BASE}/records/held").text
    assert ("why A" in text, "why B" in text) == (False, True)


def test_a_month_is_settled_in_place(site, engineer):
    site.post("usage", [usage_row("R", start="2026-01-11", quantity="-5", reverses="none")])
    month = f"{BASE}/month?month=2026-01"
    assert "2 things are left" in engineer.read(month).text
    assert "finishing: confirmed as idle" in engineer.submit(month, "group").text
    settled = engineer.submit(month, "justification", justification="Seen", outcome="dismissed")
    assert "Nothing is left to settle" in settled.text
    assert "Jan: ready to close" in engineer.read("/").text
    engineer.post(f"{BASE}/months/2026-01/close", data={"csrf": engineer.token()})
    assert "Feb: awaits records" in engineer.read("/").text
    assert "Dec 1, 2026 07:00 EST by Test engineer" in engineer.read(f"{BASE}/months").text


def test_the_corporate_page_tells_a_sensor_gap_from_an_exceeded_limit(site, engineer):
    definition = site.api.send("GET", BASE).json() | {"credit_without_data": True}
    site.api.send("PUT", BASE, json.dumps(definition))
    site.post("usage", [usage_row("H", "HIGH", "2026-02-02"), usage_row("L", start="2026-03-02", operation="line")])
    page = engineer.read("/")
    assert "dayton, Feb 2026: Limit exceeded" in page.response.text
    assert "dayton, Mar 2026: Sensor gap" in page.response.text
    assert f"{BASE}/month?month=2026-04" in page.links
    assert "The year has not begun" in engineer.read("/", year=2027).text
    assert "Draft, overdue" in engineer.read(f"{BASE}/reports").text


def test_a_control_that_earns_nothing_is_offered_its_option(site, engineer):
    definition = site.api.send("GET", BASE).json()
    definition["controls"][0]["serves"].append("booth")
    site.api.send("PUT", BASE, json.dumps(definition))
    assert "rto earns no credit in booths" in engineer.read(f"{BASE}/monitoring").text
    offer = next(link for link in engineer.read(f"{BASE}/setup").links if "option=" in link)
    assert "earns no credit" not in engineer.submit(offer, "reason").text
    assert site.api.send("GET", BASE).json()["sources"][0]["groups"][0]["option"] == "with_controls"


def test_a_zone_with_no_summer_is_refused(site, tmp_path):
    with pytest.raises(Refused, match="use America/New_York"):
        site.import_(write_files(tmp_path / "x", plant=DEFINITION.format(plant="x").replace("America/New_York", "EST")))


def test_a_material_of_other_plants_says_so_before_its_form(site):
    site.post("usage", [usage_row()], plant="reno")
    page = site.person("local", "engineer:dayton").read("/records/materials/entry", key="LOW||supplier")
    assert "not yours to change" in page.text and not any("kind" in fields for _, fields in page.forms)
    assert "/start" not in page.links
    assert "not yours to change" in site.person("other", "engineer:dayton").read("/material", id="LOW").text


def test_slips_end_on_the_page_where_they_were_made(site, engineer):
    entry = f"{BASE}/records/usage/entry?key=U1"
    for content, said in ((b"", "It is empty"), (bytes(21 * 2**20), "more than 20 MiB")):
        page = engineer.submit(entry, "table", files={"file": ("a.txt", content)})
        assert said in page.text and page.response.url.path.endswith("/entry")
    other = {"kind": "semiannual", "source": "shelving"}
    assert "Open another" in engineer.read(f"{BASE}/reports/other", **other, period="2026-H3").text
    assert "Compliance Report, 2026-H1" in engineer.read(f"{BASE}/reports/other", **other, period="h1 2026").text
    local = site.person("local", "admin:dayton")
    refused = local.submit("/admin/user", "username", username="new", name="New", **{"roles.0.role": "auditor"})
    assert "choose among the plants" in refused.text and refused.form_with("username")[1]["name"] == "New"
    past = engineer.read("/as-known-at", time="2026-12-01T07:00", zone="America/New_York", next="/admin/users")
    assert (past.response.status_code, past.response.url.path) == (200, "/")
    twice = engineer.read("/as-known-at", time="2026-11-01T01:30", zone="America/New_York", next="/")
    assert "First: Nov 1, 2026 01:30 EDT Second: Nov 1, 2026 01:30 EST" in twice.text


def test_undoing_a_plants_first_import_leads_to_the_start(site, engineer):
    (first,) = site.api.items("/plants/reno/imports/plants")
    preview = engineer.submit("/plants/reno/imports", "import_id", import_id=first["import_id"], reason="A trial")
    action, fields = preview.form_with("import_id")
    done = Page(engineer.post(action, data=fields | pressed(preview), follow_redirects=True))
    assert (done.response.status_code, "reno, which is gone" in done.text) == (200, True)


def test_differences_take_today_and_list_what_moved_no_verdict(site):
    site.results()
    site.clock.set("2026-12-02T15:00:00+00:00")
    engineer = site.person("engineer", "engineer")
    inspection = {"subject": "TEMP", "check": "accuracy_audit", "date": "2026-02-02", "result": "fail"}
    site.post("inspections", [inspection])
    text = engineer.read(f"{BASE}/differences", since="12/2/2026", until="2026-12-02").text
    assert "No verdict changed" in text and "Inspections Entered directly 1" in text
    assert "Failed Accuracy audit of TEMP, 2026-Q1" in engineer.read(f"{BASE}/calendar").text


def test_the_chart_keeps_its_window_at_a_months_edge(site, engineer):
    site.post("readings", [reading_row()])
    february_ms, hour_ms = 1_769_922_000_000, 3_600_000
    link, windows = f"{BASE}/monitoring?month=2026-02&start={february_ms + hour_ms}&end={february_ms + 7 * hour_ms}", []
    for _ in range(2):
        link = re.search(r'href="([^"]+)">Earlier<', engineer.get(link).text)[1].replace("&amp;", "&")
        asked = dict(parse_qsl(urlsplit(link).query))
        windows.append((asked["month"], *((int(asked[end]) - february_ms) // hour_ms for end in ("start", "end"))))
    assert windows == [("2026-02", 0, 6), ("2026-01", -6, 0)]


def test_a_material_deviation_leads_to_its_derivation(site, engineer, tmp_path):
    definition = DEFINITION.format(plant="tulsa").replace("without_controls", "compliant_material")
    site.import_(write_files(tmp_path / "tulsa", plant=definition))
    site.post("usage", [usage_row(material="HIGH")], plant="tulsa")
    (link,) = (each for each in engineer.read("/plants/tulsa/deviations").links if "derivation" in each)
    assert "booths, Jan 2026" in engineer.read(link).text
