"""Readings travel as lines, from a temporary file."""

import json
from decimal import Decimal

import numpy as np
import pytest

from coatledger.contracts.problems import Refused
from coatledger.contracts.series import Series
from coatledger.importing import preparing, spooling
from coatledger.readings.encoding import encode
from coatledger.web import bodies

PATH, LINES = "/api/v1/plants/dayton/deliveries/telemetry", {"Content-Type": "application/jsonl"}
JANUARY_10_MS = 1_768_046_400_000


def batch(minute, value):
    one = np.ones(1, np.int64)
    series = Series(one * (JANUARY_10_MS + minute * 60_000), one * value, 0, one * 0, one * 0, one)
    return next(encode("TEMP", series, None)).model_dump_json()


def values(store):
    return [Decimal(row["value"]) for row in store.api.items("/plants/dayton/readings", tag="TEMP", start="2026-01")]


def months_file(folder):
    rows = [f"2026-01-{day:02} 08:00;TEMP;1,5{day:02}" for day in range(1, 31)]
    (folder / "readings.csv").write_text("\n".join(["time;tag;value", *rows, "2026-01-31 08:00;TEMP;1,6"]))
    return folder / "readings.csv"


@pytest.mark.parametrize("chunk_bytes", [1, 7, 10_000])
@pytest.mark.parametrize(("between", "end"), [("\n", "\n"), ("\r\n", "")])
def test_lines_are_the_same_delivery_as_one_document_however_they_are_cut(store, chunk_bytes, between, end):
    batches = [batch(0, 1510), batch(1, 1520)]
    body = (between.join(["{}", *batches]) + end).encode()
    chunks = [body[start : start + chunk_bytes] for start in range(0, len(body), chunk_bytes)]
    first = store.http.post(PATH, content=chunks, headers=LINES)
    assert values(store) == [1510, 1520]
    again = store.http.post(PATH, json={"readings": list(map(json.loads, batches))})
    assert (again.json(), again.headers["Coatledger-Stored"]) == (first.json(), "false")


@pytest.mark.parametrize(
    ("lines", "status"),
    [
        (["{}", batch(0, 1510), batch(1, 1520)[:-9]], 422),
        (["{}", batch(0, 1510), "", batch(1, 1520)], 422),
        (["", batch(0, 1510)], 422),
        (["[]", batch(0, 1510)], 400),
        ([f'{{"readings": [{batch(0, 1510)}]}}', batch(1, 1520)], 400),
    ],
)
def test_faulty_lines_store_nothing(store, lines, status):
    assert store.http.post(PATH, content="\n".join(lines), headers=LINES).status_code == status
    assert values(store) == []


def test_a_faulty_batch_is_named_by_its_line(store):
    answer = store.http.post(PATH, content="\n".join(["{}", batch(0, 1510), '{"tag": "TEMP"}']), headers=LINES)
    assert {problem["row"] for problem in answer.json()["problems"]} == {3}


def test_lines_of_undeclared_length_are_held_to_the_limit(store, monkeypatch):
    monkeypatch.setattr(bodies, "MAX_DELIVERY_BYTES", 1000)
    chunks = [b"{}\n", *(f"{batch(minute, 1510)}\n".encode() for minute in range(10))]
    assert store.http.post(PATH, content=chunks, headers=LINES).status_code == 413
    assert values(store) == []


def test_readings_that_spilled_to_disk_arrive_whole(store, tmp_path, monkeypatch):
    monkeypatch.setattr(spooling, "_IN_MEMORY_BYTES", 10)
    store.import_(months_file(tmp_path))
    assert values(store) == [*(Decimal(f"1.5{day:02}") for day in range(1, 31)), Decimal("1.6")]


def test_readings_past_the_limit_of_one_import_are_refused_by_their_file(store, tmp_path, monkeypatch):
    monkeypatch.setattr(preparing, "MAX_DELIVERY_BYTES", 100)
    with pytest.raises(Refused, match=r"readings\.csv.*import them in parts"):
        store.import_(months_file(tmp_path))
    assert values(store) == []
