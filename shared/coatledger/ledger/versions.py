"""The life of records: each version, and who changed it, when and why."""

import json
from collections.abc import Container, Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from sqlalchemy import ColumnElement, Connection, Row, select

from coatledger.contracts.envelope import kind_of
from coatledger.contracts.events import RECORDS
from coatledger.contracts.history import Change
from coatledger.contracts.results import Provenance
from coatledger.contracts.times import Window
from coatledger.contracts.usage import Usage
from coatledger.eventlog.event import Unreadable
from coatledger.eventlog.read import event_at
from coatledger.ledger.schema import records
from coatledger.ledger.view import in_any_zone

if TYPE_CHECKING:
    from coatledger.ledger.usage.batched import BatchedVersion


def provenance(connection: Connection, log: str, position: int) -> Provenance:
    event = event_at(connection, log, position)
    if event is None:
        raise Unreadable(f"{log} has no event at position {position}: run the `verify` command")
    return Provenance(
        log=log,
        position=position,
        actor=event.header.actor,
        recorded_at=event.header.time,
        origin=getattr(event.body, "origin", None),
        reason=getattr(event.body, "reason", None),
    )


class Versions:
    def __init__(self, connection: Connection, log: str) -> None:
        from coatledger.ledger.usage.batched import Batched

        self._connection, self.log = connection, log
        self.provenance = lru_cache(256)(lambda position: provenance(connection, log, position))
        self.batched = Batched(connection, log)

    def rows(self, *conditions: ColumnElement[bool]) -> list[Row[Any]]:
        query = select(records).where(records.c.log == self.log, *conditions)
        return sorted(self._connection.execute(query), key=lambda row: (row.table_name, row.key, row.position))

    def of_key(self, table: str, key: str) -> list[Any]:
        rows = self.rows(records.c.table_name == table, records.c.key == key)
        return rows or (self.batched.versions([key]) if table == Usage.table else [])

    def batches_among(self, positions: Container[int]) -> list[int]:
        """`rows` lacks their untouched rows."""
        return [at for at in self.batched.spans if at in positions] if kind_of(self.log) == Usage.log else []

    def batched_near(self, first: int, last: int, window: Window | None) -> list["BatchedVersion"]:
        """At least the untouched rows of those batches that meet the window, in any zone."""
        if window is None or not (positions := self.batches_among(range(first, last + 1))):
            return []
        near = in_any_zone(window)
        return list(self.batched.standing(sorted({*positions} & {*self.batched.meeting(near)}), near))

    def changes(self, table: str, key: str) -> Iterator[Change]:
        """In the order in which they happened."""
        versions = self.of_key(table, key)
        positions = {version.position for version in versions}
        before = None
        for version in versions:
            content = json.loads(RECORDS[table].model_validate_json(version.content).model_dump_json())
            yield self.change(table, key, version.position, version.row, before, content)
            before = content
            if version.replaced_at and version.replaced_at not in positions:
                yield self.change(table, key, version.replaced_at, None, before, None)
                before = None

    def change(self, table: str, key: str, position: int, row: int | None, before: Any, after: Any) -> Change:
        return Change(**dict(self.provenance(position)), table=table, key=key, row=row, before=before, after=after)
