"""The API's messages are written for a terminal and for files. Here they get the words that pages use."""

import re
from collections.abc import Iterator
from functools import cache
from typing import get_args

from pydantic import BaseModel

from coatledger.console.forms.shapes import shapes_of
from coatledger.console.wording import words
from coatledger.contracts.findings import DeviationKind
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Problem
from coatledger.contracts.reasons import Reason
from coatledger.contracts.tables import TABLES
from coatledger.law.rule import rules

_SETTINGS = {
    "materials": "Products",
    "operations": "Lines",
    "tags": "Sensors",
    "containers": "Container sizes",
    "decimal": "Decimal mark",
    "locale": "Regional format",
    "timezone": "Time zone of the file",
    "sap: plants": "SAP plants",
    "quality": "Quality codes",
    "sheets": "Sheets to read",
    "ignore": "Columns to ignore",
}
"""What the import page calls the keys of a profile."""
_PLAIN_SETTINGS = {"dates", "percentages", "table", "sign", "only", "pass_over", "columns", "defaults", "encoding"}
_PLAIN_SETTINGS |= {"faults", "states"}
_TERMS = {
    r"a token(?= for all plants)": "an account",
    r"(?<=decide )\S+ in the settlements table": "this doubt",
    r"(?:run )?`coatledger ([a-z-]+)[^`]*`": r"the server's \1 tool",
    r" (?:in|with) a profile": " under More settings",
    r"\b([Tt])he profile\b": r"\1he mapping",
    r"\b(?:[Rr]ow )?auto-(?:M-)?[0-9a-f]{8,}-\d+\b": "a row with no ID",
    r"\bpass over\b": "skip",
    r"\bpasses over\b": "skips",
    r"\bpassed over\b": "skipped",
    r"(?<= in )plant\.yaml": "the set-up",
}
"""What pages call things, in any sentence. One that must read otherwise has `on_pages` beside its code."""
_NAME = re.compile(r"(?<![\w'./-])[a-z][a-z0-9]*(?:_[a-z0-9]+)+(?![\w'/-]|\.\w)")
_TABLE = re.compile(r"\b(?:in|to) the ([a-z_]+) table\b")


def _names_in(model: type[BaseModel]) -> Iterator[str]:
    for shape in shapes_of(model):
        yield from (shape.name, *shape.choices, *(_names_in(shape.model) if shape.model else ()))


@cache
def _our_names() -> frozenset[str]:
    """Only these are reworded, since a plant's own ids may have underscores too."""
    from coatledger.rules.records.controls.measures import MEASURES

    of_rules = (name for rule in rules().values() for name in (*rule.options, *rule.subcategories, *rule.applications))
    of_records = (*_names_in(Plant), *(name for model in TABLES.values() for name in _names_in(model)))
    return frozenset(
        (*TABLES, *MEASURES, *of_rules, *of_records, *get_args(DeviationKind), "permanent_total_enclosure")
    )


def _in_a_sentence(name: str) -> str:
    said = words(name)
    return said if said[:2].isupper() or name.startswith("method_") else said[:1].lower() + said[1:]


def _quoted(name: str) -> str:
    """Backticks mark a setting's name, or an example of what to write."""
    key, colon, value = name.partition(": ")
    is_name = key in _our_names() or key in _SETTINGS or key in _PLAIN_SETTINGS
    return _SETTINGS.get(name) or (f"{_SETTINGS.get(key) or words(key)}{colon}{words(value)}" if is_name else name)


def advice(text: object) -> str:
    said = str(text.for_pages() if isinstance(text, Problem | Reason) else text)
    for theirs, ours in _TERMS.items():
        said = re.sub(theirs, ours, said)
    said = _TABLE.sub(lambda found: f"under {words(found[1])}" if found[1] in TABLES else found[0], said)
    said = re.sub("`([^`]+)`", lambda found: f"\u201c{_quoted(found[1])}\u201d", said)
    return _NAME.sub(lambda found: _in_a_sentence(found[0]) if found[0] in _our_names() else found[0], said)


def sentence(text: object) -> str:
    """One that starts with a name, such as that of a file, keeps its spelling."""
    said = advice(text)
    return said[:1].upper() + said[1:] if said.partition(" ")[0].isalpha() else said
