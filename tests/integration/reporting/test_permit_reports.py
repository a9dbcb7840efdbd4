"""The reports on a whole permit, and its part of the calendar.

LOW weighs 1 kg/L and is 2 % HAP and 30 % VOC, so 100 L emit 2 kg of HAP and 30 kg of VOC.
"""

from io import BytesIO

import pytest
from openpyxl import load_workbook

from coatledger.contracts.problems import Refused
from tests.integration.reporting.desk import BOOTH, USAGE_HEADER, Desk, booth_plant, pdf_text, section, text_of
from tests.support.plants import usage_row

MATERIALS = (
    "material,kind,density,density_unit,solids_volume_pct,hap_mass_pct,voc_mass_pct\nLOW,coating,1,kg/L,50,2,30\n"
)
PERMIT = """\
permit:
  number: P-100
  reports: {semiannual_days: 30, annual_days: 90, deviation_days: 10}
  caps:
    - {id: monthly-voc, condition: B.2, pollutant: voc, limit: 40 kg, period: month}
  conditions:
    - {id: D.1, text: Keep containers closed., method: Observation by supervisors.}
    - {id: D.2, text: Maintain the filters., method: A log of checks., task: Check the filters, every: quarter}
  due_dates:
    - {id: fee, title: Pay the emission fee, due: 2026-05-31, every: half_year, condition: A.7}
    - {id: renewal, title: Apply for renewal, due: 2030-01-15}
"""
NO_SOURCES = BOOTH[: BOOTH.index("sources:")] + "operations: [{id: booth}]\n"
CHECKS = "condition,date\n" + "".join(f"D.2,2026-{month:02}-15\n" for month in (2, 5, 8, 11))
LAPSE = {"description": "A drum was open", "cause": "A lost lid", "corrective_action": "Fitted hinged lids"}


def usage(months=range(1, 13), **litres):
    rows = (f"U{n},booth,LOW,2026-{n:02}-10,,{litres.get(f'm{n}', 100)},L\n" for n in months)
    return USAGE_HEADER + "".join(rows)


@pytest.fixture
def load(store, tmp_path):
    store.clock.set("2027-01-20T12:00:00+00:00")

    def load(**files):
        given = {"plant": BOOTH + PERMIT, "materials": MATERIALS, "usage": usage(), "condition_checks": CHECKS}
        store.import_(booth_plant(tmp_path / "plant", **given | files))

    return load


def statuses(report):
    return {each["id"]: each["status"] for each in report["figures"]["conditions"]}


def codes(desk, but="report_no_attestation"):
    return [(each["code"], each["subject"], each["month"]) for each in desk.draft()["blockers"] if each["code"] != but]


def calendar(store):
    return store.api.send("GET", "/calendar").json()["obligations"]


def test_a_subparts_draft_warns_of_the_other_deviations_on_its_operations(store, load):
    other = "  - {id: other, rule: 63-RRRR, status: existing, compliance_date: 2006-05-23, groups: [%s]}\n"
    other %= "{id: dips, option: without_controls, operations: [dip]}"
    load(
        plant=BOOTH + other + PERMIT.replace("period: month", "period: month, operations: [booth]"), usage=usage(m3=150)
    )
    store.post("condition_lapses", [{"condition": "D.1", "start": "2026-07-02"} | LAPSE])

    def warned(source, period):
        found = Desk(store, period=period, source=source).draft()["coded_warnings"]
        return [each["subject"] for each in found if each["code"] == "report_other_deviation"]

    assert (warned("shelving", "2026-H1"), warned("shelving", "2026-H2")) == (["monthly-voc"], ["D.1"])
    assert (warned("other", "2026-H1"), warned("other", "2026-H2")) == ([], ["D.1"])


def test_the_calendar_has_the_permits_reports_tasks_and_dates(store, load):
    load(usage=usage(m3=150), condition_checks="condition,date\nD.2,2026-02-15\n")
    fee = next(each for each in calendar(store) if each["due"] == "2026-05-31")
    store.post("completions", [{"obligation": fee["id"], "date": "2026-05-20"}])
    own = [each for each in calendar(store) if each["source"] == "permit"]
    assert [(each["due"], each["title"], each["state"]) for each in own if each["due"] <= "2027-01-31"] == [
        ("2026-03-31", "Check the filters, 2026-Q1", "done"),
        ("2026-04-10", "Prompt deviation report, 2026-03-31", "overdue"),
        ("2026-05-31", "Pay the emission fee", "done"),
        ("2026-06-30", "Check the filters, 2026-Q2", "overdue"),
        ("2026-07-30", "Permit's monitoring report, 2026-H1", "overdue"),
        ("2026-09-30", "Check the filters, 2026-Q3", "overdue"),
        ("2026-11-30", "Pay the emission fee", "overdue"),
        ("2026-12-31", "Check the filters, 2026-Q4", "overdue"),
        ("2027-01-30", "Permit's monitoring report, 2026-H2", "due"),
    ]
    due = {each["title"]: each["due"] for each in own}
    assert (due["Annual compliance certification, 2026"], due["Apply for renewal"]) == ("2027-03-31", "2030-01-15")
    assert fee["citation"] == "Permit condition A.7"


@pytest.mark.parametrize(("every", "count"), [("day", 31), ("weekday", 22), ("week", 6), ("month", 1), ("year", 1)])
def test_a_task_is_due_as_often_as_it_says(store, load, every, count):
    """March 2026 starts on a Sunday and ends on a Tuesday."""
    plant = BOOTH + PERMIT.replace("every: quarter", f"every: {every}, from: 2026-03-01, to: 2026-03-31")
    load(plant=plant, usage=usage([1]))
    assert sum(each["table"] == "condition_checks" for each in calendar(store)) == count


def test_nothing_is_continuous_until_it_is_attested(store, load):
    load()
    desk = Desk(store, "permit-annual", "2026")
    assert set(statuses(desk.draft()).values()) == {"undetermined"}
    assert desk.certify().status_code == 409
    assert "was continuous" not in text_of(section(desk.draft(), "statements"))
    assert statuses(desk.clear().draft()) == dict.fromkeys(("shelving", "monthly-voc", "D.1", "D.2"), "continuous")
    assert "there were no deviations" in text_of(section(desk.draft(), "statements"))


def test_a_missing_month_and_a_missed_or_failed_task_block(store, load):
    load(usage=usage([1, 2, 3, 5, 6]), condition_checks="condition,date,result\nD.2,2026-02-15,fail\nD.2,2026-07-01,\n")
    desk = Desk(store, "permit-semiannual")
    assert codes(desk) == [
        ("report_no_usage", "booths", "2026-04"),
        ("report_no_usage", "monthly-voc", "2026-04"),
        ("report_task_missed", "D.2", None),
        ("report_task_failed", "D.2", None),
    ]
    assert statuses(desk.clear().draft())["D.2"] == "undetermined"
    store.post("condition_lapses", [{"condition": "D.2", "start": day} | LAPSE for day in ("2026-02-15", "2026-06-30")])
    filters = desk.draft()["figures"]["conditions"][-1]
    assert desk.blockers() == []
    assert [filters[name] for name in ("status", "deviation_count", "tasks_due", "tasks_done")] == [
        "intermittent",
        2,
        2,
        1,
    ]


def test_an_incomplete_cap_blocks(store, load):
    load(materials=MATERIALS.replace(",30\n", ",\n"), usage=usage(range(1, 7)))
    desk = Desk(store, "permit-semiannual").clear()
    assert codes(desk) == [("report_incomplete", "monthly-voc", f"2026-0{n}") for n in range(1, 7)]
    assert statuses(desk.draft())["monthly-voc"] == "undetermined"


def test_the_annual_certification_is_certified_verified_and_amended(store, load):
    load(usage=usage(m3=150))
    store.post("condition_lapses", [{"condition": "D.1", "start": "2026-06-29", "end": "2026-07-02"} | LAPSE])
    desk = Desk(store, "permit-annual", "2026").clear()
    assert desk.certify().status_code == 200
    report = desk.report()
    assert statuses(report) == {
        "shelving": "continuous",
        "monthly-voc": "intermittent",
        "D.1": "intermittent",
        "D.2": "continuous",
    }
    cap, _ = report["figures"]["deviations"]
    assert (cap["value"], cap["limit"], cap["excess_kg"]) == ("45", "40", "5")
    printed = pdf_text(desk.file())
    assert all(each in printed for each in ("Keep containers closed.", "A log of checks.", "B.2", "A lost lid"))
    assert "Intermittent" in {cell.value for row in load_workbook(BytesIO(desk.file("xlsx")))["Report"] for cell in row}
    halves = (Desk(store, "permit-semiannual", half).draft() for half in ("2026-H1", "2026-H2"))
    assert [statuses(each)["D.1"] for each in halves] == ["intermittent", "intermittent"]

    store.post("usage", [usage_row("U13", start="2027-01-05", quantity="500")])
    assert (desk.standing()["state"], store.faults()) == ("certified", [])
    store.post("condition_lapses", [{"condition": "D.2", "start": "2026-09-01"} | LAPSE])
    changes = {each["label"]: (each["was"], each["now"]) for each in desk.standing()["differences"]}
    assert changes["Condition D.2, from January 1, 2026: status"] == ("Continuous", "Intermittent")
    assert section(desk.draft(), "amendment")


def test_the_prompt_report_needs_a_deviation_its_cause_and_what_was_done(store, load):
    load(usage=usage(range(1, 5), m3=150))
    (blocker,) = Desk(store, "permit-deviation", "2026-03-10").draft()["blockers"]
    assert (blocker["kind"], blocker["parameters"]["days"]) == ("no_deviation", "2026-03-31")
    desk = Desk(store, "permit-deviation", "2026-03-31")
    (blocker,) = desk.draft()["blockers"]
    store.post("causes", [blocker["row"] | {"cause": "A rush order"}])
    (blocker,) = desk.draft()["blockers"]
    assert blocker["kind"] == "no_action"
    store.post("causes", [blocker["row"] | {"corrective_action": "Orders are scheduled"}], reason="It was lacking")
    assert (desk.standing()["due"], desk.certify().status_code) == ("2026-04-10", 200)
    assert "45 kg, against a limit of 40" in text_of(section(desk.report(), "limit_deviations"))
    assert store.faults() == []


def test_records_of_a_condition_that_the_permit_lacks_are_refused(store, load):
    load(usage=usage([1]))
    with pytest.raises(Refused, match="unknown condition"):
        store.post("condition_checks", [{"condition": "D.9", "date": "2026-01-05"}])


def test_a_months_worst_day_is_the_nearest_to_its_own_limit(store, load):
    entry = "    - {{id: L, pollutant: voc, per: coating, limit: {} kg/L, period: day, {}}}\n".format
    limits = f"permit:\n  limits:\n{entry('0.60', 'to: 2026-01-15')}{entry('0.25', 'from: 2026-01-16')}"
    load(
        plant=NO_SOURCES + limits,
        materials=MATERIALS + "LEAN,coating,1,kg/L,50,2,20\n",
        usage=USAGE_HEADER + "A,booth,LOW,2026-01-10,,100,L\nB,booth,LEAN,2026-01-20,,100,L\n",
        condition_checks="condition,date\n",
    )
    shown = text_of(section(Desk(store, "permit-semiannual").draft(), "results"))
    assert "The worst was 2026-01-20." in shown  # 0.20 is 80 % of its limit, and 0.30 half of its own.


@pytest.mark.parametrize(("last", "gaps"), [(50, 1), (0, 0)])
def test_the_inventory_misses_a_unit_that_fell_silent_in_the_year_before(store, load, last, gaps):
    load(
        plant=NO_SOURCES.replace("records_begin: 2026-01-01", "records_begin: 2025-11-01"),
        other_emissions=f"emitter,month,pollutant,mass,unit\noven,2025-11,nox,50,lb\noven,2025-12,nox,{last},lb\n",
        condition_checks="condition,date\n",
    )
    (plant,) = store.api.send("GET", "/emission-inventory", year=2026).json()["plants"]
    assert [("from oven for 2026-01" in each) for each in plant["gaps"]] == [True] * gaps
