import re
from decimal import Decimal
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

import coatledger.cli
from coatledger.console import gateway
from coatledger.console.forms.lists import names_in, names_text, readings_in
from coatledger.console.units import Units
from coatledger.console.wording import months, number, rounded_down
from coatledger.contracts.findings import Period
from coatledger.contracts.tables import TABLES
from coatledger.runtime.deployed.front_door import front_door
from tests.console.browsing import served
from tests.console.visitors import Page, Visitor, further_usage
from tests.support.plants import plant_folder, reading_row, usage_row

EXAMPLE = Path(coatledger.cli.__file__).with_name("example")
MARKUP = '"><script>alert(1)</script>'


@pytest.fixture(scope="module")
def engineer(site):
    return site.person("engineer", "admin")


def usage(site, plant):
    return {item["key"]: item["record"] for item in site.api.items(f"/plants/{plant}/usage")}


def crawl(visitor, start):
    """One page of each shape of address that links lead to."""
    waiting, pages = [start], {}
    while waiting:
        url = urlsplit(address := waiting.pop())
        shape = (
            re.sub(r"/records/(?!usage|materials)\w+", "/records/_", url.path),
            *sorted(dict(parse_qsl(url.query))),
        )
        if url.path and shape not in pages and not re.search(r"/reno|/file$|\.zip|\.ics|/attachments/", url.path):
            pages[shape] = visitor.read(address)
            waiting += pages[shape].links
    return list(pages.values())


def test_every_link_leads_to_a_page_and_peoples_text_stays_text(site, engineer):
    site.post("materials", [{"material": MARKUP, "name": MARKUP, "kind": "thinner"}], plant=None)
    site.post("usage", [usage_row(MARKUP, MARKUP, "2026-02-02"), usage_row("L1", start="2026-03-02", operation="line")])
    site.post("causes", [{"subject": "TEMP", "start": "2026-03", "cause": MARKUP}])
    pages = crawl(engineer, "/")
    assert len(pages) > 45
    assert {str(page.response.url): page.response.status_code for page in pages if not page.response.is_success} == {}
    assert not any("<script>alert" in page.response.text for page in pages)
    assert sum(MARKUP in page.text for page in pages) > 5


def test_the_past_is_kept_by_every_link_and_shows_nothing_later(site, engineer):
    site.clock.set("2026-12-01T14:00:00+00:00")
    site.post("usage", [usage_row("LATER-ROW", "LATER-MATERIAL", "2026-04-01")])
    site.post("materials", [{"material": "LATER-MATERIAL", "kind": "coating"}], plant=None)
    definition = site.api.send("GET", "/plants/dayton").json() | {"address": "LATER-ADDRESS"}
    site.http.put("/api/v1/plants/dayton", json=definition, params={"reason": "Moved"}).raise_for_status()
    past = engineer.get("/as-known-at", params={"time": "2026-12-01T08:00", "zone": "America/New_York", "next": "/"})
    assert past.headers["location"] == "/?at=2026-12-01T08%3A00%3A00-05%3A00"
    for address in ("/materials", "/plants/dayton", "/plants/dayton/setup", "/plants/dayton/records/usage"):
        assert "LATER-" in engineer.read(address).text
        page = engineer.read(address, at="2026-12-01T13:00Z")
        assert page.response.is_success and "LATER-" not in page.text
        assert {link for link in page.links if "at=" not in link} == {"#content", "/account", address}, (
            "all but the way back"
        )
    typed = usage_row("NO") | {"csrf": engineer.token()}
    assert engineer.post("/plants/dayton/records/usage/entry?at=2026-12-01T13:00Z", data=typed).status_code == 409


def test_the_corporate_page_makes_no_more_calls_for_more_plants(site, engineer, monkeypatch, tmp_path):
    calls, handle = [], gateway._OnServersLoop.handle_request
    monkeypatch.setattr(
        gateway._OnServersLoop, "handle_request", lambda *given: calls.append(given[1].url.path) or handle(*given)
    )
    site.import_(plant_folder(tmp_path, "tulsa"))
    assert "tulsa" in engineer.read("/").text
    assert sorted(calls) == ["/api/v1/directory", "/api/v1/me", "/api/v1/rollup"]


def test_two_equal_rows_entered_by_hand_both_count_and_a_form_sent_twice_counts_once(site, engineer):
    typed = {name: value for name, value in usage_row().items() if name != "id"}
    engineer.submit("/plants/reno/records/usage/entry", "quantity", **typed)
    action, fields = engineer.read("/plants/reno/records/usage/entry").form_with("quantity")
    typed |= further_usage(engineer.post(action, data=fields | typed))
    notices = [Page(engineer.post(action, data=fields | typed, follow_redirects=True)).text for _ in range(2)]
    assert len(usage(site, "reno")) == 2
    assert ["on record already" in text for text in notices] == [False, True]


def test_a_correction_needs_a_reason_and_never_overwrites_one_that_was_not_seen(site, engineer):
    address = "/plants/dayton/records/usage/entry?key=U1"
    assert "give a reason" in engineer.submit(address, "quantity", quantity="90").text
    assert "is not a number" in engineer.submit(address, "quantity", quantity="ninety", change_reason="Recount").text
    action, stale = engineer.read(address).form_with("quantity")
    engineer.submit(address, "quantity", quantity="90", change_reason="Recount")
    assert "since you read it" in engineer.post(action, data=stale | {"quantity": "80", "change_reason": "Mine"}).text
    assert usage(site, "dayton")["U1"]["quantity"] == "90"


def test_an_import_records_only_what_was_previewed(site, engineer):
    def send(quantity, **typed):
        files = {
            "files": (
                "../usage.csv",
                f"id,operation,material,start,quantity,unit\nF1,booth,LOW,2026-05-01,{quantity},L\n",
            )
        }
        return Page(
            engineer.post(
                "/plants/dayton/import", data={"csrf": engineer.token()} | typed, files=files, follow_redirects=True
            )
        )

    assert "usage.csv, row 2, quantity" in send("lots").text
    digest = re.search(r'name="previewed" value="(\w+)"', send(5).response.text)[1]
    send(500, previewed=digest)
    assert "F1" not in usage(site, "dayton")
    assert "Recorded 1 row from 1 file" in send(5, previewed=digest).text
    preview = engineer.submit("/plants/dayton/imports", "import_id", reason="The wrong file")
    assert "F1" in usage(site, "dayton")
    action, fields = preview.form_with("import_id")
    digest = re.search(r'name="previewed" value="(\w+)"', preview.response.text)[1]
    engineer.post(action, data=fields | {"previewed": digest})
    assert "F1" not in usage(site, "dayton")


def test_an_attachment_comes_back_as_a_download_and_never_as_a_page(site, engineer):
    page = engineer.submit("/material?id=LOW", "table", files={"file": ("sheet.html", MARKUP)})
    answer = engineer.get(next(link for link in page.links if "sha256=" in link))
    assert answer.text == MARKUP
    assert answer.headers["content-disposition"].startswith("attachment")


def test_the_chart_has_the_rules_own_blocks_and_the_usage_that_lost_credit(site):
    site.post("usage", [usage_row("M1", start="2026-02-03 06:00", end="2026-02-03 12:00", operation="line")], "reno")
    times = [f"2026-02-03 {6 + n // 4:02}:{n % 4 * 15:02}" for n in range(24)]
    values = [1520] * 12 + [1480, 1490] * 6
    site.post("readings", [reading_row(time, str(value)) for time, value in zip(times, values, strict=True)], "reno")
    view = site.api.send("GET", "/plants/reno/monitoring", control="rto", tag="TEMP", month="2026-02").json()
    assert [(each["value"], each["beyond"]) for each in view["averages"]] == [("1520", False), ("1485", True)]
    assert ([each["value"] for each in view["limits"]], view["count"], view["gaps"]) == (["1500"], 24, [])
    # Half of 100 L, at 1 kg/L and 2 % HAP.
    assert [step["value"] for step in view["deviations"][0]["step"]["inputs"] if step["symbol"] == "used"] == ["1"]


def test_drivers_put_the_largest_mass_first(site):
    site.post(
        "usage", [usage_row("D1", "LOW", "2026-03-02", "300"), usage_row("D2", "HIGH", "2026-03-02", "70")], "reno"
    )
    found = site.api.send("GET", "/plants/reno/drivers", source="shelving", group="booths", month="2026-03").json()
    shares = [(each["material"], each["pollutant_kg"], each["share_pct"]) for each in found[0]["materials"]]
    assert shares == [("HIGH", "14", "70"), ("LOW", "6", "30")]


def test_a_plants_people_cannot_see_how_another_plants_material_is_counted(site):
    site.post("materials", [{"material": "SECRET", "kind": "coating", "hap_mass_pct": "7"}], plant=None)
    site.post("usage", [usage_row("S1", "SECRET")])
    views = [
        site.as_role("auditor", plant).get("/material-views?material=SECRET").json() for plant in ("dayton", "reno")
    ]
    assert views[0]["countings"][0]["versions"][0]["hap_mass_pct"] == "7"
    assert views[1] == {"countings": [], "uses": []}


@pytest.mark.parametrize("plant", ["riverton", "lakeside", "millbrook"])
def test_saving_a_set_up_form_untouched_changes_nothing(site, engineer, plant):
    site.import_(EXAMPLE / plant / "plant.yaml")
    forms = [link for link in engineer.read(f"/plants/{plant}/setup").links if "part=" in link]
    existing = [link for link in forms if "reason" in engineer.read(link).form_with("made_from")[1]]
    assert len(existing) >= 7
    for link in existing:
        assert "on record already" in engineer.submit(link, "made_from").text, link


def test_the_front_door_serves_the_pages_through_the_services(site):
    site.add_account("remote", "engineer")
    with served(site.embedded.app) as services, served(front_door(dict.fromkeys(site.services, services))) as door:
        with Visitor(base_url=door, timeout=60, trust_env=False) as visitor:
            assert "Status by month" in visitor.read("/sign-in/link", key=site.link("remote"), next="/").text
            visitor.submit("/plants/dayton/records/usage/entry", "quantity", **usage_row("REMOTE"))
        assert site.events("usage/dayton")[-1]["actor"] == "Test remote (account remote)"


def test_a_mistyped_address_gets_a_page_that_says_so(engineer):
    of_dayton = (
        "?at=yesterday",
        "?at=2099-01-01T00:00Z",
        "?at=2001-01-01T00:00Z",
        "/source?source=none",
        "/derivation?group=booths&month=13",
        "/monitoring?month=2026-13",
        "/monitoring?start=soon",
        "/records/none",
        "/records/usage/entry?key=none",
        "/report?kind=semiannual&period=../..",
        "/setup/edit?part=controls.7.tests.0",
        "/event?position=999",
        "/differences?since=then",
        "/ahead?source=shelving&group=booths&ask=what-if&swap=LOW",
    )
    addresses = ["/none", "/?year=x", "/plants/none", "/plants/a%20b", *(f"/plants/dayton{each}" for each in of_dayton)]
    answers = {address: engineer.get(address) for address in addresses}
    assert {address: each.status_code for address, each in answers.items() if each.status_code not in (404, 422)} == {}
    assert {each.headers["content-type"] for each in answers.values()} == {"text/html; charset=utf-8"}


def test_every_tables_form_opens_and_refuses_an_empty_row(engineer):
    for name, model in TABLES.items():
        address = f"{'' if model.log == 'materials' else '/plants/dayton'}/records/{name}/entry"
        assert engineer.get(address).status_code == 200, name
        assert "is required" in engineer.post(address, data={"csrf": engineer.token()}).text.lower(), name


def test_lists_in_one_box_keep_names_whole_and_never_split_a_thousand():
    names = ["booth, north", 'the "old" line', "dip", "a; b"]
    assert names_in(names_text(names)) == names
    assert names_in("line-1; touch-up,dip") == ["line-1", "touch-up", "dip"]
    assert readings_in("1503, 1497\n1500 1,504; 1499 for 15 min") == [
        "1503",
        "1497",
        "1500",
        "1,504",
        {"value": "1499", "duration": "15 min"},
    ]


def test_rounding_never_hides_which_side_of_a_limit_a_figure_is():
    assert (number("0.100004", "0.10"), number("0.0846969"), rounded_down("183.399")) == ("0.100004", "0.0847", "183.3")
    rates = {"value": "0.0999", "limit": "0.10", "value_us": "0.833705904757", "limit_us": "0.83", "unit_us": "lb/gal"}
    shown = Units(is_us=True).rate(Period.model_construct(unit="kg/L", **rates))
    assert shown == ("0.834", "0.835 (printed as 0.83)", "lb/gal")
    metric = Units(is_us=False)
    assert (metric.value("212", "degF"), metric.value("90", "degF", difference=True)) == (Decimal(100), Decimal(50))


def test_months_with_a_gap_between_them_are_not_shown_as_a_range():
    assert months(["2026-01", "2025-12", "2026-03", "2026-05", "2026-06"]) == (
        "Dec 2025 to Jan 2026, Mar 2026, May 2026 to Jun 2026"
    )


def test_the_set_up_gives_its_other_settings_in_words(site, engineer):
    settings = {
        "recipes": [{"id": "MIX", "by": "volume", "parts": {"LOW": "4", "HIGH": "1"}}],
        "additional_hap": [{"cas": "111-77-3", "name": "Methyl carbitol"}],
        "accounting_months": [{"month": "2026-01", "from": "2026-01-01", "to": "2026-01-31"}],
        "permit": {
            "caps": [{"id": "year", "pollutant": "voc", "limit": "9.9 short_ton", "period": "rolling_12_months"}]
        },
    }
    definition = site.api.send("GET", "/plants/reno").json() | settings | {"plant": "provo"}
    site.http.put("/api/v1/plants/provo", json=definition).raise_for_status()
    text = engineer.read("/plants/provo/setup").text
    for words in ("4 of LOW", "Methyl carbitol", "Jan 1, 2026 to Jan 31, 2026", "VOC, 9.9 tons in any 12 months"):
        assert words in text
