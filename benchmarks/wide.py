"""A seeded plant with any number of lines and materials, and the rates that its usage must give."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.plants import HEAD, ZONE
from coatledger.contracts.times import DAY_MS, MINUTE_MS

_FIRST_DAY = date(2025, 1, 1)
_HEAD = HEAD.format(name="wide", zone=ZONE.key, first=_FIRST_DAY)


@dataclass(frozen=True)
class WidePlant:
    """Any line may use any material, so a month has up to `lines` times `materials` lines in its ledger."""

    lines: int = 10
    materials: int = 200
    groups: int = 1
    days: int = 365

    def write_setup(self, folder: Path) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        served = (", ".join(f"line-{n}" for n in range(group, self.lines, self.groups)) for group in range(self.groups))
        groups = (
            f"      - {{id: group-{n}, option: without_controls, operations: [{each}]}}\n"
            for n, each in enumerate(served)
        )
        (folder / "plant.yaml").write_text(_HEAD + "".join(groups))
        materials = ["material,kind,density,density_unit,solids_volume_pct,hap_mass_pct"]
        materials += (f"C-{n},coating,1.1,kg/L,{30 + n % 20},{1 + n % 3}" for n in range(self.materials))
        (folder / "materials.csv").write_text("\n".join(materials) + "\n")
        return folder

    def write_usage(self, path: Path, rows: int) -> dict[tuple[str, str], Fraction]:
        """A row for each job. Returns the rate of each group and month, worked out apart from the rules."""
        random = np.random.default_rng(1)
        minutes = random.integers(6 * 60, 21 * 60, rows)
        frame = pl.DataFrame(
            {
                "ms": np.sort(random.integers(0, self.days, rows) * DAY_MS + minutes * MINUTE_MS),
                "lasts": random.integers(5, 60, rows),
                "line": random.integers(0, self.lines, rows),
                "coating": random.integers(0, self.materials, rows),
                "cl": random.integers(1000, 5000, rows),
            }
        )
        start = (pl.col("ms") + (_FIRST_DAY - date(1970, 1, 1)).days * DAY_MS).cast(pl.Datetime("ms"))
        frame.select(
            id=pl.format("J{}", pl.int_range(10**7, 10**7 + rows)),
            operation=pl.format("line-{}", "line"),
            material=pl.format("C-{}", "coating"),
            start=start.dt.strftime("%Y-%m-%d %H:%M"),
            end=(start + pl.duration(minutes="lasts")).dt.strftime("%Y-%m-%d %H:%M"),
            quantity=pl.format("{}.{}", pl.col("cl") // 100, (pl.col("cl") % 100).cast(pl.String).str.zfill(2)),
            unit=pl.lit("L"),
        ).write_csv(path)
        sums = frame.group_by(pl.format("group-{}", pl.col("line") % self.groups), start.dt.strftime("%Y-%m")).agg(
            hap=(pl.col("cl") * (1 + pl.col("coating") % 3)).sum(),
            solids=(pl.col("cl") * (30 + pl.col("coating") % 20)).sum(),
        )
        return {(group, month): Fraction(11, 10) * hap / solids for group, month, hap, solids in sums.rows()}
