"""Remedies follow from codes, whatever the sentences say, and each leads to where its reason is cleared."""

import re
import shlex

import pytest
from typer.testing import CliRunner

from coatledger.cli.main import app
from coatledger.contracts.reasons import Reason
from coatledger.contracts.remedies import remedies
from tests.console.visitors import Site
from tests.integration.reporting.desk import BOOTH, HALF_YEAR, OXIDIZER, USAGE_HEADER, Desk, booth_plant
from tests.support.plants import MATERIALS, usage_row, write_files
from tests.support.rewording import reword_every_sentence

WHY = Reason(
    code="any",
    subject="LOW",
    text="",
    parameters={
        "doubt": "reversals.booth_LOW.2026-01.5be07c41d9",
        "table": "inventory",
        "source": "shelving",
        "report": "semiannual",
        "period": "2026-H1",
    },
)
SPLIT = BOOTH.replace("[booth]}", "[booth], to: 2026-03-05}") + (
    "      - {id: later, option: without_controls, operations: [booth], from: 2026-03-20}\n"
)


def muddled(site, folder):
    materials = MATERIALS + "BARE,coating,1,kg/L,50,\nWIDE,coating,1,kg/L,50,1-3\nTHIN,coating,1,kg/L,,2\n"
    site.import_(booth_plant(folder, materials=materials))
    named = enumerate(("BARE", "WIDE", "THIN"), 1)
    site.post("usage", [usage_row(f"M{month}", material, f"2026-0{month}-11") for month, material in named])
    issue = usage_row("I", "HIGH", "2026-04-11")
    site.post("usage", [issue, issue | {"id": "R", "quantity": "-100", "reverses": "typo"}])
    site.post("totals", [{"month": "2026-05", "material": "LOW", "quantity": "900", "unit": "L"}])
    count = {
        "operation": "booth",
        "material": "HIGH",
        "time": "2026-06-15",
        "on_hand": "5",
        "received": "0",
        "unit": "L",
    }
    site.post("inventory", [count])


def with_a_hole_between_groups(site, folder):
    site.import_(booth_plant(folder, plant=SPLIT))


def with_a_renamed_group(site, folder):
    site.import_(booth_plant(folder))
    site.post("lapses", [{"group": "booths", "start": "2026-02-03", "end": "2026-02-04", "description": "Open drum"}])
    site.import_(write_files(folder, plant=BOOTH.replace("id: booths", "id: cabins")), reason="Renamed")


def with_a_late_test(site, folder):
    site.import_(booth_plant(folder, plant=OXIDIZER.replace("2025-10-14", "2026-08-14")))


def running_in_an_idle_month(site, folder):
    two = BOOTH.replace("[booth]", "[booth, bench]")
    site.import_(booth_plant(folder, plant=two, usage=HALF_YEAR.replace("U3,booth,LOW,2026-03-10,,100,L\n", "")))
    site.post("running", [{"subject": "bench", "state": "running", "start": "2026-03-02", "end": "2026-03-03"}])
    site.post("idle", [{"source": "shelving", "month": "2026-03"}])


def decided(folder, build):
    """What the plant's records lead to, without a word of any sentence, and then the sentences."""
    with Site(folder / "store") as site:
        build(site, folder / "plant")
        results, report = site.results(), Desk(site).report()
        engineer, figures = site.person("engineer", "engineer"), report["figures"]
        pages = ("", "/source?source=shelving", "/report?source=shelving&kind=semiannual&period=2026-H1")
        read = [engineer.read(f"/plants/dayton{page}") for page in pages]
        assert [page.response.status_code for page in read] == [200] * 3
        reasons = [*(why for period in results["periods"] for why in period["coded_reasons"]), *results["notices"]]
        return {
            "codes": {why["code"] for why in reasons},
            "verdicts": [(each["month"], each["status"], each["value"]) for each in results["periods"]],
            "blockers": [(each["code"], each["month"], each["table"], each["row"]) for each in report["blockers"]],
            "statements": figures["statements"],
            "lacks": (figures["gaps"], figures["untested"], len(figures["unjudged"])),
            "links": [[link for link in page.links if "digest" not in link] for page in read],
        }, {why["text"] for why in reasons}


@pytest.mark.parametrize(
    ("build", "codes"),
    [
        (
            muddled,
            "material_lacks_hap material_figure_doubtful material_lacks_figure doubt_reversal_unmatched"
            " usage_short_of_total count_stops count_starts_late",
        ),
        (with_a_hole_between_groups, "usage_outside_group_dates usage_in_no_group usage_under_no_limit"),
        (with_a_renamed_group, "lapse_of_no_group"),
        (with_a_late_test, "control_untested"),
        (running_in_an_idle_month, "ran_without_usage"),
    ],
)
def test_rewording_every_sentence_changes_no_blocker_statement_or_remedy(build, codes, tmp_path, monkeypatch):
    before, sentences = decided(tmp_path / "before", build)
    reword_every_sentence(monkeypatch)
    after, reworded = decided(tmp_path / "after", build)
    assert set(codes.split()) <= before["codes"]
    assert sentences.isdisjoint(reworded)
    assert after == before


@pytest.fixture(scope="module")
def engineer(site):
    return site.person("mender", "engineer:dayton")


@pytest.mark.parametrize("name", remedies())
def test_a_remedy_s_page_opens_for_an_engineer(name, engineer):
    path, query = remedies()[name].page_for("dayton", WHY)
    page = engineer.read(path, **query)
    assert (page.response.status_code, page.response.url.path) == (200, path)
    if path.endswith(("/entry", "/edit", "/import")):
        fields = next(fields for action, fields in page.forms if action.partition("?")[0] == path)
        assert path.endswith("/edit") or all(fields[column] == value for column, value in query.items())


@pytest.mark.parametrize("name", remedies())
def test_a_remedy_names_the_permission_that_its_page_needs(name, site):
    path, query = remedies()[name].page_for("dayton", WHY)
    status = site.person(f"reader-{name}", "auditor:dayton").read(path, **query).response.status_code
    assert status == (403 if remedies()[name].needs else 200)


@pytest.fixture(scope="module")
def terminal(tmp_path_factory):
    folder = booth_plant(
        tmp_path_factory.mktemp("plant"), plant=OXIDIZER, readings="time,tag,value\n2026-01-10 08:00,TEMP,1510\n"
    )
    data = tmp_path_factory.mktemp("data")

    def run(command):
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(folder)
            return CliRunner().invoke(app, [*shlex.split(command)[1:], "--data", str(data)])

    assert run("coatledger import .").exit_code == 0
    return run


@pytest.mark.parametrize("command", sorted({each.command_for("dayton", WHY) for each in remedies().values()}))
def test_a_remedy_s_command_runs(command, terminal):
    for blank, filled in {"OUTCOME": "upheld", "DAY": "2026-02-03", "category NAME": "category process"}.items():
        command = command.replace(blank, filled)
    result = terminal(command)
    if " ID " in command:  # It gets as far as looking for the record.
        assert "ID" in str(result.exception) and not isinstance(result.exception, SystemExit)
    else:
        assert (result.exit_code, result.exception) == (0, None), result.output


def test_the_terminal_gives_the_command_that_completes_a_period(terminal):
    terminal("coatledger record totals --plant dayton month=2026-05 material=LOW quantity=900 unit=L")
    assert "Import usage: coatledger import usage.csv --plant dayton" in terminal("coatledger results").output
    explained = terminal("coatledger explain --plant dayton --group booths --month 2026-05")
    assert "Import usage: coatledger import usage.csv --plant dayton" in explained.output


def test_an_operation_s_name_does_not_choose_the_remedy(tmp_path):
    with Site(tmp_path / "store") as site:
        usage = USAGE_HEADER + "U1,recovery-booth,LOW,2026-03-10,,100,L\nU2,recovery-booth,LOW,2026-03-02,,100,L\n"
        site.import_(booth_plant(tmp_path / "plant", plant=SPLIT.replace("[booth]", "[recovery-booth]"), usage=usage))
        text = site.person("engineer", "engineer").read("/plants/dayton").text
    assert re.search("used on recovery-booth in 2026-03 on days that no group covers.*?usage. Open the set-up", text)
    assert "Enter recovery" not in text
