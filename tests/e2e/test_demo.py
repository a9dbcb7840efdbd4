"""The demo is one screen, and a well-run company with the same few open matters on any date."""

import re
import shlex
from contextlib import closing
from datetime import date, datetime, timedelta

import pytest

from coatledger.cli.demo_files import EXAMPLE, tables_on
from coatledger.cli.demo_history import load_demo
from coatledger.cli.demo_mishaps import add_mishap
from coatledger.cli.verdicts import fetch_results
from coatledger.contracts.closing import Closing
from coatledger.contracts.oversight import Calendar, Rollup
from coatledger.contracts.times import epoch_ms
from coatledger.runtime.embedded import Embedded
from tests.support.stores import coatledger


def assert_well_run(folder, now):
    with closing(Embedded(folder, lambda: epoch_ms(now))) as store, closing(store.api()) as api:
        plants = api.get(Rollup, "/rollup").plants
        obligations = api.get(Calendar, "/calendar").obligations
        results = fetch_results(api)
        closings = {each.plant: api.get(list[Closing], f"/plants/{each.plant}/closings") for each in plants}
        reports = [report for each in plants for report in api.send("GET", f"/plants/{each.plant}/reports").json()]
    assert [each.title for each in obligations if each.state == "overdue" or each.awaits_sending] == []
    assert [each.title for each in obligations if each.done_on and each.done_on > each.due] == []
    assert [each for each in reports if each["state"] == "draft" and each["due"] < str(now.date())] == []
    assert (results.missing, results.trailing) == ((), ())
    assert {each.status for each in results.periods} <= {"compliant", "deviation", "no_usage"}
    assert {(each.plant, each.kind, each.subject) for each in results.deviations if not each.cause} == {
        ("fairview", "emission_limit", "paint-shop"),
        ("oakdale", "emission_limit", "daily-voc-content"),
        ("riverton", "monitoring", "HOOD1.FLOW"),
    }
    assert [each.plant for each in plants if each.restated] == ["fairview"]
    assert [each.plant for each in plants if each.needing_amendment] == ["fairview"]
    return closings


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    run = coatledger("demo", "--no-serve", data=folder / "mine", TMPDIR=str(folder))
    assert run.returncode == 0, run.stderr
    (store,) = folder.glob("coatledger-demo-*")
    assert not (folder / "mine").exists()
    return run, store


def test_the_demo_fits_one_screen_and_names_its_store(demo):
    run, store = demo
    lines = (run.stdout + run.stderr).splitlines()
    assert len(lines) <= 26, "serving adds five"
    assert [line for line in lines if len(line) > 100 and str(store) not in line] == []
    assert str(store) in run.stderr
    assert re.search(r"cedar-falls +63-QQQQ +compliant", run.stdout)
    assert re.search(r"fairview +63-RRRR +deviation", run.stdout)


def test_each_command_that_it_suggests_works(demo):
    run, store = demo
    suggested = [shlex.split(line) for line in re.findall(r'coatledger (.*) --data "\$DEMO"', run.stderr)]
    assert [words[0] for words in suggested] == ["diff", "explain", "explain", "deviations", "forecast"]
    for words, shows in zip(suggested, ("PM-220", "deviation", "deviation", "HOOD1.FLOW", "Forecast"), strict=True):
        tried = coatledger(*words, data=store)
        assert (tried.returncode, shows in tried.stdout) == (0, True), words


def test_the_company_is_well_run_today(demo):
    assert len(assert_well_run(demo[1], datetime.now().astimezone())) == 7


def test_it_is_as_well_run_on_the_last_day_of_a_later_year_of_its_story(tmp_path):
    now = datetime.fromisoformat("2032-07-24T12:00:00Z")
    load_demo(tmp_path, now, ["cedar-falls", "fairview", "oakdale", "riverton"])
    closed = [each.month for each in assert_well_run(tmp_path, now)["riverton"]]
    assert (closed[0], closed[-1], len(closed)) == ("2031-01", "2032-05", 17)


@pytest.mark.parametrize("today", [date(2027, 7, 25) + timedelta(days) for days in range(0, 366, 29)], ids=str)
def test_the_files_reach_last_month_and_never_today(today):
    last_month = f"{today.replace(day=1) - timedelta(1):%Y-%m}"
    for plant in ("oakdale", "riverton"):
        add_mishap(tables := tables_on(today, plant, 2027), plant, 2027, is_fresh=True)
        starts = [row["start"] for row in tables["usage"]]
        assert (min(starts)[:7], last_month in {start[:7] for start in starts}) == ("2027-01", True)
        assert max(starts) < str(today)
        assert len({row["id"] for row in tables["usage"]}) == len(starts)


def test_a_permits_cap_is_in_no_source_and_no_part_of_the_cfr(tmp_path):
    assert coatledger("import", EXAMPLE / "millbrook", data=tmp_path).returncode == 0
    which = ("--plant", "millbrook", "--group", "monthly-voc", "--month", "2026-03")
    for words in (("results",), ("rollup",), ("explain", *which), ("forecast", *which)):
        said = coatledger(*words, data=tmp_path).stdout
        assert "monthly-voc" in said
        assert not re.search(r"40 CFR permit|(^|/|\s\s) ?/ ?monthly-voc", said, re.MULTILINE), words
