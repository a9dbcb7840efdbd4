"""Workbooks as other programs than Excel save them, and as Excel does when it is set otherwise."""

import io
import re
import zipfile
from datetime import date

import pytest
import xlsxwriter
import xlwt

from coatledger.tables.storage import sheet as sheet_module
from coatledger.tables.storage import xlsx as xlsx_module
from tests.unit.tables.files import column, readings, rows, said
from tests.unit.tables.workbooks import WRITERS, Styled, rewritten, written, xlsx

USAGE = ["operation", "material", "start", "quantity", "unit"]
ROW = ["line", "C-1", "2026-03-16", 5, "gal"]
RECORD = dict(zip(USAGE, map(str, ROW), strict=True))
BOOK = written({"usage": [USAGE, ROW]})
STRICT = {
    "schemas.openxmlformats.org/spreadsheetml/2006/main": "purl.oclc.org/ooxml/spreadsheetml/main",
    "schemas.openxmlformats.org/officeDocument/2006/relationships": "purl.oclc.org/ooxml/officeDocument/relationships",
}
SAVED_OTHERWISE = {
    "backslashes": rewritten(BOOK, {}, lambda name: name.replace("/", "\\")),
    "capitals": rewritten(BOOK, {}, lambda name: name.replace("sharedS", "SharedS")),
    "strict": rewritten(BOOK, STRICT | {'<c r="C2" t="s"><v>7': '<c r="C2" t="d"><v>2026-03-16'}),
    "small dimension": rewritten(BOOK, {"A1:E2": "A1:A1"}),
    "huge dimension": rewritten(BOOK, {"A1:E2": "A1:XFD1048576"}),
    "no addresses": rewritten(BOOK, {r' r="\w+"': ""}),
    "prefixes": rewritten(BOOK, {r"<(/?)(row|c|v|si|t|sheet|sheets)\b": r"<\1x:\2"}),
    "absolute links": rewritten(BOOK, {'Target="worksheets': 'Target="/xl/worksheets'}),
    "line break": rewritten(BOOK, {"C-1": "C-1_x000D_\n"}),
    "escaped letter": rewritten(BOOK, {"C-1": "C_x002d_1"}),
    "rich text": rewritten(BOOK, {"<t>C-1</t>": "<r><t>C</t></r> <r><t>-1</t></r><rPh><t>shi</t></rPh>"}),
    "inline text": rewritten(BOOK, {'t="s"><v>6</v>': 't="inlineStr"><is><t>C-1_x0009_</t></is>'}),
}


@pytest.mark.parametrize("way", SAVED_OTHERWISE)
def test_reads_the_same_however_it_was_saved(folder, way):
    assert SAVED_OTHERWISE[way] != rewritten(BOOK, {})
    assert rows(folder.read("usage.xlsx", SAVED_OTHERWISE[way])) == [RECORD]


def test_an_escaped_escape_stays_as_it_was_typed(folder):
    book = rewritten(BOOK, {"C-1": "C_x005F_x0041_ _xD83D__xDE00_"})
    assert column(folder.read("usage.xlsx", book), "material") == ["C_x0041_ \U0001f600"]


def with_formula(result, changes):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, USAGE)
        sheet.write_row(1, 0, ROW)
        sheet.write_formula(1, 3, "=20-15", None, result)
    return rewritten(file.getvalue(), changes)


@pytest.mark.parametrize(
    "changes", [{}, {"<calcPr.*?>": ""}, {'fullCalcOnLoad="1"': 'calcMode="manual" calcOnSave="0"'}], ids=str
)
def test_a_zero_that_no_spreadsheet_worked_out_is_no_quantity(folder, changes):
    problems = said(folder.read("usage.xlsx", with_formula(0, changes)).problems)
    assert "row 2, quantity: holds the spreadsheet error #UNCALCULATED!" in problems
    assert "row 2: its formulas' saved results" in said(folder.read("usage.xlsx", with_formula(5, changes)).warnings)


def test_a_zero_that_a_spreadsheet_worked_out_is_zero(folder):
    contents = folder.read("usage.xlsx", with_formula(0, {' fullCalcOnLoad="1"': ""}))
    assert (column(contents, "quantity"), contents.warnings) == (["0"], [])


def test_an_ods_formula_with_no_result_is_not_an_empty_month(folder):
    book = WRITERS["ods"]({"usage": [["operation", "material", "unit", "2026-03"], ["line", "C-1", "gal", 77]]})
    book = rewritten(
        book, {r'<table:table-cell [^>]*"77".*?</table:table-cell>': '<table-cell table:formula="of:=1"/>'}
    )
    assert "#UNCALCULATED!" in said(folder.read("usage.ods", book).problems)


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
@pytest.mark.parametrize(
    ("end", "form", "expected"),
    [
        (0.75, "h:mm AM/PM", "2026-03-16T18:00:00"),
        (1.0, "[h]:mm", "2026-03-17T00:00:00"),
        (1.0, "h:mm", "2026-03-17T00:00:00"),
        (0.9999999, "h:mm", "2026-03-17T00:00:00"),
        (46097.5, "h:mm", "2026-03-16T12:00:00"),
    ],
)
def test_a_number_shown_as_a_time_is_that_time(folder, kind, end, form, expected):
    header = ["operation", "material", "date", "start", "end", "quantity", "unit"]
    row = ["line", "C-1", Styled(46097, "m/d/yyyy"), Styled(0.25, "h:mm"), Styled(end, form), 5, "gal"]
    (record,) = rows(folder.read(f"usage.{kind}", WRITERS[kind]({"usage": [header, row]})))
    assert (record["start"], record["end"]) == ("2026-03-16T06:00:00", expected)


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_a_duration_is_not_taken_for_a_date(folder, kind):
    sheet = [[*USAGE, "end"], [*ROW, Styled(1.25, "[h]:mm")]]
    assert column(folder.read(f"usage.{kind}", WRITERS[kind]({"usage": sheet})), "end") == ["30:00:00"]


@pytest.mark.parametrize("form", ["m/d/yyyy", "General"])
def test_days_may_be_counted_from_1904(folder, form):
    days = (date(2026, 3, 16) - date(1904, 1, 1)).days
    book = xlsx({"usage": [USAGE, [*ROW[:2], Styled(days, form), *ROW[3:]]]})
    assert rows(folder.read("usage.xlsx", rewritten(book, {r"<workbookPr\b": '<workbookPr date1904="1"'}))) == [RECORD]
    old = xlwt.Workbook()
    old.dates_1904 = True
    sheet = old.add_sheet("usage")
    for index, (name, value) in enumerate((RECORD | {"start": days}).items()):
        sheet.write(0, index, name)
        sheet.write(1, index, value, xlwt.easyxf(num_format_str=form))
    old.save(file := io.BytesIO())
    assert rows(folder.read("usage.xls", file.getvalue())) == [RECORD]


def test_an_uncalculated_reading_is_not_a_good_zero(folder):
    book = written({"readings": [["time", "tag", "value"], ["2026-03-16 06:00Z", "T", "=1500"]]})
    contents = folder.read("readings.xlsx", book)
    assert contents.problems or [good for *_, good in readings(contents)] == [False]


def test_hidden_rows_and_sheets_count_and_are_named(folder):
    book = written({"usage": [USAGE, ROW, ROW], "Notes": []})
    book = rewritten(book, {'<row r="3"': '<row r="3" hidden="1"', 'name="usage"': 'name="usage" state="hidden"'})
    contents = folder.read("usage.xlsx", book)
    assert rows(contents) == [RECORD, RECORD]
    assert "row 3: hidden and filtered rows are read" in said(contents.warnings)
    assert "sheet usage: is hidden, and is read" in said(contents.warnings)


def test_a_sheet_that_is_missing_from_the_archive_is_not_skipped(folder):
    book = written({"Mar 2026": [USAGE, ROW], "Apr 2026": [USAGE, ROW]})
    book = rewritten(book, {}, lambda name: name.replace("sheet2", "lost"))
    assert "sheet Apr 2026: is damaged" in said(folder.read("usage.xlsx", book).problems)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"</row></sheetData>": "<c/>" * 17_000 + "</row></sheetData>"}, "row 2: has more than 1,000 columns"),
        ({'<row r="2"': '<row r="2000001"'}, "2,000,000 rows"),
        ({'<row r="2"': f'<row r="2" x="{"x" * 2_100_000}"'}, "a text or a tag longer than 1 MB"),
        ({"C-1": "x" * 32_768}, "row 2: has a cell longer"),
    ],
    ids=["cells", "rows", "tag", "text"],
)
def test_refuses_a_sheet_past_a_limit(folder, changes, cause):
    assert cause in said(folder.read("usage.xlsx", rewritten(BOOK, changes)).problems)


@pytest.mark.parametrize("limit", ["MAX_SHEET_CELLS", "MAX_SHARED_TEXTS", "MAX_SHARED_TEXT_BYTES"])
def test_what_is_past_a_count_is_refused_before_a_row_is_parsed(folder, monkeypatch, limit):
    monkeypatch.setattr(xlsx_module, limit, 8)
    monkeypatch.delattr(xlsx_module, "RowReader")
    assert re.search("has more than (8|0 MB)", said(folder.read("usage.xlsx", BOOK).problems))


def test_a_text_counts_each_time_that_it_is_shown(folder, monkeypatch):
    monkeypatch.setattr(sheet_module, "MAX_SHEET_TEXT", 1000)
    book = written({"usage": [USAGE, *[["x" * 200]] * 5]})
    assert zipfile.ZipFile(io.BytesIO(book)).read("xl/sharedStrings.xml").count(b"x" * 200) == 1
    assert "more than 1,000 characters" in said(folder.read("usage.xlsx", book).problems)


def test_a_line_of_very_many_empty_cells_is_refused(folder):
    text = ",".join(USAGE) + "\n" + "," * 20_000 + "\n"
    assert "row 2: has more than 1,000 columns" in said(folder.read("usage.csv", text).problems)


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_a_unit_that_only_the_format_shows_is_heeded(folder, kind):
    def read(form, unit):
        sheet = [USAGE, [*ROW[:3], Styled(5, form), unit]]
        return folder.read(f"usage.{kind}", WRITERS[kind]({"usage": sheet}), "defaults: {unit: gal}")

    assert rows(read('0.0 "lb"', None)) == [RECORD | {"unit": "lb"}]
    assert rows(read('#,##0" gal"', "gal")) == [RECORD]
    assert read('0.0 "lb"', "gal").problems


@pytest.mark.parametrize("kind", WRITERS)
def test_of_two_sheets_with_one_name_neither_is_lost_unseen(folder, kind):
    book = WRITERS[kind]({"usage": [USAGE, ROW], "other": [USAGE, ROW]})
    book = book.replace(b"other", b"usage") if kind == "xls" else rewritten(book, {'"other"': '"usage"'})
    assert "lists a sheet twice" in said(folder.read(f"usage.{kind}", book).problems)
