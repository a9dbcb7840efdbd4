"""Puts a record together from values that have been validated already."""

from typing import Any

from coatledger.contracts.record import R


def unchecked(model: type[R], fields: dict[str, Any], given: set[str]) -> R:
    """`fields` has every field, in order. `model_construct` takes several times as long."""
    record, assign = object.__new__(model), object.__setattr__
    assign(record, "__dict__", fields)
    assign(record, "__pydantic_fields_set__", given)
    assign(record, "__pydantic_extra__", None)
    assign(record, "__pydantic_private__", None)
    return record
