"""Several values in one box."""

import re
from typing import Any

_NAME = re.compile(r' *+"((?:[^"]|"")*+)"|([^,;]+)')
_TIMED = re.compile(r"(\S+) for (.+)")


def names_text(names: str | list[str]) -> str:
    listed = [names] if isinstance(names, str) else names
    return ", ".join('"' + name.replace('"', '""') + '"' if re.search('[,;"]', name) else name for name in listed)


def names_in(text: str) -> list[str]:
    """Separated by commas or semicolons. A name that holds one goes in double quotes."""
    cells = [quoted.replace('""', '"') or bare for quoted, bare in _NAME.findall(" ".join(text.splitlines()))]
    return [cell.strip() for cell in cells if cell.strip()]


def readings_text(readings: list[Any]) -> str:
    return "; ".join(f"{each['value']} for {each['duration']}" if isinstance(each, dict) else each for each in readings)


def readings_in(text: str) -> list[Any]:
    """A bare comma never separates: `1,503` must be refused, and not be read as 1 and 503."""
    readings: list[Any] = []
    for part in map(str.strip, re.split(r"[;\n\t]|,\s", text)):
        timed = _TIMED.fullmatch(part)
        readings += [{"value": timed[1], "duration": timed[2]}] if timed else part.split()
    return readings
