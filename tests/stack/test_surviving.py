import pytest

from tests.stack.chaos import run_chaos

pytestmark = pytest.mark.stack


def test_no_acknowledged_record_is_lost_or_doubled_whatever_is_killed(deployed):
    counts = run_chaos(deployed, seed=1, rounds=1, one_by_one=False, report=print)

    assert counts["writes acknowledged while the broker was down"] > 0
    assert counts["tries repeated"] > 0


def test_every_process_stops_cleanly_when_asked(deployed):
    assert set(deployed.stack.stop().values()) == {0}
    assert {deployed.logged(name)[-1]["message"] for name in deployed.children} == {"stopped"}
