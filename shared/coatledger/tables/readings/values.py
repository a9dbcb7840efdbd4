"""What a historian or a dashboard writes where a reading's number belongs."""

import re
from collections.abc import Mapping
from decimal import Decimal

from coatledger.contracts.columns import MAX_DIGITS
from coatledger.contracts.problems import refusal
from coatledger.contracts.telemetry import MAX_PLACES
from coatledger.contracts.values import decimal_text, parse_decimal
from coatledger.tables.cells.conventions import Convention
from coatledger.tables.cells.numbers import number_ways, plain
from coatledger.tables.readings.units import stated_unit
from coatledger.tables.records.tidy import SHEET_ERROR
from coatledger.tables.report import EXACT, excerpt, quoted

_SIGNALS = {"true": "1", "on": "1", "false": "0", "off": "0"}
_NO_VALUE = re.compile(
    # Databases, dashboards and recorders.
    r"null|nan|n/?a|none|nil|undefined|\\n|[-*?#]+|[-+]?(inf(inity)?|\u221e|over(flow|load)?|under(flow)?|burnout)|"
    r"[<>]=? ?-?[\d.,]+|(bad|uncertain|err(or)?|invalid|fault|failed)([ _:(].*|\d*)|missing|stale|offline|unknown|"
    r"timeout|disconnected|skip|(sensor|probe|input) (break|fault|error|fail(ed|ure)?)|open (circuit|tc|sensor)|"
    # PI's errors, and its system states.
    r"\[-\d+\].*|no (good )?(data|value|result|sample|lab data|events found)\b.*|not connect(ed)?|i/o timeout|"
    r"comm[ _]?(fail(ure)?|error|loss)|scan (off|timeout)|shutdown|pt created|(over|under) ?range|out of (range|serv"
    r"(ice)?)|intf shut|calc (failed|off|overflw|timeout)|configure|arc off-line|unit down|equip fail|set to bad|"
    r"substituted|doubtful|filtered|inp outrange|dcs failed|access denied|too few points|overflow_st"
)
_WRAPPED = re.compile(r"""="(.*)"|'(.*)""")
_SHORTENED = re.compile(r"k|K|M|Mil|B|Bil")
_LOWEST_KELVIN = 200


def _named(text: str, states: Mapping[str, Decimal | None]) -> str | None:
    """A state's number. None if it stands for no reading."""
    word = plain(text).casefold()
    if word in states:
        return None if (number := states[word]) is None else decimal_text(number)
    if word in _SIGNALS or _NO_VALUE.fullmatch(word[:200]) or re.search(SHEET_ERROR, text):
        return _SIGNALS.get(word)
    raise ValueError(refusal("not_a_number.state", excerpt(text)))


def _check_unit(text: str, number: str, unit: str) -> None:
    if _SHORTENED.fullmatch(unit) and (unit != "K" or Decimal(number) < _LOWEST_KELVIN):
        raise ValueError(f"{quoted(text)} was shortened for display, and has lost digits: export unformatted data")
    if unit and not stated_unit(unit):
        raise ValueError(refusal("not_a_number", excerpt(text)))


def reading_value(text: str, numbers: Convention, states: Mapping[str, Decimal | None]) -> str | None:
    """A decimal, then any unit after a space. None if the cell says that there was no reading."""
    if match := _WRAPPED.fullmatch(text):
        text = match[1] or match[2] or "null"
    if not (ways := number_ways(text)):
        return _named(text.removeprefix(EXACT), states)
    number, _, unit = numbers.choose(text, ways).removesuffix(" °").partition(" ")
    _check_unit(text, number, unit)
    parse_decimal(number)
    if len(number.replace(".", "").lstrip("-0")) > MAX_DIGITS or len(number.partition(".")[2]) > MAX_PLACES:
        raise ValueError(f"{quoted(text)} has more than {MAX_DIGITS} significant digits or {MAX_PLACES} places")
    return f"{number} {unit}".rstrip()
