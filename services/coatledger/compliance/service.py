"""Follows every input log, and keeps each plant's published results current.

The rules are loaded only when there is something to replay.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress

from sqlalchemy import Connection, delete, insert

from coatledger.compliance.pins import (
    is_of_this_engine,
    judged_ms,
    last_published_pin,
    leaves_out_a_past_day,
    next_pin,
    outdated_plants,
    pin_of,
    progress_of,
    recorded_ms,
)
from coatledger.compliance.schema import digest_of, progress, published, replayed
from coatledger.contracts.clock import ClockConfirmed
from coatledger.contracts.closure import final_months
from coatledger.contracts.envelope import INPUT_LOGS, log_name, plant_of
from coatledger.contracts.evaluation import MonthEvaluated, MonthWithdrawn, Pin
from coatledger.contracts.history import Replayed, RuleData
from coatledger.contracts.times import HOUR_MS, instant_text
from coatledger.eventlog.append import LockedLog
from coatledger.eventlog.event import Event
from coatledger.eventlog.replica import Unavailable
from coatledger.eventlog.stamps import is_ahead, misdated
from coatledger.law.rule import data_digest, data_files
from coatledger.ledger.clocks import clock_doubt
from coatledger.ledger.schema import usage_batches
from coatledger.ledger.service import Service
from coatledger.rules import version

logger = logging.getLogger(__name__)
ACTOR = "compliance service"
STALLED_MS = HOUR_MS


class Compliance(Service):
    name = "compliance"
    follows = ("access", *INPUT_LOGS, "uses")  # Who uses a material decides who may see it.
    projections = (*Service.projections, usage_batches, published)
    caches = (replayed, progress)

    def project(self, connection: Connection, event: Event) -> None:
        super().project(connection, event)
        if self.owns(event.header.source) and isinstance(body := event.body, MonthEvaluated | MonthWithdrawn):
            month = {"plant": plant_of(event.header.source), "source": body.source, "month": body.month}
            digest = digest_of(body) if isinstance(body, MonthEvaluated) else None
            connection.execute(delete(published).filter_by(**month))
            connection.execute(insert(published).values(**month, position=event.header.position, digest=digest))

    def _outdated(self) -> list[str]:
        with self.database.reading() as connection:
            return outdated_plants(connection, self.clock())

    def unsettled(self) -> list[str]:
        with self.database.reading() as connection:
            ahead = {plant_of(log) for log in misdated(connection, self.clock())}
        doubted = self.plants() if None in ahead else filter(None, ahead)
        return sorted({*self.unsettled_in("telemetry"), *super().unsettled(), *self._outdated(), *doubted})

    def work(self, plant: str | None = None) -> None:
        for name in self._outdated() if plant is None else [plant] * len(self.heads("plants", plant)):
            try:
                self._work_on(name)
            except Exception:
                # One plant's trouble must not stop the others. Its results say that they trail until it is mended.
                logger.exception("results could not be brought up to date", extra={"plant": name})

    def _work_on(self, plant: str) -> None:
        with self.database.reading() as connection:
            if progress_of(connection, plant) == next_pin(connection, plant, self.clock()):
                return
        from coatledger.compliance.publishing import catch_up_to
        from coatledger.compliance.restating import restatements

        # The lock on the plant's own log keeps two workers from replaying it at once.
        with self.appending(log_name(self.name, plant)) as log:
            before, pin = progress_of(log.connection, plant), next_pin(log.connection, plant, self.clock())
            before = before or last_published_pin(log.connection, plant)
            drafts = catch_up_to(log.connection, plant, pin)
            if before and drafts:
                months = {draft.subject.rpartition("/")[2] for draft in drafts}
                drafts += restatements(log.connection, plant, before, pin, months)
            # Hosts' clocks differ a little, and a result must not seem older than the records that it rests on.
            now_ms, newest_ms = self.clock(), recorded_ms(log.connection, pin)
            log.append(drafts, ACTOR, now_ms if is_ahead(newest_ms, now_ms) else max(now_ms, newest_ms))

    def logs_ahead(self, connection: Connection) -> dict[str, int]:
        judged = {log_name(self.name, plant): judged_ms(connection, plant) for plant in self.plants()}
        return {log: ms for log, ms in judged.items() if is_ahead(ms, self.clock())} | super().logs_ahead(connection)

    def confirm_clock(self, log: LockedLog, confirmation: ClockConfirmed, actor: str) -> None:
        """The one thing that lets judged time go back."""
        super().confirm_clock(log, confirmation, actor)
        log.connection.execute(delete(progress).where(progress.c.plant == plant_of(log.state.log)))

    def _clock_doubts(self, connection: Connection, plant: str) -> list[str]:
        through_ms, now_ms = judged_ms(connection, plant), self.clock()
        if is_ahead(through_ms, now_ms):
            return [clock_doubt("results have been judged up to", through_ms, now_ms)]
        ahead = misdated(connection, now_ms, [log_name(kind, plant) for kind in (*INPUT_LOGS, self.name)])
        return [clock_doubt(f"{log} holds an event dated", time_ms, now_ms) for log, time_ms in ahead.items()][:1]

    def pin_as_of(self, plant: str, instant_ms: int) -> Pin:
        """The owners say how long each log was then, since a replica may not have heard the end of it."""
        logs = [log_name(kind, plant) for kind in INPUT_LOGS]
        heads = {log: self.owner_of(log).head_as_of(log, instant_ms) for log in logs}
        self.catch_up(*INPUT_LOGS, plant=plant)
        with self.database.reading() as connection:
            pin = pin_of(connection, plant, instant_ms, lambda log: heads[log].size)
        if differing := [head.log for head in pin.logs if head != heads[head.log]]:
            raise Unavailable(f"compliance does not hold {differing[0]} as its owner does: run the `verify` command")
        return pin

    def replayed(self, plant: str, instant_ms: int) -> Replayed:
        from coatledger.compliance.replayer import Replayer
        from coatledger.compliance.side_by_side import evaluations

        pin = self.pin_as_of(plant, instant_ms)
        with self.database.reading() as connection:
            replayer = Replayer(connection, plant)
            replay = replayer.at(pin)
            tasks = [(pin, scope) for scope in sorted(replay.schedule())]
            months = tuple(each.findings for each, _ in filter(None, evaluations(replayer, tasks, len(tasks))))
        if replay.definition is None:
            return Replayed(timezone=None, months=months)
        definition = replay.definition.record
        return Replayed(timezone=definition.timezone, months=months, final_months=final_months(definition))

    def rule_data(self, rules: Sequence[str] | None = None) -> RuleData:
        files = {name: content.decode() for name, content in data_files(rules).items()}
        return RuleData(engine=version.ENGINE_VERSION, digest=data_digest(rules), files=files)

    def backlog(self, plant: str) -> list[str]:
        # Upstream first: readings that enter the log between the two questions then show in the second.
        reasons, now_ms = [], self.clock()
        with suppress(Unavailable):  # The next line reports that.
            reasons += self.owners["telemetry"].backlog(plant)
        reasons += super().backlog(plant)
        with self.database.reading() as connection:
            reasons += self._clock_doubts(connection, plant)
            done, held = progress_of(connection, plant), pin_of(connection, plant, now_ms)
            leaves_out_yesterday = any(leaves_out_a_past_day(connection, plant, p, now_ms) for p in (held, done) if p)
        is_defined = held.logs[0].size > 0
        if is_defined and (done is None or done.logs != held.logs or not is_of_this_engine(done)):
            reasons.append("compliance has not yet replayed the latest records")
        elif done and (held.through_ms - done.through_ms > STALLED_MS or leaves_out_yesterday):
            reasons.append(f"compliance has judged monitoring only up to {instant_text(done.through_ms)}")
        return reasons

    def faults(self, connection: Connection) -> Iterator[str]:
        from coatledger.compliance.audit import result_faults

        for plant in self.plants():
            yield from result_faults(connection, plant)
