"""Usage that was typed must not count again when a file brings it under its own id."""

import pytest

from coatledger.contracts.problems import Refused
from coatledger.importing.undoing import undo_import
from tests.support.plants import usage_row, write_files

DAY = "2026-01-11"


@pytest.fixture(params=[0, 250], ids=["row by row", "in columns"])
def tickets(request, store, tmp_path):
    """1,000 L of LOW are typed. The file has them too, and 300 L of HIGH."""
    store.post("usage", [usage_row(id="auto-M-1", start=DAY, quantity="1000")])
    rows = [f"T1,booth,LOW,{DAY} 08:00,1000.0,L", "T2,booth,HIGH,2026-01-12 08:00,300,L"]
    rows += (f"Z{number},booth,LOW,{DAY} 09:00,0,L" for number in range(request.param))
    return write_files(tmp_path, usage="\n".join(["id,operation,material,start,quantity,unit", *rows])) / "usage.csv"


def asked(store, file, **answers):
    with pytest.raises(Refused) as refusal:
        store.import_(file, **answers)
    return [(each.code, each.subject, each.row) for each in refusal.value.problems]


def rate(store):
    return store.verdicts()["2026-01"][1][:6]


@pytest.mark.parametrize("half_an_answer", [{}, {"replace": True}, {"reason": "Tickets"}])
def test_it_is_asked_about_and_nothing_is_stored(store, tickets, half_an_answer):
    assert asked(store, tickets, **half_an_answer) == [("typed_row", "auto-M-1", 2)]
    assert len(list(store.api.items("/plants/dayton/usage"))) == 1


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        # LOW has 2 % HAP and HIGH 20 %, and half of each is solids: 80 kg over 650 L, or 100 kg over 1,150 L.
        ({"replace": True, "reason": "Tickets"}, "0.1230"),
        ({"use_file": ["auto-M-1"], "reason": "Tickets"}, "0.1230"),
        ({"add": True}, "0.0869"),
        ({"keep": ["auto-M-1"]}, "0.0869"),
    ],
)
def test_the_answer_decides_the_rate_and_is_not_asked_for_again(store, tickets, answer, expected):
    store.import_(tickets, **answer)
    assert rate(store) == expected
    assert store.import_(tickets).tables["usage"].recorded == 0
    assert (rate(store), store.faults()) == (expected, [])


def test_undoing_the_import_brings_back_the_typed_row_and_the_question(store, tickets):
    (receipt,) = store.import_(tickets, replace=True, reason="Tickets").receipts
    undo_import(store.api, receipt.import_id, "Wrong file", "dayton")
    assert rate(store) == "0.04"
    assert asked(store, tickets, reason="Again") == [("typed_row", "auto-M-1", 2)]


def test_a_row_with_no_id_and_a_time_of_day_is_asked_about_too(store, tmp_path):
    store.post("usage", [usage_row(id="auto-M-1", start=DAY, quantity="10")])
    rows = f"operation,material,start,quantity,unit\nbooth,LOW,{DAY} 08:00,10,L\nbooth,LOW,{DAY} 09:00,10,L\n"
    assert asked(store, write_files(tmp_path, usage=rows) / "usage.csv") == [("typed_row", "auto-M-1", 2)]


@pytest.mark.parametrize("other", [{"quantity": "11"}, {"start": "2026-01-12"}, {"material": "HIGH"}, {"id": "MES-1"}])
def test_other_usage_is_not_asked_about(store, tmp_path, other):
    store.post("usage", [usage_row(**{"id": "auto-M-1", "start": DAY, "quantity": "10"} | other)])
    file = write_files(tmp_path, usage=f"id,operation,material,start,quantity,unit\nT1,booth,LOW,{DAY},10,L\n")
    assert store.import_(file / "usage.csv").tables["usage"].recorded == 1


def test_a_row_that_two_exports_repeat_takes_the_place_of_only_one_typed_row(store, tmp_path):
    store.post("usage", [usage_row(id=f"auto-M-{number}", start=DAY, quantity="77") for number in (1, 2)])
    rows = f"id,operation,material,start,quantity,unit\nT1,booth,LOW,{DAY},77,L\n"
    folder = write_files(tmp_path, usage=rows, usage_late=rows)
    (edit,) = store.import_(folder / "usage.csv", folder / "usage_late.csv", replace=True, reason="Tickets").edits
    assert (edit.key, edit.after) == ("auto-M-2", None)
    assert [each["key"] for each in store.api.items("/plants/dayton/usage")] == ["T1", "auto-M-1"]


def test_two_equal_rows_with_no_ids_take_the_place_of_two_typed_rows(store, tmp_path):
    store.post("usage", [usage_row(id=f"auto-M-{number}", start=DAY, quantity="77") for number in (1, 2)])
    rows = "operation,material,start,quantity,unit\n" + f"booth,LOW,{DAY} 08:00,77,L\n" * 2
    store.import_(write_files(tmp_path, usage=rows) / "usage.csv", replace=True, reason="Tickets")
    assert [each["record"]["start"][11:16] for each in store.api.items("/plants/dayton/usage")] == ["08:00"] * 2
