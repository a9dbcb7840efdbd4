import json
import re
import shutil
import subprocess
from hashlib import sha256

import httpx
import pytest

from coatledger.rules.engine import rule_names
from tests.support.plants import CASES, DEFINITION, MATERIALS, plant_folder, write_files
from tests.support.stores import COMMAND, coatledger, environment

OXIDIZER = CASES / "rrrr-oxidizer"


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("store")
    assert coatledger("import", OXIDIZER, data=folder).returncode == 0
    return folder


@pytest.mark.parametrize("options", [*(["--rule", rule] for rule in rule_names()), ["--xlsx"]], ids=" ".join)
def test_a_starter_folder_passes_a_strict_check(tmp_path, options):
    assert coatledger("init", tmp_path / "new", *options).returncode == 0
    run = coatledger("check", tmp_path / "new", "--strict")
    assert (run.returncode, run.stderr) == (0, "")


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "plant.yaml").write_text("mine")
    assert coatledger("init", tmp_path).returncode == 2
    assert (tmp_path / "plant.yaml").read_text() == "mine"


def test_check_prints_the_same_bytes_as_results_for_the_same_facts_anywhere(data, tmp_path):
    copy = shutil.copytree(OXIDIZER, tmp_path / "elsewhere")
    header, *rows = (copy / "usage.csv").read_text().splitlines()
    (copy / "usage.csv").write_text("\n".join([header, *reversed(rows)]))
    checked = coatledger("check", copy, "--json", own_process=True)
    assert checked.stdout == coatledger("results", "--json", data=data).stdout != ""


def test_results_show_both_units_and_fail_strict_on_a_deviation(data):
    run = coatledger("results", "--strict", data=data)
    assert run.returncode == 1
    assert re.search(r"2026-03\s+compliant\s+0\.0847\s+0\.10\s+0\.707\s+0\.83", run.stdout)
    assert "Damper actuator failed" in run.stdout


def test_a_feed_that_has_stopped_fails_strict_results(tmp_path):
    folder = plant_folder(tmp_path / "p", usage="operation,material,start,quantity,unit\nbooth,LOW,2026-01,1,L\n")
    coatledger("import", folder, data=tmp_path / "store")
    run = coatledger("results", "--strict", data=tmp_path / "store")
    assert (run.returncode, "Missing: from 2026-02-01" in run.stdout) == (1, True)


def test_a_month_of_usage_in_no_group_fails_a_strict_check(tmp_path):
    groups = ", ".join(
        f"{{id: {name}, option: without_controls, operations: [booth], {dates}}}"
        for name, dates in (("a", "to: 2026-01-31"), ("b", "from: 2026-03-01"))
    )
    plant = DEFINITION.format(plant="p").partition("    groups:")[0] + f"    groups: [{groups}]\n"
    usage = "operation,material,start,quantity,unit\n" + "".join(f"booth,LOW,2026-0{n},1,L\n" for n in (1, 2, 3))
    run = coatledger("check", write_files(tmp_path, plant=plant, materials=MATERIALS, usage=usage), "--strict")
    assert (run.returncode, run.stdout.count("compliant"), "no group covers" in run.stdout) == (1, 2, True)


def test_explain_leads_from_the_verdict_to_the_file_and_row(data):
    run = coatledger("explain", "--plant", "dayton", "--group", "finishing", "--month", "2026-03", data=data)
    assert "0.0846969064258" in run.stdout
    assert "63.4961" in run.stdout
    assert "from waste.csv, row 2" in run.stdout
    assert sha256((OXIDIZER / "usage.csv").read_bytes()).hexdigest() in run.stdout


def test_verify_passes_a_sound_store_and_fails_a_changed_one(data, tmp_path):
    assert coatledger("verify", data=data).returncode == 0
    database = shutil.copytree(data, tmp_path / "copy") / "usage.db"
    database.write_bytes(database.read_bytes().replace(b'"quantity":"160"', b'"quantity":"100"'))
    run = coatledger("verify", data=database.parent)
    assert (run.returncode, "usage/dayton position 2: its data" in run.stdout) == (1, True)
    database.write_bytes(b"not a database" * 1000)
    run = coatledger("verify", data=database.parent)
    assert (run.returncode, "FAILED" in run.stdout, run.stderr) == (1, True, "")


@pytest.mark.parametrize(
    "arguments",
    [
        ["check", "no-such-folder"],
        ["results", "--plant", "../etc"],
        ["results", "--plant", "nowhere"],
        ["explain", "--plant", "dayton", "--group", "finishing", "--month", "March"],
        ["token", "create", "--role", "king", "--name", "x"],
        ["results", "--data", __file__],
    ],
    ids=lambda arguments: " ".join(arguments[:2]),
)
def test_bad_usage_exits_with_2_and_no_traceback(data, arguments):
    run = coatledger(*arguments, data=data)
    assert (run.returncode, run.stdout, "Traceback" in run.stderr) == (2, "", False)
    assert run.stderr


def test_names_that_look_like_markup_are_printed_as_they_are(tmp_path):
    usage = "operation,material,start,quantity,unit\nbooth,[bold]x[/red] :smile:,2026-01,1,L\n"
    assert "[bold]x[/red] :smile:" in coatledger("check", plant_folder(tmp_path, usage=usage)).stdout


def test_a_token_for_a_plant_that_is_not_defined_comes_with_a_warning(data):
    plants = ("--plant", "dayton", "--plant", "daytno")
    run = coatledger("token", "create", "--role", "auditor", "--name", "audit", *plants, data=data)
    assert re.fullmatch(r"clt_\w+\n", run.stdout)
    assert run.stderr == "warning: there is no plant 'daytno' yet: check its id\n"


def test_the_commands_work_against_a_server_on_loopback(tmp_path):
    token = coatledger("token", "create", "--role", "admin", "--name", "remote", data=tmp_path).stdout.strip()
    command = [*COMMAND, "serve", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment(tmp_path)) as server:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+", server.stderr.readline())[0]
            remote = {"COATLEDGER_URL": url, "COATLEDGER_TOKEN": token}
            assert httpx.get(f"{url}/healthz", timeout=60, trust_env=False).status_code == 200
            assert coatledger("import", OXIDIZER, **remote).returncode == 0
            assert (
                json.loads(coatledger("results", "--json", **remote).stdout)["periods"][0]["value"] == "0.0846969064258"
            )
            assert "would leave nobody" in coatledger("token", "revoke", "remote", **remote).stderr
            assert coatledger("token", "revoke", "remote", data=tmp_path).returncode == 0
            assert "revoked" in coatledger("results", **remote).stderr
        finally:
            server.terminate()
