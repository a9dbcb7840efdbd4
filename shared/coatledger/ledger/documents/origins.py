"""Which file each event of a log came from, and which events undid others."""

import json
from collections.abc import Iterable
from functools import cache, cached_property
from typing import NamedTuple

from sqlalchemy import Connection, LargeBinary, func, literal, select

from coatledger.contracts.record import Origin
from coatledger.eventlog.event import Event, Unreadable
from coatledger.eventlog.read import event_at
from coatledger.eventlog.schema import events
from coatledger.ledger.receipts import undoing_id

_LEAD = b'{"origin":'
_ORIGIN_BYTES = 2000  # Two names of 200 characters, and a digest.


class _Facts(NamedTuple):
    import_id: str
    reason: str
    has_origin: bool


class Origins:
    def __init__(self, connection: Connection, log: str) -> None:
        self.connection, self.log = connection, log
        self._facts = cache(self._read)
        self.commit_of = cache(self._commit_end)

    @cached_property
    def by_position(self) -> dict[int, Origin]:
        """An event of records starts with its origin, so its rows need not be parsed."""
        lead, start = (
            func.substr(events.c.body, 1, size, type_=LargeBinary) for size in (len(_LEAD) + 1, _ORIGIN_BYTES)
        )
        query = select(events.c.position, start).where(events.c.log == self.log, lead == literal(_LEAD + b"{"))
        read = json.JSONDecoder().raw_decode
        return {
            position: Origin.model_construct(**read(text.decode(errors="ignore"), len(_LEAD))[0])
            for position, text in self.connection.execute(query)
        }

    def of_readings(self, position: int) -> bool:
        """Whether a batch of readings came from a file."""
        return self._facts(position).has_origin

    def standing(self, steps: Iterable[int]) -> list[int]:
        """The positions of a record's changes, without each undoing and what it undid."""
        standing: list[int] = []
        for step in steps:
            if standing and self.undoes(step, standing[-1]):
                undone = self._facts(standing[-1]).import_id
                while standing and self._facts(standing[-1]).import_id == undone:
                    standing.pop()
            else:
                standing.append(step)
        return standing

    def undoes(self, position: int, earlier: int) -> bool:
        later, import_id = self._facts(position), self._facts(earlier).import_id
        return bool(later.reason and import_id) and later.import_id == undoing_id(import_id, later.reason)

    def _commit_end(self, position: int) -> int:
        header = self.connection.execute(select(events.c.header).filter_by(log=self.log, position=position))
        return Event(header.scalar_one(), None, None).header.commitend

    def _read(self, position: int) -> _Facts:
        event = event_at(self.connection, self.log, position)
        if event is None or event.body_bytes is None:
            raise Unreadable(f"{self.log} has no event at position {position}: run the `verify` command")
        data = json.loads(event.body_bytes)
        return _Facts(event.header.importid or "", data.get("reason") or "", bool(data.get("origin")))
