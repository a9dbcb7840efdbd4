"""The restatements that later records raise on closed months."""

from sqlalchemy import Connection

from coatledger.compliance.closing import closings_of, drafts_for
from coatledger.compliance.differences import Comparison
from coatledger.compliance.replay import Replay
from coatledger.contracts.closing import Closing
from coatledger.contracts.evaluation import Pin
from coatledger.contracts.events import RECORDS
from coatledger.contracts.history import Change
from coatledger.contracts.times import Window, instant_ms, named_window
from coatledger.eventlog.event import Draft
from coatledger.ledger.index import READINGS
from coatledger.ledger.view import overlaps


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
