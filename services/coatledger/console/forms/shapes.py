"""What kind of input each field of a model needs."""

from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from coatledger.contracts.values import Cell, Text, annotation_parts

Kind = Literal["text", "long", "choice", "flag", "answer", "list", "pairs", "part", "parts"]


class Shape:
    def __init__(self, name: str, field: FieldInfo) -> None:
        pieces = [*annotation_parts(field.annotation), *field.metadata]
        self.name = field.alias or name
        """As documents spell it."""
        self.model = next((each for each in pieces if isinstance(each, type) and issubclass(each, BaseModel)), None)
        self.kind = _kind(field, pieces, self.model is not None)
        self.required, self.default = field.is_required(), field.default
        self.description = field.description and field.description.replace("`", "")
        self.cell = next((each.kind for each in reversed(pieces) if isinstance(each, Cell)), None)
        self.choices = tuple(choice for each in pieces if get_origin(each) is Literal for choice in get_args(each))
        self.is_many = any(get_origin(each) is tuple for each in pieces)
        """Of `pairs`, whether each key has a list."""


def _kind(field: FieldInfo, pieces: list[Any], has_model: bool) -> Kind:
    origins = {get_origin(piece) for piece in pieces}
    if dict in origins:
        return "pairs"
    if has_model:
        return "parts" if tuple in origins else "part"
    if tuple in origins:
        return "list"
    if bool in pieces:
        return "flag" if field.default is False else "answer"
    if Literal in origins:
        return "choice"
    return "long" if get_args(Text)[1] in pieces else "text"


@cache
def shapes_of(model: type[BaseModel]) -> tuple[Shape, ...]:
    return tuple(Shape(name, field) for name, field in model.model_fields.items())


def joined(prefix: str, name: str | int) -> str:
    """A dotted path, as the API names the place of a fault."""
    return f"{prefix}.{name}" if prefix else str(name)
