"""Each property writes a known value in some style, and expects that value back."""

from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coatledger.contracts.units import UNITS
from coatledger.tables.cells.cas import tidy_cas
from coatledger.tables.cells.conventions import ANY
from coatledger.tables.cells.dates import when_ways
from coatledger.tables.cells.numbers import number_ways
from coatledger.tables.cells.unit_names import contents_of, known_unit, tidy_unit
from coatledger.tables.storage.typed_cells import number_text

numbers = st.builds(lambda digits, places: Decimal(digits).scaleb(-places), st.integers(0, 10**14), st.integers(0, 6))
moments = st.datetimes(datetime(1970, 1, 1), datetime(2069, 12, 31)).map(lambda at: at.replace(microsecond=0))  # noqa: DTZ001
STYLES = [("point", gap, ".") for gap in ("", ",", " ", "'")] + [("comma", gap, ",") for gap in ("", ".", "\u202f")]


def meaning(ways, way):
    return ways.get(ANY) or ways[way]


@given(numbers, st.sampled_from(STYLES), st.sampled_from(["{}", "+{}", "-{}", "{}-", "({})", "\u2212{}"]))
def test_a_number_reads_back_exactly_in_its_own_style(number, style, sign):
    way, gap, mark = style
    text = sign.format(f"{number:,f}".translate({ord(","): gap, ord("."): mark}))
    assert Decimal(meaning(number_ways(text), way)) == (number if sign in ("{}", "+{}") else -number)


@given(numbers, st.sampled_from(STYLES))
def test_only_one_mark_before_three_digits_is_ambiguous(number, style):
    text = f"{number:,f}".translate({ord(","): style[1], ord("."): style[2]})
    is_ambiguous = 5 <= len(text) <= 7 and text[-4] in ".," and text[0] != "0" and text[:-4].isdigit()
    assert (len(number_ways(text)) == 2) == is_ambiguous


@given(numbers)
def test_a_workbooks_number_keeps_its_digits_and_takes_no_locale(number):
    assert Decimal(number_ways(number_text(float(number), "General"))[ANY]) == number


@pytest.mark.parametrize("text", ["1,2,3", "1.2.3", "12,34.5", "1 23", "-5-", "10²", "about 5", "", ".", "NaN", "1-2"])
def test_what_is_no_number_has_no_meaning(text):
    assert number_ways(text) == {}


@given(st.text("0123456789.,-+eE/: ()TZapmJan%'", max_size=25) | st.text(max_size=10))
def test_no_text_breaks_a_parser(text):
    for value in number_ways(text).values():
        assert Decimal(value.partition(" ")[0]).is_finite()
    for when in when_ways(text).values():
        assert date.fromisoformat(f"{when}-01"[:10])
    assert known_unit(text) in (None, *UNITS)


DAYS = [("month_first", form) for form in ("%m/%d/%Y", "%m/%d/%y", "%m-%d-%Y", "%B %d, %Y", "%a, %b %d %Y")]
DAYS += [("day_first", form) for form in ("%d/%m/%Y", "%d.%m.%Y", "%d-%b-%y", "%d %B %Y", "%Y/%m/%d", "%Y%m%d")]


@given(moments, st.sampled_from(DAYS), st.sampled_from(["", " %H:%M:%S", " %I:%M:%S %p", ", %H:%M:%S.000"]))
def test_a_date_reads_back_in_its_own_order(moment, day, clock):
    expected = moment.isoformat() if clock else moment.date().isoformat()
    assert meaning(when_ways(moment.strftime(day[1] + clock)), day[0]) == expected


@given(moments, st.integers(4, 10))
def test_a_serial_date_gives_its_minute_however_it_was_rounded(moment, places):
    moment = moment.replace(second=0)
    serial = (moment - datetime(1899, 12, 30)) / timedelta(days=1)  # noqa: DTZ001
    assert datetime.fromisoformat(when_ways(f"{serial:.{places}f}")[ANY]) == moment


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Jan-26", "2026-01"),
        ("März 2026", "2026-03"),
        ("3/2026", "2026-03"),
        ("202603", "2026-03"),
        ("2026-03-31 24:00", "2026-04-01T00:00:00"),
        ("2026-03-05 12:05 am", "2026-03-05T00:05:00"),
        ("2026-07-05 6 PM EDT", "2026-07-05T18:00:00-04:00"),
        ("2026-03-05T06:00:00.1234567+0530", "2026-03-05T06:00:00.123+05:30"),
        ("1768456800000", "2026-01-15T06:00:00+00:00"),
    ],
)
def test_reads_months_and_clocks(text, expected):
    assert when_ways(text) == {ANY: expected}


@pytest.mark.parametrize("text", ["Jan 26", "26-03-05", "2/30/2026", "13/13/2026", "2026-03-05 13:00 pm", "2026", "5"])
def test_what_is_no_sure_date_has_no_meaning(text):
    assert when_ways(text) == {}


@given(st.sampled_from(sorted(UNITS)), st.sampled_from([str.upper, str.lower]), st.sampled_from(["/", " / ", " per "]))
def test_a_unit_reads_back_in_any_case_and_spacing(symbol, case, per):
    assert known_unit(case(symbol.replace("/", per))) == symbol


@pytest.mark.parametrize(
    ("text", "symbol"),
    [("GLL", "gal"), ("GLI", "gal_uk"), ("GE", "lb/gal"), ("pounds per gallon", "lb/gal"), ("#/gal", "lb/gal")],
)
def test_reads_unit_codes(text, symbol):
    assert tidy_unit(text) == symbol


@pytest.mark.parametrize(("text", "cause"), [("oz", "weight"), ("ton", "2,000"), ("GL", "litre"), ("Drums", "size")])
def test_names_why_a_unit_is_unsure(text, cause):
    with pytest.raises(ValueError, match=cause):
        tidy_unit(text)


@given(st.integers(1, 999), st.sampled_from(["{} gal drum", "{}-gallon pails", "drum ({} gal)", "Tote, {} gal"]))
def test_a_container_may_state_its_size(size, form):
    assert contents_of(form.format(size), {}) == (size, "gal")


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("9/2/1975", "75-09-2"),
        ("02.09.1975", "75-09-2"),
        ("1975-09-02", "75-09-2"),
        ("27639", "75-09-2"),
        ("9/2/75", "75-09-2"),
        ("6/4/7783", "7783-06-4"),
    ],
)
def test_restores_a_cas_number_from_a_date(text, number):
    assert tidy_cas(text) == (number, True)


@pytest.mark.parametrize("text", ["000108-88-3", "108\u201388\u20133", "108883"])
def test_tidies_a_cas_number(text):
    assert tidy_cas(text) == ("108-88-3", False)


@pytest.mark.parametrize("text", ["9/12/1975", "1/6/1979"], ids=["none fits", "79-01-6 and 79-06-1 both fit"])
def test_refuses_a_date_that_gives_no_single_cas_number(text):
    with pytest.raises(ValueError, match="turned into a date"):
        tidy_cas(text)
