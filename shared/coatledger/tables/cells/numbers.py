"""Numbers as people and their systems write them. Digits are moved as text, never through a binary float."""

import re
from decimal import Decimal

from coatledger.contracts.values import decimal_text
from coatledger.tables.cells.conventions import ANY, Ways, ways_of
from coatledger.tables.report import EXACT

# Not NFKC, which would turn 10² into 102.
_PLAIN_FORMS = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), ord(" "))
    | dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2212"), ord("-"))
    | {0x2019: ord("'")}
)
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[0-9.,' ]*[0-9][.,]?)(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    r"(?P<minus>-(?= |$))? *(?P<unit>[A-Za-zµ%°º℃℉#\"].*)?"
)
_IN_PARENTHESES = re.compile(r"\((.*)\)( [A-Za-z]+)?")
_DIGITS = {
    way: re.compile(
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<gap>[{other}' ])\d{{3}}(?:(?P=gap)\d{{3}})*)(?:[{mark}](?P<part>\d*))?"
    )
    for way, mark, other in (("point", ".", ","), ("comma", ",", "."))
}
_MAX_LENGTH = 100


def plain(text: str) -> str:
    """Text with full-width letters, and typographers' spaces and dashes, as a keyboard types them."""
    return text if text.isascii() else text.translate(_PLAIN_FORMS).strip()


def _value(number: re.Match[str], way: str, negative: bool) -> str | None:
    digits = _DIGITS[way].fullmatch(number["digits"])
    if not digits or (digits["gap"] and number["exponent"]):
        return None
    whole = digits["whole"].replace(digits["gap"] or " ", "")
    return decimal_text(Decimal(f"{'-' * negative}0{whole}.{digits['part'] or ''}{number['exponent'] or ''}"))


def number_ways(text: str) -> Ways:
    """What a cell means with a decimal point and with a decimal comma: a plain decimal, then any unit after a space."""
    is_exact, text = text.startswith(EXACT), plain(text.removeprefix(EXACT))
    if match := _IN_PARENTHESES.fullmatch(text):
        text = f"-{match[1].strip()}{match[2] or ''}"
    number = _NUMBER.fullmatch(text) if len(text) <= _MAX_LENGTH else None
    if not number or (number["sign"] and number["minus"]):
        return {}
    negative, unit = "-" in (number["sign"], number["minus"]), f" {number['unit']}" if number["unit"] else ""
    values = {way: _value(number, way, negative) for way in _DIGITS}
    ways = ways_of({ANY: values["point"]} if is_exact else values)
    return {way: value + unit for way, value in ways.items()}
