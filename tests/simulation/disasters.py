"""The same storm, with what only an operator can mend: a wrong clock, an older database, a restore that is cut off."""

import sqlite3
from contextlib import closing, suppress

from coatledger.compliance.pins import progress_of
from coatledger.contracts.envelope import INPUT_LOGS, OWNERS, kind_of
from coatledger.contracts.record import Recorded
from coatledger.contracts.times import DAY_MS
from coatledger.eventlog.read import events_after, states
from coatledger.eventlog.replica import Unavailable
from coatledger.operations.confirming import confirm_clocks
from coatledger.operations.copying import copy_system
from coatledger.operations.mending import mend
from coatledger.operations.recovering import recover
from tests.simulation.oracle import direct_results
from tests.simulation.simulator import Crash, Simulation
from tests.simulation.writes import PLANTS


class WrongClocks(Simulation):
    def _start(self, seed):
        super()._start(seed)
        self._judged = dict.fromkeys(PLANTS, 0)

    def _turn(self):
        error_ms = 0
        if self.befalls("clock ahead", 0.25):
            error_ms = 365 * DAY_MS
        elif self.befalls("clock behind", 0.3):
            error_ms = -self.random.choice([30, 340]) * DAY_MS
        self.clock.now_ms += error_ms
        super()._turn()
        self._check_judged_time()
        if error_ms < 0:
            self._check_noticed()
        self.clock.now_ms -= error_ms

    def _check_judged_time(self):
        with self.services["compliance"].database.reading() as connection:
            judged = {plant: pin.through_ms if (pin := progress_of(connection, plant)) else 0 for plant in PLANTS}
        assert all(judged[plant] >= self._judged[plant] for plant in PLANTS)
        self._judged = judged

    def _check_noticed(self):
        with suppress(Unavailable):
            assert self.services["reporting"].backlog(self.random.choice(PLANTS))

    def _end(self):
        self.clock.now_ms += 5000  # The storm also sets it back by half a second.
        list(confirm_clocks(self.services.values(), "mended", "operator"))
        super()._end()
        self.clock.now_ms += 400 * DAY_MS  # Even when the wrong times have come, all was known by the end.
        for head in self._heads():
            owner = self.services[OWNERS[kind_of(head.log)]]
            assert owner.head_as_of(head.log, self.clock() - 400 * DAY_MS + 5000) == head


class OlderDatabases(Simulation):
    def _start(self, seed):
        super()._start(seed)
        self._name, self._copy, self._is_stale = (
            self.random.choice(["usage", "usage", "materials", "telemetry"]),
            None,
            False,
        )

    def _turn(self):
        database = self.services[self._name].database
        if self._copy is None:
            with database.reading() as connection:
                self._copy = sqlite3.connect(":memory:")
                connection.connection.driver_connection.backup(self._copy)
        elif not self._is_stale and self.befalls("older database", 0.5):
            with closing(database.engine.raw_connection()) as connection:
                self._copy.backup(connection.driver_connection)
            self._is_stale, self.acknowledged = True, []  # What no replica holds is lost, and may be sent again.
        super()._turn()

    def _end(self):
        self._copy.close()
        held = self._keys(lambda service, log: service.name in ("compliance", self._name))
        for service in self.services.values():
            mend(self.services, service.name, refetch=True)
        assert self._keys(lambda service, log: True) >= held
        for said in recover(self.services, rejoin=True):
            self.faults[said.split()[0].lower()] += 1
        for service in self.services.values():
            assert mend(self.services, service.name, refetch=False) == []
        assert self._keys(lambda service, log: service.owns(log)) >= held
        super()._end()

    def _keys(self, counts):
        """Of every record that was ever in a whole commit."""
        found = set()
        for service in self.services.values():
            with service.database.reading() as connection:
                for state in states(connection):
                    if kind_of(state.log) in INPUT_LOGS and counts(service, state.log):
                        bodies = [event.body for event in events_after(connection, state.log, 0, state.settled)]
                        rows = (row for body in bodies if isinstance(body, Recorded) for row in body.rows)
                        found |= {(state.log, row.record.table, row.record.key()) for row in rows}
        return found


class CutOffRestores(Simulation):
    def __init__(self, folder):
        super().__init__(folder)
        (folder / "target").mkdir()
        self._target = _Target(folder / "target")

    def _end(self):
        super()._end()
        target = self._target
        target.empty()
        target.clock.now_ms, target.commits_left = self.clock(), self.random.randrange(1, 18)
        with suppress(Crash):
            copy_system(self.services, target.services, derive=True)
            raise AssertionError("the restore was not cut off")
        self.faults["restore cut off"] += 1
        target.commits_left = -1
        for service in target.services.values():  # Workers start again before the operator does.
            with suppress(Unavailable):
                service.catch_up()
                service.work()
        with suppress(Unavailable):
            self._check_restored(may_trail=True)
        copy_system(self.services, target.services, derive=True)
        target.services["compliance"].work()
        target.services["reporting"].catch_up()
        self._check_restored(may_trail=False)

    def _check_restored(self, may_trail):
        for plant in PLANTS:
            found = self._target.services["reporting"].results(plant)
            assert (may_trail and found.trailing) or found == direct_results(self.services, plant, self.clock())

    def close(self):
        self._target.close()
        super().close()


class _Target(Simulation):
    commits_left = -1

    def _before_commit(self, connection):
        self.commits_left -= 1
        if self.commits_left == -1:
            connection.connection.driver_connection.rollback()
            raise Crash
