"""Which materials a plant's records make it rely on."""

from collections.abc import Collection, Generator

from pydantic_core import from_json
from sqlalchemy import ColumnElement, Connection, select

from coatledger.contracts.plant import Plant
from coatledger.contracts.record import Record
from coatledger.ledger.schema import records


def materials_used_by(record: Record) -> Collection[str]:
    if type(record) is Plant:
        return record.recipe_materials
    return (material,) if (material := record.__dict__.get("material")) else ()


def _materials_in(connection: Connection, log: str, condition: ColumnElement[bool]) -> Generator[str]:
    query = select(records.c.content).where(records.c.log == log, condition)
    with connection.execute(query.execution_options(yield_per=1000)) as rows:
        yield from filter(None, (from_json(content).get("material") for (content,) in rows))


def materials_replaced(connection: Connection, log: str, after: int) -> Generator[str]:
    """Those of the versions that events after a position of a usage log have corrected or voided."""
    return _materials_in(connection, log, records.c.replaced_at > after)


def materials_standing(connection: Connection, log: str) -> Generator[str]:
    """Those that a usage log's records name, with repeats. It may have millions, so stop when you have enough."""
    from coatledger.ledger.usage.batched import Batched

    for columns, stands in Batched(connection, log, keeps=1).columns():
        yield from set(columns.column("material")[stands].tolist())
    yield from _materials_in(connection, log, records.c.replaced_at.is_(None))
