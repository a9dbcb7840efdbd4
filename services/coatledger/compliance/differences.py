"""What changed between two pins: which verdicts and deviations, and which records changed them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, or_

from coatledger.compliance.explaining import cited_rows
from coatledger.compliance.reads import Reads, changed_between
from coatledger.compliance.replay import NotedRecords, Replay
from coatledger.contracts.events import RECORDS
from coatledger.contracts.findings import Deviation, Findings
from coatledger.contracts.history import Change, DeviationDifference, PeriodDifference
from coatledger.contracts.plant import Plant
from coatledger.contracts.reversals import Reversal
from coatledger.contracts.times import Window
from coatledger.contracts.usage import Usage
from coatledger.ledger.index import READINGS, tags_in
from coatledger.ledger.schema import records
from coatledger.ledger.versions import Versions
from coatledger.ledger.view import LogView, overlaps
from coatledger.ledger.visibility import MATERIALS, Sight
from coatledger.readings.changes import change_of_batch
from coatledger.rules import engine
from coatledger.rules.records.stored import Scope

Cited = list[tuple[str, set[tuple[str, int, int | None]]]]
"""For each derivation, its group, and the log, position and row of its evidence."""


@dataclass
class MonthAtPin:
    """One source-month at one of the two pins."""

    replay: Replay
    scope: Scope | None
    findings: Findings = field(default_factory=Findings)
    reads: Reads = field(default_factory=lambda: Reads(after_usage=False))

    def __post_init__(self) -> None:
        if self.scope:
            evaluated, self.reads = self.replay.evaluate(self.scope)
            self.findings = evaluated.findings

    def cited_by_group(self) -> Iterator[tuple[str, set[tuple[str, int, int | None]]]]:
        if self.scope is None:
            return
        for group in {period.group for period in self.findings.periods}:
            for derivation in engine.explain(self.scope, NotedRecords(self.replay, self.scope), group):
                yield group, cited_rows(derivation)


@dataclass
class Comparison:
    connection: Connection
    before: Replay
    after: Replay
    sight: Sight | None = None
    periods: list[PeriodDifference] = field(default_factory=list)
    deviations: list[DeviationDifference] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    _places: dict[str, int] = field(default_factory=dict)

    def compare(self, month: str | None = None, *, with_records: bool = True) -> None:
        for old, new in self.touched(month):
            periods, deviations = _changed_periods(old.findings, new.findings), _changed_deviations(old, new)
            if not (periods or deviations):
                continue
            changes = self.records_read(old, new) if with_records else []
            cited = [pair for side in (old, new) if changes for pair in side.cited_by_group()]
            changes = [change for change in changes if not _takes_effect_later(change, new, cited)] or changes
            for before, after in periods:
                found = self._numbered(changes, (before or after).group, cited)
                self.periods.append(PeriodDifference(before=before, after=after, records=found))
            for before, after in deviations:
                found = self._numbered(changes, (before or after).subject, cited)
                self.deviations.append(DeviationDifference(before=before, after=after, records=found))

    def touched(self, month: str | None) -> Iterator[tuple[MonthAtPin, MonthAtPin]]:
        changed = changed_between(self.connection, self.before.pin, self.after.pin)
        old_scopes, new_scopes = (
            {scope[:2]: scope for scope in replay.schedule()} for replay in (self.before, self.after)
        )
        for key in sorted(key for key in old_scopes | new_scopes if month in (None, key[1])):
            old = MonthAtPin(self.before, old_scopes.get(key))
            same_scope = old.scope == new_scopes.get(key)
            if not same_scope or old.reads.touched_by(changed) or old.reads.reaches_past(self.before.pin.through_ms):
                yield old, MonthAtPin(self.after, new_scopes.get(key))

    def records_read(self, old: MonthAtPin, new: MonthAtPin) -> list[Change]:
        """The changes between the pins to anything that the month read at either."""
        reads = old.reads.joined(new.reads)
        found: list[Change] = []
        for kind, view in self.after.views.items():
            since = self.before.views[kind].size
            versions = Versions(self.connection, view.log)
            between = (column.between(since + 1, view.size) for column in (records.c.position, records.c.replaced_at))
            keys: dict[tuple[str, str], int] = {}
            batched = versions.batched_near(since + 1, view.size, reads.spans.get(Usage.table, {}).get(""))
            rows: list[Any] = [*versions.rows(or_(*between), reads.condition()), *batched]
            for row in rows:
                spans = reads.spans.get(row.table_name, {})
                if row.table_name == READINGS:
                    tags = (tag for tag in tags_in(row.about, row.content) if tag in spans)
                    found += filter(None, (change_of_batch(view, tag, row.position, spans[tag]) for tag in tags))
                elif row.table_name == Plant.table or self._lies_in(row, spans.get(row.about)):
                    keys[row.table_name, row.key] = self._readable_until(view, row.about)
            if kind == Reversal.log:
                keys |= dict.fromkeys(self._reversals(reads), view.size)
            for key, until in keys.items():
                found += (change for change in versions.changes(*key) if since < change.position <= until)
        return sorted(found, key=lambda change: (change.recorded_at, change.log, change.position, change.row or 0))

    def _reversals(self, reads: Reads) -> Iterator[tuple[str, str]]:
        """They count in the month of the row that they take back, whatever their own dates."""
        if span := reads.spans.get(Reversal.table, {}).get(""):
            for replay in (each for each in (self.before, self.after) if each.definition):
                yield from ((Reversal.table, entry.record.key()) for entry in replay.during(Reversal, span))

    def _readable_until(self, view: LogView, subject: str) -> int:
        return min(view.size, self.sight.until(subject)) if self.sight and view.log == MATERIALS else view.size

    def _lies_in(self, row: Any, span: Window | None) -> bool:
        zone = (self.after if self.after.definition else self.before).plant.record.zone
        window = RECORDS[row.table_name].model_validate_json(row.content).window(zone)
        return span is not None and (window is None or overlaps(window, span))

    def _numbered(self, changes: Iterable[Change], group: str, cited: Cited) -> tuple[int, ...]:
        numbers = []
        for change in (each for each in changes if not _only_of_other_groups(each, group, cited)):
            place = self._places.setdefault(change.model_dump_json(), len(self.changes))
            if place == len(self.changes):
                self.changes.append(change)
            numbers.append(place)
        return tuple(numbers)


def _changed_periods(old: Findings, new: Findings) -> list[tuple[Any, Any]]:
    before, after = ({(each.group, each.start, each.end): each for each in side.periods} for side in (old, new))
    return [(before.get(key), after.get(key)) for key in before | after if before.get(key) != after.get(key)]


def _changed_deviations(old: MonthAtPin, new: MonthAtPin) -> list[tuple[Any, Any]]:
    """A deviation whose ends moved is one that changed, not one that went and another that came."""
    earlier = [each for each in old.findings.deviations if each not in new.findings.deviations]
    pairs: list[tuple[Deviation | None, Deviation | None]] = []
    for later in (each for each in new.findings.deviations if each not in old.findings.deviations):
        same = next((each for each in earlier if _is_same_deviation(each, later)), None)
        if same:
            earlier.remove(same)
        pairs.append((same, later))
    return pairs + [(each, None) for each in earlier]


def _is_same_deviation(a: Deviation, b: Deviation) -> bool:
    if (a.kind, a.subject) != (b.kind, b.subject):
        return False
    start_a, end_a, start_b, end_b = map(datetime.fromisoformat, (a.start, a.end, b.start, b.end))
    return start_a < end_b and start_b < end_a


def _groups_citing(change: Change, cited: Cited) -> set[str]:
    return {group for group, rows in cited if (change.log, change.position, change.row) in rows}


def _takes_effect_later(change: Change, side: MonthAtPin, cited: Cited) -> bool:
    """A month reads all of a material's formulations, and usage just past its end, but counts no later one."""
    added = change.after or {} if change.before is None else {}
    is_usage = change.table == Usage.table and not added.get("reverses")
    effective = added.get("start" if is_usage else "effective")
    ends = [str(period.end) for period in side.findings.periods]
    return bool(effective and ends and effective > max(ends)) and not _groups_citing(change, cited)


def _only_of_other_groups(change: Change, group: str, cited: Cited) -> bool:
    """A record is left out only where the derivations show that it belongs elsewhere."""
    citing = _groups_citing(change, cited)
    return change.before is None and bool(citing) and group in dict(cited).keys() - citing
