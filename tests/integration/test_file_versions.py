"""A file is a document with versions: only what changed in it is proposed, and what a person changed stays."""

import pytest

from coatledger.importing.undoing import undo_import
from tests.support.plants import MATERIALS, reading_row, write_files
from tests.support.workbook import Workbook

JANUARY = [("01-05", 600), ("01-12", 40), ("01-20", 75)]
FEBRUARY = [("02-03", 30), ("02-17", 55)]


@pytest.fixture
def book(store, tmp_path):
    return Workbook(store, tmp_path / "files")


def codes(problems):
    return [problem.code for problem in problems]


@pytest.mark.parametrize("name", ["usage.csv", "Usage (2).csv", "usage v3 - Copy.csv"])
def test_an_edited_quantity_is_a_correction_that_needs_a_reason(book, name):
    book.import_(JANUARY)
    edited = [("01-05", 60), *JANUARY[1:], *FEBRUARY]
    (problem,) = book.questions(edited, name)
    assert (problem.code, problem.row) == ("edited_row", 2) and "quantity 600 -> 60" in str(problem)
    (edit,) = book.import_(edited, name, reason="Typo").edits
    assert (edit.before["quantity"], edit.after["quantity"]) == ("600", "60")
    assert book.counted() == edited
    assert book.import_(edited, name).tables["usage"].known == 5
    book.import_(JANUARY + FEBRUARY, name, reason="Typo")
    assert book.counted() == JANUARY + FEBRUARY
    assert book.store.faults() == []


@pytest.mark.parametrize("moved", [0, 1, 2])
@pytest.mark.parametrize("arranged", [list, sorted], ids=["in place", "and sorted"])
def test_a_row_that_is_moved_to_another_month_counts_only_there(book, moved, arranged):
    book.import_(JANUARY)
    rows = arranged(("03-09", liters) if at == moved else (day, liters) for at, (day, liters) in enumerate(JANUARY))
    assert codes(book.questions(rows)) == ["edited_row"]
    book.import_(rows, reason="Wrong month")
    assert book.counted() == sorted(rows)


def test_a_row_with_a_time_of_day_doubles_no_earlier_row(book):
    midnights = [(f"{day} 00:00:00", liters) for day, liters in JANUARY]
    book.import_(midnights)
    timed = [*midnights, ("01-25 14:30:00", 9)]
    assert codes(book.questions(timed)) == ["edited_row"] * 3
    book.import_(timed, reason="Times")
    assert book.counted() == [*JANUARY, ("01-25", 9)]


@pytest.mark.parametrize("deleted", [0, 1, 2])
@pytest.mark.parametrize("answer", ["add", "replace"])
def test_a_deleted_row_is_asked_about_once(book, deleted, answer):
    book.import_(JANUARY)
    rows = JANUARY[:deleted] + JANUARY[deleted + 1 :]
    assert codes(book.questions(rows, reason="Tidied")) == codes(book.questions(rows, replace=True)) == ["lost_row"]
    book.import_(rows, reason="Tidied", **{answer: True})
    book.import_(rows + FEBRUARY)
    assert book.counted() == (JANUARY if answer == "add" else rows) + FEBRUARY
    book.import_(JANUARY + FEBRUARY)
    assert book.counted() == JANUARY + FEBRUARY


def test_what_was_corrected_or_voided_by_hand_stays_when_the_grown_file_comes(book):
    book.import_(JANUARY)
    book.correct(book.record_of("01-05", 600), quantity="60")
    book.void(book.record_of("01-12", 40))
    for reason in (None, "Any reason"):
        assert codes(book.import_(JANUARY + FEBRUARY, reason=reason).warnings) == ["stays", "stays"]
        assert book.counted() == [("01-05", 60), ("01-20", 75), *FEBRUARY]


def test_a_file_that_catches_up_with_changes_by_hand_asks_nothing_and_can_change_again(book):
    book.import_(JANUARY)
    book.correct(book.record_of("01-05", 600), quantity="60")
    book.void(book.record_of("01-12", 40))
    assert book.import_([("01-05", 60), ("01-20", 75)]).warnings == ()
    book.import_([("01-05", 600), ("01-20", 75)], reason="It was 600", replace=True)
    assert book.counted() == [("01-05", 600), ("01-20", 75)]


def test_an_edit_of_the_file_can_be_declined(book):
    book.import_(JANUARY)
    edited = [("01-05", 60), *JANUARY[1:]]
    book.import_(edited, keep=[book.questions(edited)[0].subject])
    book.import_(edited + FEBRUARY)
    assert book.counted() == JANUARY + FEBRUARY


def test_rows_changed_on_both_sides_are_settled_one_by_one(book):
    book.import_(JANUARY)
    for day, liters in JANUARY[:2]:
        book.correct(book.record_of(day, liters), quantity=str(liters + 1))
    rows = [("01-05", 602), ("01-12", 42), JANUARY[2]]
    first, second = book.questions(rows, reason="Recount")
    assert (first.code, second.code) == ("changed_twice", "changed_twice")
    assert codes(book.questions(rows, reason="Recount", keep=[first.subject])) == ["changed_twice"]
    book.import_(rows, reason="Recount", keep=[first.subject], use_file=[second.subject])
    book.import_(rows + FEBRUARY)
    assert book.counted() == [("01-05", 601), ("01-12", 42), JANUARY[2], *FEBRUARY]


@pytest.mark.parametrize("others", [([], []), ([("01-05", 7)], [("01-05", 9)])], ids=["alone", "among others"])
@pytest.mark.parametrize("together", [False, True])
def test_equal_rows_of_two_shifts_both_count_once(book, others, together):
    paths = [book.save([("01-05", 5), *more], f"shift{n}.csv") for n, more in enumerate(others, 1)]
    for _ in range(2):
        for some in [paths] if together else [[path] for path in paths]:
            book.store.import_(*some, plant="dayton")
        assert book.counted() == sorted([("01-05", 5), ("01-05", 5), *others[0], *others[1]])


@pytest.mark.parametrize(("answer", "times"), [("add", 2), ("replace", 1)])
def test_a_file_that_may_be_a_copy_or_another_shift_is_asked_about_once(book, answer, times):
    daily = [(f"01-0{day}", 5) for day in range(1, 6)]
    book.import_(daily[:3], "days.csv")
    assert codes(book.questions(daily[:3], "nights.csv")) == ["equal_rows"]
    book.import_(daily[:3], "nights.csv", **{answer: True})
    book.import_(daily, "days.csv")
    book.import_(daily, "nights.csv")
    assert book.counted() == sorted(daily * times)


@pytest.mark.parametrize(("answer", "expected"), [("add", [5, 8, 9]), ("replace", [8, 9])])
def test_other_rows_for_the_same_day_under_the_same_name_are_asked_about(book, answer, expected):
    book.import_([("01-05", 5)])
    second = [("01-05", 8, "HIGH"), ("01-05", 9, "HIGH")]
    assert codes(book.questions(second)) == ["lost_row"]
    book.import_(second, reason="Said", **{answer: True})
    assert [liters for _, liters in book.counted()] == expected


def days(first, last, liters=None):
    return [(f"01-{day:02}", liters or day * 3) for day in range(first, last + 1)]


WITH_NO_FLAG = {
    "next month under the same name": ([JANUARY, FEBRUARY, JANUARY], JANUARY + FEBRUARY),
    "the same amount next month": ([[("01-05", 5)], [("02-05", 5)]], [("01-05", 5), ("02-05", 5)]),
    "grown and sorted": ([JANUARY, (JANUARY + FEBRUARY)[::-1]], JANUARY + FEBRUARY),
    "a second equal drum": ([JANUARY, JANUARY + JANUARY[2:]], JANUARY + JANUARY[2:]),
    "rolling": ([days(1, 5), days(3, 7), days(3, 7), days(4, 7), days(7, 11)], days(1, 11)),
    "rolling, newest first": ([days(1, 5)[::-1], days(3, 7)[::-1], days(5, 9)[::-1]], days(1, 9)),
    "rolling with one amount": ([days(1, 3, 5), days(2, 4, 5), days(3, 5, 5)], days(1, 5, 5)),
    "grown, then rolling": ([days(1, 2), days(1, 4), days(3, 6)], days(1, 6)),
}


@pytest.mark.parametrize("case", WITH_NO_FLAG)
def test_ordinary_files_need_no_flag(book, case):
    versions, expected = WITH_NO_FLAG[case]
    for rows in versions:
        book.import_(rows)
    assert book.counted() == expected


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize("names", [["a.csv", "b.csv", "c.csv"], [f"export_2026010{n}.csv" for n in (6, 7, 8)]])
def test_overlapping_exports_under_new_names_count_each_row_once(book, names, together):
    paths = [book.save(rows, name) for name, rows in zip(names, [days(1, 6), days(3, 8), days(5, 10)], strict=True)]
    for some in ([paths] if together else [[path] for path in paths]) * 2:
        book.store.import_(*some, plant="dayton")
    assert book.counted() == days(1, 10)


def test_an_edit_is_found_in_a_renamed_workbook(book):
    book.import_(days(1, 9), "paint log.csv")
    edited = [*days(1, 8), ("01-09", 1), ("01-10", 4)]
    assert codes(book.questions(edited, "for the auditor.csv")) == ["edited_row"]
    book.import_(edited, "for the auditor.csv", reason="Typo")
    assert book.counted() == edited


def test_one_row_files_that_are_gathered_into_one_do_not_double(book):
    for (day, liters), name in zip(JANUARY, "abc", strict=True):
        book.import_([(day, liters)], f"{name}.csv")
    assert set(codes(book.questions(JANUARY, "month.csv"))) == {"equal_rows"}
    book.import_(JANUARY, "month.csv", replace=True)
    assert book.counted() == JANUARY


def test_a_row_that_was_typed_in_and_then_comes_in_a_file_is_asked_about(book):
    row = {"operation": "booth", "material": "LOW", "start": "2026-01-05", "quantity": "600", "unit": "L"}
    book.store.post("usage", [row])
    assert codes(book.questions(JANUARY)) == ["equal_rows"]
    book.import_(JANUARY, replace=True)
    book.import_([("01-05", 60), *JANUARY[1:]], reason="Typo")
    assert book.counted() == [("01-05", 60), *JANUARY[1:]]


def test_an_undone_version_is_forgotten(book):
    book.import_(JANUARY)
    book.correct(book.record_of("01-05", 600), quantity="61")
    second = [("01-05", 60), ("01-20", 75), *FEBRUARY]
    imported = book.import_(second, reason="Tidied", replace=True)
    undo_import(book.store.api, imported.receipts[0].import_id, "Wrong file", None)
    book.import_(JANUARY)
    assert book.counted() == [("01-05", 61), *JANUARY[1:]]
    book.import_(second, reason="Right after all", replace=True)
    assert book.counted() == second


def test_a_faulty_row_is_not_taken_for_a_deleted_one(book):
    book.import_(JANUARY)
    for faulty, code in ((("01-12", "forty"), "not_a_number"), (("13-45", 40), "not_a_time")):
        assert codes(book.questions([JANUARY[0], faulty, JANUARY[2]], replace=True, reason="r")) == [code]


def test_giving_the_rows_ids_does_not_double_them(book, tmp_path):
    book.import_(JANUARY)
    lines = "".join(f"U{day},booth,LOW,2026-{day},{liters},L\n" for day, liters in JANUARY)
    folder = write_files(tmp_path / "ids", usage=f"id,operation,material,start,quantity,unit\n{lines}")
    with pytest.raises(Exception, match="no longer has"):
        book.store.import_(folder, plant="dayton")
    book.store.import_(folder, plant="dayton", replace=True, reason="Ids")
    assert book.counted() == JANUARY


def test_rows_with_ids_follow_the_same_rules(book, tmp_path):
    def import_(rows, **options):
        lines = "".join(f"{id},booth,LOW,2026-{day},{liters},L\n" for id, day, liters in rows)
        folder = write_files(tmp_path / "ids", usage=f"id,operation,material,start,quantity,unit\n{lines}")
        book.store.import_(folder, plant="dayton", **options)

    rows = [("A", "01-05", 1), ("B", "01-06", 2), ("C", "01-07", 3)]
    import_(rows)
    book.correct(book.record_of("01-05", 1), quantity="10")
    import_([*rows, ("D", "01-08", 4)], reason="Any reason")
    with pytest.raises(Exception, match="no longer has"):
        import_([rows[0], rows[2], ("D", "01-08", 4)])
    import_([("C", "01-07", 30)], reason="An extract")
    assert [liters for _, liters in book.counted()] == [10, 2, 30, 4]


def test_a_note_is_added_with_no_reason_and_stays_when_its_column_goes(book, tmp_path):
    book.import_(JANUARY)
    lines = "".join(f"booth,LOW,2026-{day},{liters},L,drum {liters}\n" for day, liters in JANUARY)
    noted = write_files(tmp_path / "noted", usage=f"operation,material,start,quantity,unit,note\n{lines}")
    book.store.import_(noted, plant="dayton")
    book.import_(JANUARY)
    assert sorted(record["note"] for record in book.records()) == ["drum 40", "drum 600", "drum 75"]


def test_a_material_gains_a_content_per_volume_with_no_reason(store, tmp_path):
    header, *rows = MATERIALS.splitlines()
    fuller = "\n".join([f"{header},voc_per_volume", *(f"{row},0.3" for row in rows)])
    assert store.import_(write_files(tmp_path / "more", materials=fuller)).tables["materials"].corrected == 2


def test_a_material_and_readings_that_were_corrected_by_hand_stay(store, tmp_path):
    readings = "time,tag,value\n2026-01-10 08:00,TEMP,1500\n2026-01-10 08:15,TEMP,1501\n2026-01-10 08:30,TEMP,1502\n"
    store.import_(write_files(tmp_path / "in", readings=readings), plant="dayton")
    low = next(item["record"] for item in store.api.items("/materials") if item["record"]["material"] == "LOW")
    store.post("materials", [low | {"hap_mass_pct": "9"}], plant=None, reason="New data sheet")
    for value in ("1300", "1400"):
        store.post("readings", [reading_row(value=value)], reason="Misread")
    store.post("readings/voids", {"tag": "TEMP", "start": "2026-01-10 08:15", "reason": "Test signal"})
    grown = write_files(tmp_path / "in", materials=MATERIALS, readings=readings + "2026-01-10 08:45,TEMP,1503\n")
    assert store.import_(grown, plant="dayton", reason="Any reason").tables["materials"].corrected == 0
    listed = store.api.items("/plants/dayton/readings", tag="TEMP", start="2026-01")
    assert [row["value"] for row in listed] == ["1400", "1502", "1503"]
