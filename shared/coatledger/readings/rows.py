"""Readings that arrive as JSON objects, one for each."""

from datetime import datetime
from typing import Any

import polars as pl

from coatledger.contracts.delivery import DeliveredTable
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Refused
from coatledger.contracts.telemetry import ReadingBatch, ReadingRow
from coatledger.contracts.times import epoch_ms, is_day, is_month
from coatledger.contracts.values import decimal_text
from coatledger.ledger.index import READINGS
from coatledger.ledger.intake import located, parse_rows
from coatledger.readings.batching import FRAME_SCHEMA, Batcher


def batches_of_rows(rows: list[Any], plant: Plant) -> list[ReadingBatch]:
    batcher, valid = Batcher(plant), []
    for number, row in parse_rows(ReadingRow, DeliveredTable(table=READINGS, rows=rows), plant, batcher.problems):
        if is_month(row.time) or is_day(row.time):
            batcher.problems.append(located(None, number, f"{row.time} has no time of day", "time"))
        elif row.value is None and row.quality == "good":
            batcher.problems.append(located(None, number, "is required unless the quality is bad", "value"))
        else:
            value = None if row.value is None else decimal_text(row.value)
            valid.append((number, row.tag, epoch_ms(datetime.fromisoformat(row.time)), value, row.quality == "good"))
    batcher.add(pl.DataFrame(valid, schema=FRAME_SCHEMA, orient="row"), None)
    if batcher.problems:
        raise Refused(sorted(batcher.problems, key=lambda problem: problem.row or 0))
    return batcher.batches
