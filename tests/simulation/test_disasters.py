from contextlib import closing

import pytest

from tests.simulation.disasters import CutOffRestores, OlderDatabases, WrongClocks
from tests.simulation.test_delivery import SEEDS, run_seeds

# Few seeds reach these two safeguards, so theirs are always run.
NEEDS_RECEIPTS, NEEDS_BRANCH_CHECK = 48, 98


@pytest.mark.parametrize(
    ("kind", "seeds", "faults"),
    [
        (WrongClocks, range(SEEDS // 4), {"clock ahead", "clock behind"}),
        (
            OlderDatabases,
            sorted({*range(SEEDS // 4), NEEDS_RECEIPTS, NEEDS_BRANCH_CHECK}),
            {"older database", "recovered", "joined"},
        ),
        (CutOffRestores, range(SEEDS // 20), {"restore cut off"}),
    ],
)
def test_once_it_is_mended_nothing_is_lost_and_results_equal_the_rules(tmp_path, kind, seeds, faults):
    with closing(kind(tmp_path)) as simulation:
        run_seeds(simulation, seeds)

    assert set(+simulation.faults) >= faults


@pytest.mark.parametrize(
    ("kind", "seeds", "target", "stand_in"),
    [
        (WrongClocks, range(SEEDS // 4), "coatledger.compliance.pins.judged_ms", lambda connection, plant: 0),
        (OlderDatabases, [NEEDS_BRANCH_CHECK], "coatledger.operations.mending.branch_of", lambda *_: None),
        (OlderDatabases, [NEEDS_RECEIPTS], "coatledger.ledger.recorder.keep_receipt", lambda *_: None),
    ],
    ids=["judged time goes back", "any replica is fetched again", "no receipts"],
)
def test_the_simulator_notices_a_missing_safeguard(tmp_path, monkeypatch, kind, seeds, target, stand_in):
    monkeypatch.setattr(target, stand_in)

    with closing(kind(tmp_path)) as simulation, pytest.raises(AssertionError):
        run_seeds(simulation, seeds)
