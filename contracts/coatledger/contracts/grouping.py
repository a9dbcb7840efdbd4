"""Sorts things into lists by what they share."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TypeVar

Item = TypeVar("Item")
Key = TypeVar("Key")


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> defaultdict[Key, list[Item]]:
    """Keys and items keep the order in which they came."""
    found = defaultdict(list)
    for each in items:
        found[key(each)].append(each)
    return found
