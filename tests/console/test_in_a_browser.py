from zipfile import ZipFile

import pytest

from coatledger.runtime.bundle_check import verify_bundle
from tests.console.browsing import Tab, chromium, served
from tests.console.visitors import PASSWORD, Site
from tests.support.plants import MATERIALS

pytestmark = pytest.mark.browser
REPORT = "Semiannual Compliance Report, 2026-H1"
MONTHS = range(1, 7)
# The line runs for an hour on the 10th of each month. In March the oxidizer is 40 degrees under its limit.
EXPORT = "Ticket,Where,Stuff,Began,Stopped,Poured\n" + "".join(
    f"T{month},line,LOW,2026-{month:02}-10 10:00,2026-{month:02}-10 11:00,100\n" for month in MONTHS
)
READINGS = "time,tag,value\n" + "".join(
    f"2026-{month:02}-10 10:{minute:02},{tag},{value}\n"
    for month in MONTHS
    for minute in (0, 15, 30, 45)
    for tag, value in (("TEMP", 1460 if month == 3 else 1520), ("FLOW", 120))
)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def upload(tab, **files):
    tab.follow("Import")
    chosen = [{"name": f"{name}.csv", "mimeType": "text/csv", "buffer": text.encode()} for name, text in files.items()]
    tab.page.get_by_label("Drop files here").set_input_files(chosen)
    tab.page.locator("#preview").wait_for()


def set_up_the_plant(tab):
    tab.check("welcome")
    tab.follow("Set up by hand")
    tab.fill(
        {"Company": "Example Co.", "Plant ID": "dayton", "Address": "100 Mill Street", "Time zone": "America/New_York"}
    )
    tab.fill({"Records begin": "2026-01-01", "Rule": "63-RRRR", "Status": "existing", "Compliance date": "2006-05-23"})
    tab.page.get_by_label("Name", exact=True).first.fill("shelving")
    tab.fill({"Name": "finishing", "Compliance option": "with_controls", "Operations": "line"})
    tab.check("new-plant")
    tab.press("Record the set-up")
    tab.follow("Add a control")
    tab.fill({"Name": "rto", "Device": "thermal_oxidizer", "Operations served": "line"})
    for tag, measures, unit in (("TEMP", "combustion_temperature", "degF"), ("FLOW", "capture_flow", "scfm")):
        tab.press("Add sensor")
        tab.fill({"Tag": tag, "Measures": measures, "Unit": unit})
    tab.press("Record the set-up")
    tab.follow("Add a performance test")
    tab.fill({"Date": "2025-10-14", "Capture efficiency": "100 %", "Destruction efficiency": "90 %"})
    tab.fill({"Readings during the test: TEMP": "1490; 1500; 1510", "Operating limits: FLOW": "100 scfm"})
    tab.check("test-form")
    tab.press("Record the set-up")
    assert "90 %" in tab.text and "TEMP: at least 1,500 °F" in tab.text
    tab.check("setup")


def upload_its_files(tab):
    upload(tab, materials=MATERIALS, readings=READINGS)
    tab.press("Record")
    upload(tab, export=EXPORT)
    assert "Nothing has been stored" in tab.text
    mapping = {"ID": "Ticket", "Operation": "Where", "Material": "Stuff", "Start": "Began", "End": "Stopped"}
    tab.check("unmapped")
    tab.fill(mapping | {"Quantity": "Poured", "Unit for every row": "L"})
    tab.again("Preview again")
    tab.page.get_by_text("What would change at dayton").wait_for()
    tab.check("import")
    tab.press("Record")
    assert "Recorded 6 rows" in tab.text
    tab.check("plant")


def explain_the_deviation(tab):
    tab.follow("Corporation")
    tab.check("corporation")
    tab.follow("Enter causes")
    tab.follow("See it on the chart")
    assert "1,460 °F against 1,500 °F" in tab.text
    assert "earned no credit: 4.41 lb" in tab.text  # 100 L at 1 kg/L and 2 % is 2 kg.
    chart = tab.page.locator("[data-zoom]")
    box, start_ms = chart.bounding_box(), int(chart.get_attribute("data-start"))
    with tab.page.expect_navigation():
        chart.drag_to(
            chart,
            source_position={"x": box["width"] * 0.4, "y": 99},
            target_position={"x": box["width"] * 0.7, "y": 99},
        )
    assert int(chart.get_attribute("data-start")) > start_ms
    tab.check("monitoring")
    tab.fill(
        {"Cause": "The burner tripped", "Corrective action": "Replaced the flame rod", "Category": "control_equipment"}
    )
    tab.press("Record the cause")
    assert "The burner tripped" in tab.text


def clear_the_blockers(tab):
    tab.follow("Reports")
    tab.follow(REPORT)
    tab.check("draft")
    while tab.page.get_by_role("link", name="Attest", exact=True).count():
        tab.follow("Attest")
        tab.press("Record")
    if tab.page.get_by_role("link", name="Record the plan").count():
        tab.follow("Record the plan")
        tab.fill({"Effective": "2020-01-01", "Title": "Work practice plan"})
        tab.press("Record")
    tab.page.locator("a[href*='/report/checks']").first.click()
    tab.check("checks")
    for box in tab.page.locator("input[name^=check-]").all():
        box.check()
    tab.fill({"Decision on those ticked": "no_deviation", "The cause, or why it is no deviation": "Logged on paper"})
    tab.press("Record the decision")
    assert "Nothing blocks this draft" in tab.text


def certify(tab):
    tab.page.goto("/plants/dayton/reports")
    tab.check("sign-in")
    tab.page.locator("[name=username]:focus").wait_for()  # A browser gives the focus only when it next draws.
    tab.page.keyboard.type("official")
    tab.page.keyboard.press("Tab")
    tab.page.keyboard.type(PASSWORD)
    with tab.page.expect_navigation():
        tab.page.keyboard.press("Enter")
    tab.follow(REPORT)
    tab.follow("Certify")
    tab.page.get_by_label("I have read this report").check()
    tab.fill({"Your title": "Plant manager", "Your password": PASSWORD})
    tab.check("certify")
    with tab.page.expect_navigation(), tab.page.expect_request("**/certify?*") as sent:
        tab.page.get_by_role("button", name="Certify").dblclick(delay=20)
    assert "Download it, and send it" in tab.text and "Revision 1, as certified" in tab.text
    assert tab.page.request.fetch(sent.value, max_redirects=0).status == 303, "sent again, it leads to the report"
    with tab.page.expect_download() as download:
        tab.page.get_by_role("link", name="Certified PDF").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")


def correct_a_record(tab):
    tab.follow("Records")
    tab.follow("Open T2")
    tab.fill({"Material": "HIGH", "Reason for the correction": "The wrong drum was scanned"})
    tab.check("record")
    tab.press("Record the correction")
    tab.follow("Corporation")
    tab.follow("Review the amendment")
    assert "Changed since revision 1 was certified" in tab.text
    tab.check("amendment")


def replay(tab):
    def february():
        tab.follow("Overview")
        tab.page.get_by_role("link", name="Feb 2026: Compliant").click()
        return tab.page.locator(".big").filter(has_text="against a limit").inner_text().split()[0]

    tab.follow("Corporation")
    tab.follow("dayton")
    tab.press("Metric")
    # HIGH is 0.4 kg/L of solids and LOW is 0.04, and the oxidizer takes 90 % of either.
    assert february() == "0.04"
    tab.page.get_by_text("As known now").click()
    tab.fill({"Show every page as known at": "2026-07-10T10:00"})
    tab.press("Go back in time")
    assert february() == "0.004"
    tab.page.get_by_role("button", name="Expand all").click()
    tab.check("derivation")
    tab.follow("export.csv, row 3")
    assert "T2" in tab.text and "LOW" in tab.text
    tab.follow("Reports")
    assert "Certified" in tab.text and "Needs amendment" not in tab.text
    tab.follow("Return to now")
    tab.follow(REPORT)
    tab.follow("Which records changed it")
    assert "The wrong drum was scanned" in tab.text and "Test engineer (account engineer)" in tab.text
    tab.check("differences")
    tab.follow("Bundle")
    with tab.page.expect_download() as download:
        tab.page.get_by_role("link", name="Download the bundle").click()
    assert verify_bundle(download.value.path(), None, None).faults == []
    with ZipFile(download.value.path()) as bundle:
        assert any(name.endswith("2026-H1-r1.pdf") for name in bundle.namelist())


def test_a_plant_goes_from_set_up_to_an_audited_amendment(browser, tmp_path):
    with Site(tmp_path) as site, served(site.embedded.app) as address:
        site.clock.set("2026-07-10T12:00:00+00:00")
        site.person("official", "official:dayton", with_password=True)
        site.add_account("engineer", "engineer")
        site.add_account("auditor", "auditor:dayton")
        engineer, official, auditor = tabs = [Tab(browser, address) for _ in range(3)]
        for name, tab in (("engineer", engineer), ("auditor", auditor)):
            tab.page.goto(f"/sign-in/link?next=/&key={site.link(name)}")
        for step in (set_up_the_plant, upload_its_files, explain_the_deviation, clear_the_blockers):
            step(engineer)
        site.clock.set("2026-07-10T13:00:00+00:00")
        certify(official)
        site.clock.set("2026-07-10T15:00:00+00:00")
        correct_a_record(engineer)
        site.clock.set("2026-07-10T16:00:00+00:00")
        replay(auditor)
        assert [fault for tab in tabs for fault in tab.faults] == []


def test_the_other_pages_are_accessible_and_fit_a_tablet(browser, site):
    corporate = ("", "calendar", "materials", "material?id=LOW", "admin/users", "admin/user", "admin/tokens", "account")
    of_a_plant = ("source?source=shelving", "records/usage", "reports", "imports", "events", "months", "bundle")
    site.add_account("tablet", "admin")
    with served(site.embedded.app) as address:
        tab = Tab(browser, address, width=800)
        tab.page.goto(f"/sign-in/link?key={site.link('tablet')}")
        for path in (
            *corporate,
            *(f"plants/dayton/{each}" for each in (*of_a_plant, "ahead?source=shelving&group=booths")),
        ):
            assert tab.page.goto(f"/{path}").ok
            tab.check("tablet-" + path.partition("?")[0].rpartition("/")[2])
        assert tab.faults == []
