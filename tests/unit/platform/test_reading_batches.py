import zlib
from base64 import b64decode, b64encode
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coatledger.readings.batching import FRAME_SCHEMA, Batcher
from coatledger.readings.encoding import decode, decode_column, encode_column
from coatledger.readings.merge import merge

PLANT = SimpleNamespace(sensor_tags=frozenset({"T"}))


def read_as_documented(text, count):
    """A bundle's README.md, transcribed with the standard library alone."""
    content = zlib.decompress(b64decode(text))
    numbers, planes = [int.from_bytes(content[:8], "little", signed=True)], content[8:]
    for index in range(count - 1):
        zigzag = int.from_bytes(planes[index :: count - 1], "little")
        numbers.append(numbers[-1] + (zigzag // 2 if zigzag % 2 == 0 else -(zigzag + 1) // 2))
    return numbers


def batched(*readings):
    batcher = Batcher(PLANT)
    rows = [(row, "T", time, value, True) for row, (time, value) in enumerate(readings, 2)]
    batcher.add(pl.DataFrame(rows, schema=FRAME_SCHEMA, orient="row"), None)
    return batcher


@given(st.integers(0, 18).flatmap(lambda size: st.lists(st.integers(1 - 10**size, 10**size - 1), min_size=1)))
def test_a_column_reads_back_by_the_code_and_by_the_documented_method(numbers):
    text = encode_column(np.array(numbers, np.int64))
    assert decode_column(text, len(numbers)).tolist() == numbers
    assert read_as_documented(text, len(numbers)) == numbers


@given(st.lists(st.tuples(st.integers(-(10**18) + 1, 10**18 - 1), st.integers(0, 25)), min_size=1, max_size=30))
def test_values_of_any_mix_of_scales_are_kept_exactly(values):
    texts = [format(Decimal(digits).scaleb(-places), "f") for digits, places in values]
    batcher = batched(*enumerate(texts))
    series = merge([decode(batch) for batch in batcher.batches])
    assert not batcher.problems
    assert [Fraction(int(value), 10**series.places) for value in series.values] == [Fraction(text) for text in texts]


def test_a_value_with_too_many_digits_is_refused_rather_than_rounded():
    (problem,) = batched((0, "1499.9999999999999999")).problems
    assert (problem.row, "more than 18 digits" in problem.cause) == (2, True)


def test_a_repeated_reading_counts_once_and_a_contradicted_one_is_refused():
    batcher = batched((0, "1500"), (0, "1500.0"), (60, "1500"), (60, "150"))
    assert [warning.row for warning in batcher.warnings] == [3]
    assert [(problem.row, "row 4" in problem.cause) for problem in batcher.problems] == [(5, True)]


def test_incompressible_readings_still_fit_a_kafka_message():
    random = np.random.default_rng(1)
    times = random.choice(2_000_000_000, 30_000, replace=False).tolist()
    batches = batched(*zip(times, map(str, random.integers(0, 10**18, len(times))), strict=True)).batches
    assert sum(batch.count for batch in batches) == len(times)
    assert max(len(batch.model_dump_json()) for batch in batches) < 2**19


@pytest.mark.parametrize(
    "damage",
    [
        {"count": 4},
        {"first_ms": 1},
        {"times": encode_column(np.array([0, 0]))},
        {"qualities": encode_column(np.array([0, 9]))},
        {"values": "not base64"},
        {"values": b64encode(zlib.compress(bytes(10**7))).decode()},
    ],
    ids=["wrong count", "wrong bounds", "repeated instant", "unknown quality", "garbage", "inflates hugely"],
)
def test_a_batch_that_is_not_what_it_says_is_refused(damage):
    (batch,) = batched((0, "1"), (60, "2")).batches
    with pytest.raises(ValueError):
        decode(batch.model_copy(update=damage))
