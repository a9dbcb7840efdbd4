"""Turns rows of readings into batches, exactly: a value goes from its digits to an integer, never through a float."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Problem, refusal
from coatledger.contracts.record import Origin, unknown
from coatledger.contracts.series import Quality
from coatledger.contracts.telemetry import MAX_PLACES, ReadingBatch
from coatledger.ledger.intake import located
from coatledger.readings.encoding import MAX_DIGITS, by_scale, encode

FRAME_SCHEMA = {"row": pl.Int64, "tag": pl.String, "time_ms": pl.Int64, "value": pl.String, "good": pl.Boolean}
_COLUMNS = ("time_ms", "digits", "places", "quality", "row")
_PROBLEMS_PER_CAUSE = 200


@dataclass
class Batcher:
    plant: Plant
    batches: list[ReadingBatch] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def add(self, frame: pl.DataFrame, origin: Origin | None) -> None:
        """`frame` has FRAME_SCHEMA."""
        frame = _with_digits(frame)
        fits = (pl.col("digits").abs() < 10**MAX_DIGITS).fill_null(False) & (pl.col("places") <= MAX_PLACES)
        if len(too_long := frame.remove(fits)):
            for row, value in too_long.select("row", "value").head(_PROBLEMS_PER_CAUSE).iter_rows():
                self.problems.append(located(origin, row, f"{value} has more than {MAX_DIGITS} digits", "value"))
            frame = frame.filter(fits)
        # numpy picks out a sensor's rows in a third of the time that polars takes to partition them.
        columns = {name: frame[name].to_numpy() for name in _COLUMNS}
        by_tag = frame.select("tag").with_row_index().group_by("tag", maintain_order=True).agg("index")
        for tag, indices in zip(by_tag["tag"], by_tag["index"], strict=True):
            if mismatch := next(unknown("tag", "sensor", tag, self.plant.sensor_tags), None):
                others = f" ({len(indices) - 1:,} more rows have this tag)" if len(indices) > 1 else ""
                problem = located(origin, frame["row"][indices[0]], mismatch[1], "tag")
                self.problems.append(problem.model_copy(update={"cause": problem.cause + others}))
                continue
            chosen = indices.to_numpy().astype(np.intp)
            own = {name: column[chosen] for name, column in columns.items()}
            if np.any(own["time_ms"][1:] <= own["time_ms"][:-1]):
                in_order = pl.DataFrame(own).with_columns(tag=pl.lit(tag)).sort("time_ms", maintain_order=True)
                readings = self._once_each(in_order, origin)
                own = {name: readings[name].to_numpy() for name in _COLUMNS}
            for series in by_scale(*own.values()):
                self.batches += encode(tag, series, origin)

    def _once_each(self, readings: pl.DataFrame, origin: Origin | None) -> pl.DataFrame:
        is_repeat = (pl.col("time_ms").diff() == 0).fill_null(False)
        if not readings.select(is_repeat.any()).item():
            return readings
        digits, places = pl.col("digits").cast(pl.String), pl.col("places")
        significant = digits.str.strip_chars_end("0")
        exponent = (
            pl.when(digits == "0").then(0).otherwise(digits.str.len_bytes() - significant.str.len_bytes() - places)
        )
        content = pl.format("{}e{} {}", significant, exponent, "quality")
        repeats = readings.with_columns(before=pl.col("row").shift(), same=content == content.shift()).filter(is_repeat)
        for row, tag, before in repeats.remove("same").select("row", "tag", "before").head(_PROBLEMS_PER_CAUSE).rows():
            self.problems.append(located(origin, row, refusal("id_reused.reading", tag, row=str(before))))
        if len(equal := repeats.filter("same")):
            cause = f"{equal['tag'][0]} has {len(equal):,} repeated readings, from here on: each counts once"
            self.warnings.append(located(origin, equal["row"][0], cause))
        return readings.remove(is_repeat)


def _with_digits(frame: pl.DataFrame) -> pl.DataFrame:
    text = pl.col("value").fill_null("0")
    if frame.select((text.str.len_bytes() > MAX_DIGITS).any()).item():
        text = pl.when(text.str.contains(".", literal=True)).then(text.str.strip_chars_end("0")).otherwise(text)
    point = text.str.find(".", literal=True).cast(pl.Int64)
    return frame.with_columns(
        digits=text.str.replace(".", "", literal=True).cast(pl.Int64, strict=False),
        places=(text.str.len_bytes().cast(pl.Int64) - point - 1).fill_null(0),
        quality=pl.when(pl.col("value").is_null())
        .then(int(Quality.NO_VALUE))
        .otherwise(pl.when("good").then(int(Quality.GOOD)).otherwise(int(Quality.BAD)))
        .cast(pl.Int64),
    )
