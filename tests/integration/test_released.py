"""What any release stored must open, whole, in this one."""

import json
import shutil

import pytest

from coatledger.bundles.earlier import growth_faults, read_earlier
from coatledger.contracts.events import USAGE_BATCHED
from coatledger.ledger.integrity import rebuild
from coatledger.runtime.bundle_check import verify_bundle
from tests.support.certified import REPORT
from tests.support.plants import usage_row, write_files
from tests.support.release import RELEASED
from tests.support.stores import Clock, Store

PERIOD = ("source", "group", "start", "end", "status", "value", "limit", "unit")
DEVIATION = ("id", "source", "kind", "subject", "start", "end", "hours")


@pytest.fixture(params=sorted(RELEASED.iterdir()), ids=lambda folder: folder.name)
def release(request):
    return request.param


def figures(results):
    periods = [[period[key] for key in PERIOD] for period in results["periods"]]
    return periods, [[deviation[key] for key in DEVIATION] for deviation in results["deviations"]]


def test_a_released_store_opens_verifies_and_gives_the_same_results(release, tmp_path):
    shutil.unpack_archive(release / "store.zip", tmp_path)
    expected = json.loads((release / "results.json").read_text())
    with Store(tmp_path, Clock("2026-12-02T00:00:00Z")) as store:
        assert store.faults() == []
        for service in store.services.values():
            rebuild(service)
        assert len(expected) == {"1": 5, "2": 6}[release.name]
        assert {plant: figures(store.results(plant)) for plant in expected} == {
            plant: figures(results) for plant, results in expected.items()
        }
        # Half of the hour's 2 kg of HAP is bypassed and the rest 90 % destroyed: 1.1 kg over 50 L of solids.
        assert store.verdicts("finishing")["2026-07"] == ("compliant", "0.022")
        assert store.verdicts(as_known_at="2026-12-01T12:00:00Z")["2026-02"] == ("compliant", "0.04")
        live = store.api.items("/plants/dayton/readings", tag="TEMP", start="2026-12", as_known_at="2026-12-02T00:00Z")
        assert [reading["value"] for reading in live] == list("123456")
        assert store.api.send("GET", f"{REPORT}/file").content.startswith(b"%PDF")
        assert store.post("usage", [usage_row(id="U1", start="2026-01")])["tables"]["usage"]["known"] == 1
        assert list(growth_faults(read_earlier(release / "bundle.zip"), store.api)) == []
        assert store.faults() == []


@pytest.mark.parametrize("bundle", sorted(RELEASED.glob("*/bundle*.zip")), ids=lambda it: f"{it.parent.name}-{it.stem}")
def test_a_released_bundle_verifies(bundle):
    verdict = verify_bundle(bundle)
    assert (verdict.faults, sum(head.size for head in verdict.heads) > 20) == ([], True)


def test_released_usage_in_columns_keeps_its_rows_and_their_changes(tmp_path):
    shutil.unpack_archive(RELEASED / "2" / "store.zip", tmp_path)
    with Store(tmp_path, Clock("2026-12-02T00:00:00Z")) as store:
        assert USAGE_BATCHED in {event["type"] for event in store.events("usage/tipp-city")}
        rows = {each["key"]: each["record"] for each in store.api.items("/plants/tipp-city/usage")}
        assert (len(rows), "J2" in rows, rows["J1"]["material"]) == (600, False, "HIGH")
        assert (rows["J599"]["end"], rows["J599"]["lot"]) == ("2026-02-10T09:30:00-05:00", "Lot 4")
        # In January 747.5 L at 2 % and 252.5 L at 20 % are 65.45 kg of HAP, over 500 L of solids.
        assert store.verdicts(plant="tipp-city") == {
            "2026-01": ("deviation", "0.1309"),
            "2026-02": ("compliant", "0.04"),
        }


def test_a_store_of_the_first_release_takes_a_long_file_beside_its_single_rows(tmp_path):
    shutil.unpack_archive(RELEASED / "1" / "store.zip", tmp_path / "store")
    rows = "".join(f"U{number},booth,LOW,2026-01,100,L\n" for number in (1, *range(100, 400)))
    folder = write_files(tmp_path, usage="id,operation,material,start,quantity,unit\n" + rows)
    with Store(tmp_path / "store", Clock("2026-12-02T00:00:00Z")) as store:
        counts = store.import_(folder / "usage.csv", plant="dayton").tables["usage"]
        assert (counts.recorded, counts.known, store.faults()) == (300, 1, [])
        assert store.events("usage/dayton")[-1]["type"] == USAGE_BATCHED
