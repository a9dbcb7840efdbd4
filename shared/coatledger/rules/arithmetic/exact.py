"""Exact numbers, and the text that results show for them."""

from collections.abc import Iterable
from decimal import ROUND_HALF_EVEN, Context
from fractions import Fraction
from functools import cache
from math import floor, lcm

from coatledger.contracts.times import HOUR_MS
from coatledger.contracts.values import decimal_text

ZERO, ONE = Fraction(0), Fraction(1)
SHOWN_DIGITS = 12


def text(value: Fraction, digits: int = SHOWN_DIGITS) -> str:
    return decimal_text(_rounding(digits).divide(*value.as_integer_ratio()))


@cache
def _rounding(digits: int) -> Context:
    return Context(prec=digits, rounding=ROUND_HALF_EVEN)


def optional_text(value: Fraction | None) -> str | None:
    return None if value is None else text(value)


def short(value: Fraction) -> str:
    """For sentences."""
    return text(value, 6)


def hours_text(duration_ms: int) -> str:
    return text(Fraction(duration_ms, HOUR_MS))


def total(values: Iterable[Fraction]) -> Fraction:
    """In integers, since adding fractions one by one would reduce each partial sum."""
    top, bottom = 0, 1
    for value in values:
        numerator, denominator = value.as_integer_ratio()
        if bottom % denominator:
            common = lcm(bottom, denominator)
            top, bottom = top * (common // bottom), common
        top += numerator * (bottom // denominator)
    return Fraction(top, bottom) if top else ZERO


def mean(values: Iterable[Fraction]) -> Fraction:
    listed = list(values)
    return total(listed) / len(listed)


def truncated(value: Fraction, places: int) -> Fraction:
    return Fraction(floor(value * 10**places), 10**places)


def less(amount: Fraction, deduction: Fraction) -> Fraction:
    """A deduction stops at zero. An amount that returns have already made negative stays as it is."""
    return max(amount - deduction, min(amount, ZERO))
