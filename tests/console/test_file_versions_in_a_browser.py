"""An edited workbook is dropped in again, its questions are answered, and the import is undone."""

import pytest

from tests.console.browsing import Tab, chromium, served
from tests.console.conftest import two_plants
from tests.support.workbook import Workbook

pytestmark = pytest.mark.browser
FIRST = [("02-05", 600), ("02-12", 40), ("02-20", 75, "HIGH"), ("02-25", 10)]


def test_questions_are_answered_and_the_import_is_undone(tmp_path):
    with two_plants(tmp_path) as site, served(site.embedded.app) as address, chromium() as browser:
        book = Workbook(site, tmp_path / "files")
        book.import_(FIRST, "log.csv")
        book.correct(book.record_of("02-12", 40), quantity="41")
        site.add_account("engineer", "engineer")
        tab = Tab(browser, address)
        tab.page.goto(f"/sign-in/link?key={site.link('engineer')}")
        tab.page.goto("/plants/dayton/import")
        tab.page.set_input_files("#files", book.save([("02-05", 60), ("02-12", 42), FIRST[2]], "log.csv"))
        tab.page.get_by_text("3 rows need your decision").wait_for()
        tab.check("import-questions")
        assert "--" not in tab.text
        tab.page.get_by_role("row").filter(has_text="by hand").get_by_role("combobox").select_option("keep")
        tab.fill({"Reason, if rows correct what is on record": "Typos"})
        tab.again("Replace: the file is right")
        tab.page.get_by_role("heading", name="Records that would change").wait_for()
        tab.check("import-edits")
        tab.press("Record")
        assert book.counted()[1:] == [("02-05", 60), ("02-12", 41), ("02-20", 75)]

        book.correct(book.record_of("02-05", 60), quantity="61")
        tab.page.goto("/plants/dayton/imports")
        row = tab.page.get_by_role("row").filter(has_text="Typos")
        row.get_by_text("Undo", exact=True).click()
        row.get_by_label("Why undo?").fill("Wrong file")
        with tab.page.expect_navigation():
            row.get_by_role("button").click()
        tab.page.get_by_text("still counts").wait_for()
        tab.check("undo-preview")
        assert len(book.counted()) == 4
        tab.press("Undo the import")
        tab.check("imports-undone")
        assert "only partly undone" in tab.text and "Partly undone: 1 left" in tab.text
        assert book.counted()[1:] == [("02-05", 61), ("02-12", 41), ("02-20", 75), ("02-25", 10)]
        assert tab.faults == []


def test_a_row_that_is_typed_after_its_file_counts_only_once_the_box_is_ticked(tmp_path):
    with two_plants(tmp_path) as site, served(site.embedded.app) as address, chromium() as browser:
        book = Workbook(site, tmp_path / "files")
        book.import_(FIRST[:1], "log.csv")
        site.add_account("engineer", "engineer")
        tab = Tab(browser, address)
        tab.page.goto(f"/sign-in/link?key={site.link('engineer')}")
        tab.page.goto("/plants/dayton/usage-grid")
        typed = {"start": "2/5/2026", "operation": "booth", "material": "LOW", "quantity": "600", "unit": "L"}
        for name, text in typed.items():
            tab.page.locator(f'[name="0.{name}"]').fill(text)
        tab.press("Record the rows")
        assert book.counted()[1:] == [("02-05", 600)]
        tab.page.get_by_label("further usage").check()
        tab.press("Record the rows")
        assert book.counted()[1:] == [("02-05", 600)] * 2
