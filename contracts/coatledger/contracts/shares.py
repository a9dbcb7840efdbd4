"""Percentages as safety data sheets print them: a number, a range, a secret, or the balance."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BeforeValidator

from coatledger.contracts.problems import refusal
from coatledger.contracts.values import (
    BALANCE,
    WITHHELD,
    Bounds,
    Cell,
    checked_percent,
    decimal_text,
    parse_decimal,
    share_text,
)

_MAX_LENGTH = 60
_WITHHELD_WORDS = re.compile(r"proprietary|trade\s*secret|confidential|cbi|withheld|not disclosed")
_BALANCE_WORDS = re.compile(r"bal(ance|\.)?|remainder|rest|q\.?s\.?|(balance |q\.?s\.? )?(to|ad) 100 ?%?")
_SIGNS = {
    "≤": r"<\s*=|=\s*<|≦|⩽|<\s*or\s*=|less than or equal to|no(?:t)? more than|at most|^up to|^max(?:imum)?\.?",
    "≥": r">\s*=|=\s*>|≧|⩾|>\s*or\s*=|greater than or equal to|no(?:t)? less than|at least|^min(?:imum)?\.?",
    "<": r"less than|below|under",
    ">": r"(?:greater|more) than|above|over",
    "-": r"[\u2010-\u2015\u2212]|\bto\b|(?<=\d)to(?=\d)|\.\.+",
    "±": r"\+/?-",
    "": r"^(?:ca\.?|approx(?:\.|imately)?|about|~|≈)",
}
_NUMBER = r"([0-9]+\.?[0-9]*|\.[0-9]+)\s*%?"
_CONCENTRATION = r"(?:c|x|conc\.?)"


def _between(low: str, sign: str | None, high: str) -> Bounds:
    return Bounds(parse_decimal(low), parse_decimal(high), sign == "<")


def _around(middle: str, margin: str) -> Bounds:
    centre, reach = parse_decimal(middle), parse_decimal(margin)
    return Bounds(max(centre - reach, Decimal(0)), min(checked_percent(centre) + reach, Decimal(100)), False)


def _parts_per_million(sign: str | None, parts: str) -> Bounds:
    share = parse_decimal(parts).scaleb(-4)
    return Bounds(Decimal(0) if sign else share, share, sign == "<")


_FORMS: dict[str, Callable[..., Bounds]] = {
    rf"[>≥]?\s*{_NUMBER}\s*[-~]\s*([<≤])?\s*{_NUMBER}": _between,
    rf"[>≥]\s*{_NUMBER}\s*(?:and|but|,)?\s*([<≤])\s*{_NUMBER}": _between,
    rf"{_NUMBER}\s*[<≤]\s*{_CONCENTRATION}\s*%?\s*([<≤])\s*{_NUMBER}": _between,
    rf"{_CONCENTRATION}?\s*([<≤])\s*{_NUMBER}": lambda sign, high: _between("0", sign, high),
    rf"{_NUMBER}\s*max(?:imum)?\.?": lambda high: _between("0", None, high),
    rf"{_CONCENTRATION}?\s*[>≥]\s*{_NUMBER}": lambda low: _between(low, None, "100"),
    rf"{_NUMBER}\s*min(?:imum)?\.?": lambda low: _between(low, None, "100"),
    rf"{_NUMBER}\s*±\s*{_NUMBER}": _around,
    r"([<≤])?\s*([0-9]+)\s*ppm": _parts_per_million,
}


def _plain(text: str) -> str:
    return " ".join(text.strip().rstrip("*").split()).lower()


def _printed_bounds(text: str) -> Bounds:
    for sign, spellings in _SIGNS.items():
        text = re.sub(spellings, sign, text).strip()
    for pattern, read in _FORMS.items():
        if match := re.fullmatch(pattern, text):
            return read(*match.groups())
    number = text.removesuffix("%")
    return _between(number, None, number)


def _share(value: Any) -> str:
    if not isinstance(value, str) or len(value) > _MAX_LENGTH:
        return decimal_text(checked_percent(parse_decimal(value)))
    if _WITHHELD_WORDS.fullmatch(text := _plain(value)):
        return WITHHELD
    try:
        low, high, below_high = bounds = _printed_bounds(text)
    except ValueError:
        raise ValueError(refusal("not_a_number.share", value.strip())) from None
    if checked_percent(low) > checked_percent(high) or (low == high and below_high):
        raise ValueError(f"the range {value.strip()!r} ends below its start")
    return share_text(bounds)


def _share_or_balance(value: Any) -> str:
    return BALANCE if isinstance(value, str) and _BALANCE_WORDS.fullmatch(_plain(value)) else _share(value)


# In canonical text: `12.5`, a range `10-25` or `0-<1`, or `proprietary`.
Share = Annotated[str, BeforeValidator(_share), Cell("share")]
IngredientShare = Annotated[str, BeforeValidator(_share_or_balance), Cell("share")]
