"""Child processes that are started again when they end, as Compose's `restart` does for containers."""

import os
import random
import signal
import socket
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
LOOPBACK = "127.0.0.1"
PATIENCE_SECONDS = int(os.environ.get("COATLEDGER_TEST_PATIENCE_SECONDS", "240"))
_RESTART_SECONDS = 1
_handed_out: set[int] = set()


class StackError(Exception):
    pass


def free_port() -> int:
    """From below the range for outgoing connections, one of which could take a port while its server is down."""
    for port in random.SystemRandom().sample(range(15_000, 32_000), 200):
        with suppress(OSError), socket.create_server((LOOPBACK, port)):
            if port not in _handed_out:
                _handed_out.add(port)
                return port
    raise StackError("no free port was found")


def wait_for(condition: Callable[[], T], what: str, seconds: float = PATIENCE_SECONDS) -> T:
    """The condition's first true value."""
    deadline, pause = time.monotonic() + seconds, 0.05
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise StackError(f"waited {seconds} s in vain for {what}")
        time.sleep(pause)
        pause = min(pause * 1.5, 0.5)
    return value


class Child:
    def __init__(self, command: Sequence[object], log: Path, stop_signal: int = signal.SIGTERM, **options: Any) -> None:
        self._command, self.log, self._stop_signal, self._options = list(map(str, command)), log, stop_signal, options
        self._lock = threading.RLock()
        self._process: subprocess.Popen[bytes] | None = None
        self.starts = 0

    def start(self) -> None:
        with self._lock, self.log.open("ab") as log:
            if self._process is None:
                # In a group of its own, so that Ctrl+C reaches only the parent, which stops them in order.
                self._process = subprocess.Popen(
                    self._command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, process_group=0, **self._options
                )
                self.starts += 1
                threading.Thread(target=self._restart_after, args=(self._process,), daemon=True).start()

    def send(self, number: int) -> None:
        with self._lock:
            if self._process:
                self._process.send_signal(number)

    def stop(self) -> int | None:
        """Asks it to stop, and returns its exit status. It stays down."""
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return None
        process.send_signal(signal.SIGCONT)
        process.send_signal(self._stop_signal)
        with suppress(subprocess.TimeoutExpired):
            return process.wait(60)
        process.kill()
        return process.wait()

    def kill(self) -> None:
        """SIGKILL for it and its own children at once, as in a power cut. It stays down."""
        with self._lock:
            process, self._process = self._process, None
        if process and process.poll() is None:
            process.send_signal(signal.SIGSTOP)
            listing = subprocess.run(["pgrep", "-P", str(process.pid)], capture_output=True, check=False)
            for child in map(int, listing.stdout.split()):
                with suppress(ProcessLookupError):
                    os.kill(child, signal.SIGKILL)
            process.kill()
            process.wait()

    def _restart_after(self, process: "subprocess.Popen[bytes]") -> None:
        process.wait()
        time.sleep(_RESTART_SECONDS)
        with self._lock:
            if self._process is process:
                self._process = None
                self.start()
