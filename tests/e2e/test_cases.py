"""Plants whose answers were computed independently, through `coatledger check`."""

import json
from collections import Counter
from decimal import Decimal

import pytest

from tests.support.plants import CASES
from tests.support.stores import coatledger


def timed_hours(results):
    totals = Counter()
    for row in results["deviations"]:
        if row["kind"] in ("operating_limit", "bypass", "monitoring"):
            totals[row["source"], row["kind"], row["subject"]] += Decimal(row["hours"])
    return totals


def by_period(results):
    return {
        (period["source"], period["group"], period["start"], period["end"]): period for period in results["periods"]
    }


WARNINGS = {
    "companion-ssss": "warning: usage.csv, row 29, quantity: 511 gal of T-1 on coater at 2026-02 is far outside its"
    " usual 10 to 28 gal: check the quantity and its unit\n"
}


@pytest.mark.parametrize("folder", sorted(CASES.iterdir()), ids=lambda folder: folder.name)
def test_check_agrees_with_the_independent_answer(folder):
    run = coatledger("check", folder, "--json")
    assert (run.returncode, run.stderr) == (0, WARNINGS.get(folder.name, ""))
    actual, expected = json.loads(run.stdout), json.loads((folder / "expected.json").read_text())
    assert by_period(actual).keys() == by_period(expected).keys()
    for key, period in by_period(expected).items():
        for field, value in period.items():
            found = by_period(actual)[key][field]
            if field in ("value", "limit"):
                found, value = Decimal(found), pytest.approx(Decimal(value), rel=Decimal("1e-11"))
            assert found == value, (key, field)
    assert timed_hours(actual) == pytest.approx(timed_hours(expected), rel=Decimal("1e-11"))
