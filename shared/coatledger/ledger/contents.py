"""Records as the index's content, and back."""

from collections.abc import Callable
from decimal import Decimal
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic_core import from_json

from coatledger.contracts.record import R, Record
from coatledger.contracts.unchecked import unchecked
from coatledger.contracts.values import parse_decimal


def content_of(record: Record) -> str:
    """Without defaults, so that a field added by a later release leaves stored content as it is."""
    return record.__pydantic_serializer__.to_json(record, exclude_defaults=True).decode()


def _kinds(annotation: Any) -> set[Any]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kinds(arguments[0])
    if origin is Literal:
        return set(map(type, arguments))
    return set().union(*map(_kinds, arguments)) - {type(None)} if type(None) in arguments else {annotation}


@cache
def reader_of(model: type[R]) -> Callable[[str], R]:
    """Content was validated on its way into the index, and `verify` checks it against the events.

    So a record of plain fields, of which a month may have very many, is put together without validating it again.
    That takes a third of the time and half of the memory.
    """
    fields = model.model_fields
    kinds = {name: _kinds(field.annotation) for name, field in fields.items()}
    is_plain = all(kind in ({str}, {bool}, {Decimal}) for kind in kinds.values())
    if not is_plain or any(field.alias or field.default_factory for field in fields.values()):
        return model.model_validate_json
    defaults, given = {name: field.default for name, field in fields.items()}, set(fields)
    numbers = [name for name, kind in kinds.items() if kind == {Decimal}]

    def read(content: str) -> R:
        values = defaults | from_json(content)
        for name in numbers:
            if values[name] is not None:
                values[name] = parse_decimal(values[name])
        return unchecked(model, values, given)

    return read
