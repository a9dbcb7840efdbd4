"""A plant's usage at one pin after another, in columns."""

from datetime import tzinfo
from functools import partial
from typing import NamedTuple

from coatledger.contracts.times import DAY_MS, Window, window_between
from coatledger.contracts.usage import Usage
from coatledger.ledger.view import ZONE_MARGIN_MS, LogView, in_any_zone
from coatledger.rules.records.stored import Entry
from coatledger.rules.records.usage.rows import UsageRows

_ROWS_KEPT = 400_000
_STRETCHES_KEPT = 64


class _Stretch(NamedTuple):
    size: int
    rows: UsageRows


class UsageShelf:
    """It keeps the stretches of time that were last asked for. At a later pin it adds only the rows that are new."""

    def __init__(self) -> None:
        self._stretches: dict[Window, _Stretch] = {}

    def during(self, view: LogView, window: Window, zone: tzinfo) -> UsageRows:
        rows = self._near(view, window)
        starts_ms, ends_ms = rows.windows(partial(window_between, zone=zone))
        return rows.take((starts_ms < window.end_ms) & (ends_ms > window.start_ms))

    def latest_ms(self, view: LogView, zone: tzinfo) -> int | None:
        if (roughly_ms := view.roughly_latest_ms(Usage)) is None:
            return None
        rows = self._near(view, Window(roughly_ms - ZONE_MARGIN_MS, roughly_ms))
        return int(rows.windows(partial(window_between, zone=zone))[1].max())

    def _near(self, view: LogView, window: Window) -> UsageRows:
        """At least the rows that meet the window in any zone."""
        first_ms, last_ms = in_any_zone(window)
        days = Window(first_ms - first_ms % DAY_MS, last_ms + -last_ms % DAY_MS)
        kept = self._stretches.pop(days, None)
        if kept is None or kept.size > view.size or (kept.size < view.size and view.has_replaced_since(kept.size)):
            kept = _Stretch(0, UsageRows.of([]))
        if kept.size < view.size:
            kept = _Stretch(view.size, UsageRows.joined([kept.rows, *_recorded_after(view, kept.size, days)]))
        while (
            len(self._stretches) > _STRETCHES_KEPT or sum(len(it.rows) for it in self._stretches.values()) > _ROWS_KEPT
        ):
            del self._stretches[next(iter(self._stretches))]
        self._stretches[days] = kept
        return kept.rows


def _recorded_after(view: LogView, size: int, window: Window) -> list[UsageRows]:
    single = [Entry(record, view.log, position, row) for record, position, row in view.unbatched_usage(window, size)]
    parts = [UsageRows.of(single)]
    for batch in (view.batched.at(position) for position in view.batched.meeting(window) if position > size):
        if len(places := batch.during(window)):
            parts.append(UsageRows.of_batch(batch.columns.take(places), view.log, batch.position))
    return parts
