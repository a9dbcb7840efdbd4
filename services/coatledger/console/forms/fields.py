"""Lays a document out as the fields of a form."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pydantic import BaseModel

from coatledger.console.forms.lists import names_text, readings_text
from coatledger.console.forms.shapes import Kind, Shape, joined, shapes_of
from coatledger.console.wording import words
from coatledger.contracts.problems import Problem
from coatledger.contracts.reasons import Reason

_EXAMPLES = {"when": "2026-03-05 06:00", "month": "2026-03", "share": "12.5, 10-25 or proprietary"}
_SPARE_PAIRS = 3


class FieldChoice(NamedTuple):
    value: str
    label: str
    rules: str = ""
    """The rules that have it, if not all do."""


@dataclass(frozen=True)
class Hint:
    """What a model cannot say about a field."""

    label: str | None = None
    example: str | None = None
    help: str | None = None
    choices: Sequence[FieldChoice] = ()
    suggestions: Sequence[str] = ()
    is_rare: bool = False
    row: str | None = None
    """What one row of a list is called."""


@dataclass
class Field:
    path: str
    label: str
    kind: Kind
    value: str = ""
    required: bool = False
    is_day: bool = False
    is_fixed: bool = False
    blank: str = ""
    """What leaving a choice empty means."""
    hint: Hint = field(default_factory=Hint)
    children: list["Field"] = field(default_factory=list)
    errors: list[Reason] = field(default_factory=list)

    @property
    def is_used(self) -> bool:
        return bool(self.value or self.errors) or any(self.kind == "parts" or each.is_used for each in self.children)


def lies_in(column: str | None, path: str) -> bool:
    return f"{column}.".startswith(f"{path}.")


def choices_of(values: Sequence[str], *, as_words: bool = True) -> list[FieldChoice]:
    return [FieldChoice(value, words(value) if as_words else value) for value in values]


@dataclass(frozen=True)
class Layout:
    hints: Mapping[str, Hint]
    """By `Model.field`, or by the field's name alone."""
    problems: Sequence[Problem] = ()
    fixed: Collection[str] = ()

    def fields(
        self, model: type[BaseModel], document: Mapping[str, Any], prefix: str = "", only: Collection[str] | None = None
    ) -> list[Field]:
        shapes = (shape for shape in shapes_of(model) if only is None or shape.name in only)
        return [self._field(model, shape, document.get(shape.name), joined(prefix, shape.name)) for shape in shapes]

    def _errors(self, path: str, *, within: bool = False) -> list[Reason]:
        """A box that holds several values also takes the faults of each."""
        return [each.why for each in self.problems if each.column == path or (within and lies_in(each.column, path))]

    def _field(self, model: type[BaseModel], shape: Shape, value: Any, path: str) -> Field:
        hint = self.hints.get(f"{model.__name__}.{shape.name}") or self.hints.get(shape.name) or Hint()
        choices = list(hint.choices or choices_of(shape.choices))
        made = Field(path, hint.label or words(shape.name), shape.kind, required=shape.required)
        made.is_day, made.is_fixed = shape.cell == "day", path in self.fixed
        made.errors = self._errors(path, within=shape.kind == "list")
        if shape.kind == "pairs":
            made.children = self._pairs(shape, value or {}, path, hint)
        elif shape.model and shape.kind == "part":
            made.children = self.fields(shape.model, value or {}, path)
        elif shape.model:
            for index, row in enumerate(value or [{}] * shape.required):
                place = joined(path, index)
                inner = self.fields(shape.model, row, place)
                label = f"{hint.row or made.label} {index + 1}"
                made.children.append(Field(place, label, "part", children=inner, errors=self._errors(place)))
        elif shape.kind in ("flag", "answer"):
            no = "no" if shape.kind == "answer" else ""
            made.value, choices = {True: "yes", False: no}.get(value, ""), choices_of(("yes", "no"))
        elif shape.kind == "list":
            made.value = names_text(value or [])
        else:
            made.value = "" if value is None else str(value)
            if choices:
                made.kind = "choice"
                made.blank = words(shape.default) if isinstance(shape.default, str) else ""
            if choices and made.value and made.value not in (choice.value for choice in choices):
                choices.append(FieldChoice(made.value, made.value))
        example = hint.example or _EXAMPLES.get(shape.cell or "")
        made.hint = replace(hint, example=example, help=hint.help or shape.description, choices=choices)
        return made

    def _pairs(self, shape: Shape, pairs: Mapping[str, Any], path: str, hint: Hint) -> list[Field]:
        """The hint's suggestions are the keys to offer. With none, there are spare rows."""
        keys = [*dict.fromkeys((*hint.suggestions, *pairs)), *[""] * (0 if hint.suggestions else _SPARE_PAIRS)]
        rows = []
        for index, key in enumerate(keys):
            as_text = readings_text if shape.model else names_text
            text = as_text(pairs.get(key, [])) if shape.is_many else pairs.get(key, "")
            errors = self._errors(joined(path, key), within=True)
            rows.append(Field(joined(path, index), key, "text", text, errors=errors))
        return rows
