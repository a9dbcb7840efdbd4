"""`interrupt_main` acts as Ctrl+C does on Windows: it marks the signal, and wakes no wait."""

import _thread
import signal
import socket
import sys
import threading
import traceback
from contextlib import closing, contextmanager

import pytest

from coatledger.cli.unattended import until_stopped
from coatledger.eventlog.database import Database, _take_write_lock
from coatledger.web.interruptible import InterruptibleClient, InterruptibleEvent, join


def is_in(function):
    frame = sys._current_frames()[threading.main_thread().ident]
    return any(each.f_code is function.__code__ for each, _ in traceback.walk_stack(frame))


@contextmanager
def ctrl_c(wait, end_the_wait):
    """Comes once the test is in the function `wait`, or it would stop pytest. Fails if that had to be ended for it."""
    rescued, over = [], threading.Event()

    def press():
        for _ in range(200):
            has_begun = is_in(wait)
            if over.wait(0.3):
                return
            if has_begun:
                _thread.interrupt_main()
                break
        if not over.wait(20):
            rescued.append(True)
            end_the_wait()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    (pressing := threading.Thread(target=press)).start()
    try:
        yield
    finally:
        over.set()
        pressing.join()
        signal.signal(signal.SIGINT, before)
    assert not rescued


def test_an_unattended_commands_pause_ends_and_a_second_ctrl_c_would_end_the_process(monkeypatch):
    monkeypatch.setattr("logging.Logger.addHandler", lambda *_: None)
    with ctrl_c(InterruptibleEvent.wait, lambda: stopping.set()), until_stopped() as stopping:
        assert stopping.wait(3600)
        assert signal.getsignal(signal.SIGINT) is signal.SIG_DFL


def test_a_wait_for_a_thread_ends():
    done = threading.Event()
    (thread := threading.Thread(target=done.wait, daemon=True)).start()
    with ctrl_c(join, done.set), pytest.raises(KeyboardInterrupt):
        join(thread)
    done.set()


def test_a_wait_for_a_server_that_never_answers_ends():
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        InterruptibleClient(timeout=60, trust_env=False) as http,
        ctrl_c(join, silent.close),
        pytest.raises(KeyboardInterrupt),
    ):
        http.get(f"http://127.0.0.1:{silent.getsockname()[1]}")


def test_a_wait_for_another_writer_ends(tmp_path):
    with (
        closing(Database.at(tmp_path / "one.db")) as database,
        database.writing() as other,
        ctrl_c(_take_write_lock, other.rollback),
        pytest.raises(KeyboardInterrupt),
        database.writing(),
    ):
        pass


def test_a_writer_outwaits_another_that_takes_longer_than_one_try(tmp_path):
    with closing(Database.at(tmp_path / "one.db")) as database, database.engine.connect() as other:
        other.exec_driver_sql("BEGIN IMMEDIATE")
        other.exec_driver_sql("CREATE TABLE first (x)")
        (timer := threading.Timer(0.7, other.commit)).start()
        with database.writing() as connection:
            assert connection.exec_driver_sql("SELECT count(*) FROM first").scalar() == 0
        timer.join()
