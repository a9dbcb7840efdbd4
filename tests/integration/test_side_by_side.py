"""Months that another process replays must be the months that this one would have."""

import sys

import pytest

from coatledger.compliance import replayer, side_by_side, spare_processes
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


@pytest.fixture
def started(monkeypatch):
    processes, start = [], spare_processes._start
    monkeypatch.setattr(spare_processes, "spare_cores", lambda: 1)
    monkeypatch.setattr(spare_processes, "LONG_JOB_BYTES", 1000)
    monkeypatch.setattr(spare_processes, "_start", lambda: processes.append(start()) or processes[-1])
    return processes


def test_a_process_that_stood_by_before_the_records_came_judges_them(store, started, request, monkeypatch):
    with spare_processes.standing_by([store.embedded.folder]), spare_processes.standing_by([]):
        answers = request.getfixturevalue("answers")
        monkeypatch.setattr(side_by_side, "WORTH_SECONDS", 1000)
        assert is_right(store)
    assert (len(started), len(answers) >= len(MONTHS), all(answers)) == (1, True, True)


def test_none_stands_by_for_a_short_or_missing_file_and_one_that_is_not_needed_ends(started, tmp_path):
    (tmp_path / "long.csv").write_text("x" * 1001)
    (tmp_path / "short.csv").write_text("x")
    for name in ("short.csv", "missing.csv", "long.csv"):
        with spare_processes.standing_by([tmp_path / name]):
            assert len(started) == (name == "long.csv")
    assert (started[0].returncode is not None, spare_processes.are_waiting()) == (True, False)


def test_a_process_with_another_engine_is_not_used(store, answers, monkeypatch):
    monkeypatch.setattr(replayer, "identity", lambda: b"another\n")
    assert is_right(store)
    assert (len(answers) > 0, any(answers)) == (True, False)


def test_months_are_replayed_here_if_no_process_can_be_started(store, answers, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    assert (is_right(store), answers) == (True, [])
