import pytest

from tests.unit.tables.files import USAGE, column, readings, said

SOLIDS = "material,kind,solids_volume_pct\n"


def usage(*pairs):
    return USAGE + "".join(f'U{n},line,C-1,{day},"{amount}",gal\n' for n, (day, amount) in enumerate(pairs))


@pytest.mark.parametrize(
    ("other", "profile", "expected"),
    [("3.5", None, "1200"), ("3,5", None, "1.2"), ("3", "locale: de-DE", "1.2"), ("3.5", "decimal: comma", "1200")],
)
def test_the_file_settles_a_number_before_the_profile_does(folder, other, profile, expected):
    contents = folder.read("usage.csv", usage(("2026-01", "1,200"), ("2026-01", other)), profile)
    assert column(contents, "quantity")[0] == expected
    assert not contents.warnings


@pytest.mark.parametrize(
    ("other", "profile", "expected"),
    [("3/14/2026", None, "2026-03-04"), ("14/3/2026", None, "2026-04-03"), ("2026-01", "locale: en-GB", "2026-04-03")],
)
def test_the_file_settles_a_date_before_the_profile_does(folder, other, profile, expected):
    contents = folder.read("usage.csv", usage(("03/04/2026", 1), (other, 1)), profile)
    assert column(contents, "start")[0] == expected
    assert not contents.warnings


def test_what_nothing_settles_is_read_the_us_way_with_a_warning(folder):
    contents = folder.read("usage.csv", usage(("03/04/2026", "1,200")))
    assert (column(contents, "start"), column(contents, "quantity")) == (["2026-03-04"], ["1200"])
    assert "'1,200' is ambiguous" in said(contents.warnings)
    assert "'03/04/2026' is ambiguous" in said(contents.warnings)


@pytest.mark.parametrize("day", ["01/03/2026", "3/1/2026"])
def test_a_month_is_the_reading_that_gives_a_first_day(folder, day):
    contents = folder.read("waste.csv", f"operation,month,hap_mass,unit\nline,{day},5,kg\n")
    assert column(contents, "month") == ["2026-03"]
    assert not contents.warnings


@pytest.mark.parametrize("text", ["5-Jan", "Oct-25", "2026-01-05"])
def test_names_a_range_that_became_a_date(folder, text):
    contents = folder.read("ingredients.csv", f"material,ingredient,mass_pct\nA,Xylene,{text}\n")
    assert "a range that a spreadsheet turned into a date" in said(contents.problems)


def test_a_header_may_give_the_order_of_dates(folder):
    contents = folder.read("usage.csv", usage(("03/04/2026", 1)).replace("start", "Date (dd/mm/yyyy)"))
    assert column(contents, "start") == ["2026-04-03"]


@pytest.mark.parametrize(
    ("first", "second", "name"),
    [(("2026-01", "1.5"), ("2026-01", "2,5"), "quantity"), (("3/14/2026", 1), ("15/3/2026", 1), "start")],
)
def test_a_file_that_contradicts_itself_is_refused_with_both_rows(folder, first, second, name):
    (problem,) = folder.read("usage.csv", usage(first, second)).problems
    assert (problem.row, problem.column) == (3, name)
    assert "contradicts itself" in problem.cause
    assert "in row 2" in problem.cause


def test_solids_under_one_are_refused(folder):
    (problem,) = folder.read("materials.csv", SOLIDS + "A,coating,38\nB,coating,0.45\n").problems
    assert str(problem).startswith(
        "materials.csv, row 3, solids_volume_pct: 0.45 may be 0.45 % or the fraction for 45 %"
    )


@pytest.mark.parametrize(
    ("text", "profile", "expected"),
    [
        (SOLIDS + "A,coating,0.45%", None, "0.45"),
        (SOLIDS + "A,coating,0.45", "percentages: percent", "0.45"),
        (SOLIDS + "A,coating,0.45", "percentages: fraction", "45"),
        ("material,kind,Volume fraction of solids\nA,coating,0.45", None, "45"),
    ],
)
def test_a_sign_a_profile_or_a_header_settles_small_solids(folder, text, profile, expected):
    assert column(folder.read("materials.csv", text, profile), "solids_volume_pct") == [expected]


def test_warns_of_a_column_that_may_be_fractions(folder):
    contents = folder.read("materials.csv", "material,kind,hap_mass_pct\nA,adhesive,0.2\nB,adhesive,0.05\n")
    assert column(contents, "hap_mass_pct") == ["0.2", "0.05"]
    assert "no value is above 1" in said(contents.warnings)
    assert folder.read("materials.csv", "material,kind,hap_mass_pct\nA,coating,0.21\n").warnings


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("Solids %", "by volume or by weight"),
        ("HAP % (by volume)", "takes a percentage"),
        ("voc_mass_pct (lb/gal)", "lb"),
    ],
)
def test_refuses_a_percentage_of_the_wrong_or_no_basis(folder, header, cause):
    assert cause in said(folder.read("materials.csv", f"material,kind,{header}\nA,coating,45\n").problems)


def test_refuses_a_serial_end_that_may_be_a_day_or_a_midnight(folder):
    contents = folder.read("periods.csv", "subject,state,start,end\nline,running,46086.75,46087\n")
    assert "whole day or the midnight" in said(contents.problems)


def test_warns_when_days_were_exported_as_midnights(folder):
    text = "subject,state,start,end\nrto,control_off,2026-01-20 00:00:00,2026-01-26 00:00:00\n"
    assert "every end is at midnight" in said(folder.read("periods.csv", text).warnings)


def test_refuses_two_units_for_one_number(folder):
    text = "operation,material,start,Quantity (gal),unit\nline,C-1,2026-01,5,gallons\nline,C-1,2026-01,5,kg\n"
    (problem,) = folder.read("usage.csv", text).problems
    assert (problem.row, problem.column) == (3, "unit")


@pytest.mark.parametrize("header", ["Quantity (1000 gal)", "Quantity (thousands)"])
def test_refuses_a_header_that_may_scale_its_numbers(folder, header):
    contents = folder.read("usage.csv", f"operation,material,start,{header},unit\nline,C-1,2026-01,5,gal\n")
    assert "is not a known unit" in said(contents.problems)


@pytest.mark.parametrize("day", ["3/1/2026", "01.03.2026", "2026-03-01 00:00:00", "3/31/2026", "46082"])
def test_a_date_under_the_heading_month_is_the_whole_month(folder, day):
    contents = folder.read("usage.csv", f"Month,Booth,Material,Gallons\n{day},line,C-1,5\n")
    assert (column(contents, "start"), contents.warnings) == (["2026-03"], [])


@pytest.mark.parametrize("profile", [None, "timezone: UTC"])
def test_starts_that_are_all_at_midnight_are_days(folder, profile):
    contents = folder.read("usage.csv", usage(("2026-03-10 00:00:00.000", 5), ("3/21/2026 12:00 AM", 5)), profile)
    assert column(contents, "start") == ["2026-03-10", "2026-03-21"]
    assert "read as its whole day" in said(contents.warnings)


def test_a_midnight_among_other_times_is_a_time(folder):
    contents = folder.read("usage.csv", usage(("2026-03-10 00:00", 5), ("2026-03-10 08:00", 5)), "timezone: UTC")
    assert column(contents, "start") == ["2026-03-10T00:00:00+00:00", "2026-03-10T08:00:00+00:00"]


@pytest.mark.parametrize(
    "header",
    [
        "UTC Time,tag,value",
        "TimestampUTC,tag,value",
        "Time (Zulu),tag,value",
        "Time (Europe/London),tag,value",
        "Time,tag,value\n(UTC),,",
    ],
)
def test_a_header_gives_the_zone_however_it_says_it(folder, header):
    assert readings(folder.read("readings.csv", f"{header}\n2026-01-05 06:00,T,1\n")) == [
        ("T", "2026-01-05 06:00", 1, True)
    ]


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("Time (Eastern),tag,value,note", "whether its clock changes"),
        ('"Date Time, GMT-05:00",tag,value,note', "whether its clock changes"),
        ("time,tag,value,Time zone", "give `timezone`"),
        ("time,tag,value,AM/PM", "put it beside each time"),
        ("time,tag,Value (x1000),note", "never scaled"),
    ],
)
def test_refuses_readings_whose_header_changes_what_they_mean(folder, header, cause):
    assert cause in said(folder.read("readings.csv", f"{header}\n2026-01-05 06:00,T,1,x\n").problems)


def test_warns_of_a_zone_in_a_title(folder):
    contents = folder.read("readings.csv", "All times are UTC\ntime,tag,value\n2026-01-05 06:00,T,1\n")
    assert "row 1: names a time zone" in said(contents.warnings)


@pytest.mark.parametrize("day", ["08.01.2026", "28.01.2026"])
def test_a_number_is_not_guessed_the_us_way_beside_dates_with_dots(folder, day):
    assert "is not written the US way" in said(folder.read("usage.csv", usage((day, "110,000"))).problems)
    assert column(folder.read("usage.csv", usage((day, "110,000")), "locale: de-DE"), "quantity") == ["110"]
