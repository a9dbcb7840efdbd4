"""Figures in US or metric units. Verdicts are never made here: the rules compare unrounded metric values."""

import re
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from coatledger.console import wording
from coatledger.contracts.findings import Period
from coatledger.contracts.rounding import rounded_limit
from coatledger.contracts.units import UNITS, from_base, to_base
from coatledger.law.limit_notes import has_minimum, us_limit_note, verdict_note

_US = {"kg": "lb", "L": "gal", "kg/L": "lb/gal", "g/L": "lb/gal", "degC": "degF", "m/s": "ft/min", "m/h": "ft/min"}
_US |= {"dscm/h": "dscfm", "scm/h": "scfm", "m3/h": "cfm", "Pa": "inH2O", "kPa": "inH2O", "mmH2O": "inH2O"}
_US |= {"kg/kg": "lb/lb", "L/L": "gal/gal"}
_METRIC = {"lb": "kg", "gal": "L", "lb/gal": "kg/L", "degF": "degC", "ft/min": "m/s", "inH2O": "Pa"}
_METRIC |= {"dscfm": "dscm/h", "scfm": "scm/h", "cfm": "m3/h", "acfm": "m3/h"}
_NUMBER = r"-?[0-9][0-9,]{0,20}(?:\.[0-9]{1,20})?"
_UNIT = r"(?:kg/L|kg/kg|g/L|kg|L)(?![\w/])"
_METRIC_FIGURE = (
    rf"(?<![\w.,+-])(?:(?:(?<=usual )|(?<=between )|(?<=from ))(?P<low>{_NUMBER})(?P<up_to> to | and ))?"
    rf"(?P<value>{_NUMBER}) (?P<unit>{_UNIT})"
    rf"(?:(?P<between>(?:(?!, {_NUMBER} {_UNIT})[^;]){{0,120}}? (?:the limit of|but only) )"
    rf"(?P<other>{_NUMBER})(?= \(| is ))?"
)
_DIGITS = Context(prec=12)


class Rate(NamedTuple):
    value: str
    limit: str
    unit: str


def _side(value: str, limit: str) -> Decimal:
    return Decimal(value).compare(Decimal(limit))


@dataclass(frozen=True)
class Units:
    is_us: bool

    def unit(self, unit: str) -> str:
        """A unit may go on in words, as `kg/L solids` does."""
        symbol, space, rest = unit.partition(" ")
        return (_US if self.is_us else _METRIC).get(symbol, symbol) + space + rest

    def value(self, value: str | None, unit: str | None, *, difference: bool = False) -> Decimal | None:
        if value is None:
            return None
        given, wanted = (each.partition(" ")[0] for each in (unit or "", self.unit(unit or "")))
        if given == wanted or given not in UNITS:
            return Decimal(value)
        exact = from_base(to_base(Fraction(value), given, difference=difference), wanted, difference=difference)
        return _DIGITS.divide(exact.numerator, exact.denominator)

    def amount(
        self, value: str | None, unit: str | None, beside: str | None = None, *, difference: bool = False
    ) -> str:
        if value is None:
            return wording.NOTHING
        shown, other = (self.value(each, unit, difference=difference) for each in (value, beside))
        return f"{wording.number(shown, other)} {wording.unit(self.unit(unit or ''))}".strip()

    def limit(
        self, limit: str, unit: str | None, is_minimum: bool, beside: str | None = None, *, difference: bool = False
    ) -> str:
        exact, other = (self.value(each, unit, difference=difference) for each in (limit, beside))
        shown = rounded_limit(exact or Decimal(0), is_minimum=is_minimum, digits=4, beside=other)
        return f"{shown:,f} {wording.unit(self.unit(unit or ''))}".strip()

    def text(self, said: str | None, name: str = "") -> str:
        """A sentence with its figures in these units. What one is compared with takes its unit, and keeps its side.

        A `name` in it, such as Thinner 20 L, is no figure.
        """
        pattern = f"{re.escape(name)}|{_METRIC_FIGURE}" if re.search(_METRIC_FIGURE, name) else _METRIC_FIGURE
        return re.sub(pattern, self._converted, said or "") if self.is_us else said or ""

    def _converted(self, found: re.Match[str]) -> str:
        if not found["unit"]:
            return found[0]
        unit, digits = found["unit"], min(max(len(found["value"].strip("0.,-").replace(".", "")) - 1, 3), 12)
        low, value, other = (
            self.value(found[name] and found[name].replace(",", ""), unit) for name in ("low", "value", "other")
        )
        start = f"{wording.number(low, value, digits)}{found['up_to']}" if low is not None else ""
        shown = wording.number(value, other, digits)
        rest = f"{found['between']}{wording.number(other, shown.replace(',', ''), 4)}" if other is not None else ""
        return f"{start}{shown} {self.unit(unit)}{rest}"

    def note(self, period: Period) -> str | None:
        """Why the status is not what the figures in these units suggest."""
        return verdict_note(period) if self.is_us or not us_limit_note(period) else None

    def rate(self, period: Period) -> Rate:
        """A period's value and limit. The US limit is as the rule prints it, which is no exact conversion."""
        value, limit, unit = period.value, period.limit, period.unit
        if self.is_us and period.unit_us:
            value, limit, unit = period.value_us, period.limit_us, period.unit_us
            if (
                value
                and limit
                and period.value
                and period.limit
                and _side(value, limit) != _side(period.value, period.limit)
            ):
                # The printed figure would seem to contradict the verdict, so the limit that decides it is shown.
                exact = _DIGITS.divide(Decimal(period.limit) * Decimal(value), Decimal(period.value))
                return Rate(wording.number(value, exact), f"{wording.number(exact, value)} (printed as {limit})", unit)
        shown = limit and f"{rounded_limit(limit, is_minimum=has_minimum(period), digits=3, beside=value):,f}"
        return Rate(wording.number(value, limit), shown or wording.NOTHING, unit)
