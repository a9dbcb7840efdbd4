"""What a view asks of the index. Each is built once, because building a statement takes longer than running it.

Each takes the log as `name`, and its `size`.
"""

from functools import cache
from typing import Any

from sqlalchemy import BigInteger, ColumnElement, CompoundSelect, Select, bindparam, false, func, or_, select, true

from coatledger.contracts.usage import Usage
from coatledger.ledger.index import SHORT_MS
from coatledger.ledger.schema import records, usage_batches

_own, _name = records.c, bindparam("name", type_=records.c.log.type)
_size, _after, _start_ms, _end_ms = (bindparam(it, type_=BigInteger) for it in ("size", "after", "start_ms", "end_ms"))
STORED = ("key", "content", "position", "row")


def unbatched(log: Any, table: str) -> list[ColumnElement[bool]]:
    """A row that has left its batch was still in it before, and may leave while a reader is at work."""
    positions = select(usage_batches.c.position).where(usage_batches.c.log == log)
    return [(_own.position + 0).not_in(positions)] if table == Usage.table else []


def _counts(table: str) -> list[ColumnElement[bool]]:
    # Adding zero keeps the planner off the indexes of positions, which would scan the whole log.
    stands = or_(_own.replaced_at.is_(None), _own.replaced_at + 0 > _size)
    return [_own.log == _name, _own.position + 0 <= _size, stands, *unbatched(_name, table)]


@cache
def counting(table: str, columns: tuple[str, ...] = STORED) -> Select[Any]:
    return select(*(_own[name] for name in columns)).where(_own.table_name == table, *_counts(table))


@cache
def having(table: str, column: str) -> Select[Any]:
    return counting(table).where(_own[column] == bindparam("text"))


@cache
def latest_end(table: str) -> Select[Any]:
    return having(table, "about").with_only_columns(func.max(_own.end_ms)).where(_own.long == bindparam("is_long"))


@cache
def overlapping(table: str, columns: tuple[str, ...]) -> CompoundSelect[Any]:
    query = counting(table, columns).where(
        _own.about.in_(bindparam("abouts", expanding=True)), _own.end_ms > _start_ms, _own.start_ms < _end_ms
    )
    short = query.where(_own.long == false(), _own.end_ms <= _end_ms + SHORT_MS)
    return short.union_all(query.where(_own.long == true()))


REVERSALS = counting(Usage.table).where(
    _own.about == "",
    _own.long.in_((False, True)),
    _own.end_ms.between(bindparam("first_ms"), bindparam("last_ms")),
    _own.content.contains('"reverses":'),
)
USAGE_AFTER = select(*(_own[name] for name in STORED)).where(
    *_counts(Usage.table),
    _own.position > _after,
    _own.position <= _size,
    _own.table_name + "" == Usage.table,  # So that the planner goes by positions.
    _own.end_ms > _start_ms,
    _own.start_ms < _end_ms,
)
ANY_REPLACED = (
    select(_own.replaced_at).where(_own.log == _name, _own.replaced_at > _after, _own.replaced_at <= _size).limit(1)
)
