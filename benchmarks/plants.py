"""Seeded plants of any size, with the answers that they must give."""

from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from coatledger.contracts.times import DAY_MS, MINUTE_MS, add_months, midnight_ms

ZONE = ZoneInfo("America/New_York")
LINES = (1, 2, 3, 4)
TAGS = tuple(f"{device}{line}.{what}" for line in LINES for device, what in (("RTO", "TEMP"), ("HOOD", "FLOW")))
LAST_MONTH = "2026-10"
COATINGS = 20
COLD_DAY = 10
"""On this day of each month the first oxidizer runs cold from 10:00 to 12:00, which is inside one block all year."""
_MINUTES_PER_WRITE = 240_000

HEAD = """\
company: Example Manufacturing Co.
plant: {name}
address: 100 Mill Street, Example City
timezone: {zone}
records_begin: {first}
sources:
  - id: furniture
    rule: 63-RRRR
    status: existing
    compliance_date: 1999-01-01
    groups:
"""
_GROUPS = """\
      - {{id: controlled, option: with_controls, operations: [line-1, line-2, line-3, line-4]}}
      - {{id: open, option: without_controls, operations: [booth]}}
controls:
"""
_CONTROL = """\
  - id: rto-{line}
    type: thermal_oxidizer
    serves: [line-{line}]
    sensors:
      - {{tag: RTO{line}.TEMP, measures: combustion_temperature, unit: degF}}
      - {{tag: HOOD{line}.FLOW, measures: capture_flow, unit: scfm}}
    tests:
      - date: {tested}
        capture: {{efficiency: 96 %}}
        destruction: {{efficiency: 98 %}}
        limits: {{RTO{line}.TEMP: 1500 degF, HOOD{line}.FLOW: 12000 scfm}}
"""


@dataclass(frozen=True)
class Plant:
    """Four lines, each with an oxidizer and two sensors, and an open booth. The lines run from 06:00 to 22:00."""

    name: str
    months: int
    last_month: str = LAST_MONTH
    seed: int = 1
    every_minutes: int = 1

    @property
    def first_day(self) -> date:
        return date.fromisoformat(f"{add_months(self.last_month, 1 - self.months)}-01")

    @property
    def days(self) -> list[date]:
        after = date.fromisoformat(f"{add_months(self.last_month, 1)}-01")
        return [self.first_day + timedelta(days=number) for number in range((after - self.first_day).days)]

    @property
    def start_ms(self) -> int:
        return midnight_ms(self.first_day, ZONE)

    @property
    def minutes(self) -> int:
        return (midnight_ms(self.days[-1] + timedelta(days=1), ZONE) - self.start_ms) // MINUTE_MS

    def write_setup(self, folder: Path, days: int | None = None) -> Path:
        """The definition, the materials, and each shift's running time and usage."""
        folder.mkdir(parents=True, exist_ok=True)
        controls = "".join(_CONTROL.format(line=line, tested=self.first_day - timedelta(days=30)) for line in LINES)
        head = (HEAD + _GROUPS).format(name=self.name, zone=ZONE.key, first=self.first_day)
        (folder / "plant.yaml").write_text(head + controls)
        materials = ["material,kind,density,density_unit,solids_volume_pct,hap_mass_pct"]
        materials += [f"C-{number},coating,1.1,kg/L,{30 + number},{1 + number % 3}" for number in range(COATINGS)]
        periods, usage = ["subject,state,start,end"], ["id,operation,material,start,end,quantity,unit"]
        for day in self.days[:days]:
            shift = f"{day} 06:00,{day} 22:00"
            periods += [f"line-{line},running,{shift}" for line in LINES]
            usage += [f"L{line}-{day},line-{line},C-{line},{shift},{100 + day.day},gal" for line in LINES]
        for name, rows in (("materials", materials), ("periods", periods), ("usage", usage)):
            (folder / f"{name}.csv").write_text("\n".join(rows) + "\n")
        return folder

    def readings(self, first_minute: int, minutes: int) -> pl.DataFrame:
        """Every sensor's readings as a historian exports them: local times, and white noise on each value."""
        random = np.random.default_rng([self.seed, first_minute])
        chosen = np.arange(first_minute, first_minute + minutes, self.every_minutes)
        times_ms = self.start_ms + np.repeat(chosen, len(TAGS)) * MINUTE_MS
        frame = pl.DataFrame(
            {
                "ms": times_ms,
                "sensor": np.tile(np.arange(len(TAGS)), len(chosen)),
                "noise": random.normal(size=len(times_ms)),
            }
        )
        time = pl.col("ms").cast(pl.Datetime("ms", "UTC")).dt.convert_time_zone(ZONE.key)
        is_cold = (pl.col("sensor") == 0) & (time.dt.day() == COLD_DAY) & time.dt.hour().is_in([10, 11])
        tenths = (pl.when(is_cold).then(14_000).otherwise(15_250) + 60 * pl.col("noise")).cast(pl.Int64)
        flow = (12_600 + 120 * pl.col("noise")).cast(pl.Int64).cast(pl.String)
        return frame.select(
            "ms",
            time=time.dt.strftime("%Y-%m-%d %H:%M"),
            tag=pl.col("sensor").replace_strict(dict(enumerate(TAGS))),
            value=pl.when(pl.col("sensor") % 2 == 0)
            .then(pl.format("{}.{}", tenths // 10, tenths % 10))
            .otherwise(flow),
            quality=pl.lit("good"),
        )

    def write_readings(self, path: Path) -> int:
        with path.open("wb") as file:
            for first in range(0, self.minutes, _MINUTES_PER_WRITE):
                part = self.readings(first, min(_MINUTES_PER_WRITE, self.minutes - first))
                part.drop("ms").write_csv(file, include_header=not first)
        return self.minutes // self.every_minutes * len(TAGS)

    def write_booth_usage(self, path: Path, rows: int) -> dict[str, Fraction]:
        """A row for each job, as an MES exports them. Returns each month's rate, worked out apart from the rules."""
        random, days = np.random.default_rng(self.seed), len(self.days)
        # Between 06:00 and 22:00, so that no job meets a change of the clocks or the end of a month.
        walls_ms = np.sort(random.integers(0, days, rows) * DAY_MS + random.integers(6 * 60, 21 * 60, rows) * MINUTE_MS)
        start = (pl.col("ms") + (self.first_day - date(1970, 1, 1)).days * DAY_MS).cast(pl.Datetime("ms"))
        frame = pl.DataFrame(
            {
                "ms": walls_ms,
                "lasts": random.integers(5, 60, rows),
                "coating": random.integers(0, COATINGS, rows),
                "cl": random.integers(1, 5000, rows),
            }
        )
        frame.select(
            id=pl.format("J{}", pl.int_range(10**7, 10**7 + rows)),
            operation=pl.lit("booth"),
            material=pl.format("C-{}", "coating"),
            start=start.dt.strftime("%Y-%m-%d %H:%M"),
            end=(start + pl.duration(minutes="lasts")).dt.strftime("%Y-%m-%d %H:%M"),
            quantity=pl.format("{}.{}", pl.col("cl") // 100, (pl.col("cl") % 100).cast(pl.String).str.zfill(2)),
            unit=pl.lit("L"),
        ).write_csv(path)
        sums = frame.group_by(start.dt.strftime("%Y-%m")).agg(
            hap=(pl.col("cl") * (1 + pl.col("coating") % 3)).sum(),
            solids=(pl.col("cl") * (30 + pl.col("coating"))).sum(),
        )
        return {month: Fraction(11, 10) * hap / solids for month, hap, solids in sums.rows()}
