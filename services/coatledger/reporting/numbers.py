"""Sums and shares of the decimal strings that findings carry."""

from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction

from coatledger.contracts.times import HOUR_MS
from coatledger.contracts.values import decimal_text

_DIGITS = Context(prec=12)


def text(value: Fraction) -> str:
    return decimal_text(_DIGITS.divide(Decimal(value.numerator), Decimal(value.denominator)))


def total(values: Iterable[str]) -> Fraction:
    return sum(map(Fraction, values), Fraction(0))


def hours(values: Iterable[str]) -> Fraction:
    """Durations are whole milliseconds, so rounding each recovers it exactly: three times 20 minutes make an hour."""
    return Fraction(sum(round(Fraction(value) * HOUR_MS) for value in values), HOUR_MS)


def percent(part: Fraction, whole: Fraction) -> str | None:
    return text(100 * part / whole) if whole else None
