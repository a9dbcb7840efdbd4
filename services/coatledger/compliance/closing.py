"""Closed months, as records of the compliance log."""

from collections.abc import Iterable

from sqlalchemy import Connection

from coatledger.contracts.closing import Closing
from coatledger.contracts.envelope import log_name
from coatledger.eventlog.event import Draft
from coatledger.ledger.changes import Changes
from coatledger.ledger.intake import Incoming
from coatledger.ledger.view import LogView


def closings_of(connection: Connection, plant: str) -> dict[str, Closing]:
    return {each.record.month: each.record for each in LogView(connection, log_name(Closing.log, plant)).all(Closing)}


def drafts_for(connection: Connection, plant: str, closings: Iterable[Closing], reason: str) -> list[Draft]:
    changes = Changes(log_name(Closing.log, plant), reason)
    changes.add(connection, Closing, map(Incoming, closings))
    return changes.drafts
