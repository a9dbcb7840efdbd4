"""`make bench`: measures each line of docs/performance.md beside its baseline, and prints them as a table."""

import argparse
import os
import platform
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import bulk, corporation, live, scaling, stack, usage
from benchmarks.measuring import HEADING, Line

Part = Callable[[Path], Iterator[Line]]
SIZES: dict[str, dict[str, Part]] = {
    "quick": {
        "readings": partial(bulk.readings, months=3, repeats=3),
        "usage": partial(bulk.usage, rows=100_000, repeats=3),
        "file": partial(usage.long_file, rows=300_000, repeats=3),
        "posts": partial(usage.single_posts, posts=1000),
        "start": scaling.start_up,
        "growth": partial(scaling.ten_times, repeats=1),
        "pdf": partial(scaling.long_report, groups=200),
        "late": partial(corporation.late_record, booth_rows=100, every_minutes=15),
        "pages": partial(corporation.pages, months=2),
        "live": partial(live.live_month, days=7),
        "stack": partial(stack.on_the_stack, hours=2),
    },
    "large": {
        "readings": partial(bulk.readings, months=29, repeats=3),
        "usage": partial(bulk.usage, rows=1_000_000, repeats=3),
        "file": partial(usage.long_file, rows=300_000, repeats=5),
        "posts": partial(usage.single_posts, posts=3500),
        "start": scaling.start_up,
        "growth": partial(scaling.ten_times, repeats=3),
        "pdf": partial(scaling.long_report, groups=200),
        "late": partial(corporation.late_record, booth_rows=1550, every_minutes=1),
        "pages": partial(corporation.pages, months=12),
        "live": partial(live.live_month, days=31),
        "stack": partial(stack.on_the_stack, hours=3),
    },
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", choices=SIZES, default="quick")
    parser.add_argument("--only", nargs="+", choices=SIZES["quick"], default=SIZES["quick"])
    arguments = parser.parse_args()
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print(HEADING)
    for name in arguments.only:
        with TemporaryDirectory(prefix="coatledger-bench-") as scratch:
            Path(scratch).chmod(0o711)  # Under root, PostgreSQL runs as another user.
            for line in SIZES[arguments.size][name](Path(scratch)):
                print(line, flush=True)


if __name__ == "__main__":
    main()
