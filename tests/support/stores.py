"""An embedded store with a clock that tests move, and short ways to use it."""

import json
import os
import secrets
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing
from datetime import datetime
from functools import cache, cached_property
from pathlib import Path

import httpx

from coatledger.cli.importer import run_import
from coatledger.contracts.times import epoch_ms
from coatledger.runtime.embedded import Embedded, throwaway
from coatledger.runtime.wiring import route_groups
from coatledger.web.in_process import InProcessTransport
from coatledger.web.on_demand import on_demand
from tests.support.forking import run_forked
from tests.support.in_process import run_in_process

COMMAND = [sys.executable, "-c", "from coatledger.cli.main import run; run()"]
_CHANGE_LOGGING_OR_SIGNALS = {"alerts", "demo", "feed", "front-door", "migrate", "serve", "worker"}


class Clock:
    def __init__(self, time="2026-12-01T12:00:00+00:00"):
        self.set(time)

    def set(self, time):
        self.now_ms = epoch_ms(datetime.fromisoformat(time))

    def __call__(self):
        return self.now_ms


@cache
def _empty_databases():
    with throwaway() as store:
        store.close()
        return {path.name: path.read_bytes() for path in store.folder.glob("*.db")}


def _lay_out(folder):
    """Copying migrated databases is many times quicker than migrating. Each store still gets a key of its own."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for name, content in _empty_databases().items():
        (folder / name).write_bytes(content)
    with closing(sqlite3.connect(folder / "plants.db")) as plants, plants:
        plants.execute("UPDATE signing_key SET seed = ?", [secrets.token_bytes(32)])


class Store(ExitStack):
    def __init__(self, folder, clock=None, principal=None):
        super().__init__()
        self.clock = clock or Clock()
        if not any(Path(folder).glob("*")):
            _lay_out(Path(folder))
        self.embedded = self.enter_context(closing(Embedded(folder, self.clock)))
        self.services = self.embedded.services
        self.api = self.enter_context(closing(self.embedded.api(principal)))
        self.http = self.api.http

    def import_(self, *paths, **options):
        return run_import(self.api, paths, **options)

    def post(self, table, rows, plant="dayton", **query):
        prefix = f"/plants/{plant}" if plant else ""
        return self.api.send("POST", f"{prefix}/{table}", json.dumps(rows), **query).json()

    def results(self, plant="dayton", **query):
        return self.api.send("GET", f"/plants/{plant}/results", **query).json()

    def verdicts(self, group="booths", plant="dayton", **query):
        periods = self.results(plant, **query)["periods"]
        return {p["month"]: (p["status"], p["value"]) for p in periods if p["group"] == group}

    def events(self, log):
        return [json.loads(line) for line in self.api.lines(log, 0, 1000)]

    def faults(self):
        reports = (self.api.send("GET", f"/services/{name}/integrity").json() for name in self.services)
        return [fault for report in reports for fault in report["faults"]]

    def token(self, role, *plants):
        grant = {"name": f"test {role}", "role": role, "plants": plants or None}
        return self.api.send("POST", "/tokens", json.dumps(grant)).json()

    @cached_property
    def _routes(self):
        return on_demand(route_groups(self.services.values()), lambda: self.embedded.app)

    def client(self, token=None):
        """A client that is no local user, as one on the network is not."""
        headers = {"Authorization": f"Bearer {token['token']}"} if token else {}
        transport = InProcessTransport(self._routes, None)
        return self.enter_context(httpx.Client(transport=transport, base_url="http://test/api/v1", headers=headers))

    def as_role(self, role, *plants):
        return self.client(self.token(role, *plants))


def environment(data=None, **variables):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("COATLEDGER_")}
    return inherited | ({"COATLEDGER_DATA": str(data)} if data else {}) | variables


def coatledger(*arguments, data=None, own_process=False, **variables):
    """Runs the real command: in this process, unless it is given variables or would leave its mark on the process.

    A process of its own is a new interpreter if a variable is for Python or the system.
    """
    arguments = list(map(str, arguments))
    if not (own_process or variables or _CHANGE_LOGGING_OR_SIGNALS.intersection(arguments)):
        return run_in_process(arguments, environment(data))
    if os.name == "posix" and all(name.startswith("COATLEDGER_") for name in variables):
        return run_forked(arguments, environment(data, **variables))
    command = [*COMMAND, *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", env=environment(data, **variables))
