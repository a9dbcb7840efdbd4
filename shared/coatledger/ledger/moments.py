"""Instants in a log's past."""

from datetime import tzinfo

from coatledger.contracts.problems import Refused
from coatledger.contracts.times import is_day, is_month, named_window, parse_when


def instant_of(text: str, zone: tzinfo) -> int:
    """A time with no offset is the plant's local time. A day or a month means its last moment."""
    try:
        when = parse_when(text, zone)
    except ValueError as error:
        hint = " In a URL, write + as %2B." if " " in text[16:] else ""
        raise Refused(f"{error}{hint}") from None
    window = named_window(when, zone)
    return window.end_ms - 1 if is_day(when) or is_month(when) else window.start_ms
