"""The bundles in tests/data/engine_1 were exported by the first release, from plants made to show one thing each."""

import json
import shutil
from pathlib import Path

import pytest

from coatledger.rules import engine
from coatledger.runtime.bundle_check import verify_bundle
from tests.support.bundles import edit_lines, pack, rehash, unpack
from tests.support.release import RELEASED
from tests.support.stores import Clock, Store

BUNDLES = Path(__file__).parents[1] / "data" / "engine_1"
CORRECTED = {
    "impossible-material": "impossible-density",
    "deciding-doubt": "cold-readings-set-aside",
    "test-without-hap": "method-24-lists-water",
    "misnamed-ingredient": "blend-name-on-pure-hap",
    "returns-beyond-issues": "reversal-next-month",
    "bypassed-coil-line": "coil-bypassed",
    "monitors-by-quarter-hour": "monitors-a-second-apart",
}


def forged(name, tmp_path, old, new):
    """With its published results changed, rehashed and signed again."""
    files = unpack(BUNDLES / f"{name}.zip")
    (log,) = (path[len("logs/") : -len(".jsonl")] for path in files if path.startswith("logs/compliance/"))
    assert old in files[f"logs/{log}.jsonl"]
    edit_lines(files, log, lambda lines: [line.replace(old, new) for line in lines])
    rehash(files, log)
    return verify_bundle(pack(files, tmp_path / "forged.zip"))


@pytest.mark.parametrize("correction", CORRECTED)
def test_a_result_that_was_corrected_verifies_and_names_that_correction_alone(correction):
    outcome = verify_bundle(BUNDLES / f"{CORRECTED[correction]}.zip")
    explained = [note for note in outcome.notes if " as compliant at " in note]
    assert outcome.faults == []
    assert [note.split()[0].partition("/")[0] for note in explained] == ["compliance", "results.json"]
    assert {note.rpartition(": ")[2] for note in explained} == {f"{correction}."}


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("rrrr-without-controls", b'"status":"deviation"', b'"status":"compliant"'),
        ("rrrr-without-controls", b'"limit":"0.10"', b'"limit":"0.20"'),
        ("tt-coil", b'"status":"deviation"', b'"status":"compliant"'),  # It has no bypass.
        ("kk-packaging", b'"status":"deviation"', b'"status":"compliant"'),  # It has no monitors.
        ("content-per-gallon", b'"status":"incomplete"', b'"status":"compliant"'),  # It lacks data, and has no doubt.
        ("cold-readings-set-aside", b'"value":"0.03105"', b'"value":"0.01"'),  # A doubt moves no value.
        ("coil-bypassed", b'"engine":"1"', b'"engine":"0"'),
    ],
)
def test_an_old_result_that_no_correction_can_have_changed_is_a_fault(name, old, new, tmp_path):
    faults = forged(name, tmp_path, old, new).faults
    assert faults
    assert all(fault.startswith("compliance/") and "but the events give" in fault for fault in faults)


def test_a_correction_does_not_excuse_a_change_to_what_sensors_showed(tmp_path):
    files = unpack(BUNDLES / "coil-bypassed.zip")
    results = json.loads(files["results.json"])
    (bypass,) = results["deviations"]
    files["results.json"] = json.dumps(results | {"deviations": []})
    (fault,) = verify_bundle(pack(files, tmp_path / "forged.zip")).faults
    assert fault.startswith(f"results.json gives the {bypass['kind']} deviation of s/{bypass['subject']}")


def test_a_result_that_claims_the_first_engine_after_an_upgrade_earns_no_excuse(tmp_path):
    files = unpack(BUNDLES / "coil-bypassed.zip")
    (log,) = (path[len("logs/") : -len(".jsonl")] for path in files if path.startswith("logs/compliance/"))

    def after_an_upgrade(lines):
        (line,) = lines
        upgraded = line.replace(b'"engine":"1"', f'"engine":"{engine.ENGINE_VERSION}"'.encode())
        for key in (b'"id":"%d"', b'"position":%d', b'"commitend":%d'):
            line = line.replace(key % 1, key % 2, 1)
        return [upgraded, line]

    edit_lines(files, log, after_an_upgrade)
    rehash(files, log)
    faults = verify_bundle(pack(files, tmp_path / "forged.zip")).faults
    assert any(f"{log} position 2 (s/2026-01) gives s/g" in fault for fault in faults)


def test_a_store_is_held_to_the_same_test(tmp_path, monkeypatch):
    """Its first February was compliant at 0.04. A release that judged it otherwise would have to say why."""
    shutil.unpack_archive(RELEASED / "1" / "store.zip", tmp_path)
    monkeypatch.setattr("coatledger.rules.engine.evaluate", _doubling(engine.evaluate))
    with Store(tmp_path, Clock("2026-12-02T00:00:00Z")) as store:
        faults = [fault for fault in store.faults() if "(shelving/2026-02)" in fault]
    assert "as compliant at 0.04 (limit 0.10 kg/L solids), but the events give compliant at 0.08" in faults[0]


def _doubling(evaluate):
    def changed(scope, records):
        findings = evaluate(scope, records)
        periods = [
            each.model_copy(update={"value": "0.08"}) if each.value == "0.04" else each for each in findings.periods
        ]
        return findings.model_copy(update={"periods": tuple(periods)})

    return changed
