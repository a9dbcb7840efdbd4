"""The commands, run in this process so that each does not load the project again."""

import json
import re
import shlex
from contextlib import nullcontext

import pytest

from coatledger.cli.main import run
from coatledger.runtime.connection import connect
from tests.integration.reporting.desk import HALF_YEAR, Desk, booth_plant, pdf_text, section, text_of
from tests.integration.reporting.test_statements import ONE_SHIFT
from tests.support.plants import usage_row

REPORT = "semiannual --plant dayton --period 2026-H1"


@pytest.fixture
def command(store, tmp_path, monkeypatch, capfd):
    store.import_(
        booth_plant(tmp_path / "plant", usage=HALF_YEAR.replace("U6,booth,LOW,2026-06", "U6,booth,HIGH,2026-05"))
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COATLEDGER_DATA", str(store.embedded.folder))
    monkeypatch.setattr(
        "coatledger.runtime.connection.connect",
        lambda data, token=None, **_: nullcontext(store.api) if token is None else connect(data, token=token),
    )
    for name in ("COATLEDGER_URL", "COATLEDGER_TOKEN"):
        monkeypatch.delenv(name, raising=False)

    def typed(line, status=0):
        capfd.readouterr()
        monkeypatch.setattr("sys.argv", ["coatledger", *shlex.split(line)])
        with pytest.raises(SystemExit) as stopped:
            run()
        said = capfd.readouterr()
        assert stopped.value.code == status, said.err
        return said

    return typed


def test_an_engineer_prepares_a_report_and_an_official_certifies_it(command, store, tmp_path):
    said = command(f"report {REPORT} --source shelving --format pdf -o draft.pdf")
    assert (said.out, "Draft" in pdf_text((tmp_path / "draft.pdf").read_bytes())) == ("", True)
    command(re.search(r"coatledger (record idle .*)", said.err)[1])
    (deviation,) = json.loads(command("deviations --plant dayton --unexplained --json").out)
    command(f"cause {deviation['id']} --plant dayton --cause '[b]A rush order'")
    command(f"cause {deviation['id']} --plant dayton --category process")
    assert "--reason" in command(f"cause {deviation['id']} --plant dayton --category unknown", 2).err
    assert "[b]A rush order" in command("deviations --plant dayton").out
    command(f"report attest {REPORT} --by 'Plant engineer' --yes")
    digest = re.search(r"--digest (\w+)", command(f"report status {REPORT}").out)[1]

    certify = f"report certify {REPORT} --digest {digest} --name 'The official' --title 'Plant manager'"
    assert "official's token" in command(certify, 2).err
    assert "needs the role official" in command(f"{certify} --token {store.token('admin')['token']}", 2).err
    assert "Certified revision 1" in command(f"{certify} --token {store.token('official')['token']}").out
    report = json.loads(command(f"report {REPORT} --format json").out)
    assert (report["signature"]["name"], report["figures"]["deviations"][0]["category"]) == ("The official", "process")
    command(f"report {REPORT} --format xlsx --public")
    assert (tmp_path / "dayton-shelving-semiannual-2026-H1-r1-public.xlsx").read_bytes().startswith(b"PK")

    command("record changes --plant dayton source=shelving date=2026-04-01 'description=A new gun'")
    assert "Was: Not listed. Now: Description: A new gun" in command(f"report status {REPORT}").out
    assert "needs amendment" in command("report list --plant dayton").out
    assert "Needs amendment: dayton, shelving, semiannual 2026-H1." in command("rollup").out


def test_attaching_the_calendar_and_bad_input(command, tmp_path):
    (tmp_path / "sheet.pdf").write_bytes(b"A data sheet")
    digest = re.search(r"\((\w+)\)", command("attach sheet.pdf materials LOW").out)[1]
    assert "sheet.pdf" in command("attachments --plant dayton").out
    command(f"attachments --get {digest[:8]} -o copy.pdf")
    assert (tmp_path / "copy.pdf").read_bytes() == b"A data sheet"
    assert re.search(r"2026-07-31 +overdue +dayton", command("calendar").out)
    command("calendar --ics air.ics")
    assert (tmp_path / "air.ics").read_bytes().startswith(b"BEGIN:VCALENDAR")
    assert "followed_plan" in command("record malfunctions --plant dayton").out

    refusals = {
        "report semiannual --plant dayton": "give one like 2026-H1",
        "report semiannual --plant dayton --period 2026/H1": "write it like 2026-H1",
        "report semiannual --plant nowhere --period 2026-H1": "there is no plant 'nowhere'",
        f"report {REPORT} --format json -o no/folder.json": "No such file",
        "record idle --plant dayton source=other month=June": "unknown source 'other'",
        "record idle --plant dayton source": "COLUMN=VALUE",
        "cause D-0 --plant dayton --cause x": "has no deviation 'D-0'",
        "attach sheet.pdf waste W1": "name the plant with --plant",
        f"attachments --remove {digest}": "reason",
        "calendar --until soon": "is not a month, day or time",
    }
    assert [line for line, said in refusals.items() if said not in command(line, 2).err] == []


def test_the_day_of_sending_is_recorded_for_a_certified_report(command, store):
    assert "has not been certified" in command(f"report sent {REPORT} --on 2026-12-01", 2).err
    desk = Desk(store).clear()
    desk.certify()
    assert "not recorded as sent" in command(f"report status {REPORT}").out
    assert "only from 2026-07-01 to 2026-12-01" in command(f"report sent {REPORT} --on 2026-06-30", 2).err
    command(f"report sent {REPORT} --on 2026-11-30")
    assert "sent on 2026-11-30" in command(f"report status {REPORT}").out
    (done,) = store.api.send("GET", "/calendar", state="done").json()["obligations"]
    assert (done["done_on"], done["awaits_sending"]) == ("2026-11-30", False)


def test_missed_checks_are_decided_one_kind_at_a_time(command, store, tmp_path):
    store.import_(booth_plant(tmp_path / "controlled", **ONE_SHIFT), reason="An oxidizer")
    assert "coatledger report decide" in command(f"report status {REPORT}").out
    decision = "--outcome deviation --explanation Overlooked --action Reminders --by Engineer --yes"
    command(f"report decide {REPORT} --check leak_check {decision}")
    decided = [each for each in Desk(store).draft()["figures"]["checks"] if each["outcome"]]
    assert {(each["check"], each["outcome"]) for each in decided} == {("leak_check", "deviation")}
    assert "no check that lacks a decision" in command(f"report decide {REPORT} --check leak_check {decision}", 2).err


def test_a_value_over_the_printed_us_limit_is_explained(command, store):
    """0.10 kg/L is 0.8345 lb/gal. 100 L of LOW and 19.99 L of HIGH give 5.998 kg over 59.995 L: 0.8343 lb/gal."""
    store.post("usage", [usage_row("close", "HIGH", "2026-01-11", quantity="19.99")])
    explained = "The metric limit decides. 0.10 kg/L solids is 0.8345 lb/gal solids, which the rule prints as 0.83."
    assert explained in " ".join(command("results --plant dayton").out.split())
    assert explained in text_of(section(Desk(store).draft(), "results"))
