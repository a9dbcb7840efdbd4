"""What is told when results that stood are changed, and what destinations and journals of the first release get."""

import json
import sqlite3
from contextlib import closing
from datetime import datetime

from coatledger.alerts.mail import Mailer
from coatledger.contracts.alerts import Destination
from coatledger.ledger.index import content_of
from coatledger.ledger.intake import Incoming
from coatledger.runtime.embedded import local_user
from tests.alerts.receivers import Post
from tests.support.certified import REPORT, certify_first_half
from tests.support.plants import plant_folder, reading_row, usage_row
from tests.support.stores import coatledger

FIRST_KINDS = ["deviation", "silent_sensor", "near_limit"]


def types(hook):
    return [alert["type"] for alert in hook.alerts()]


def use(store, material, month="01", reason=None, **more):
    store.clock.now_ms += 1
    store.post("usage", [usage_row(f"U{month}", material, f"2026-{month}-10", **more)], reason=reason)
    store.results()


def test_a_deviation_that_goes_and_comes_back_is_told_each_time_under_a_new_id(store, alerts, hook):
    alerts.add(webhook=hook.url, kinds=["deviation", "deviation_withdrawn"])
    for number, material in enumerate(("HIGH", "LOW", "HIGH", "LOW")):
        use(store, material, reason=f"drum {number}")
        alerts.turn()
        alerts.turn()
    assert types(hook) == ["deviation", "deviation_withdrawn"] * 2
    assert len({alert["data"]["id"] for alert in hook.alerts()}) == 1
    assert len({posted.headers["webhook-id"] for posted in hook.posted}) == 4
    assert hook.alerts()[2]["summary"].endswith("It had been withdrawn, and is back.")


def test_a_return_is_told_to_one_that_hears_of_no_withdrawals(store, alerts, hook):
    alerts.add(webhook=hook.url, kinds=["deviation"])
    for number, material in enumerate(("HIGH", "LOW", "HIGH")):
        use(store, material, reason=f"drum {number}")
        alerts.turn()
    assert types(hook) == ["deviation", "deviation"]


def test_a_gap_is_withdrawn_once_none_of_it_is_left_under_the_id_that_was_told(store, alerts, hook):
    alerts.add(webhook=hook.url, kinds=["deviation", "deviation_withdrawn"])
    store.post("usage", [usage_row(operation="line", start="2026-01-10 08:00", end="2026-01-10 08:30")])
    store.post("readings", [reading_row(f"2026-01-10 08:{minute}", "120", "FLOW") for minute in ("05", "20")])
    alerts.turn()
    for minute, expected in (("05", ["deviation"]), ("20", ["deviation", "deviation_withdrawn"])):
        store.post("readings", [reading_row(f"2026-01-10 08:{minute}")])
        alerts.turn()
        assert types(hook) == expected
    assert hook.alerts()[0]["data"] == hook.alerts()[1]["data"]


def test_each_change_of_status_is_told_but_not_a_periods_first(store, alerts, hook):
    alerts.add(webhook=hook.url, kinds=["period_status"])
    for month in ("01", "02"):
        use(store, "LOW", month)
    alerts.turn()
    for number, material in enumerate(("LOW", "HIGH", "UNKNOWN", "LOW")):
        use(store, material, "02", f"drum {number}", quantity="90")
        alerts.turn()
    store.api.send("POST", "/plants/dayton/usage/voids", json.dumps({"keys": ["U02"], "reason": "never used"}))
    alerts.turn()
    told = [alert["data"] for alert in hook.alerts() if alert["data"]["group"] == "booths"]
    assert [(each["end"], each["before"], each["after"]) for each in told] == [
        ("2026-02-28", "compliant", "deviation"),
        ("2026-02-28", "deviation", "incomplete"),
        ("2026-02-28", "incomplete", "compliant"),
        ("2026-02-28", "compliant", None),
    ]
    assert (told[0]["period"]["value"], told[3]["period"]) == ("0.4", None)


def test_nothing_is_taken_back_on_results_that_trail(store, alerts, hook, monkeypatch):
    use(store, "HIGH")
    alerts.add(webhook=hook.url)
    use(store, "LOW", reason="the wrong drum")
    with monkeypatch.context() as patch:
        patch.setattr(store.services["reporting"], "backlog", lambda plant: ["usage is on its way"])
        alerts.turn()
    assert types(hook) == []
    alerts.turn()
    assert types(hook) == ["deviation_withdrawn", "period_status"]


def test_a_report_is_told_of_once_for_each_revision_that_needs_amendment(store, alerts, hook):
    for month in range(1, 7):
        use(store, "LOW", f"0{month}")
    certify_first_half(store)
    alerts.add(webhook=hook.url, kinds=["needs_amendment"])
    alerts.turn()
    for litres in ("110", "120"):
        use(store, "LOW", reason="a late ticket", quantity=litres)
        alerts.turn()
    alerts.add("later", webhook=f"{hook.url}/later")
    alerts.turn()
    signing = {"name": "Official", "title": "Manager", "reason": "a late ticket"}
    signing["digest"] = store.api.send("GET", REPORT).json()["draft"]["digest"]
    store.as_role("official").post(f"{REPORT}/certifications", json=signing).raise_for_status()
    use(store, "LOW", reason="another ticket", quantity="130")
    alerts.turn()
    told = [(posted.path, alert["data"]) for posted, alert in zip(hook.posted, hook.alerts(), strict=True)]
    assert sorted((path, data["period"], data["revision"]) for path, data in told) == [
        ("/hook", "2026-H1", 1),
        ("/hook", "2026-H1", 2),
        ("/hook/later", "2026-H1", 2),
    ]


def test_a_plant_that_is_defined_later_brings_only_its_deviations(store, alerts, hook, tmp_path):
    alerts.add(webhook=hook.url)
    store.import_(plant_folder(tmp_path / "akron", "akron"))
    store.post("usage", [usage_row(), usage_row("U2", "HIGH", "2026-02-10")], plant="akron")
    assert alerts.turn()
    assert types(hook) == ["deviation"]


def test_the_changes_come_by_mail_too(store, alerts):
    use(store, "HIGH")
    alerts.add(email=["air@plant.test"])
    use(store, "LOW", reason="the wrong drum")
    with closing(Post()) as post:
        alerts.mailer = Mailer.of(post.environment())
        alerts.turn()
    ((_, mail),) = post.mails
    assert mail["Subject"] == "Coatledger: 1 withdrawn deviation, 1 status change at dayton"
    assert "the period of booths ending 2026-01-31 has changed from deviation to compliant" in mail.get_content()


def first_releases_destination(store, hook):
    """Its row of the index names no kinds."""
    stored = {
        "name": "old",
        "webhook": hook.url,
        "private": True,
        "id": "0123456789ab",
        "since": "2026-12-01T11:00:00Z",
    }
    destination = Incoming(Destination.model_validate(stored))
    store.services["plants"].change(
        "access", lambda connection, changes: changes.add(connection, Destination, [destination]), local_user(), None
    )
    assert "kinds" not in content_of(destination.record)
    return stored


def first_releases_journal(folder, destination, *month_ends):
    folder.mkdir()
    with closing(sqlite3.connect(folder / "journal.db")) as journal, journal:
        journal.execute("CREATE TABLE known (id INTEGER PRIMARY KEY, destination, matter, start_ms, end_ms)")
        ends = (int(datetime.fromisoformat(f"{day}T00:00-05:00").timestamp()) * 1000 for day in month_ends)
        rows = [('["dayton", "shelving", "emission_limit", "booths"]', end - 1, end) for end in ends]
        for row in (("dayton", 0, 1), ('["dayton", "silence", "TEMP"]', 5, 9), *rows):
            journal.execute("INSERT INTO known VALUES (NULL, ?, ?, ?, ?)", (destination["id"], *row))


def test_an_old_destination_and_journal_go_on_with_no_history_and_no_new_kind(store, alerts, hook):
    old = first_releases_destination(store, hook)
    for month, material in (("01", "HIGH"), ("02", "LOW"), ("03", "HIGH")):
        use(store, material, month)
    first_releases_journal(alerts.folder, old, "2026-02-01", "2026-03-01")  # It has told of January and February.
    alerts.turn()
    assert [alert["data"]["start"][:7] for alert in hook.alerts()] == ["2026-03"]
    use(store, "LOW", "03", "the wrong drum")
    alerts.turn()
    assert types(hook) == ["deviation"]
    assert store.api.send("GET", "/alerts/destinations").json()[0]["kinds"] == FIRST_KINDS

    alerts.choose(old, *FIRST_KINDS, "deviation_withdrawn", "period_status")
    use(store, "LOW", "01", "the wrong drum")
    alerts.turn()
    told = [(alert["type"], alert["summary"]) for alert in hook.alerts()[1:]]
    assert [(kind, "2026-01-" in summary) for kind, summary in told] == [
        ("deviation_withdrawn", True),
        ("period_status", True),
    ]


def test_a_kind_tells_only_of_what_follows_its_choosing_even_if_no_sender_ran(store, alerts, hook):
    added = alerts.add(webhook=hook.url, kinds=["deviation", "period_status"])
    use(store, "HIGH")
    alerts.turn()
    alerts.choose(added, "deviation")
    use(store, "LOW", reason="the wrong drum")
    use(store, "HIGH", "02")
    alerts.choose(added, "deviation", "period_status", "deviation_withdrawn")
    alerts.turn()
    assert [(alert["type"], alert["data"]["start"][:7]) for alert in hook.alerts()] == [
        ("deviation", "2026-01"),
        ("deviation", "2026-02"),
    ]
    assert store.api.send("GET", "/alerts/destinations").json()[0]["secret"] == added["secret"]
    assert store.faults() == []


def test_only_an_admin_of_all_plants_chooses_kinds(store, alerts, hook):
    path, body = f"/alerts/destinations/{alerts.add(webhook=hook.url)['id']}", {"kinds": ["deviation"]}
    for client in (store.as_role("engineer"), store.as_role("admin", "dayton")):
        assert client.patch(path, json=body).status_code == 403
    admin = store.as_role("admin")
    assert [admin.patch(path, json={"kinds": kinds}).status_code for kinds in ([], ["all"])] == [422, 422]
    assert admin.patch("/alerts/destinations/none", json=body).status_code == 404


def test_the_command_adds_and_drops_kinds(store, alerts, hook):
    alerts.add(webhook=hook.url, kinds=["deviation", "near_limit"])

    def change(*options):
        return coatledger("alerts", "change", "ops", *options, data=store.embedded.folder)

    done = change("--add", "period_status", "--drop", "near_limit")
    assert (done.returncode, done.stdout) == (0, "ops gets deviation, period_status.\n")
    assert "does not get 'near_limit'" in change("--drop", "near_limit").stderr
    assert "no kind" in change("--drop", "deviation", "--drop", "period_status").stderr
