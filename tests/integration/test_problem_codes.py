"""The usual faults have codes of their own, however the rows come and whatever the sentences say."""

import pytest

from coatledger.contracts.problems import Refused
from tests.support.plants import reading_row, usage_row, write_files
from tests.support.rewording import reword_every_sentence


@pytest.fixture(params=["as shipped", "reworded"], autouse=True)
def wording(request, monkeypatch):
    if request.param == "reworded":
        reword_every_sentence(monkeypatch)


def as_file(folder, table, rows):
    lines = [rows[0].keys(), *(row.values() for row in rows)]
    return write_files(folder, **{table: "".join(";".join(line) + "\n" for line in lines)}) / f"{table}.csv"


def refused(act, *arguments, **options):
    with pytest.raises(Refused) as caught:
        act(*arguments, **options)
    return caught.value.problems


def first_problems(store, folder, table, rows):
    """As a request, and as a file."""
    return refused(store.post, table, rows)[0], refused(store.import_, as_file(folder, table, rows), plant="dayton")[0]


@pytest.mark.parametrize("sound_rows", [1, 250], ids=["in rows", "in columns"])
@pytest.mark.parametrize(
    ("cells", "code", "subject", "parameters"),
    [
        ({"material": ""}, "required", "material", {}),
        ({"quantity": "lots"}, "not_a_number", "lots", {}),
        ({"quantity": "1" + "0" * 16}, "out_of_range", "1" + "0" * 16, {}),
        ({"start": "soon"}, "not_a_time", "soon", {}),
        ({"start": "2026-02-30"}, "not_a_time", "2026-02-30", {"case": "calendar"}),
        ({"start": "2026-11-01 01:30"}, "time_ambiguous", "2026-11-01 01:30", {"first": "2026-11-01T01:30:00-04:00"}),
        ({"unit": "furlong"}, "unknown_unit", "furlong", {}),
        ({"operation": "attic"}, "unknown_name", "attic", {"kind": "operation", "known": "booth, line"}),
        ({"id": "U0", "quantity": "7"}, "id_reused", "U0", {"old_quantity": "100", "new_quantity": "7"}),
    ],
)
def test_a_fault_in_usage_has_one_code(store, tmp_path, sound_rows, cells, code, subject, parameters):
    rows = [*(usage_row(f"U{number}") for number in range(sound_rows)), usage_row("last") | cells]
    for problem in first_problems(store, tmp_path, "usage", rows):
        assert (problem.code, problem.subject) == (code, subject)
        assert parameters.items() <= problem.parameters.items()


@pytest.mark.parametrize(
    ("cells", "code", "subject"),
    [
        ({"tag": ""}, "required", "tag"),
        ({"tag": "OTHER"}, "unknown_name", "OTHER"),
        ({"value": "hot"}, "not_a_number", "hot"),
        ({"time": "soon"}, "not_a_time", "soon"),
        ({"time": "1901-01-10 08:00"}, "out_of_range", "1901-01-10 08:00"),
        ({"time": "2026-03-08 02:30"}, "not_a_time", "2026-03-08 02:30"),
        ({"time": "2026-01-10 08:00", "value": "1"}, "id_reused", "TEMP"),
    ],
)
def test_a_fault_in_readings_has_one_code(store, tmp_path, cells, code, subject):
    rows = [reading_row(), reading_row("2026-01-10 09:00") | cells]
    assert {(each.code, each.subject) for each in first_problems(store, tmp_path, "readings", rows)} == {
        (code, subject)
    }


@pytest.mark.parametrize(
    ("cells", "code", "subject"),
    [({"kind": "soup"}, "not_a_choice", "soup"), ({"hap_mass_pct": "120"}, "out_of_range", "120")],
)
def test_a_fault_in_materials_has_one_code(store, tmp_path, cells, code, subject):
    rows = [{"material": "NEW", "kind": "coating", "hap_mass_pct": "2"} | cells]
    found = refused(store.post, "materials", rows, None) + refused(store.import_, as_file(tmp_path, "materials", rows))
    assert [(each.code, each.subject) for each in found] == [(code, subject)] * 2


def test_an_unknown_key_is_refused_and_an_unknown_column_is_named(store, tmp_path):
    (problem,) = refused(store.post, "usage", [usage_row(ordr="7")])
    assert (problem.code, problem.subject) == ("unknown_field", "ordr")
    (warning,) = store.import_(as_file(tmp_path, "usage", [usage_row(ordr="7")]), plant="dayton").warnings
    assert (warning.code, warning.subject, warning.parameters["column"]) == ("unknown_column", "ordr", "order")


@pytest.mark.parametrize(
    ("column", "cells", "code"),
    [("quantity", ("1.5", "2,5"), "decimal_ambiguous"), ("start", ("13/01/2026", "01/14/2026"), "dates_ambiguous")],
)
def test_a_file_that_is_written_two_ways_says_which_cells_disagree(store, tmp_path, column, cells, code):
    file = as_file(tmp_path, "usage", [usage_row(cell, **{column: cell}) for cell in cells])
    (problem,) = refused(store.import_, file, plant="dayton")
    assert (problem.code, problem.parameters["other"], problem.subject) == (code, *cells)


def test_a_change_that_needs_a_reason_gives_both_values(store):
    store.post("usage", [usage_row()])
    (problem,) = refused(store.post, "usage", [usage_row(quantity="5")])
    assert (problem.code, problem.subject) == ("needs_reason", "U1")
    assert (problem.parameters["old_quantity"], problem.parameters["new_quantity"]) == ("100", "5")


def test_a_plant_that_is_unknown_has_a_code(store):
    (problem,) = refused(store.post, "usage", [usage_row()], "nowhere")
    assert (problem.code, problem.subject) == ("unknown_plant", "nowhere")


@pytest.mark.parametrize("field", ["unit", "quantity", "start", "operation", "\ud800"])
def test_half_a_surrogate_pair_is_refused_like_any_other_text(store, field):
    assert refused(store.post, "usage", [usage_row() | {field: "\ud800"}])
