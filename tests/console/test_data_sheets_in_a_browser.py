"""A plant's engineer reads a PDF, reformulates from a pasted table, and corrects the date."""

import pytest

from tests.console.browsing import Tab, chromium, served
from tests.support import data_sheets as sheets

pytestmark = pytest.mark.browser
CONFIRM = "I have checked the figures against the sheet, and no ingredient is missing"
PASTED = "Solids: 62 %\nVolume solids: 50 %\nComponent\tCAS\t%\nXylene\t1330-20-7\t5 - 10\nToluene\t108-88-3\tsee note"


def check(tab, name, widths=(1360,)):
    for width in widths:
        tab.page.set_viewport_size({"width": width, "height": 900})
        tab.check(f"{name}-{width}")


def test_from_a_pdf_to_a_reformulation_with_a_corrected_date(site):
    pdf = {"name": "Quillon SDS.pdf", "mimeType": "application/pdf", "buffer": sheets.pdf_of(sheets.SAFETY_SHEET)}
    site.add_account("engineer", "engineer:dayton")
    with served(site.embedded.app) as address, chromium() as browser:
        tab = Tab(browser, address)
        tab.page.goto(f"/sign-in/link?key={site.link('engineer')}")
        tab.page.goto("/materials")
        check(tab, "materials", (390,))
        tab.follow("Read a data sheet")
        check(tab, "sheet-choice", (390, 1360))
        tab.page.set_input_files("#f-file", pdf)
        tab.press("Read the sheet")
        tab.page.get_by_role("link", name="Page 2, line 7").click()
        assert "Volume solids" in tab.page.locator(":target").inner_text()
        check(tab, "sheet-read", (390, 1360))
        tab.fill({"Kind": "coating"})
        tab.page.get_by_label(CONFIRM).check()
        tab.press("Record and attach the sheet")
        assert "Quillon SDS.pdf" in tab.text and "10.17 lb/gal" in tab.text

        tab.follow("Add a reformulation")
        assert tab.page.get_by_label("Density", exact=True).input_value() == "10.17"
        check(tab, "reformulation")
        tab.press("Record")
        assert "give the first day" in tab.text
        tab.faults = [fault for fault in tab.faults if "422" not in fault]
        check(tab, "reformulation-refused")
        tab.follow("Read a data sheet")
        tab.fill({"Or paste its tables": PASTED})
        tab.press("Read the sheet")
        check(tab, "sheet-doubts")
        tab.press("They are % by weight")
        tab.fill({"In use from": "2026-05-01"})
        tab.page.get_by_label("Leave out ingredient 2").check()
        tab.page.get_by_label(CONFIRM).check()
        tab.press("Record and attach the sheet")

        tab.follow("Correct the date")
        tab.fill({"In use from": "2026-04-01", "Reason for the correction": "The first drum came in April"})
        check(tab, "formulation-date", (390, 1360))
        tab.press("Correct the date")
        check(tab, "material-with-sheets", (390, 1360))
        assert "From Apr 1, 2026" in tab.text and "From May 1" not in tab.text and "Pasted data sheet.txt" in tab.text
        assert tab.faults == []
    (listed,) = (each["record"] for each in site.api.items("/ingredients") if each["record"]["effective"])
    assert [(row["ingredient"], row["mass_pct"]) for row in listed["ingredients"]] == [("Xylene", "5-10")]
