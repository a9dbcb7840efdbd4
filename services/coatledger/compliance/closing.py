"""Closed months, and the restatements that later records raise on them."""

from collections.abc import Iterable

from sqlalchemy import Connection

from coatledger.compliance.differences import Comparison
from coatledger.compliance.replay import Replay
from coatledger.contracts.closing import Closing
from coatledger.contracts.envelope import log_name
from coatledger.contracts.evaluation import Pin
from coatledger.contracts.events import RECORDS
from coatledger.contracts.history import Change
from coatledger.contracts.times import Window, instant_ms, named_window
from coatledger.eventlog.event import Draft
from coatledger.ledger.changes import Changes
from coatledger.ledger.index import READINGS
from coatledger.ledger.intake import Incoming
from coatledger.ledger.view import LogView, overlaps


def closings_of(connection: Connection, plant: str) -> dict[str, Closing]:
    return {each.record.month: each.record for each in LogView(connection, log_name(Closing.log, plant)).all(Closing)}


def drafts_for(connection: Connection, plant: str, closings: Iterable[Closing], reason: str) -> list[Draft]:
    changes = Changes(log_name(Closing.log, plant), reason)
    changes.add(connection, Closing, map(Incoming, closings))
    return changes.drafts


def restatements(connection: Connection, plant: str, before: Pin, after: Pin, months: set[str]) -> list[Draft]:
    """For the closed months among those that were just published again."""
    restated = []
    for month, closing in closings_of(connection, plant).items():
        if month in months:
            comparison = Comparison(connection, Replay(connection, plant, before), Replay(connection, plant, after))
            if note := _what_changed(comparison, closing):
                update = {"state": "restated", "note": note, "changes": closing.changes + 1}
                restated.append(closing.model_copy(update=update))
    return drafts_for(connection, plant, restated, "records changed after the month was closed")


def _what_changed(comparison: Comparison, closing: Closing) -> str | None:
    month = closing.month
    comparison.compare(month, with_records=False)
    if comparison.periods or comparison.deviations:
        return "Its results changed."
    # A new formulation or sensor is read by every month, but is a record of this one only if it moves a result.
    for old, new in comparison.touched(month):
        if any(_is_dated_in(change, month, comparison.after) for change in comparison.records_read(old, new)):
            if closing.state == "restated":
                return closing.note  # It speaks of all that has changed since the closing, results included.
            return "Its records changed, though its results did not."
    return None


def _is_dated_in(change: Change, month: str, replay: Replay) -> bool:
    zone = replay.plant.record.zone
    windows: list[Window | None] = []
    for content in filter(None, (change.before, change.after)):
        if change.table == READINGS:
            first_ms, last_ms = (instant_ms(content[end]) for end in ("first", "last"))
            windows.append(Window(first_ms, last_ms + 1))
        else:
            windows.append(RECORDS[change.table].model_validate(content).window(zone))
    return any(overlaps(window, named_window(month, zone)) for window in windows)
