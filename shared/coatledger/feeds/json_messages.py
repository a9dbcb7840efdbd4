"""Readings from MQTT messages in JSON. No number passes through a float."""

import json
import re
from collections.abc import Iterator
from datetime import datetime, tzinfo
from decimal import Decimal
from typing import Any

from coatledger.contracts.times import epoch_ms, is_day, is_month, parse_when
from coatledger.feeds.samples import Sample, Undecodable, number_text, storable
from coatledger.feeds.settings import JsonTopic

_ABSENT = object()
_DIGITS_OF_SECONDS = 10


def read_json(topic: JsonTopic, payload: bytes, zone: tzinfo | None, now_ms: int) -> Iterator[Sample | Undecodable]:
    """Each reading, or what is wrong with it."""
    try:
        document = json.loads(payload, parse_float=str, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        yield Undecodable(f"it is not JSON: {error}")
        return
    listed = _field(document, topic.fields.items) if topic.fields.items else document
    if listed is _ABSENT:
        yield Undecodable(f"it has no {topic.fields.items!r}")
        return
    for item in listed if isinstance(listed, list) else [listed]:
        item = item if isinstance(item, dict) else {topic.fields.value: item}
        try:
            for tag, field in _sensors(topic, item):
                try:
                    time_ms = now_ms if topic.time_of_arrival else _time_ms(topic.fields.time, item, document, zone)
                    yield Sample(tag, time_ms, number_text(_required(item, field)), _is_good(topic, item, document))
                except Undecodable as error:
                    yield error
        except Undecodable as error:
            yield error


def _field(item: Any, path: str) -> Any:
    if isinstance(item, dict) and path in item:
        return item[path]
    first, dot, rest = path.partition(".")
    return _field(item[first], rest) if dot and isinstance(item, dict) and first in item else _ABSENT


def _required(item: Any, path: str) -> Any:
    if (found := _field(item, path)) is _ABSENT:
        raise Undecodable(f"it has no {path!r}")
    return found


def _sensors(topic: JsonTopic, item: dict[str, Any]) -> list[tuple[str, str]]:
    """Each tag that the item has a value for, and the field that holds it."""
    if topic.values:
        if present := [(tag, field) for field, tag in topic.values.items() if _field(item, field) is not _ABSENT]:
            return present
        raise Undecodable("it has none of the fields under `values`")
    name = topic.tag or _required(item, topic.fields.tag)
    if not isinstance(name, str):
        raise Undecodable(f"its {topic.fields.tag!r} is not text")
    tag = storable(name[:300]) if topic.tags is None else topic.tags.get(name)
    return [] if tag is None else [(tag, topic.fields.value)]


def _is_good(topic: JsonTopic, item: dict[str, Any], document: Any) -> bool:
    """A quality field that the settings name must be there. Any code that is not listed as good is bad."""
    if name := topic.fields.quality:
        codes = [_required(document if _field(item, name) is _ABSENT else item, name)]
    else:
        parts = (item, document) if isinstance(document, dict) else (item,)
        codes = [code for part in parts for key, code in part.items() if key.lower() == "quality"]
    return all(str(code).strip().lower().removesuffix(".0") in map(str.lower, topic.good) for code in codes)


def _time_ms(field: str, item: dict[str, Any], document: Any, zone: tzinfo | None) -> int:
    time = _required(document if _field(item, field) is _ABSENT else item, field)
    if isinstance(time, str) and (count := re.fullmatch(r"([0-9]{1,19})(\.[0-9]{1,12})?", time)):
        # From 2001 to 2286, seconds since 1970 have ten digits, and each finer unit has three more.
        finer, odd = divmod(len(count[1]) - _DIGITS_OF_SECONDS, 3)
        if finer < 0 or odd:
            raise Undecodable(f"its time {time} is no count of seconds, or of finer units, from 1970 to the present")
        return int(Decimal(time).scaleb(3 - 3 * finer))
    try:
        when = parse_when(time, zone)
    except ValueError as error:
        raise Undecodable(f"its time: {error}") from None
    if is_month(when) or is_day(when):
        raise Undecodable(f"its time {when} has no time of day")
    return epoch_ms(datetime.fromisoformat(when))
