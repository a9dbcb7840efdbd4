"""Numbers, times and names as pages show them. Each function is also a filter in the templates."""

import re
from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta, tzinfo
from decimal import ROUND_FLOOR, Context, Decimal
from typing import Any

from coatledger.contracts.findings import Period
from coatledger.contracts.times import add_months

NOTHING = "\u2014"
_CAPITALS = {"hap": "HAP", "voc": "VOC", "cas": "CAS", "tsdf": "TSDF", "ssm": "SSM", "pct": "%", "id": "ID"}
_CAPITALS |= {"dqo": "DQO", "lcl": "LCL", "us": "US", "sap": "SAP", "pi": "PI", "b2mml": "B2MML", "opcua": "OPC UA"}
_CAPITALS |= {"mb51": "MB51", "odata": "OData", "factorytalk": "FactoryTalk", "hvlp": "HVLP"}
_UNITS = {"degF": "°F", "degC": "°C", "short_ton": "tons", "state": ""}
_INSTANT = r"\d{4}-\d\d-\d\dT[\d:.]+[+-]\d\d:\d\d"
_TERMS = {
    "basis": "Source of data",
    "subject": "Applies to",
    "state": "Condition",
    "carried_in": "Earlier months' totals",
    "lapses": "Work practice deviations",
    "condition_lapses": "Permit condition deviations",
    "condition_checks": "Permit tasks",
    "completions": "Tasks done",
    "settlements": "Decisions on doubts",
    "running": "Running time",
    "idle": "Idle months",
    "held": "Held for review",
    "totals": "Declared totals",
    "definition": "Set-up",
    "raw": "In the file",
    "pass_over": "Leave out these rows",
    "only": "Read only these rows",
    "credit_without_data": "Credit for unmonitored time",
}
"""The trade's words, where ours would be a riddle."""
_MADE_UP = re.compile(r".*[0-9a-f]{8}(-\d+)?(/.*)?")


def number(value: str | Decimal | None, beside: str | Decimal | None = None, digits: int = 3) -> str:
    """So many significant digits, or as many more as it takes not to look equal to a limit that it is not."""
    if value is None:
        return NOTHING
    exact = Decimal(value)
    forms = [Context(prec=each).plus(exact) for each in range(max(digits, exact.adjusted() + 1), 17)]
    faithful = (f for f in forms if beside is None or f.compare(Decimal(beside)) == exact.compare(Decimal(beside)))
    return format(next(faithful, exact), ",f")


def rounded_down(value: str, digits: int = 4) -> str:
    """Room that is left is never rounded up."""
    exact = Decimal(value)
    return format(Context(prec=max(digits, exact.adjusted() + 1), rounding=ROUND_FLOOR).plus(exact), ",f")


def unit(symbol: str | None) -> str:
    return _UNITS.get(symbol or "state", symbol or "")


def words(name: str | None) -> str:
    """`hap_mass_pct` as `HAP mass %`."""
    text = _TERMS.get(name or "") or " ".join(_CAPITALS.get(word, word) for word in (name or "").split("_"))
    return text[:1].upper() + text[1:]


def is_made_up(name: str) -> bool:
    """An id that is a digest means nothing to a reader. A long number may be the plant's own."""
    return bool(_MADE_UP.fullmatch(name)) and (not name.isdecimal() or len(name) == 16)


def key_words(key: str) -> str:
    return ", ".join(part for part in key.split("|") if part and not is_made_up(part))


def place(path: str) -> str:
    """`sources 0 id` as `Sources 1 ID`: people count from one."""
    return words("_".join(str(int(step) + 1) if re.fullmatch("[0-9]{1,6}", step) else step for step in path.split()))


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or f'{one}s'}"


def day(value: date | str | None) -> str:
    if value is None:
        return NOTHING
    shown = date.fromisoformat(str(value)[:10])
    return f"{shown:%b} {shown.day}, {shown.year}"


def month(name: str, pattern: str = "%b %Y") -> str:
    return format(date.fromisoformat(f"{name}-01"), pattern)


def months(names: Iterable[str]) -> str:
    """Only months that follow one another are given as a range."""
    runs: list[list[str]] = []
    for name in sorted(set(names)):
        if runs and add_months(runs[-1][-1], 1) == name:
            runs[-1].append(name)
        else:
            runs.append([name])
    return ", ".join(" to ".join(map(month, dict.fromkeys((run[0], run[-1])))) for run in runs)


def _local(text: str, zone: tzinfo | None) -> datetime:
    """With no zone, it is in its plant's time already."""
    return datetime.fromisoformat(text).astimezone(zone) if zone else datetime.fromisoformat(text).replace(tzinfo=None)


def when(text: str | None, zone: tzinfo | None) -> str:
    """A month, a day, or an instant in the plant's local time."""
    if text is None or len(text) <= len("2026-03-05"):
        return month(text) if text and len(text) == len("2026-03") else day(text)
    local = _local(text, zone)
    return f"{day(local.date())} {local:%H:%M %Z}".strip()


def span(start: str, end: str, zone: tzinfo | None) -> str:
    first, last = _local(start, zone), _local(end, zone)
    if f"{first:%H%M}{last:%H%M}" == "00000000":
        days = dict.fromkeys((day(first.date()), day(last.date() - timedelta(days=1))))
        return " to ".join(days)
    if (first.date(), first.tzname()) == (last.date(), last.tzname()):
        return f"{day(first.date())} {first:%H:%M} to {last:%H:%M %Z}".strip()
    return f"{when(start, zone)} to {when(end, zone)}"


def period_name(period: Period) -> str:
    first, last = str(period.start)[:7], str(period.end)[:7]
    if period.start.day == 1 and (period.end + timedelta(days=1)).day == 1:
        return " to ".join(map(month, dict.fromkeys((first, last))))
    return " to ".join(dict.fromkeys((day(period.start), day(period.end))))


def with_local_times(text: str, zone: tzinfo) -> str:
    return re.sub(_INSTANT, lambda found: cell(found[0], zone), text)


def cell(value: Any, zone: tzinfo) -> str:
    """A record's value, with its digits as they were entered."""
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, dict):
        return ", ".join(
            f"{words(name)} {cell(part, zone)}"
            for name, part in value.items()
            if part not in (None, False, [], {}) and not (name == "id" and is_made_up(part))
        )
    if isinstance(value, list | tuple):
        return "; ".join(cell(part, zone) for part in value)
    if isinstance(value, str) and re.fullmatch(_INSTANT, value):
        try:
            return f"{datetime.fromisoformat(value).astimezone(zone):%Y-%m-%d %H:%M %Z}"
        except (ValueError, OverflowError):
            return value  # Someone's text, which only looks like a time.
    return "" if value is None else str(value)


def changed_to(before: Any, after: Any, path: str = "") -> Iterator[tuple[str, Any, Any]]:
    """The smallest parts in which two versions of a record differ: where, and from what to what."""
    if isinstance(before, list) and isinstance(after, list) and any(isinstance(each, dict) for each in before + after):
        before, after = ({str(number): part for number, part in enumerate(each, 1)} for each in (before, after))
    if isinstance(before, dict) and isinstance(after, dict):
        for name in before | after:
            yield from changed_to(before.get(name), after.get(name), f"{path} {words(name)}".strip())
    elif before != after:
        yield path, before, after
