"""Turns what a user types into what the API names."""

from collections.abc import Sequence
from datetime import UTC, tzinfo

from pydantic import TypeAdapter, ValidationError

from coatledger.contracts.closing import Closing
from coatledger.contracts.envelope import CORPORATE_LOGS
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Problem, Refused, causes
from coatledger.contracts.record import Record
from coatledger.contracts.tables import TABLES
from coatledger.contracts.values import keyword
from coatledger.web.client import Api

_MODELS: dict[str, type[Record]] = {**TABLES, Plant.table: Plant, Closing.table: Closing}


def find_record(api: Api, table: str, parts: Sequence[str], plant: str | None) -> tuple[str, dict[str, str]]:
    """The route of a table, and the query that picks the record out of it."""
    if table == "periods":
        table = "running" if "running" in map(keyword, parts[1:2]) else "outages"
    if table != "readings" and table not in _MODELS:
        raise Refused(
            f"there is no table {table!r}: choose from {', '.join(sorted([*_MODELS, 'periods', 'readings']))}"
        )
    if table in _MODELS and _MODELS[table].log in CORPORATE_LOGS:
        return f"/{table}", {"key": _key(_MODELS[table], parts, UTC)}
    if plant is None:
        raise Refused(f"each plant has its own {table}: name one with --plant")
    if table == "readings":
        if len(parts) not in (2, 3):
            raise Refused("name readings by tag, start and, if you like, end: RTO1.TEMP 2026-03-09")
        return f"/plants/{plant}/readings", dict(zip(("tag", "start", "end"), parts, strict=False))
    zone = api.get(Plant, f"/plants/{plant}").zone
    return f"/plants/{plant}/{table}", {"key": _key(_MODELS[table], [plant] if table == Plant.table else parts, zone)}


def _key(model: type[Record], parts: Sequence[str], zone: tzinfo) -> str:
    if len(parts) == 1 and ("|" in parts[0] or model.log in CORPORATE_LOGS) and len(model.identity) > 1:
        return parts[0]  # The key as lists give it, or a material.
    if not 0 < len(parts) <= len(model.identity):
        raise Refused(f"a row of {model.table} is identified by: {', '.join(model.identity)}")
    values = {}
    for name, part in ((name, part) for name, part in zip(model.identity, parts, strict=False) if part):
        try:
            adapter = TypeAdapter[object](model.model_fields[name].rebuild_annotation())
            values[name] = adapter.validate_python(part, context={"zone": zone})
        except ValidationError as error:
            raise Refused(Problem.of(cause, column=name) for _, cause in causes(error)) from None
    if missing := [name for name in model.identity if name not in values and model.model_fields[name].is_required()]:
        raise Refused(f"a row of {model.table} is identified by {', '.join(model.identity)}: add its {missing[0]}")
    return model.model_construct(None, **values).key()
