"""The recorded periods of a control and its sensors, found by subject and time."""

from bisect import bisect_left, bisect_right
from itertools import accumulate

from coatledger.contracts.controls import Control
from coatledger.contracts.grouping import grouped
from coatledger.contracts.telemetry import LOW_PRODUCTION, Outage
from coatledger.contracts.times import Window
from coatledger.rules.arithmetic.spans import Spans, overlaps
from coatledger.rules.records.stored import Entry
from coatledger.rules.records.usage.ledger import UsageMonth

TimedOutage = tuple[Entry[Outage], Window]


class OutageLog:
    def __init__(self, control: Control, ledger: UsageMonth) -> None:
        subjects = {control.id, *(sensor.tag for sensor in control.sensors)}
        periods = [
            (entry, ledger.calendar.window_of(entry.record.start, entry.record.end))
            for entry in ledger.records.during(Outage, ledger.calendar.query(ledger.reach))
            if entry.record.subject in subjects
        ]
        self.low_production = Spans.of(*(window for entry, window in periods if entry.record.state == LOW_PRODUCTION))
        self.outages = [(entry, window) for entry, window in periods if entry.record.state != LOW_PRODUCTION]
        self._of = grouped(sorted(self.outages, key=lambda each: each[1]), lambda each: each[0].record.subject)
        self._reach_ms = {
            subject: list(accumulate((window.end_ms for _, window in own), max)) for subject, own in self._of.items()
        }

    def time(self, subject: str, *states: str) -> Spans:
        return Spans.of(*(window for entry, window in self._of[subject] if not states or entry.record.state in states))

    def overlapping(self, subject: str, window: Window) -> list[Entry[Outage]]:
        """In order of key. Each deviation asks, so it must not look through them all."""
        own = self._of[subject]
        first = bisect_right(self._reach_ms.get(subject, ()), window.start_ms)
        last = bisect_left(own, window.end_ms, key=lambda each: each[1].start_ms)
        found = (entry for entry, time in own[first:last] if overlaps(time, window))
        return sorted(found, key=lambda entry: entry.record.key())
