"""Turns a submitted form back into the document that the API takes."""

from collections.abc import Callable, Collection
from typing import Any

from pydantic import BaseModel

from coatledger.console.forms.cells import as_files_read, whole_number, with_units_apart
from coatledger.console.forms.lists import names_in, readings_in
from coatledger.console.forms.shapes import Shape, joined, shapes_of
from coatledger.contracts.problems import Problem, Refused

MAX_ROWS = 2000
Document = dict[str, Any]


class Submission:
    """A press of `Add` or `Remove` changes the document's shape, and is no request to store it."""

    def __init__(self, typed: Callable[[str], str]) -> None:
        self._typed, self._rows_left = typed, MAX_ROWS
        self._added, self._removed = typed("add"), typed("remove")
        self.is_final = not (self._added or self._removed)
        self.problems: list[Problem] = []

    def document(self, model: type[BaseModel], prefix: str = "", only: Collection[str] | None = None) -> Document:
        shapes = [shape for shape in shapes_of(model) if only is None or shape.name in only]
        values = with_units_apart(shapes, {each.name: self._value(each, joined(prefix, each.name)) for each in shapes})
        return {name: value for name, value in values.items() if value or value is False}

    def _value(self, shape: Shape, path: str) -> Any:
        text = self._typed(path)
        if shape.kind == "pairs":
            return self._pairs(shape, path)
        if shape.model and shape.kind == "part":
            return self.document(shape.model, path)
        if shape.model:
            rows = [self.document(shape.model, row) for row in self._rows(path) if row != self._removed]
            return [row for row in rows if row or not self.is_final] + [{}] * (path == self._added)
        if shape.kind == "list":
            names = names_in(text)
            return names[0] if len(names) == 1 and shape.default is None else names
        if shape.kind in ("flag", "answer"):
            return {"yes": True, "no": False}.get(text)
        return as_files_read(shape.cell, text)

    def _rows(self, path: str) -> list[str]:
        count = whole_number(self._typed(f"{path}.rows"))
        self._rows_left -= count
        if self._rows_left < 0:
            raise Refused(f"A form may have at most {MAX_ROWS:,} rows. Import a file instead.")
        return [joined(path, index) for index in range(count)]

    def _pairs(self, shape: Shape, path: str) -> Document:
        pairs: Document = {}
        for key, text in ((self._typed(f"{row}.key"), self._typed(f"{row}.value")) for row in self._rows(path)):
            if text and key in pairs:
                self.problems.append(Problem(cause=f"{key} is given twice", column=path))
            elif text:
                pairs[key] = (readings_in if shape.model else names_in)(text) if shape.is_many else text
        return pairs
