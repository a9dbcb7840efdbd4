"""Times, memory and disk, as medians."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

COATLEDGER = (sys.executable, "-c", "from coatledger.cli.main import run; run()")
HEADING = "| Work | Coatledger | Baseline | Ratio | Target | |\n|---|---|---|---|---|---|"
_TURNS = 15


class Line(NamedTuple):
    work: str
    ours: str
    baseline: str
    ratio: str
    target: str
    is_met: bool | None

    def __str__(self) -> str:
        outcome = {True: "met", False: "**missed**", None: ""}[self.is_met]
        return f"| {' | '.join([*self[:-1], outcome])} |"


class Run(NamedTuple):
    seconds: float
    peak_mb: float


def typical(runs: Iterable[Run]) -> Run:
    """The median time, and the highest peak of memory."""
    seconds, peaks = zip(*runs, strict=True)
    return Run(median(seconds), max(peaks))


def run(*command: object) -> Run:
    """A whole process, which must succeed."""
    # A child's peak starts from its parent's, so a small process stands between.
    measurer = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6)"
    )
    done = subprocess.run(
        [sys.executable, "-c", measurer, *map(str, command)], capture_output=True, text=True, env=_environment()
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Run(*map(float, done.stdout.split()))


def _environment() -> dict[str, str]:
    return {name: text for name, text in os.environ.items() if not name.startswith("COATLEDGER_")}


def _resident_mb(session: int) -> float:
    pages = 0
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(FileNotFoundError, ProcessLookupError):
            fields = path.read_text().rpartition(")")[2].split()
            pages += int(fields[21]) if int(fields[3]) == session else 0
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def peak_of_all_mb(*command: object) -> float:
    """Of a command and the processes that it starts, looked at 20 times a second. Linux only."""
    peak_mb, quiet = 0.0, subprocess.DEVNULL
    with subprocess.Popen(
        list(map(str, command)), stdout=quiet, stderr=quiet, env=_environment(), start_new_session=True
    ) as process:
        while process.poll() is None:
            peak_mb = max(peak_mb, _resident_mb(process.pid))
            time.sleep(0.05)
    require(process.returncode == 0, "the command failed")
    return peak_mb


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(ours: Callable[[], float], theirs: Callable[[], float]) -> tuple[float, float]:
    """The median of each. They take turns, so that a slow spell of the machine falls on both alike."""
    first, second = zip(*((ours(), theirs()) for _ in range(_TURNS)), strict=True)
    return median(first), median(second)


def compared(work: str, seconds: float, baseline_seconds: float, baseline: str, most: float) -> Line:
    ratio = seconds / baseline_seconds
    ours, theirs = f"{seconds * 1000:,.0f} ms", f"{baseline}: {baseline_seconds * 1000:,.0f} ms"
    return Line(work, ours, theirs, f"{ratio:.2f}", f"≤ {most:g}", ratio <= most)


def bytes_in(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def fresh_copy(store: Path, copy: Path) -> Path:
    shutil.rmtree(copy, ignore_errors=True)
    return Path(shutil.copytree(store, copy))


def require(holds: bool, what: str) -> None:
    """A fast wrong answer is no result."""
    if not holds:
        raise SystemExit(f"wrong result: {what}")
