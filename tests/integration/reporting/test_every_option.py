"""Every option of every rule in the law's folders, from import to verdict, report, calendar and workbook."""

import re
from datetime import date, timedelta
from io import BytesIO

import pytest
from openpyxl import load_workbook

from coatledger.law.report_files import reports_of
from coatledger.law.rule import rules
from tests.integration.reporting.desk import Desk, section, text_of
from tests.integration.reporting.option_plant import BAD_MONTH, GOOD_MONTH, OptionPlant
from tests.support.spreadsheet import recalculate
from tests.support.stores import Clock, Store

PLANTS = [OptionPlant(name, option) for name, rule in rules().items() for option in rule.options]
pytestmark = pytest.mark.parametrize("plant", PLANTS, ids=lambda plant: plant.name)


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("options")
    with Store(folder / "store", Clock("2026-03-05T12:00:00+00:00")) as store:
        for plant in PLANTS:
            store.import_(plant.write(folder))
        yield store


@pytest.fixture(scope="module")
def recalculated(imported, tmp_path_factory, tool):
    """Saving with openpyxl drops our cached values, so whatever LibreOffice gives, it worked out itself."""
    folder = tmp_path_factory.mktemp("books")
    for plant in PLANTS:
        load_workbook(BytesIO(Desk(imported, plant=plant.name).file("xlsx"))).save(folder / f"{plant.name}.xlsx")
    return recalculate(tool, folder)


def periods_of(store, plant):
    return [each for each in store.results(plant.name)["periods"] if each["month"] in (GOOD_MONTH, BAD_MONTH)]


def test_the_lean_period_complies_and_the_rich_one_fails(imported, plant):
    periods = periods_of(imported, plant)
    verdicts = [(each["month"], each["status"]) for each in periods]
    assert verdicts == [(GOOD_MONTH, "compliant"), (BAD_MONTH, "deviation")], [each["reasons"] for each in periods]
    for period in periods:
        if (expected := plant.value(period["month"], period["unit"])) is not None:
            assert float(period["value"]) == pytest.approx(float(expected), rel=1e-9)


def test_the_semiannual_report_gives_the_deviation_and_cites_only_its_own_part(imported, plant):
    report, rule = Desk(imported, plant=plant.name).draft(), reports_of(plant.rule)
    assert report["heading"]["citation"] == f"40 CFR {rule.forms['semiannual'].citation}"
    assert [each["status"] for each in report["figures"]["periods"]][:2] == ["compliant", "deviation"]
    assert {"no_deviations", "within_limits"}.isdisjoint(report["figures"]["statements"])
    assert f"{BAD_MONTH}-" in text_of(section(report, "limit_deviations"))
    assert set(re.findall(r"\b(6[03])\.[0-9]+\(", text_of(*report["sections"]))) == {plant.rule[:2]}


def test_the_notification_covers_the_whole_initial_period(imported, plant):
    report = Desk(imported, "compliance-status", "initial", plant.name).draft()
    figures = report["figures"]
    if not plant.option.exclusive:  # It stands beside the standard, which is what the notification is about.
        assert figures["start"] == str(plant.start)
    else:
        assert (figures["start"], figures["end"]) == (str(plant.start), "2026-01-31")
        assert {each["status"] for each in figures["periods"]} == {"compliant"}


def test_the_calendar_has_its_reports_and_a_test_of_each_control(imported, plant):
    listed = imported.api.send("GET", "/calendar", plant=plant.name).json()["obligations"]
    due = {(each["report"]["kind"], each["report"]["period"]): each["due"] for each in listed if each["report"]}
    deadlines = reports_of(plant.rule).due
    is_shifted = deadlines.half_years_from_compliance_date and plant.start.month == 2
    half, end = ("2026-07", date(2026, 7, 31)) if is_shifted else ("2026-H1", date(2026, 6, 30))
    assert due["semiannual", half] == str(
        end + timedelta((deadlines.first_periodic_report or deadlines.periodic_report).days)
    )
    if plant.option.exclusive:
        since = plant.start if deadlines.status_counts_from_compliance_date else date(2026, 1, 31)
        assert due["compliance-status", "initial"] == str(since + timedelta(deadlines.compliance_status.days))
    assert sum(each["title"].startswith("Initial performance test") for each in listed) == 2 * plant.option.controlled
    assert all(each["citation"].startswith(f"40 CFR {plant.rule[:2]}.") for each in listed)


def test_libreoffice_recomputes_the_workbook_to_the_same_values(imported, recalculated, plant):
    header, *rows = load_workbook(recalculated / f"{plant.name}.xlsx", data_only=True)["Rates"].values
    rates = {row["To"]: row for row in (dict(zip(header, row, strict=True)) for row in rows)}
    for period in periods_of(imported, plant):
        row, expected = rates[period["end"]], plant.value(period["month"], period["unit"])
        assert (row["Reported value"], row["Limit"]) == pytest.approx((float(period["value"]), float(period["limit"])))
        if expected is not None:
            assert (row["Recomputed value"], row["Agrees"]) == (pytest.approx(float(expected), rel=1e-9), "Yes")
