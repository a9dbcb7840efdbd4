"""Readings travel as lines, from a temporary file, and in any order."""

import json
import random
from decimal import Decimal

import numpy as np
import pytest

from coatledger.contracts.problems import Refused
from coatledger.contracts.series import Series
from coatledger.importing import preparing, spooling
from coatledger.readings.encoding import decode_column, encode
from coatledger.telemetry import readings
from coatledger.web import bodies

PATH, LINES = "/api/v1/plants/dayton/deliveries/telemetry", {"Content-Type": "application/jsonl"}
JANUARY_10_MS = 1_768_046_400_000


def batch(minutes, value, places=0):
    """The reading of minute n is in row n + 2."""
    minutes = np.sort(np.atleast_1d(minutes))
    zeros = minutes * 0
    series = Series(JANUARY_10_MS + minutes * 60_000, zeros + value, places, zeros, zeros, minutes + 2)
    return next(encode("TEMP", series, None)).model_dump_json()


def deliver(store, *batches, reason=None):
    return store.http.post(PATH, content="\n".join([json.dumps({"reason": reason}), *batches]), headers=LINES)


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
    answer = deliver(store, batch(0, 1510), '{"tag": "TEMP"}')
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


def test_readings_in_no_order_are_stored_as_one_batch_with_their_rows(store):
    minutes = random.Random(1).sample(range(600), 600)
    pieces = [sorted(minutes[start : start + 20]) for start in range(0, 600, 20)]
    size = len(store.events("telemetry/dayton"))
    receipt = deliver(store, *(batch(piece, 1000 + np.array(piece)) for piece in [*pieces, pieces[3]])).json()
    assert receipt["tables"]["readings"] == {"recorded": 600, "known": 20, "corrected": 0, "voided": 0}
    (event,) = store.events("telemetry/dayton")[size:]
    assert decode_column(event["data"]["rows"], 600).tolist() == list(range(2, 602))
    assert values(store) == list(range(1000, 1600))


def test_a_batch_inside_a_long_one_does_not_hide_a_later_disagreement(store):
    answer = deliver(store, batch([0, 50, 99], 1500), batch([1, 2], 1500), batch([50], 15001, places=1))
    ((row, cause),) = [(problem["row"], problem["cause"]) for problem in answer.json()["problems"]]
    assert (row, "another value" in cause, values(store)) == (52, True, [])


def test_interleaved_batches_of_two_scales_correct_what_is_stored(store):
    deliver(store, batch([0, 1, 2, 3], 1500))
    batches = batch([0, 2], 1500), batch([1, 4], 14005, places=1), batch([0, 3], 15000, places=1)
    assert deliver(store, *batches).status_code == 409
    counts = deliver(store, *batches, reason="recalibrated").json()["tables"]["readings"]
    assert counts == {"recorded": 1, "known": 4, "corrected": 1, "voided": 0}
    assert values(store) == [1500, Decimal("1400.5"), 1500, 1500, Decimal("1400.5")]


def test_only_readings_that_overlap_count_towards_that_limit(store, monkeypatch):
    monkeypatch.setattr(readings, "MAX_OVERLAPPING_READINGS", 3)
    assert "sort them" in deliver(store, batch([0, 2], 1500), batch([1, 3], 1500)).json()["problems"][0]["cause"]
    assert deliver(store, batch([0, 1], 1500), batch([2, 3], 1500)).is_success
