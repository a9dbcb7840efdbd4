"""Live readings wait on disk, and enter the log together. An event for each request would be mostly envelope."""

from collections import defaultdict
from collections.abc import Sequence
from hashlib import sha256
from typing import TYPE_CHECKING, NamedTuple

from sqlalchemy import Connection, bindparam, delete, func, insert, select

from coatledger.contracts.delivery import Count, Receipt
from coatledger.contracts.events import READINGS_GATHERED
from coatledger.contracts.times import HOUR_MS, MINUTE_MS, Window, instant_text
from coatledger.eventlog.append import LockedLog
from coatledger.eventlog.event import Draft
from coatledger.eventlog.schema import events
from coatledger.eventlog.stamps import SKEW_MS
from coatledger.ledger.gathering import judged_through_ms, last_gathering
from coatledger.ledger.index import READINGS
from coatledger.ledger.view import LogView
from coatledger.readings.gathered import Reading, gather, runs_of
from coatledger.telemetry.schema import arrivals, waiting

if TYPE_CHECKING:
    from coatledger.contracts.series import Series

MAX_REQUEST_READINGS = 1000
PAST_THE_HOUR_MS = 2 * MINUTE_MS
"""Gives an hour's last readings time to arrive."""
LATE_WAIT_MS = 15_000
"""Readings of a time that has been judged can change a verdict, so they wait only briefly."""
RECEIPTS_KEPT_MS = 6 * HOUR_MS
_LONGEST_WAIT_MS = HOUR_MS + SKEW_MS
"""A wait that ends later than this was set by another clock."""
_MAX_WAITING = 20_000
_READINGS_PER_EVENT = 3000  # Fits a Kafka message even if each is of another sensor with the longest tag.


class _Pace(NamedTuple):
    """So many requests within so long make a stream. Other requests go straight into the log."""

    requests: int
    within_ms: int


_CURRENT, _CATCHING_UP = _Pace(3, HOUR_MS), _Pace(12, MINUTE_MS)

_LOG = waiting.c.log == bindparam("name")
_COLUMNS = [waiting.c[name] for name in Reading._fields]
_SUMMARY = select(func.count(), func.min(waiting.c.due_ms), func.min(waiting.c.time_ms)).where(_LOG)
_DURING = select(*_COLUMNS).where(_LOG, waiting.c.time_ms >= bindparam("start"), waiting.c.time_ms < bindparam("end"))
_RECEIPT = select(arrivals.c.receipt).where(arrivals.c.log == bindparam("name"), arrivals.c.digest == bindparam("of"))
_RECENT = [
    select(column).where(column.table.c.log == bindparam("name"), column > bindparam("since")).limit(bindparam("most"))
    for column in (arrivals.c.received_ms, events.c.recorded_ms)
]
_RECENT[1] = _RECENT[1].distinct()


class WaitingReadings(NamedTuple):
    readings: int
    due_ms: int | None
    earliest_ms: int | None

    def is_due(self, now_ms: int) -> bool:
        if self.due_ms is None:
            return False
        return not now_ms < self.due_ms <= now_ms + _LONGEST_WAIT_MS or self.readings >= _MAX_WAITING


def held(connection: Connection, log: str) -> WaitingReadings:
    return WaitingReadings(*connection.execute(_SUMMARY, {"name": log}).one())


def logs_due(connection: Connection, by_ms: int) -> Sequence[str]:
    is_due = (waiting.c.due_ms <= by_ms) | (waiting.c.due_ms > by_ms + _LONGEST_WAIT_MS)
    return connection.scalars(select(waiting.c.log).where(is_due).distinct()).all()


def _during(connection: Connection, log: str, window: Window) -> list[Reading]:
    rows = connection.execute(_DURING, {"name": log, "start": window.start_ms, "end": window.end_ms})
    return [Reading(*row) for row in rows]


def waiting_runs(connection: Connection, log: str, tag: str, window: Window) -> list["Series"]:
    return [series for _, series in runs_of([each for each in _during(connection, log, window) if each.tag == tag])]


class Inbox:
    """Used under the log's lock, so that a reading is always in exactly one of the two."""

    def __init__(self, log: LockedLog, now_ms: int) -> None:
        self._log, self._connection, self._name = log, log.connection, log.state.log
        self._key = {"name": self._name}
        self._now_ms = log.stamp(now_ms)
        self._gathering = last_gathering(self._connection, self._name, log.state.size)
        self._judged_ms = judged_through_ms(self._gathering, self._now_ms)

    def accept(self, readings: Sequence[Reading], actor: str) -> tuple[Receipt, bool] | None:
        """The receipt, and whether anything was stored. None unless they are new and part of a stream."""
        digest = sha256(repr(readings).encode()).hexdigest()[:32]
        if first := self._connection.scalar(_RECEIPT, {"name": self._name, "of": digest}):
            return Receipt.model_validate_json(first), False
        window = Window(min(each.time_ms for each in readings), max(each.time_ms for each in readings) + 1)
        due_ms = self._due_ms(window)
        if due_ms is None or not self._are_new(readings, window):
            return None
        shared = {"log": self._name, "actor": actor, "due_ms": due_ms}
        self._connection.execute(insert(waiting), [each._asdict() | shared for each in readings])
        if is_sealed := held(self._connection, self._name).is_due(self._now_ms):
            self.seal()
        receipt = Receipt(
            log=self._name,
            import_id=digest[:16],
            tables={READINGS: Count(recorded=len(readings))},
            size=self._log.state.size,
            hash=self._log.state.hash,
            recorded_at=instant_text(self._now_ms) if is_sealed else None,
            waits_until=None if is_sealed else instant_text(due_ms),
        )
        arrival = {"digest": digest, "received_ms": self._now_ms, "receipt": receipt.model_dump_json()}
        self._connection.execute(insert(arrivals), {"log": self._name, **arrival})
        return receipt, True

    def seal(self) -> None:
        """Moves all that waits into the log, under the name of whoever sent it."""
        senders: dict[str, list[Reading]] = defaultdict(list)
        for actor, *reading in self._connection.execute(select(waiting.c.actor, *_COLUMNS).where(_LOG), self._key):
            senders[actor].append(Reading(*reading))
        if not senders:
            return
        is_current = any(each.time_ms >= self._judged_ms for own in senders.values() for each in own)
        next_ms = self._now_ms + HOUR_MS - (self._now_ms - PAST_THE_HOUR_MS) % HOUR_MS if is_current else None
        commit = []
        for actor, own in sorted(senders.items()):
            own.sort()
            for start in range(0, len(own), _READINGS_PER_EVENT):
                body = gather(own[start : start + _READINGS_PER_EVENT], next_ms)
                commit.append(Draft(READINGS_GATHERED, READINGS, body, actor))
        # One commit, or a replica that held only its first event would find the other senders' sensors silent.
        self._log.append(commit, "", self._now_ms)
        self._connection.execute(delete(waiting).where(_LOG), self._key)
        expired = arrivals.c.received_ms < self._now_ms - RECEIPTS_KEPT_MS
        self._connection.execute(delete(arrivals).where(arrivals.c.log == self._name, expired))

    def _due_ms(self, window: Window) -> int | None:
        """Current readings wait only while the log says so, since that is what keeps them from being missed."""
        if window.end_ms > self._now_ms + HOUR_MS:
            return None
        is_open = self._now_ms < self._gathering.end_ms <= self._now_ms + _LONGEST_WAIT_MS
        if window.start_ms < self._judged_ms:
            straggles = is_open and window.start_ms >= self._judged_ms - HOUR_MS
            return self._now_ms + LATE_WAIT_MS if straggles or self._keeps(_CATCHING_UP) else None
        if is_open:
            return self._gathering.end_ms
        return self._now_ms if self._keeps(_CURRENT) else None

    def _keeps(self, pace: _Pace) -> bool:
        asked = {**self._key, "since": self._now_ms - pace.within_ms, "most": pace.requests}
        return sum(len(self._connection.execute(query, asked).all()) for query in _RECENT) >= pace.requests

    def _are_new(self, readings: Sequence[Reading], window: Window) -> bool:
        from coatledger.readings.stored import stored_readings

        view = LogView(self._connection, self._name, self._log.state.size)
        taken = {each[:2] for each in _during(self._connection, self._name, window)}
        for tag in view.tags_with_batches({each.tag for each in readings}, window):
            times_ms = stored_readings(view, tag, window, with_voids=True).times_ms
            taken.update((tag, time_ms) for time_ms in times_ms.tolist())
        return taken.isdisjoint(each[:2] for each in readings)
