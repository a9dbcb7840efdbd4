"""What every service is: a database, the logs that it owns, and its replicas of the logs that it follows."""

import inspect
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, tzinfo
from pathlib import Path
from typing import ClassVar, Protocol

from sqlalchemy import Connection, Table

from coatledger.contracts.clock import ClockConfirmed, clock_confirmed_type
from coatledger.contracts.envelope import CORPORATE_LOGS, OWNERS, Head, kind_of, log_name, plant_of
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Refused, refusal
from coatledger.contracts.times import instant_text, is_day, is_month, named_window, parse_when
from coatledger.eventlog.append import LockedLog
from coatledger.eventlog.database import Database
from coatledger.eventlog.event import Draft, Event, Unreadable
from coatledger.eventlog.migrate import migrate
from coatledger.eventlog.read import head_at, page_after, state_of, states
from coatledger.eventlog.replica import Owner, Replica, Unavailable
from coatledger.eventlog.stamps import is_ahead, misdated, size_as_of
from coatledger.ledger import schema
from coatledger.ledger.clocks import host_doubts
from coatledger.ledger.index import index_event
from coatledger.ledger.view import LogView

Clock = Callable[[], int]
_JUST_NOW_MS = 10_000
"""An instant that another service took for the present is at most this old when it gets here."""


class NotFound(Exception):
    pass


class Remark(str):
    """Something that `verify` should say, and that is no fault."""


class Peer(Owner, Protocol):
    """Another service, in this process or over HTTP."""

    def head_as_of(self, log: str, instant_ms: int) -> Head: ...


def system_clock() -> int:
    return time.time_ns() // 1_000_000


class Service:
    name: ClassVar[str]
    follows: ClassVar[tuple[str, ...]]
    """The kinds of log that it keeps replicas of."""
    projections: ClassVar[tuple[Table, ...]] = (schema.records,)
    """The tables that `project` fills, and that can be rebuilt from the events."""
    caches: ClassVar[tuple[Table, ...]] = ()
    """The tables that `work` fills, and that a rebuild empties."""

    def __init__(self, database: Database, owners: Mapping[str, Peer], clock: Clock = system_clock) -> None:
        """`owners` are the other services, by name."""
        self.database, self.owners, self.clock = database, owners, clock
        self.on_append: Callable[[str], None] = lambda log: None
        """Told the name of an owned log once new events in it are committed."""
        self.accepts_withheld = False
        """Only the throwaway store that checks a bundle may hold events without their data."""
        self.before_reading: Callable[[str], None] = lambda plant: None
        """Lets an embedded store bring a plant's results up to date before they are read."""

    def migrate(self) -> None:
        migrate(self.database, Path(inspect.getfile(type(self))).with_name("migrations"))

    def owns(self, log: str) -> bool:
        return OWNERS.get(kind_of(log)) == self.name

    def project(self, connection: Connection, event: Event) -> None:
        if event.body_bytes is not None or not self.accepts_withheld:
            index_event(connection, event)

    def work(self, plant: str | None = None) -> None:
        """Acts on what the replicas have gained, and on the passing of time."""

    def hasten(self, plant: str) -> None:
        """Does now what `work` would put off, because the plant's results are about to be read."""

    def faults(self, connection: Connection) -> Iterator[str]:
        """What `verify` finds wrong with this service's own conclusions."""
        return iter(())

    @contextmanager
    def appending(self, log: str) -> Iterator[LockedLog]:
        with self.database.writing() as connection:
            locked = LockedLog(connection, log, self.project)
            size = locked.state.size
            yield locked
        if locked.state.size > size:
            self.on_append(log)

    def heads(self, kind: str, plant: str | None = None) -> list[Head]:
        with self.database.reading() as connection:
            is_one = plant is not None or kind in CORPORATE_LOGS
            found = [state_of(connection, log_name(kind, plant))] if is_one else states(connection, f"{kind}/")
        return [state.head() for state in found if state.size]

    def lines(self, log: str, after: int, limit: int) -> list[bytes]:
        with self.database.reading() as connection:
            return [event.to_wire() for event in page_after(connection, log, after, limit)]

    def head_as_of(self, log: str, instant_ms: int) -> Head:
        """The head of an owned log at a past instant. The answer never changes, unless a clock was wrong."""
        if instant_ms > (now_ms := self.clock()):
            raise Refused(f"{instant_text(instant_ms)} has not passed yet, so what is known then can still change")
        if instant_ms == now_ms:
            time.sleep(0.002)  # Let this millisecond pass, so that no later event is stamped with it.
        with self.database.reading() as connection:
            state = state_of(connection, log)
        if is_ahead(state.recorded_ms, now_ms) and instant_ms >= now_ms - _JUST_NOW_MS:
            return state.head()  # Whatever its time says, what is stored is known now.
        is_final = state.recorded_ms > instant_ms and not is_ahead(state.recorded_ms, now_ms)
        # Otherwise a commit that was stamped in time may still be under way. Taking the log's lock waits for it.
        with self.database.reading() if is_final else self.database.writing() as connection:
            if not is_final:
                LockedLog(connection, log, self.project)
            head = head_at(connection, log, size_as_of(connection, log, instant_ms, now_ms))
            connection.rollback()
        return head

    def logs_ahead(self, connection: Connection) -> dict[str, int]:
        """The owned logs that the clock contradicts, each with the time that has not come."""
        return {log: time_ms for log, time_ms in misdated(connection, self.clock()).items() if self.owns(log)}

    def confirm_clock(self, log: LockedLog, confirmation: ClockConfirmed, actor: str) -> None:
        draft = Draft(clock_confirmed_type(kind_of(log.state.log)), "(clock)", confirmation)
        log.append([draft], actor, self.clock(), is_confirmed=True)

    def instant(self, plant: str | None, moment: str | None) -> int:
        """None is now. A time with no offset is the plant's local time. A day or a month means its last moment."""
        zone = self.zone_of(plant) if plant else UTC
        if moment is None:
            return self.clock()
        try:
            when = parse_when(moment, zone)
        except ValueError as error:
            hint = " In a URL, write + as %2B." if " " in moment[16:] else ""
            raise Refused(f"{error}{hint}") from None
        window = named_window(when, zone)
        return window.end_ms - 1 if is_day(when) or is_month(when) else window.start_ms

    def zone_of(self, plant: str) -> tzinfo:
        """A plant whose definition was voided still has a past."""
        try:
            return self.definition(plant).zone
        except NotFound:
            if not self.heads("plants", plant):
                raise
            return UTC

    def owner_of(self, log: str) -> Peer:
        return self if self.owns(log) else self.owners[OWNERS[kind_of(log)]]

    def replica(self, log: str) -> Replica:
        return Replica(self.database, log, self.owner_of(log), self.project)

    def receive(self, line: bytes) -> str:
        """Takes an event from a carrier, and returns the name of its log."""
        log = Event.from_wire(line).header.source
        if kind_of(log) not in self.follows or log != log_name(kind_of(log), plant_of(log)):
            raise Unreadable(f"{self.name} follows no log named {log[:80]!r}")
        self.replica(log).receive(line)
        return log

    def catch_up(self, *kinds: str, plant: str | None = None) -> None:
        """Compares heads with the owners, since a lost last event leaves no gap to notice."""
        for kind in kinds or self.follows:
            held = set(self.heads(kind, plant))
            differing = held ^ set(self.owners[OWNERS[kind]].heads(kind, plant))
            for log in sorted({head.log for head in differing}):
                self.replica(log).catch_up()

    def backlog(self, plant: str) -> list[str]:
        with self.database.reading() as connection:
            reasons = list(host_doubts(connection, self.name, self.clock()))
        for kind in (kind for kind in self.follows if kind != "access"):
            try:
                reasons += self._lag(kind, plant)
            except Unavailable:
                reasons.append(f"{self.name} cannot reach the {OWNERS[kind]} service")
        return list(dict.fromkeys(reasons))

    def _lag(self, kind: str, plant: str) -> Iterator[str]:
        owner = self.owners[OWNERS[kind]]
        heads = owner.heads(kind, plant)
        with self.database.reading() as connection:
            state = state_of(connection, log_name(kind, plant))
        if state.halted:
            yield f"{self.name} has halted {state.log} at {state.halted}"
        elif state.settled < (size := sum(head.size for head in heads)):
            yield f"{self.name} holds {state.settled} of the {size} events of {state.log}"
        elif state.size and [state.head()] != heads == owner.heads(kind, plant):  # Asked twice: it may just have grown.
            yield f"{self.name} holds events of {state.log} that its owner lacks: the `rebuild` command recovers them"

    def unsettled(self) -> list[str]:
        kinds = [kind for kind in self.follows if kind != "access"]
        try:
            theirs = {head.log: head.size for kind in kinds for head in self.owners[OWNERS[kind]].heads(kind)}
        except Unavailable:
            return self.plants()
        with self.database.reading() as connection:
            ours = {state.log: state for state in states(connection)}
        behind = {log for log, size in theirs.items() if log not in ours or ours[log].settled < size}
        plants = {plant_of(log) for log in behind | {log for log, state in ours.items() if state.halted} - {"access"}}
        return sorted(filter(None, plants | set(self.plants() if None in plants else ())))

    def unsettled_in(self, other: str) -> list[str]:
        try:
            return self.owners[other].unsettled()
        except Unavailable:
            return self.plants()

    def plants(self) -> list[str]:
        return [plant for head in self.heads("plants") if (plant := plant_of(head.log))]

    def definition(self, plant: str) -> Plant:
        """The plant's latest definition. An owner that is down does not stop records from being accepted."""
        unavailable = None
        if "plants" in self.follows:
            try:
                self.catch_up("plants", plant=plant)
            except Unavailable as error:
                unavailable = error
        with self.database.reading() as connection:
            stored = LogView(connection, log_name("plants", plant)).get(Plant, plant)
        if stored is None:
            raise unavailable or NotFound(refusal("unknown_plant", plant))
        return stored.record
