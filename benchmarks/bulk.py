"""Long files, from the command line to verdicts."""

import json
import subprocess
from collections.abc import Iterator
from contextlib import closing
from fractions import Fraction
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import baselines, floors
from benchmarks.measuring import COATLEDGER, Line, Run, bytes_in, fresh_copy, require, run, timed, typical
from benchmarks.plants import COLD_DAY, Plant
from coatledger.ledger import integrity
from coatledger.runtime.embedded import Embedded

_PEER_EVENTS = 100_000
"""The library's rates do not rise with size, so it is given only the first rows of each file."""
_SINGLE_COMMITS = 5000
_PEAK_MB = 1000


class Bench:
    """A plant whose set-up is stored, and a file to import into copies of that store."""

    def __init__(self, folder: Path, plant: Plant, file: str) -> None:
        self.folder, self.plant, self.file, self.store = folder, plant, folder / file, folder / "store"
        run(*COATLEDGER, "import", plant.write_setup(folder / "setup"), "--data", folder / "base")

    def import_file(self) -> Run:
        return run(*COATLEDGER, "import", self.file, "--data", fresh_copy(self.folder / "base", self.store))

    def results(self) -> Any:
        return json.loads(subprocess.check_output([*COATLEDGER, "results", "--json", "--data", self.store]))


def verify_seconds(folder: Path) -> float:
    """All that `verify` does, once Python and the libraries have loaded."""

    def verify() -> None:
        with closing(Embedded(folder)) as store:
            require(not any(integrity.check(each).faults for each in store.services.values()), "verify found faults")

    return timed(verify)


def _check_deviations(bench: Bench) -> None:
    found = [(each["kind"], each["subject"], each["start"][:10]) for each in bench.results()["deviations"]]
    cold = [("operating_limit", "RTO1.TEMP", str(day)) for day in bench.plant.days if day.day == COLD_DAY]
    require(found == cold, "the deviations are not those of the cold days")


def _check_rates(bench: Bench, expected: dict[str, Fraction]) -> None:
    found = {each["month"]: Fraction(each["value"]) for each in bench.results()["periods"] if each["group"] == "open"}
    is_close = found.keys() == expected.keys() and all(abs(found[m] / expected[m] - 1) < 1e-11 for m in expected)
    require(is_close, "the booth's rates are not those of its rows")


def _scaling(work: str, large: Run, small: Run, times: float) -> Iterator[Line]:
    ratio = large.seconds / small.seconds * 10 / times
    yield Line(work, f"{large.seconds:.1f} s", f"a tenth: {small.seconds:.1f} s", f"{ratio:.1f}", "≤ 11", ratio <= 11)
    memory = f"{large.peak_mb:,.0f} MB", f"a tenth: {small.peak_mb:,.0f} MB"
    yield Line("Its peak memory", *memory, "", "< 1 GB", large.peak_mb < _PEAK_MB)


def _against_polars(bench: Bench, count: int, repeats: int) -> tuple[Run, Line]:
    pairs = [(bench.import_file(), baselines.block_means(bench.file)) for _ in range(repeats)]
    ours, theirs = map(typical, zip(*pairs, strict=True))
    _check_deviations(bench)
    ratio, work = ours.seconds / theirs.seconds, f"{count / 1e6:.1f} million readings to verdicts, whole command"
    return ours, Line(
        work, f"{ours.seconds:.1f} s", f"polars: {theirs.seconds:.2f} s", f"{ratio:.1f}", "≤ 4", ratio <= 4
    )


def readings(scratch: Path, months: int, repeats: int) -> Iterator[Line]:
    usual = Bench(scratch / "usual", Plant("p1", months), "readings.csv")
    count = usual.plant.write_readings(usual.file)
    small, line = _against_polars(usual, count, repeats)
    yield line
    yield floors.of_import(usual.folder / "setup", usual.file, 4 * small.seconds / float(line.ratio))
    peers = [baselines.replay_readings(usual.file, _PEER_EVENTS, scratch / f"peer-{n}") for n in range(repeats)]
    peer_rate = median(peer.readings_per_second for peer in peers)
    for how, seconds in (
        ("whole command", typical(run(*COATLEDGER, "verify", "--data", usual.store) for _ in range(repeats)).seconds),
        ("without start-up", median(verify_seconds(usual.store) for _ in range(repeats))),
    ):
        ratio, ours = count / seconds / peer_rate, f"{seconds:.1f} s: {count / seconds / 1e6:.1f} million a second"
        yield Line(
            f"`verify` of them, {how}", ours, f"library: {peer_rate:,.0f}", f"{ratio:.0f}", "≥ 200", ratio >= 200
        )
    yield floors.of_verify(usual.store, "p1", count / (200 * peer_rate))
    each = (bytes_in(usual.store) - bytes_in(usual.folder / "base")) / count
    theirs = f"library: {peers[0].bytes_per_reading:.0f}"
    yield Line("Disk per reading, with replicas and results", f"{each:.1f} bytes", theirs, "", "≤ 10", each <= 10)
    long = Bench(scratch / "long", Plant("p1", 10 * months), "readings.csv")
    more = long.plant.write_readings(long.file)
    large, line = _against_polars(long, more, repeats)
    yield line
    yield from _scaling("Ten times the readings", large, small, more / count)


def usage(scratch: Path, rows: int, repeats: int) -> Iterator[Line]:
    bench, runs = Bench(scratch, Plant("p1", 60), "usage.csv"), []
    for count in (rows // 10, rows):
        expected = bench.plant.write_booth_usage(bench.file, count)
        runs.append(typical(bench.import_file() for _ in range(repeats)))
        _check_rates(bench, expected)
    rate = rows / runs[1].seconds
    for events, per_commit in ((_SINGLE_COMMITS, 1), (_PEER_EVENTS, baselines.EVENTS_PER_COMMIT)):
        folders = (scratch / f"peer-{per_commit}-{number}" for number in range(repeats))
        theirs = median(baselines.append_rows(bench.file, events, folder, per_commit) for folder in folders)
        yield Line(
            f"{rows:,} usage rows to verdicts, whole command",
            f"{runs[1].seconds:.0f} s: {rate:,.0f} a second",
            f"library, {per_commit:,} to a commit: {theirs:,.0f}",
            f"{rate / theirs:.2f}",
            "≥ 1",
            rate >= theirs,
        )
    each = (bytes_in(bench.store) - bytes_in(bench.folder / "base")) / rows
    yield Line("Disk per usage row, with replicas and results", f"{each:,.0f} bytes", "", "", "", None)
    yield from _scaling("Ten times the usage rows", runs[1], runs[0], 10)
