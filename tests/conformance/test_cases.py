import csv
import json
import re
import shutil
from decimal import Decimal

import pytest

from tests.stack.systems import InProcess
from tests.support.plants import CASES

RRRR_CASES = sorted(path.name for path in CASES.glob("rrrr-*"))


def set_apart(case, folder):
    """The case under names of its own, since the cases share a plant's id and their materials' codes."""
    shutil.copytree(CASES / case, folder)
    definition = folder / "plant.yaml"
    definition.write_text(re.sub(r"(?m)^plant: .*", f"plant: {case}", definition.read_text()))
    for path in folder.glob("*.csv"):
        rows = list(csv.DictReader(path.read_text().splitlines()))
        if "material" in rows[0]:
            with path.open("w", newline="") as file:
                writer = csv.DictWriter(file, rows[0])
                writer.writeheader()
                writer.writerows(row | {"material": f"{case} {row['material']}"} for row in rows)
    return folder


@pytest.mark.parametrize("case", RRRR_CASES)
def test_a_case_gives_its_expected_results(system, case, tmp_path):
    system.import_(set_apart(case, tmp_path / case))
    results, expected = system.current_results(case), json.loads((CASES / case / "expected.json").read_text())

    found = {(period["group"], period["end"]): period for period in results["periods"]}
    assert len(found) == len(expected["periods"])
    for period in expected["periods"]:
        assert found[period["group"], period["end"]]["status"] == period["status"]
        if period.get("value"):
            assert Decimal(found[period["group"], period["end"]]["value"]) == Decimal(period["value"])


@pytest.mark.stack
@pytest.mark.parametrize("system", ["deployed"], indirect=True)
@pytest.mark.parametrize("case", RRRR_CASES)
def test_a_case_gives_the_same_results_both_ways(system, case, tmp_path):
    folder = set_apart(case, tmp_path / case)
    with InProcess(tmp_path) as embedded:
        for each in (system, embedded):
            each.import_(folder)

        assert system.current_results(case) == embedded.current_results(case)
