from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coatledger.tables.storage import delimited
from tests.unit.tables.files import Folder, readings, said

HEADER = "time,tag,value,quality\n"


def night(*clocks, tag="T"):
    """Readings of the night on which Chicago's clocks go back from 02:00 to 01:00."""
    return "".join(f"2025-11-02 {clock},{tag},1,\n" for clock in clocks)


def clocks(contents):
    return [time[-5:] for _, time, _, _ in readings(contents)]


def test_keeps_every_digit(folder):
    contents = folder.read("readings.csv", HEADER + "2026-01-15 06:00,T,123456789.123456789,\n")
    assert readings(contents) == [("T", "2026-01-15 12:00", Decimal("123456789.123456789"), True)]


@pytest.mark.parametrize(
    ("cells", "value", "good"),
    [
        (",good", None, False),
        ("I/O Timeout,", None, False),
        ("junk,bad", None, False),
        ("5,Uncertain", 5, False),
        ("TRUE,OK", 1, True),
    ],
)
def test_a_reading_is_good_only_with_a_value_and_a_good_quality(folder, cells, value, good):
    assert readings(folder.read("readings.csv", f"{HEADER}2026-01-15 06:00,T,{cells}\n"))[0][2:] == (value, good)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("2026-03-08 02:30,T,1,", "time: 2026-03-08 02:30 does not exist in America/Chicago"),
        ("2025-11-02 01:30,T,1,", "time: 2025-11-02 01:30 happens twice in America/Chicago"),
        ("2206-01-15 06:00,T,1,", "time: '2206-01-15 06:00' is outside the years"),
        ("2026-02-30 06:00,T,1,", "time: '2026-02-30 06:00' is not a time"),
        ("1970-01-01 00:00+09:00,T,1,", "time: '1970-01-01 00:00+09:00' is outside the years"),
        ("2026-01-15 06:00+01:99,T,1,", "time: '2026-01-15 06:00+01:99' is not a time"),
        ("2026-01,T,1,", "time: '2026-01' has no time of day"),
        (",T,1,", "time: is required"),
        ("2026-01-15 06:00,,1,", "tag: is required"),
        ("2026-01-15 06:00,T,hot,", "value: 'hot' is not a number"),
        ("2026-01-15 06:00,T,1.234567890123456789,", "value: '1.234567890123456789' has more than 18"),
        ("2026-01-15 06:00,T,1e15,", "value: 1000000000000000 is out of range"),
        ("2026-01-15 06:00,T,1,0", "quality: '0' is neither good nor bad"),
    ],
)
def test_refuses_a_bad_reading_by_row_and_keeps_the_rest(folder, line, cause):
    contents = folder.read("readings.csv", f"{HEADER}{line}\n2026-06-01 06:00,T,1,\n")
    assert said(contents.problems).startswith(f"readings.csv, row 2, {cause}")
    assert len(contents.problems) == 1
    assert contents.readings[0].kept["row"].to_list() == [3]


def test_refuses_a_file_with_no_values(folder):
    assert "has no column for value" in said(folder.read("readings.csv", "time,tag\n2026-01-15 06:00,T\n").problems)


def test_local_times_with_no_plant_are_one_problem(folder):
    (problem,) = folder.read("readings.csv", HEADER + night("06:00", "06:15"), zone=None).problems
    assert "time zone" in problem.cause


def test_a_file_may_mix_forms_of_time(folder):
    times = [
        "2026-01-15 06:00",
        "2026-01-15T06:01:00Z",
        "2026-01-15T06:02:00.5-05:00",
        "1/15/2026 6:03 AM",
        "1/16/2026",
    ]
    contents = folder.read("readings.csv", HEADER + "".join(f"{time},T,1,\n" for time in times))
    assert clocks(contents) == ["12:00", "06:01", "11:02", "12:03", "06:00"]


@pytest.mark.parametrize(
    ("header", "profile"), [("Time (UTC)", None), ("timestamp_utc", None), ("time", "timezone: UTC")]
)
def test_a_header_or_a_profile_gives_the_zone(folder, header, profile):
    assert clocks(folder.read("readings.csv", f"{header},tag,value\n2026-01-15 06:00,T,1\n", profile)) == ["06:00"]


def test_a_zone_that_may_or_may_not_change_is_refused(folder):
    assert "give `timezone`" in said(
        folder.read("readings.csv", "Time (EST),tag,value\n2026-07-15 06:00,T,1\n").problems
    )


def test_the_order_settles_the_repeated_hour_either_way(folder):
    local, utc = ["00:45", "01:15", "01:45", "01:15", "02:00"], ["05:45", "06:15", "06:45", "07:15", "08:00"]
    assert clocks(folder.read("readings.csv", HEADER + night(*local))) == utc
    assert clocks(folder.read("readings.csv", HEADER + night(*local[::-1]))) == utc[::-1]


def test_a_sparse_sensor_goes_by_the_rows_around_it(folder):
    text = night("00:45", "01:15", "01:45", "01:15") + night("01:20", tag="SPARSE") + night("01:45", "02:15")
    assert ("SPARSE", "2025-11-02 07:20", 1, True) in readings(folder.read("readings.csv", HEADER + text))


@pytest.mark.parametrize(
    "local",
    [["01:00", "01:30"], ["01:00", "01:00", "01:30", "01:30"], ["01:00", "01:15", "01:15", "01:30"]],
    ids=["one pass", "sorted by the clock", "a doubled row"],
)
def test_an_order_that_does_not_tell_is_refused(folder, local):
    contents = folder.read("readings.csv", HEADER + night("00:30", *local, "02:00"))
    assert [problem.row for problem in contents.problems] == list(range(3, 3 + len(local)))


@given(
    st.sampled_from(["America/Chicago", "Europe/Berlin", "America/Havana", "Australia/Lord_Howe"]),
    st.integers(2020, 2030),
)
def test_a_year_of_local_times_gives_back_its_instants(tmp_path_factory, name, year):
    zone, start = ZoneInfo(name), datetime(year, 1, 1, tzinfo=UTC)
    days = [start + timedelta(days=day) for day in range(365)]
    changes = [day for day in days if day.astimezone(zone).dst() != (day + timedelta(days=1)).astimezone(zone).dst()]
    instants = [day + timedelta(minutes=minute) for day in changes for minute in range(-180, 1620, 10)]
    text = HEADER + "".join(f"{at.astimezone(zone):%Y-%m-%d %H:%M},T,1,\n" for at in instants)
    contents = Folder(tmp_path_factory.mktemp("year")).read("readings.csv", text, zone=zone)
    assert [time for _, time, _, _ in readings(contents)] == [f"{at:%Y-%m-%d %H:%M}" for at in instants]


def test_reads_a_column_per_sensor(folder):
    text = "Date,Time,T (degF),T quality,FLOW\n1/15/2026,06:00,1500,good,\n1/15/2026,06:15,1400,bad,12000\n"
    contents = folder.read("readings.csv", text)
    assert readings(contents) == [
        ("T", "2026-01-15 12:00", 1500, True),
        ("T", "2026-01-15 12:15", 1400, False),
        ("FLOW", "2026-01-15 12:15", 12000, True),
    ]
    assert contents.readings[0].units == {"T": "degF"}


def test_a_profile_gives_tags_quality_codes_and_fault_values(folder):
    profile = "tags: {TT101: T}\nquality: {good: 0, bad: '*'}\nfaults: -999\npass_over: {tag: 'SPARE*'}"
    text = HEADER + "".join(
        f"2026-01-15 06:00,{cells}\n" for cells in ("TT101,5,0", "TT101,5,16", "T,-999.0,0", "SPARE1,x,")
    )
    contents = folder.read("readings.csv", text, profile)
    assert [(tag, good) for tag, _, _, good in readings(contents)] == [("T", True), ("T", False), ("T", False)]
    assert contents.passed_over_rows == 1


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 61)
    monkeypatch.setattr(delimited, "_LONG_FILE_BYTES", 0)


@pytest.mark.usefixtures("small_chunks")
def test_the_last_chunk_can_settle_the_first(folder):
    text = "time;tag;value\r\n" + "03/04/2026 06:00;T;1,200\r\n" * 9 + "13/04/2026 06:00;T;1,5\r\n"
    contents = folder.read("readings.csv", text.encode("utf-16"))
    assert len(contents.readings) > 3
    assert readings(contents)[:9] == [("T", "2026-04-03 11:00", Decimal("1.2"), True)] * 9
    assert [row for part in contents.readings for row in part.kept["row"]] == list(range(2, 12))
    assert not contents.warnings


@pytest.mark.usefixtures("small_chunks")
def test_the_repeated_hour_may_span_chunks(folder):
    hour = ["01:00", "01:20", "01:40"]
    contents = folder.read("readings.csv", HEADER + night("00:20", "00:40", *hour, *hour, "02:00"))
    assert clocks(contents) == [f"{minutes // 60:02}:{minutes % 60:02}" for minutes in range(320, 481, 20)]
