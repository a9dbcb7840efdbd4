"""Empty cells in a column per sensor. In a log of changes they say nothing; in a sampled log they are gaps."""

from collections import Counter
from contextlib import suppress
from datetime import datetime
from itertools import pairwise

import polars as pl

from coatledger.contracts.mappings import look_up
from coatledger.tables.cells.dates import when_ways
from coatledger.tables.intake import Intake
from coatledger.tables.limits import HEAD_ROWS
from coatledger.tables.readings.columns import SensorColumn
from coatledger.tables.storage.grid import cell


def _is_sampled(times: pl.Series) -> bool:
    """Whether most rows are a fixed time apart."""
    with suppress(ValueError, TypeError):
        moments = [datetime.fromisoformat(min(ways.values())) for ways in map(when_ways, times.drop_nulls()) if ways]
        steps = Counter(later - earlier for earlier, later in pairwise(moments))
        return 4 * max(steps.values()) >= 3 * steps.total()
    return False


def sampled_tags(intake: Intake, chunk: pl.DataFrame, time: pl.Expr, sensors: list[SensorColumn]) -> list[str]:
    """The sensors whose values hold, but that this file gives in every row. A held value must not cover their gaps."""
    tags, holding = intake.profile.tags, intake.contents.holding
    held = [one for one in sensors if one.time is None and (look_up(one.tag, tags) or one.tag) in holding]
    if not held or not _is_sampled(chunk.head(HEAD_ROWS).select(time).to_series()):
        return []

    def is_in_every_row(sensor: SensorColumn) -> bool:
        value = cell(chunk, sensor.index)
        is_mostly_filled = value.is_not_null().mean() >= 0.5
        follows_itself = (value.is_not_null() & value.shift().is_not_null()).any()
        # A log of changes would not repeat a value, and a slower sensor never fills two rows running.
        return bool(chunk.select((value == value.shift()).any() | (is_mostly_filled & follows_itself)).item())

    return [one.tag for one in held if is_in_every_row(one)]
