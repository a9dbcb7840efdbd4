"""Usage on many lines with many materials: a long file, the same file again, and a row at a time."""

import json
import subprocess
from collections.abc import Iterator
from contextlib import closing
from fractions import Fraction
from pathlib import Path

import polars as pl

from benchmarks import baselines, floors
from benchmarks.measuring import (
    COATLEDGER,
    Line,
    Run,
    bytes_in,
    fresh_copy,
    peak_of_all_mb,
    require,
    run,
    typical,
)
from benchmarks.wide import WidePlant
from coatledger.runtime.embedded import Embedded


def require_rates(store: Path, expected: dict[tuple[str, str], Fraction]) -> None:
    periods = json.loads(subprocess.check_output([*COATLEDGER, "results", "--json", "--data", store]))["periods"]
    found = {(each["group"], each["month"]): Fraction(each["value"]) for each in periods if each["value"]}
    is_close = found.keys() == expected.keys() and all(abs(found[at] / expected[at] - 1) < 1e-11 for at in expected)
    require(is_close, "the rates are not those of the rows")


def _against_first(work: str, again: Run, first: Run) -> Line:
    ratio = again.seconds / first.seconds
    return Line(
        work, f"{again.seconds:.1f} s", f"the first: {first.seconds:.1f} s", f"{ratio:.2f}", "≤ 0.33", ratio <= 1 / 3
    )


def long_file(scratch: Path, rows: int, repeats: int) -> Iterator[Line]:
    plant, file, base, store = WidePlant(), scratch / "usage.csv", scratch / "base", scratch / "store"
    run(*COATLEDGER, "import", plant.write_setup(scratch / "setup"), "--data", base)
    expected = plant.write_usage(file, rows)

    def imported(path: Path, into: Path, *options: str) -> Run:
        return run(*COATLEDGER, "import", path, *options, "--data", into)

    pairs = [(imported(file, fresh_copy(base, store)), baselines.monthly_sums(file)) for _ in range(repeats)]
    first, theirs = map(typical, zip(*pairs, strict=True))
    require_rates(store, expected)
    ratio, work = first.seconds / theirs.seconds, f"{rows:,} usage rows (10 lines, 200 materials) to verdicts"
    ours = f"{first.seconds:.1f} s: {rows / first.seconds:,.0f} a second"
    yield Line(work, ours, f"polars: {theirs.seconds:.2f} s", f"{ratio:.0f}", "≤ 25", ratio <= 25)
    each = (bytes_in(store) - bytes_in(base)) / rows
    in_file = f"the CSV: {file.stat().st_size / rows:.0f}"
    yield Line("Disk for each, with replicas and results", f"{each:.0f} bytes", in_file, "", "≤ 250", each <= 250)
    copy = scratch / "copy"
    again = typical(imported(file, fresh_copy(store, copy)) for _ in range(repeats))
    yield _against_first("That file again, unchanged", again, first)
    is_edited = pl.int_range(rows) == rows // 2
    frame = pl.read_csv(file, infer_schema=False)
    frame.with_columns(quantity=pl.when(is_edited).then(pl.lit("50")).otherwise("quantity")).write_csv(file)
    edited = typical(imported(file, fresh_copy(store, copy), "--reason", "Weighed again") for _ in range(repeats))
    history = [*COATLEDGER, "history", "usage", frame["id"][rows // 2], "--plant", "wide", "--data", copy]
    require(b"Weighed again" in subprocess.check_output(history), "the edited row was not corrected")
    yield _against_first("That file again, with one row edited", edited, first)
    yield floors.of_import(scratch / "setup", file, first.seconds / 3)


def _posted(folder: Path, posts: int) -> Path:
    """All in one month, which is published again after each."""
    run(*COATLEDGER, "import", WidePlant(1, 5).write_setup(folder / "setup"), "--data", folder / "store")
    with closing(Embedded(folder / "store")) as store, closing(store.api()) as api:
        for number in range(posts):
            start = f"2025-01-{1 + number * 31 // posts:02} 08:{number % 60:02}"
            row = {"id": f"P{number}", "operation": "line-0", "material": f"C-{number % 5}", "start": start}
            api.send("POST", "/plants/wide/usage", json.dumps([row | {"quantity": "20", "unit": "L"}]))
            store.settle()
        require(sum(head.size for head in api.heads("compliance")) >= posts, "a POST published no result")
    return folder / "store"


def single_posts(scratch: Path, posts: int) -> Iterator[Line]:
    few, many = ([*COATLEDGER, "verify", "--data", _posted(scratch / str(n), n)] for n in (posts // 10, posts))
    small, large = run(*few), run(*many)
    ratio, work = large.seconds / small.seconds, f"`verify` after {posts:,} one-row POSTs to one month"
    yield Line(work, f"{large.seconds:.0f} s", f"a tenth: {small.seconds:.1f} s", f"{ratio:.1f}", "≤ 11", ratio <= 11)
    peak_mb = peak_of_all_mb(*many)
    yield Line("Its memory, in all processes together", f"{peak_mb:.0f} MB", "", "", "< 500 MB", peak_mb < 500)
