"""An auditor's and an engineer's commands, on the demo's history."""

import json
import re
import shutil
from contextlib import closing

import pytest

from coatledger.cli.demo_history import load_demo
from coatledger.runtime.embedded import Embedded
from tests.support.stores import coatledger

FAIRVIEW = ("--plant", "fairview")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    load_demo(folder, plants=["fairview"])
    with closing(Embedded(folder)) as store:
        store.settle()
    return folder


def february(run):
    return next(
        p["status"] for p in json.loads(run.stdout)["periods"] if (p["group"], p["month"]) == ("paint-shop", "2026-02")
    )


def test_a_late_lab_result_overturns_a_certified_month(demo):
    assert february(coatledger("results", *FAIRVIEW, "--json", "--as-known-at", "2026-07-20", data=demo)) == "compliant"
    now = coatledger("results", *FAIRVIEW, "--json", data=demo)
    assert february(now) == "deviation"
    assert "2026-02 of fairview was closed, and has been restated" in now.stderr
    changed = coatledger("diff", *FAIRVIEW, "--since-report", "2026-H1", data=demo).stdout
    assert "[2]" not in changed, "the lab result alone changed those months"
    assert "paint-shop, 2026-07" not in changed
    assert changed.count("emission limit deviation of paint-shop") == 3
    assert re.search(
        r"paint-shop, 2026-02: compliant at 0\.07.* -> deviation at 0\.1.*\n\s+changed by \[1\]\n", changed
    )
    assert "[1] materials PM-220|2026-02-01|method_311: entered by Example engineer at 2026-08-18" in changed


def test_a_bundle_verifies_with_no_store(demo, tmp_path):
    assert coatledger("export", *FAIRVIEW, "-o", tmp_path / "fairview.zip", data=demo).returncode == 0
    run = coatledger("verify", tmp_path / "fairview.zip", data=tmp_path / "none", own_process=True)
    assert (run.returncode, "Verified fairview" in run.stdout, (tmp_path / "none").exists()) == (0, True, False)
    assert coatledger("verify", "--since", tmp_path / "fairview.zip", data=demo).returncode == 0


def test_a_row_is_voided_found_in_the_history_and_restored_by_undo(demo, tmp_path):
    data = shutil.copytree(demo, tmp_path / "copy")
    assert coatledger("void", "usage", "U001", *FAIRVIEW, "--reason", "Not ours", data=data).returncode == 0
    last = json.loads(coatledger("imports", *FAIRVIEW, "--json", data=data).stdout)[-1]
    assert coatledger("undo", last["import_id"], "--dry-run", data=data).returncode == 0
    assert "--reason" in coatledger("undo", last["import_id"], data=data).stderr
    assert coatledger("undo", last["import_id"], "--reason", "Ours after all", data=data).returncode == 0
    history = coatledger("history", "usage", "U001", *FAIRVIEW, data=data).stdout
    assert re.findall(r"U001: (\w+)", history) == ["entered", "voided", "entered"]
    assert "because: Not ours" in history
    run = coatledger("month", "acknowledge", "2026-01", *FAIRVIEW, "--note", "Seen", data=data)
    assert re.search(r"2026-01\s+acknowledged", run.stdout)
