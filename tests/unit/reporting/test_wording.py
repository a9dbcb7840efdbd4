from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coatledger.reporting.numbers import hours
from coatledger.reporting.wording import duration, moment, number, share


@given(st.decimals(0, 10**6, places=6), st.sampled_from(["0.10", "93", "0.094", "1500.5"]), st.integers(-3, 3))
def test_rounding_never_hides_which_side_of_a_limit_a_value_is_on(far, limit, steps):
    for value in (far, Decimal(limit) + steps * Decimal("1e-8")):
        shown = Decimal(number(str(value), 3, limit).replace(",", ""))
        assert shown.compare(Decimal(limit)) == value.compare(Decimal(limit))


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (number("0.0846969064258", 3, "0.10"), "0.0847"),
        (number("0.10004", 3, "0.10"), "0.10004"),
        (number("123456.7"), "123,457"),
        (duration("0.666666666667"), "40 min"),
        (duration("9.5"), "9 h 30 min"),
        (duration("0.001"), "under 1 min"),
        (share("0.004"), "<0.01\N{NO-BREAK SPACE}%"),
        (moment("2026-11-01T01:30:00-05:00", "America/New_York"), "2026-11-01 01:30 EST"),
        (moment("2026-11-01T02:30:00-05:00", "America/New_York"), "2026-11-01 02:30"),
    ],
)
def test_figures_are_printed_for_reading(shown, expected):
    assert shown == expected


def test_rounded_durations_add_up_exactly():
    assert hours(["0.333333333333"] * 3) == Fraction(1)
