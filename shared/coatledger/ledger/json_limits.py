"""Limits on the shape of JSON. A value of three bytes costs a hundred once parsed, and a thousand as a fault."""

import re
from typing import Any

MAX_VALUES = 100_000
"""In what is validated in one go, which can have a fault for each."""
_OBJECT_COUNTS_AS = 10  # An empty one has a fault for each field that it lacks.
_ALWAYS_PARSED_VALUES, _LEAST_BYTES_PER_VALUE = 1_000_000, 8
_ALL_BUT_BRACES_AND_COLONS = bytes(set(range(256)) - set(b"{}:"))
_ALL_BUT_STARTS_OF_VALUES = bytes(set(range(256)) - set(b",[{"))
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_TOO_MANY = f"has more than {MAX_VALUES:,} values in one row, or outside its rows (an object counts as ten)"
# The lists of a delivery or a preview that may be long. Each is validated an item at a time, or up to its first fault.
_LONG_LISTS = frozenset({"rows", "numbers", "packed", "readings", "events"})


class TooManyValues(Exception):
    pass


def _values_in(text: bytes) -> int:
    """At most, since it counts the punctuation inside strings too."""
    return len(text.translate(None, _ALL_BUT_STARTS_OF_VALUES))


def _may_be_too_wide(text: bytes) -> bool:
    return b":" * MAX_VALUES in text.translate(None, _ALL_BUT_BRACES_AND_COLONS)


def check_text(text: bytes) -> None:
    """Refuses, without parsing it, what no records are dense or wide enough to be."""
    if _values_in(text) > max(_ALWAYS_PARSED_VALUES, len(text) // _LEAST_BYTES_PER_VALUE):
        raise TooManyValues(f"has over a million values, of less than {_LEAST_BYTES_PER_VALUE} bytes each on average")
    # Times and notes hold colons too, but taking the strings out is slow.
    if _may_be_too_wide(text) and _may_be_too_wide(_STRING.sub(b"", text)):
        raise TooManyValues(_TOO_MANY)


def check_line(text: bytes) -> None:
    if _values_in(text) > MAX_VALUES:
        raise TooManyValues(_TOO_MANY)


def check_parsed(parsed: Any, *, is_delivery: bool = False) -> None:
    """Anything but a delivery is one thing, or an array of rows."""
    rows = parsed if type(parsed) is list else [parsed]
    weight = _weight(parsed, _LONG_LISTS) if is_delivery else _heaviest(rows)
    if weight > MAX_VALUES:
        raise TooManyValues(_TOO_MANY)


def _heaviest(items: list[Any]) -> int:
    return max(map(_weight, items), default=0)


def _weight(value: Any, long_lists: frozenset[str] = frozenset()) -> int:
    """How many values it holds, counted no further than the limit. A long list counts as its heaviest item."""
    weight, waiting = 1, [value]
    while waiting and weight <= MAX_VALUES:
        if type(node := waiting.pop()) is dict:
            weight += _OBJECT_COUNTS_AS - 1 + len(node)
            long = [name for name in long_lists if type(node.get(name)) is list]
            weight += sum(_heaviest(node[name]) for name in long)
            waiting += [each for name, each in node.items() if type(each) is not str and name not in long]
        elif type(node) is list:
            weight += len(node)
            waiting += node
    return weight
