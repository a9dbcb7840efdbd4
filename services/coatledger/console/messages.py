"""The API's messages are written for a terminal and for files. Here they get the words that pages use."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator
from functools import cache
from string import Formatter
from typing import get_args

from pydantic import BaseModel

from coatledger.console.forms.shapes import shapes_of
from coatledger.console.wording import words
from coatledger.contracts.findings import DeviationKind
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Problem, refusal_sentences
from coatledger.contracts.reasons import Reason, Wording, meanings
from coatledger.contracts.tables import TABLES
from coatledger.contracts.upcasting import upcast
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
_NAME = re.compile(r"(?<![\w'./-])[a-z][a-z0-9]*(?:_[a-z0-9]+)+(?![\w'/-]|\.\w)")
_TABLE = re.compile(r"\b(?:in|to) the ([a-z_]+) table\b")
_MADE_UP_ID = re.compile(r"\b(?:[Rr]ow |id )?auto-(?:M-)?[0-9a-f]{8,}-\d+\b")
_KEPT = "\ufdd2"
"""Holds the place of a user's text while ours is reworded. It is a Unicode noncharacter."""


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


def _with_names_in_words(said: str) -> str:
    said = _MADE_UP_ID.sub("a row with no ID", said)
    said = _TABLE.sub(lambda found: f"under {words(found[1])}" if found[1] in TABLES else found[0], said)
    said = re.sub("`([^`]+)`", lambda found: f"\u201c{_quoted(found[1])}\u201d", said)
    return _NAME.sub(lambda found: _in_a_sentence(found[0]) if found[0] in _our_names() else found[0], said)


def _pieces(why: Reason, values: dict[str, str], theirs: Container[str]) -> Iterator[tuple[str, bool]]:
    """Of the sentence for pages, each with whether a user wrote it. The text may say more than its code does."""
    wording, text = _wording(why), why.text
    if "doubt" in values:  # An open doubt is stored under its own code, with the offer to decide it as text alone.
        offer, named = meanings()["open_doubt"], defaultdict(str, doubt=values["doubt"])
        text = text.replace(offer.says.format_map(named).strip(), str(offer.on_pages).format_map(named).strip())
    said = wording.says.format_map(defaultdict(str, why.parameters, subject=why.subject))
    before, own, after = text.partition(said or _KEPT)
    parts = list(Formatter().parse(wording.on_pages or wording.says))
    if not (own or wording.on_pages) or any(name and name not in values for _, name, _, _ in parts):
        yield text, False
        return
    yield before if own else "", False
    for literal, name, _, conversion in parts:
        yield literal, False
        if name:
            yield repr(values[name]) if conversion else values[name], name in theirs
    yield after, False


def _wording(why: Reason) -> Wording:
    key = f"{why.code}.{why.parameters['case']}" if "case" in why.parameters else why.code
    return refusal_sentences().get(key) or meanings().get(why.code) or Wording(says="")


def _worded(why: Reason, *, as_sentence: bool = False) -> str:
    values, ours = why.parameters | {"subject": why.subject}, _wording(why).ours
    if why.code == "row_held":
        values["why"] = why_held(values.get("why", ""))
    theirs = {name: value for name, value in values.items() if name not in ours and not _MADE_UP_ID.fullmatch(value)}
    # Our own phrases may quote them too.
    at_risk = sorted((value for value in theirs.values() if _with_names_in_words(value) != value), key=len)
    quotations = re.compile("|".join(map(re.escape, (*reversed(at_risk), _KEPT))))
    said, kept = "", list[str]()
    for piece, is_theirs in _pieces(why, values, theirs):
        kept += [piece] if is_theirs else quotations.findall(piece)
        said += _KEPT if is_theirs else quotations.sub(_KEPT, piece)
    said = _with_names_in_words(said)
    return re.sub(_KEPT, lambda _: kept.pop(0), _capitalised(said) if as_sentence else said)


def _capitalised(said: str) -> str:
    """One that starts with a name, such as that of a file, keeps its spelling."""
    return said[:1].upper() + said[1:] if said.partition(" ")[0].isalpha() else said


def why_held(text: str) -> str:
    """Unless an import wrote it, a person did."""
    return text if (why := upcast(text)).code == "uncoded" else _worded(why)


def advice(text: object) -> str:
    if isinstance(text, Problem):
        column = text.column and _with_names_in_words(text.column)
        return str(text.model_copy(update={"cause": _worded(text.why), "column": column, "remedy": None}))
    return _worded(text) if isinstance(text, Reason) else _with_names_in_words(str(text))


def sentence(text: object) -> str:
    if isinstance(text, Problem) and not (text.file or text.row or text.column):
        text = text.why
    return _worded(text, as_sentence=True) if isinstance(text, Reason) else _capitalised(advice(text))
