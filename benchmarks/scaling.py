"""What must take no more than ten times as long when there is ten times as much of it."""

import io
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, redirect_stderr
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median
from unittest.mock import patch

from benchmarks import floors
from benchmarks.measuring import (
    COATLEDGER,
    Line,
    compared,
    in_turns,
    peak_of_all_mb,
    require,
    run,
    timed,
)
from benchmarks.plants import Plant
from benchmarks.wide import WidePlant
from coatledger.cli.commands.init import starter_of
from coatledger.cli.importer import run_import
from coatledger.compliance import side_by_side
from coatledger.contracts.results import Results
from coatledger.runtime.embedded import throwaway

Writer = Callable[[Path, int], Callable[[Results], bool]]
"""Writes a plant's folder of some size, and gives the test of its results."""


def _wide(folder: Path, plant: WidePlant, rows: int) -> Callable[[Results], bool]:
    expected = plant.write_usage(plant.write_setup(folder) / "usage.csv", rows)
    return lambda results: all(
        abs(float(each.value or 0) / expected[each.group, each.month] - 1) < 1e-11 for each in results.periods
    )


def _materials(folder: Path, count: int) -> Callable[[Results], bool]:
    return _wide(folder, WidePlant(lines=2, materials=count, days=181), 24 * count)


def _operations(folder: Path, count: int) -> Callable[[Results], bool]:
    return _wide(folder, WidePlant(lines=count, materials=10, groups=count, days=181), 200 * count)


def _deviations(folder: Path, count: int) -> Callable[[Results], bool]:
    """Bypasses of a minute, all in one month."""
    plant = Plant("p1", 1, every_minutes=15)
    plant.write_readings(plant.write_setup(folder) / "readings.csv")
    first = datetime.fromisoformat(f"{plant.first_day} 06:00")
    starts = (first + timedelta(days=number % 31, minutes=3 * (number // 31)) for number in range(count))
    with (folder / "periods.csv").open("a") as file:
        file.writelines(f"rto-2,bypass_open,{start},{start + timedelta(minutes=1)}\n" for start in starts)
    return lambda results: sum(each.kind == "bypass" for each in results.deviations) == count


def _seconds(folder: Path, write: Writer, count: int, repeats: int) -> float:
    """From the files to the results, without start-up and on one core, so that neither hides the growth."""
    is_right = write(folder, count)

    def once() -> float:
        with throwaway() as store, closing(store.api()) as api, redirect_stderr(io.StringIO()):
            found: list[Results] = []
            seconds = timed(
                lambda: found.append(api.get(Results, f"/plants/{run_import(api, [folder]).plant}/results"))
            )
        require(bool(found[0].periods) and is_right(found[0]), f"the results of {folder.name} are not its rows'")
        return seconds

    with patch.object(side_by_side, "spare_cores", lambda: 0):
        return median(once() for _ in range(repeats))


def ten_times(scratch: Path, repeats: int) -> Iterator[Line]:
    """The sizes between show a step, as when a cache is outgrown."""
    for name, write, least in (
        ("materials", _materials, 200),
        ("operations", _operations, 20),
        ("deviations", _deviations, 200),
    ):
        counts = [least * times for times in (1, 3, 5, 7, 10)]
        seconds = [_seconds(scratch / f"{name}-{count}", write, count, repeats) for count in counts]
        ratio = seconds[-1] / seconds[0]
        is_smooth = all(own / count <= 1.25 * seconds[0] / least for own, count in zip(seconds, counts, strict=True))
        between = ", ".join(f"{own / seconds[0]:.1f}" for own in seconds[1:-1])
        yield Line(
            f"Ten times the {name}: {counts[-1]:,}",
            f"{seconds[-1]:.1f} s",
            f"{least}: {seconds[0]:.2f} s",
            f"{ratio:.1f} (at 3, 5 and 7 times: {between})",
            "≤ 11, with no step",
            ratio <= 11 and is_smooth,
        )


def long_report(scratch: Path, groups: int) -> Iterator[Line]:
    plant, store, file = (
        WidePlant(lines=groups, materials=10, groups=groups, days=181),
        scratch / "store",
        scratch / "report.pdf",
    )
    plant.write_usage(plant.write_setup(scratch / "files") / "usage.csv", 60 * groups)
    run(*COATLEDGER, "import", scratch / "files", "--data", store)
    report = "report", "semiannual", "--plant", "wide", "--period", "2025-H1"
    peaks: list[float] = []
    seconds = timed(lambda: peaks.append(peak_of_all_mb(*COATLEDGER, *report, "-o", file, "--data", store)))
    require(file.read_bytes().startswith(b"%PDF"), "the report is no PDF")
    work = f"A report's PDF for {groups} groups: memory, in all processes together"
    yield Line(work, f"{peaks[0]:,.0f} MB, in {seconds:.0f} s", "", "", "< 1 GB", peaks[0] < 1000)


def start_up(scratch: Path) -> Iterator[Line]:
    run(*COATLEDGER, "import", starter_of("63-RRRR"), "--data", scratch / "store")
    seconds = in_turns(
        lambda: run(*COATLEDGER, "results", "--data", scratch / "store").seconds,
        lambda: run(sys.executable, "-c", "import fastapi, sqlalchemy").seconds,
    )
    yield compared("`coatledger results` on a small store", *seconds, "`import fastapi, sqlalchemy`", 1.3)
    yield from floors.of_results(scratch / "store", 1.3 * seconds[1])
