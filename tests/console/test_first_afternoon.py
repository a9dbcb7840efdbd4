"""From a plant's own workbook to its verdict, and then a month end, in a browser and with no terminal."""

from datetime import date

import pytest

from tests.console.browsing import Tab, chromium, served
from tests.console.visitors import Site
from tests.support.paint_log import PRODUCTS, ROWS, paint_log

pytestmark = pytest.mark.browser
ANSWERS = {
    "Plant name": "Dayton",
    "Company": "Example Co.",
    "Address": "100 Mill Street, Example City",
    "Time zone": "America/New_York",
    "Rule or limit": "63-RRRR without_controls",
    "The source is": "existing",
    "Compliance date": "2006-05-23",
}
HAP = {"HAP, % by weight, P-200": "1.5"}


def first_afternoon(tab, folder):
    screens = [tab.page.url]
    tab.page.on("load", lambda page: screens.append(page.url))
    tab.follow("Start from your workbook")
    tab.check("start-empty")
    tab.drop(paint_log(folder / "Paint log 2026.xlsx"))
    assert "“booth 1” is Booth 1" in tab.text and "“Gray Primer” is P-200" in tab.text
    tab.fill(ANSWERS)
    tab.check("start")
    tab.press("Set up the plant")
    tab.check("products-empty")
    tab.fill(HAP)
    block = 'T-9\t"Slow\nreducer"\tThinner\t7\t0\t\t10\r\nc-7\tClear\tClearcoat\t8\t30\t\t0.4 lb/gal\r\nC-7\tOld'
    tab.paste("Product, C-7", block)
    assert "were left out: 3." in tab.text
    tab.check("products")
    tab.press("Record the products")
    tab.check("first-verdict")
    # February: (120 x 10 x 2 % + 40 x 12 x 1.5 % + 10 x 0.4) lb over (60 + 16 + 3) gal is 0.4456.
    assert "0.446 lb/gal" in tab.text and "Compliant" in tab.text
    assert (len(screens), len(ANSWERS) + len(HAP) + 1) == (4, 9), "screens, and boxes typed or pasted into"


def month_end(tab, folder):
    rows = {name: list(listed) for name, listed in ROWS.items()}
    rows["Feb 2026"][0] = (date(2026, 2, 2), "Booth 1", "P-100", 125)
    rows["Mar 2026"] = [(date(2026, 3, 3), "booth 1", "p-100", 100), (date(2026, 3, 9), "Booth 2", "H-1", 100)]
    tab.follow("Month end")
    tab.follow("Later month")
    assert "March 2026" in tab.text and "no usage has arrived" in tab.text
    tab.check("month-empty")
    tab.follow("Import a file")
    tab.drop(paint_log(folder / "Paint log 2026.xlsx", rows, PRODUCTS))
    assert "saved answers" in tab.text
    tab.check("import-edited")
    tab.fill({"Reason, if rows correct what is on record": "The meter was misread"})
    tab.again("Replace: the file is right")
    tab.check("import-answered")
    tab.press("Record")
    assert "March 2026" in tab.text and "1 thing is left" in tab.text
    tab.check("month-unknown-product")
    tab.fill({"Kind, H-1": "Paint", "Density, lb/gal, H-1": "10", "Solids, % by volume, H-1": "50"})
    tab.fill({"HAP, % by weight, H-1": "20"})
    tab.press("Record the products")
    assert "2.2" in tab.text, "(20 + 200) lb over 100 gal"
    tab.check("month-deviation")
    tab.fill({"Cause": "A substitute was bought", "Corrective action": "Purchasing now checks HAP"})
    tab.press("Record the cause")
    tab.press("Close the month")
    assert "Closed on Apr 6, 2026 08:00 EDT by Test engineer" in tab.text
    tab.check("month-closed")
    tab.follow("Corporation")
    assert "Mar: closed" in tab.text
    tab.check("corporation-closed")


def outlast_the_session(tab, site):
    tab.page.goto("/plants/dayton/usage-grid")
    tab.paste("Date, row 1", "\n".join(f"4/{day}/2026\tBooth 1\tP-100\t1,200 gal" for day in [1, 2, 3] * 4))
    site.clock.set("2026-04-07T12:00:00+00:00")
    tab.again("Record the rows")
    assert "What you typed is still here" in tab.text
    tab.check("grid-signed-out")
    assert tab.page.request.get(f"/sign-in/link?key={site.link('engineer')}").ok
    tab.press("Record the rows")
    assert "Recorded 12 rows" in tab.text
    tab.fill({"Month": "2026-04"})
    tab.press("Show")
    assert "12 rows, 14,400 gal in all" in tab.text and "White Enamel" in tab.text
    tab.check("records-april")


def on_a_phone(tab):
    tab.page.set_viewport_size({"width": 380, "height": 800})
    for path in ("month?month=2026-03", "records/usage", "usage-grid", "derivation?group=coating-lines&month=2026-03"):
        assert tab.page.goto(f"/plants/dayton/{path}").ok
        if "derivation" in path:
            tab.page.get_by_role("button", name="Expand all").click()
        tab.check("phone-" + path.partition("?")[0].replace("/", "-"))


def test_a_workbook_becomes_a_verdict_and_an_edited_one_a_closed_month(tmp_path):
    with Site(tmp_path / "store") as site, served(site.embedded.app) as address, chromium() as browser:
        site.clock.set("2026-03-04T12:00:00+00:00")
        site.add_account("engineer", "engineer")
        tab = Tab(browser, address)
        tab.page.goto(f"/sign-in/link?next=/&key={site.link('engineer')}")
        first_afternoon(tab, tmp_path)
        site.clock.set("2026-04-06T12:00:00+00:00")
        tab.page.goto(f"/sign-in/link?next=/plants/dayton&key={site.link('engineer')}")
        month_end(tab, tmp_path)
        outlast_the_session(tab, site)
        on_a_phone(tab)
        assert tab.faults == []
        used = sorted(
            float(item["record"]["quantity"]) for item in site.api.items("/plants/dayton/usage", month="2026-02")
        )
        assert used == [10, 40, 125]
