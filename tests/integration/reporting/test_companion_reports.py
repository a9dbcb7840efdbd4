"""What only the reports of JJ, MMMM and PPPP have. Each material weighs 1 kg/L."""

from io import BytesIO

import pytest
from openpyxl import load_workbook

from tests.integration.reporting.desk import USAGE_HEADER, Desk, section, text_of
from tests.integration.reporting.option_plant import OptionPlant
from tests.support.plants import write_files
from tests.support.spreadsheet import recalculate

MATERIALS = """\
material,kind,density,density_unit,solids_volume_pct,solids_mass_pct
LOW,coating,1,kg/L,50,60
RICH,coating,1,kg/L,40,50
"""
INGREDIENTS = "material,ingredient,cas,mass_pct\nLOW,Toluene,108-88-3,2\nRICH,Toluene,108-88-3,30\n"
AVERAGE = "{id: finishing, option: average, operations: [line]}"
FORMALDEHYDE = "{id: formaldehyde, option: low_formaldehyde, operations: [line]}"


@pytest.fixture
def load(store, tmp_path):
    store.clock.set("2026-06-05T12:00:00+00:00")

    def load(source, begin, rows):
        plant = (
            "company: Example Manufacturing Co.\nplant: dayton\naddress: 100 Mill Street\ntimezone: America/Chicago\n"
            f"records_begin: {begin}\nsources: [{{id: works, status: existing, {source}}}]\n"
        )
        usage = USAGE_HEADER + "".join(f"U{number},{row},L\n" for number, row in enumerate(rows))
        store.import_(
            write_files(tmp_path / "plant", plant=plant, materials=MATERIALS, ingredients=INGREDIENTS, usage=usage)
        )

    return load


@pytest.fixture
def wood(load):
    def wood(*groups, since="1997-11-21"):
        months = ("2025-11", "2025-12", "2026-01", "2026-02", "2026-03", "2026-04")
        source = f"rule: 63-JJ, compliance_date: {since}, groups: [{', '.join(groups)}]"
        load(source, "2025-11-01", [f"line,LOW,{month},,100" for month in months])

    return wood


def blockers_but_paperwork(desk):
    return [each for each in desk.draft()["blockers"] if each["table"] not in ("attestations", "plans")]


def due_dates(store, kind, **query):
    listed = store.api.send("GET", "/calendar", **query).json()["obligations"]
    return {each["report"]["period"]: each["due"] for each in listed if (each["report"] or {}).get("kind") == kind}


def test_wood_furnitures_half_years_begin_with_the_month_of_its_compliance_date(store, wood):
    wood(AVERAGE, FORMALDEHYDE)
    assert due_dates(store, "semiannual", until="2026-12-31") == {"2026-04": "2026-05-30", "2026-10": "2026-11-30"}
    desk = Desk(store, period="2026-04")
    figures = desk.draft()["figures"]
    assert (figures["start"], figures["end"], len(figures["periods"])) == ("2025-11-01", "2026-04-30", 12)
    assert desk.clear().certify().is_success
    listed = store.api.send("GET", "/calendar").json()["obligations"]
    assert [each["state"] for each in listed if each["title"].endswith("Report, 2026-04")] == ["done"]


def test_a_permits_dates_put_wood_furniture_on_calendar_half_years(store, wood):
    wood(AVERAGE, FORMALDEHYDE)
    store.post("report_dates", [{"source": "works", "due": due} for due in ("2026-01-20", "2026-07-20")])
    assert due_dates(store, "semiannual", until="2026-12-31") == {"2025-H2": "2026-01-20", "2026-H1": "2026-07-20"}


def test_the_first_half_year_does_not_wait_for_twelve_months_of_formaldehyde(store, wood):
    wood(AVERAGE, FORMALDEHYDE.replace("low_formaldehyde", "formaldehyde_total"), since="2025-11-01")
    assert blockers_but_paperwork(Desk(store, period="2026-04")) == []


@pytest.mark.parametrize(
    ("option", "quarters"),
    [
        ("average", {}),
        (
            "with_controls",
            {
                "2026-Q1": "2026-04-30",
                "2026-Q2": "2026-07-30",
                "2026-Q3": "2026-10-30",
                "2026-Q4": "2027-01-30",
                "2027-Q1": "2027-04-30",
            },
        ),
    ],
)
def test_only_a_controls_excess_makes_wood_furnitures_reports_quarterly(store, tmp_path, option, quarters):
    store.clock.set("2026-03-05T12:00:00+00:00")
    store.import_(OptionPlant("63-JJ", option).write(tmp_path))  # February 2026 fails.
    assert due_dates(store, "quarterly", until="2028-01-01") == quarters


@pytest.mark.parametrize(("group", "limit"), [(AVERAGE, "formaldehyde"), (FORMALDEHYDE, "VHAP")])
def test_a_report_cannot_be_certified_while_one_of_the_two_limits_is_not_judged(store, wood, group, limit):
    wood(group)
    desk = Desk(store, period="2026-04")
    (blocker,) = blockers_but_paperwork(desk)
    assert (blocker["code"], f"The {limit} limit" in blocker["text"]) == ("limit_unjudged", True)
    assert Desk(store, "monthly", "2026-02").certify().is_client_error


def test_libreoffice_recomputes_a_facility_specific_limit(store, load, tmp_path, tool):
    group = "{id: shop, option: without_controls, subcategory: general_use, alternative: facility_specific_limit"
    source = (
        f"rule: 63-MMMM, compliance_date: 2025-02-01, groups: [{group}, operations: [a, b]}}], activities:"
        " [{subcategory: high_performance, materials: [RICH], operations: [a]},"
        " {rule: 63-PPPP, status: new, subcategory: tpo, operations: [b]}]"
    )
    months = [*(f"2025-{month:02}" for month in range(2, 13)), "2026-01"]
    load(source, "2025-02-01", [*(f"a,LOW,{m},,100" for m in months), "a,RICH,2025-06,,500", "b,LOW,2026-01,,400"])
    book = load_workbook(BytesIO(Desk(store, "monthly", "2026-01").file("xlsx")))
    (folder := tmp_path / "books").mkdir()
    book.save(folder / "as-made.xlsx")
    book["Activities"]["E2"] = 1600  # A reader's own figure for general use must move the limit.
    book.save(folder / "changed.xlsx")
    folder = recalculate(tool, folder)
    for name, general_l in (("as-made", 600), ("changed", 1600)):
        header, row = load_workbook(folder / f"{name}.xlsx", data_only=True)["Rates"].values
        found = dict(zip(header, row, strict=True))
        limit = (general_l * 0.31 + 200 * 3.3 + 200 * 0.22 * 1.26) / (general_l + 400)
        assert (found["Limit"], found["Recomputed value"]) == pytest.approx((limit, (24 + 150 + 8) / 1000))


def test_room_under_a_facility_specific_limit_ends_where_another_group_would_fail(store, load):
    """Twelve months with 600 L of solids at 0.31 and 200 L at 3.3, so the limit is 1.0575. Line b emits 0.75 kg/L."""
    shared = "option: without_controls, alternative: facility_specific_limit"
    source = (
        f"rule: 63-MMMM, compliance_date: 2025-02-01, groups: [{{id: a, {shared}, subcategory: general_use,"
        f" operations: [a]}}, {{id: b, {shared}, subcategory: high_performance, operations: [b]}}]"
    )
    months = [*(f"2025-{month:02}" for month in range(2, 13)), "2026-01"]
    load(source, "2025-02-01", [*(f"a,LOW,{month},,100" for month in months), "b,RICH,2026-01,,500"])
    found = store.api.send("GET", "/plants/dayton/headroom", group="a", month="2026-01", material="LOW").json()
    room = found["groups"][0]["materials"][0]["on_recorded"]
    # (846 + 0.31 x) / (800 + x) = 0.75 at x = 559.09 L of solids, in twice as much coating.
    assert (room["bound_by"], room["liters"]) == ("b", "1118.181")


def test_the_report_names_the_alternative_and_the_small_uses(store, load):
    source = (
        "rule: 63-MMMM, compliance_date: 2025-02-01, small_use_coatings: [RICH], groups: [{id: a, operations: [a],"
        " option: without_controls, subcategory: general_use, alternative: predominant_activity}]"
    )
    load(source, "2025-02-01", ["a,LOW,2026-01,,100", "a,RICH,2026-01,,10"])
    shown = text_of(section(Desk(store).draft(), "options"))
    assert "uses the predominant activity alternative" in shown and "as small uses: RICH." in shown
