"""Starts the processes that replay months. It loads nothing, so that they can start while their parent still loads."""

import os
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

Process = subprocess.Popen[bytes]
LONG_JOB_BYTES = 5_000_000
_MOST_PROCESSES = 3
_waiting: list[Process] = []


def spare_cores() -> int:
    return min((os.cpu_count() or 1) - 1, _MOST_PROCESSES)


def _start() -> Process:
    command = [sys.executable, "-P", "-m", "coatledger.compliance.replayer"]  # -P: no imports from the working folder.
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)


def are_waiting() -> bool:
    return bool(_waiting)


def take() -> Process:
    return _waiting.pop() if _waiting else _start()


def release(processes: list[Process]) -> None:
    while processes:
        with suppress(OSError, ValueError), processes.pop() as process:  # Leaving it closes its pipes, and waits.
            process.kill()


def _bytes_in(paths: Iterable[Path]) -> int:
    files = (file for path in paths for file in (path.iterdir() if path.is_dir() else [path]))
    return sum(file.stat().st_size for file in files)


@contextmanager
def standing_by(paths: Iterable[Path]) -> Iterator[None]:
    """Has them ready for the replay, if these files and folders are long enough to need one."""
    is_long = False
    try:
        with suppress(OSError):  # What cannot be read or started now is reported when it is needed.
            if is_long := _bytes_in(paths) > LONG_JOB_BYTES:
                _waiting.extend(_start() for _ in range(spare_cores()))
        yield
    finally:
        release(_waiting if is_long else [])
