import json
from datetime import date, datetime, timedelta

from icalendar import Calendar

from tests.integration.reporting.desk import OXIDIZER, USAGE_HEADER, Desk, booth_plant


def calendar(store, plant="dayton", **query):
    found = store.api.send("GET", "/calendar", plant=plant, **query).json()["obligations"]
    assert len({each["id"] for each in found}) == len(found)
    return {each["title"]: each for each in found}


def standing(found, title):
    return found[title]["due"], found[title]["state"]


def test_each_rule_has_its_own_dates(corporation):
    rrrr, qqqq, iiii, kk, tt = (calendar(corporation, f"{rule}-2026") for rule in ("rrrr", "qqqq", "iiii", "kk", "tt"))
    for found in (rrrr, qqqq, iiii):
        assert standing(found, "Semiannual Compliance Report, 2026-H1") == ("2026-07-31", "overdue")
        assert standing(found, "Semiannual Compliance Report, 2026-H2") == ("2027-01-31", "due")
        assert standing(found, "Notification of Compliance Status") == ("2026-03-02", "overdue")
    assert kk["Summary Report, 2026-H2"]["due"] == "2027-01-30"
    assert tt["Semiannual Excess Emission and Monitoring Report, 2026-H1"]["due"] == "2026-07-30"
    assert [(title, each["due"]) for title, each in tt.items() if "Quarterly" in title] == [
        ("Quarterly Excess Emission Report, 2026-Q1", "2026-04-30")
    ]
    assert rrrr["Retest the control device and capture system of ox-2"]["due"] == "2030-06-01"
    assert iiii["Retest the control device of ox-0"]["due"] == "2030-06-01"
    assert [title for found in (qqqq, kk, tt) for title in found if "Retest" in title] == []
    assert standing(qqqq, "Calibration of T2, 2026-H1") == ("2026-06-30", "done")
    assert standing(kk, "Calibration of T4, 2026-Q2") == ("2026-06-30", "overdue")
    assert standing(rrrr, "Accuracy audit of T2, 2026-Q4") == ("2026-12-31", "due")
    assert standing(rrrr, "Leak check of F2, 2026-11") == ("2026-11-30", "overdue")


def test_malfunction_reports_were_due_only_while_they_applied(corporation):
    then, now = calendar(corporation, "rrrr-2019"), calendar(corporation, "rrrr-2026")
    assert then["Periodic Startup, Shutdown and Malfunction Report, 2019-H1"]["due"] == "2019-07-30"
    # January 5, 2019 was a Saturday.
    assert then["Call the agency about the departure from the SSM plan on 2019-01-05"]["due"] == "2019-01-08"
    assert then["Immediate Startup, Shutdown and Malfunction Report, 2019-01-05"]["due"] == "2019-01-15"
    assert standing(then, "Retest the control device and capture system of ox-2") == ("2022-03-14", "overdue")
    assert [title for title in now if "Malfunction" in title or "SSM" in title] == []


def test_a_first_rolling_report_follows_the_initial_period_and_a_balance_needs_no_test(corporation):
    wood = calendar(corporation, "qqqq-rolling")
    assert min(title for title in wood if "Semiannual" in title).endswith("2026-H1")
    assert {each["kind"] for each in calendar(corporation, "rrrr-solvent-recovery").values()} == {
        "report",
        "inspection",
    }


def test_records_meet_obligations_and_move_their_dates(store, tmp_path):
    store.import_(booth_plant(tmp_path / "plant", plant=OXIDIZER, usage=USAGE_HEADER))
    before = calendar(store)
    notice, audit = (
        before["Notify the agency of the performance test of rto"],
        before["Accuracy audit of TEMP, 2026-Q3"],
    )
    assert notice["due"] == "2030-08-15"
    store.post(audit["table"], [audit["row"] | {"date": day} for day in ("2026-09-30", "2026-12-25")])
    store.post("exemptions", [{"subject": "rto", "check": "bypass inspection", "reason": "It has no bypass line"}])
    store.post("report_dates", [{"source": "shelving", "due": due} for due in ("2026-07-15", "2026-03-01")])
    definition = store.api.send("GET", "/plants/dayton").json()
    definition["controls"][0]["tests"].append({"date": "2026-11-02", "destruction": {"efficiency": "95 %"}})
    store.api.send("PUT", "/plants/dayton", json.dumps(definition))
    store.post(notice["table"], [notice["row"] | {"date": "2026-09-01"}])
    assert Desk(store).clear().certify().status_code == 200

    after = calendar(store)
    assert [after[f"Accuracy audit of TEMP, 2026-Q{n}"]["state"] for n in (2, 3, 4)] == ["overdue", "done", "due"]
    assert [title for title in after if "Bypass" in title] == []
    report = after["Semiannual Compliance Report, 2026-H1"]
    assert (report["id"], report["due"], report["done_on"]) == (
        before[report["title"]]["id"],
        "2026-07-15",
        "2026-12-01",
    )
    # RRRR lets a permit move the date to no more than 30 days after the period.
    assert after["Semiannual Compliance Report, 2026-H2"]["due"] == "2027-01-30"
    assert standing(after, "Performance Test Summary, 2026-11-02") == ("2027-01-01", "due")
    assert standing(after, "Retest the capture system of rto") == ("2030-10-14", "due")
    assert standing(after, "Retest the control device of rto") == ("2031-11-02", "due")
    every = store.api.send("GET", "/calendar", state="done").json()["obligations"]
    assert [(each["due"], each["done_on"]) for each in every if each["id"] == notice["id"]] == [
        ("2026-09-03", "2026-09-01")
    ]
    assert max(each["due"] for each in calendar(store, until="2026-03-31").values()) == "2026-03-31"


def test_an_excursion_of_24_hours_calls_for_an_audit_even_across_the_end_of_a_month(store, tmp_path):
    first = datetime.fromisoformat("2026-01-31 12:00")
    times = [f"{first + timedelta(minutes=15 * n):%Y-%m-%d %H:%M}" for n in range(24 * 4)]
    # The flow recovers for the last block, and so is low for only 21 hours.
    readings = "".join(f"{time},TEMP,1400\n{time},FLOW,{50 if n < 21 * 4 else 120}\n" for n, time in enumerate(times))
    usage = USAGE_HEADER + "U1,booth,LOW,2026-01-31 12:00,2026-02-01 12:00,100,L\n"
    store.import_(booth_plant(tmp_path / "plant", plant=OXIDIZER, usage=usage, readings="time,tag,value\n" + readings))
    title = "Accuracy audit of TEMP, after the excursion that began 2026-01-31 12:00"
    assert [each for each in calendar(store) if "excursion" in each] == [title]
    store.post("inspections", [{"subject": "TEMP", "check": "accuracy_audit", "date": "2026-01-30"}])
    assert standing(calendar(store), title) == ("2026-02-01", "overdue")
    store.post("inspections", [{"subject": "TEMP", "check": "accuracy_audit", "date": "2026-02-02"}])
    assert standing(calendar(store), title) == ("2026-02-01", "done")


def test_the_icalendar_file_has_an_all_day_event_for_each_obligation(corporation):
    response = corporation.api.send("GET", "/calendar.ics", plant="kk-packaging")
    assert response.headers["content-type"].startswith("text/calendar")
    assert max(map(len, response.content.split(b"\r\n"))) <= 75
    assert b"DTSTART;VALUE=DATE:20260730\r\n" in response.content
    events = {str(each["uid"]): each for each in Calendar.from_ical(response.content).walk("VEVENT")}
    obligations = calendar(corporation, "kk-packaging").values()
    assert {uid: each.start for uid, each in events.items()} == {
        f"{each['id']}@coatledger": date.fromisoformat(each["due"]) for each in obligations
    }
    assert "OVERDUE: kk-packaging: Summary Report, 2026-H1" in [each["summary"] for each in events.values()]


def test_a_plants_token_sees_only_its_plant(corporation):
    auditor = corporation.as_role("auditor", "tt-coil")
    assert {each["plant"] for each in auditor.get("/calendar").json()["obligations"]} == {"tt-coil"}
    assert [each["plant"] for each in auditor.get("/rollup").json()["plants"]] == ["tt-coil"]
    paths = (
        "/calendar",
        "/calendar.ics",
        "/rollup",
        "/plants/kk-2026/reports",
        "/plants/kk-2026/reports/monthly/2026-01/file",
    )
    assert {auditor.get(path, params={"plant": "kk-2026"}).status_code for path in paths} == {403}


def test_a_transfer_efficiency_test_is_reported_within_60_days(store, tmp_path):
    plant = OXIDIZER.replace("63-RRRR", "63-IIII").replace("with_controls", "combined_with_electrodeposition")
    plant += "operations: [{id: booth, type: topcoat, transfer_efficiencies: [{efficiency: 60 %, date: 2026-03-01}]}]\n"
    store.import_(booth_plant(tmp_path / "plant", plant=plant))
    title = "Send the report of the transfer efficiency test of booth on 2026-03-01"
    assert standing(calendar(store), title) == ("2026-04-30", "overdue")
