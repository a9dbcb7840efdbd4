import json
import subprocess
import sys
from base64 import b64encode
from types import SimpleNamespace
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from coatledger.bundles.earlier import read_earlier
from coatledger.bundles.exporting import export_bundle
from coatledger.contracts.problems import Refused
from coatledger.law.rule import data_digest
from coatledger.rules import version
from coatledger.runtime.bundle_check import verify_bundle
from coatledger.web.client import Api
from tests.support.bundles import edit_lines, pack, rehash, sign, unpack, without_data
from tests.support.certified import REPORT, certify_first_half
from tests.support.plants import MATERIALS, plant_folder, reading_row, usage_row
from tests.support.stores import Store

USAGE, SECRET = "usage/dayton", "SECRET,coating,1.2345,kg/L,50,7\n"


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """Two plants; at Dayton a certified report, an earlier bundle, a later correction and a later bundle."""
    folder = tmp_path_factory.mktemp("history")
    with Store(folder / "store") as store:
        for plant in ("dayton", "reno"):
            store.import_(plant_folder(folder / plant, plant, materials=MATERIALS + SECRET))
        store.post("usage", [usage_row(material="SECRET")], plant="reno")
        for month in range(1, 7):
            store.post("usage", [usage_row(id=f"U{month}", start=f"2026-0{month}")])
        store.post("readings", [reading_row()])
        for material in ("LOW", "SECRET"):
            sheet = {"table": "materials", "key": f"{material}||supplier", "name": f"{material}.txt"}
            store.post(
                "attachments/materials", sheet | {"content": b64encode(material.encode() * 9).decode()}, plant=None
            )
        certify_first_half(store)
        for format in ("pdf", "xlsx", "json"):
            (folder / f"report.{format}").write_bytes(store.api.send("GET", f"{REPORT}/file", format=format).content)
        export_bundle(store.api, "dayton", folder / "earlier.zip")
        store.clock.now_ms += 60_000
        store.post("usage", [usage_row(id="U2", start="2026-02", material="HIGH")], reason="Wrong drum")
        export_bundle(store.api, "dayton", folder / "later.zip")
        auditor = store.as_role("auditor", "dayton")
        auditor.base_url = "http://test"
        export_bundle(Api(auditor), "dayton", folder / "auditors.zip")
    return SimpleNamespace(folder=folder, bundle=folder / "later.zip")


@pytest.fixture
def files(history):
    return unpack(history.bundle)


def faults_of(files, tmp_path, **options):
    return verify_bundle(pack(files, tmp_path / "changed.zip"), **options).faults


def standalone_check(files, tmp_path):
    (tmp_path / "check_chains.py").write_bytes(files["check_chains.py"])
    command = [sys.executable, "-I", "-S", tmp_path / "check_chains.py", pack(files, tmp_path / "standalone.zip")]
    return subprocess.run(command, capture_output=True, text=True)


def test_a_bundle_verifies_with_the_product_and_with_its_own_checker(history, files, tmp_path):
    verdict = verify_bundle(history.bundle)
    assert (verdict.faults, verdict.notes) == ([], [])
    assert standalone_check(files, tmp_path).returncode == 0
    assert {name.partition("/")[0] for name in files} >= {"logs", "reports", "attachments", "rules", "README.md"}
    assert [p["status"] for p in json.loads(files["results.json"])["periods"]][:2] == ["compliant", "deviation"]


def test_a_bundle_holds_nothing_of_another_plant_but_the_codes_of_its_materials(files):
    everything = b"".join(content for name, content in files.items() if not name.startswith("rules/"))
    assert b'"subject":"SECRET"' in everything
    for secret in (b"1.2345", b"/reno", b"SECRET.txt", b64encode(b"SECRET" * 9)):
        assert secret not in everything


def test_a_plants_auditor_exports_the_same_bundle(history, files):
    assert unpack(history.folder / "auditors.zip") == files


@pytest.mark.parametrize("name", ["earlier.zip", "report.pdf", "report.xlsx", "report.json"])
def test_an_earlier_report_or_bundle_proves_growth_and_exposes_a_rewritten_chain(history, files, tmp_path, name):
    earlier = read_earlier(history.folder / name)
    assert verify_bundle(history.bundle, earlier).faults == []
    edit_lines(files, USAGE, lambda lines: [lines[0].replace(b'"quantity":"100"', b'"quantity":"10"'), *lines[1:]])
    rehash(files, USAGE)
    assert standalone_check(files, tmp_path).returncode == 0, "the forged chain is sound in itself"
    assert any(f"{USAGE} was rewritten since {name}" in fault for fault in faults_of(files, tmp_path, earlier=earlier))


@pytest.mark.parametrize("name", ["report.pdf", "report.xlsx", "report.json"])
def test_a_certified_report_exposes_the_removal_of_its_own_certification(history, files, tmp_path, name):
    files = {path: content for path, content in files.items() if not path.startswith("reports/")}
    edit_lines(files, "reports/dayton", lambda lines: [])
    rehash(files, "reports/dayton")
    faults = faults_of(files, tmp_path, earlier=read_earlier(history.folder / name))
    assert faults == [f"reports/dayton no longer holds the certification of {name}"]


def test_evidence_about_another_plant_is_refused_and_not_taken_for_tampering(history, tmp_path):
    (tmp_path / "reno.json").write_text(json.dumps({"log": "usage/reno", "size": 1, "hash": "a" * 64}))
    with pytest.raises(Refused, match="is about reno"):
        verify_bundle(history.bundle, read_earlier(tmp_path / "reno.json"))


@pytest.mark.parametrize("name", [b"63-RRRR", b"without_controls"])
def test_a_rule_or_option_that_this_release_lacks_is_a_located_fault(files, tmp_path, name):
    edit_lines(files, "plants/dayton", lambda lines: [line.replace(name, name[:-1] + b"x") for line in lines])
    rehash(files, "plants/dayton")
    assert "plants/dayton position 1: this release cannot judge" in faults_of(files, tmp_path)[0]


def test_an_older_bundle_does_not_pass_for_a_newer_one(history):
    faults = verify_bundle(history.folder / "earlier.zip", read_earlier(history.bundle)).faults
    assert f"{USAGE} had 7 events in later.zip, and has fewer now" in faults


BROKEN_CHAINS = {
    "changed byte": (lambda lines: [*lines[:2], lines[2].replace(b'"100"', b'"101"'), *lines[3:]], "position 3"),
    "removed event": (lambda lines: [*lines[:3], *lines[4:]], "position 4"),
    "added event": (lambda lines: [*lines, lines[-1]], "position 8"),
    "swapped events": (lambda lines: [lines[1], lines[0], *lines[2:]], "position 1"),
    "cut-off log": (lambda lines: lines[:-1], "ends at position 6"),
    "usage without its data": (lambda lines: [*lines[:-1], without_data(lines[-1])], "position 7"),
    "garbage": (lambda lines: [b"\xff\x00", *lines[1:]], "position 1"),
}


@pytest.mark.parametrize(("edit", "place"), BROKEN_CHAINS.values(), ids=BROKEN_CHAINS)
def test_a_broken_chain_is_caught_and_located_by_both_checkers(files, tmp_path, edit, place):
    edit_lines(files, USAGE, edit)
    (fault,) = faults_of(files, tmp_path)
    assert f"{USAGE} {place}" in fault
    run = standalone_check(files, tmp_path)
    assert run.returncode == 1
    assert any(line.startswith(f"FAILED {USAGE}") and place in line for line in run.stdout.splitlines())


@pytest.mark.parametrize(
    ("ending", "edit"),
    [
        ("results.json", lambda content: content.replace(b'"status": "deviation"', b'"status": "compliant"')),
        ("results.json", lambda content: content.replace(b"is above", b"is near")),
        ("r1.pdf", lambda content: content + b" "),
        ("r1.json", lambda content: content.replace(b"0.04", b"0.01")),
        ("LOW.txt", lambda content: b"other"),
        ("logs/uses/dayton.jsonl", None),
    ],
    ids=["verdict", "basis", "report PDF", "report JSON", "attachment", "removed log"],
)
def test_an_edited_projection_or_report_is_caught(files, tmp_path, ending, edit):
    name = next(name for name in files if name.endswith(ending))
    content = files.pop(name)
    if edit:
        files[name] = edit(content)
        assert files[name] != content
    assert any(name in fault for fault in faults_of(files, tmp_path))


def test_edited_rule_data_and_a_smuggled_file_are_caught(files, tmp_path):
    files["rules/rrrr.toml"] = files["rules/rrrr.toml"].replace(b"0.10", b"0.50")
    files["reports/extra.pdf"] = b"%PDF"
    assert [fault.split()[0] for fault in faults_of(files, tmp_path)] == ["the", "reports/extra.pdf"]


def test_a_forged_result_is_caught_even_when_rehashed_and_signed_again(files, tmp_path):
    edit_lines(
        files, "compliance/dayton", lambda lines: [line.replace(b'"deviation"', b'"compliant"') for line in lines]
    )
    rehash(files, "compliance/dayton")
    assert any(
        "(shelving/2026-02) is not what its pinned records give" in fault for fault in faults_of(files, tmp_path)
    )


def test_withholding_a_formulation_that_the_plant_used_is_caught(files, tmp_path):
    edit_lines(files, "materials", lambda lines: [without_data(line) if b'"HIGH"' in line else line for line in lines])
    assert faults_of(files, tmp_path) == ["materials position 2: HIGH is withheld, but the plant used it"]


def test_heads_cannot_be_changed_without_the_key(history, files, tmp_path):
    key = json.loads(files["manifest.json"])["public_key"]
    unsigned = files | {"manifest.json": files["manifest.json"].replace(b'\\"size\\":7', b'\\"size\\":6')}
    assert faults_of(unsigned, tmp_path) == ["the signature does not hold for the list of heads"]
    assert verify_bundle(history.bundle, key=key).faults == []
    sign(files)
    assert "not the one given" in faults_of(files, tmp_path, key=key)[0]


def test_an_empty_bundle_fails(files, tmp_path):
    assert faults_of({}, tmp_path) == ["manifest.json is missing"]
    heads = json.loads(json.loads(files["manifest.json"])["statement"])["heads"]
    files |= {f"logs/{head['log']}.jsonl": b"" for head in heads}
    sign(files, heads=[head | {"size": 0, "hash": "0" * 64} for head in heads])
    assert faults_of(files, tmp_path) == ["it holds no history of dayton"]
    sign(files, heads=[])
    assert "not those of the logs of dayton" in faults_of(files, tmp_path)[0]


@pytest.mark.parametrize("path", ["../up.txt", "/etc/x", "logs/../../x", "C:/x", "logs\\..\\x"])
def test_a_path_that_could_escape_is_refused(files, tmp_path, path):
    with pytest.raises(Refused, match="could escape"):
        faults_of(files | {path: b""}, tmp_path)


def test_an_absurd_unpacked_size_is_refused(tmp_path):
    with ZipFile(tmp_path / "bomb.zip", "w", ZIP_DEFLATED) as bomb:
        bomb.writestr("manifest.json", bytes(64 * 2**20))
    with pytest.raises(Refused, match="would unpack to 67,108,864 bytes"):
        verify_bundle(tmp_path / "bomb.zip")


def test_another_engine_is_named_and_still_has_to_agree(history, files, tmp_path, monkeypatch):
    monkeypatch.setattr(version, "ENGINE_VERSION", "later")
    verdict = verify_bundle(history.bundle)
    assert verdict.faults == []
    assert "this is engine later" in verdict.notes[0]
    files["results.json"] = files["results.json"].replace(b'"status": "deviation"', b'"status": "compliant"')
    assert "the events give deviation" in faults_of(files, tmp_path)[0]


def test_a_bundle_encloses_the_law_that_its_results_pin_and_no_other(files):
    statement = json.loads(json.loads(files["manifest.json"])["statement"])
    pin = json.loads(files["logs/compliance/dayton.jsonl"].splitlines()[-1])["data"]["pin"]
    assert [name for name in files if name.endswith(".toml")] == ["rules/rrrr.toml"]
    assert (pin["rules"], pin["rule_data"]) == (["63-RRRR"], statement["rule_data"])


def test_a_bundle_that_leaves_out_its_rule_fails(files, tmp_path):
    del files["rules/rrrr.toml"]
    sign(files, rules=[], rule_data=data_digest([]))
    assert faults_of(files, tmp_path) == ["it leaves out the law of 63-RRRR, which the plant used"]
