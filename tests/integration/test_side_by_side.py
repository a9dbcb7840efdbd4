"""Months that another process replays must be the months that this one would have."""

import sys

import pytest

from coatledger.compliance import replayer, side_by_side
from tests.support.plants import usage_row

MONTHS = [f"2026-{month:02}" for month in range(1, 11)]


@pytest.fixture
def answers(store, monkeypatch):
    """All but the first month go to one further process. These are its answers."""
    given, answer = [], side_by_side._Crew._answer
    monkeypatch.setattr(side_by_side, "WORTH_SECONDS", 0)
    monkeypatch.setattr(side_by_side, "spare_cores", lambda: 1)
    monkeypatch.setattr(side_by_side, "_takes", lambda turn: False)
    monkeypatch.setattr(side_by_side._Crew, "_answer", lambda *asked: given.append(answer(*asked)) or given[-1])
    store.post("usage", [usage_row(month, ("LOW", "HIGH")[n % 2], month) for n, month in enumerate(MONTHS)])
    return given


def is_right(store):
    expected = (("compliant", "0.04"), ("deviation", "0.4"))
    return store.verdicts() == {month: expected[n % 2] for n, month in enumerate(MONTHS)}


def test_another_process_gives_what_this_one_verifies(store, answers, monkeypatch):
    assert is_right(store)
    assert (len(answers) > 0, all(answers)) == (True, True)
    monkeypatch.setattr(side_by_side, "spare_cores", lambda: 0)
    assert store.faults() == []


def test_a_process_with_another_engine_is_not_used(store, answers, monkeypatch):
    monkeypatch.setattr(replayer, "identity", lambda: b"another\n")
    assert is_right(store)
    assert (len(answers) > 0, any(answers)) == (True, False)


def test_months_are_replayed_here_if_no_process_can_be_started(store, answers, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    assert (is_right(store), answers) == (True, [])
