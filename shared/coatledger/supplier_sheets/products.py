"""The product that a sheet is about, or the several."""

import re
from collections.abc import Iterator, Sequence

from coatledger.rules.records.materials.substances import name_key
from coatledger.supplier_sheets.lines import PAGE_NUMBER, SheetLine
from coatledger.supplier_sheets.proposals import ProposedValue

_LABEL = re.compile(
    r"(?:\d[\d.]* )?(?:(?P<material>(?:product|item|part) (?:code|number|no\.?|id|#))s?(?:\(s\))?"
    r"|(?P<name>(?:product|trade) name|(?:ghs )?product identifier)|(?P<both>product(?= ?:|$)))"
    r"(?![a-z]) ?:? ?(?P<rest>.*)",
    re.IGNORECASE,
)
_CODE = re.compile(r"(?=[^a-z ]*\d)[A-Z0-9][A-Z0-9./_-]+")
_PART = re.compile(r"(?i)(?:part|component) ([ab])(?: \(\w+\))?:?")
_A_HEADING = re.compile(r"(?i)\b(?:cas|density|solids|voc|ingredient|result|species)\b|^product |:$")


def _named(line: SheetLine) -> Iterator[tuple[str, str]]:
    cells = [cell.text for cell in line.cells if not PAGE_NUMBER.match(cell.text)]
    for index, text in enumerate(cells):
        if not (label := _LABEL.fullmatch(text)):
            continue
        values = [value for each in (label["rest"], *cells[index + 1 :]) if (value := each.strip(':, "'))]
        if not values or (not label["rest"] and _A_HEADING.match(values[0])):
            continue
        first, beside = values[0], values[1:]
        code, _, name = first.partition(" ")
        if label["name"]:
            yield "name", first
        elif label["material"]:
            listed = re.split(r" ?[,;&] ?| and | / ", first)
            yield from (("material", each) for each in (listed if all(map(_CODE.fullmatch, listed)) else [first]))
        elif _CODE.fullmatch(code):
            yield "material", code
            yield from [("name", name)] * bool(name)
        if not label["name"] and beside and all(map(_CODE.fullmatch, (first, *beside))):
            yield from (("material", each) for each in beside)


def parts_in(lines: Sequence[SheetLine]) -> list[ProposedValue]:
    """The parts of a kit, which are bought and recorded as products of their own."""
    found = ((part, line) for line in lines for cell in line.cells if (part := _PART.fullmatch(cell.text)))
    return list({part[1].upper(): ProposedValue(part[0].rstrip(":"), line) for part, line in found}.values())


def products_in(lines: Sequence[SheetLine]) -> dict[str, list[ProposedValue]]:
    """The different codes, under `material`, and the different names."""
    found: dict[str, dict[str, ProposedValue]] = {}
    for line in lines:
        for name, text in _named(line):
            found.setdefault(name, {}).setdefault(name_key(text), ProposedValue(text[:200], line))
    return {name: list(values.values()) for name, values in found.items()}
