"""The deployment's processes on this machine, with no Docker. Everything listens on loopback."""

import json
import os
import secrets
import sys
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import psycopg

from coatledger.settings.reading import variable
from infra.stack import topology
from infra.stack.children import LOOPBACK, Child, StackError, free_port, wait_for
from infra.stack.servers import local_kafka, local_postgres, run

COMMAND = (sys.executable, "-c", "from coatledger.cli.main import run; run()")


class LocalSite:
    """Ports and secrets, chosen when first asked for and kept in the folder."""

    def __init__(self, folder: Path) -> None:
        (folder / "logs").mkdir(parents=True, exist_ok=True)
        self.folder, self._file = folder, folder / "site.json"
        self._file.touch(0o600)
        self._kept: dict[str, str] = json.loads(self._file.read_text() or "{}")
        self.site = topology.Site(self.address, self.secret, lambda name: os.environ.get(name, ""))

    def port(self, name: str) -> int:
        return int(self.kept(name) or self.keep(name, str(free_port())))

    def address(self, name: str) -> str:
        return f"{LOOPBACK}:{self.port(name)}"

    def secret(self, name: str) -> str:
        return self.kept(name) or self.keep(name, secrets.token_hex(24))

    def kept(self, name: str) -> str | None:
        return self._kept.get(name)

    def keep(self, name: str, value: str) -> str:
        self._kept[name] = value
        self._file.write_text(json.dumps(self._kept, indent=1))
        return value

    def operator_environment(self) -> dict[str, str]:
        return topology.operator_environment(self.site) | topology.journal_environment(self.site, str(self.folder))

    def postgres(self) -> Child:
        return local_postgres(self.folder, self.port("postgres"), self.secret(topology.SUPERUSER_PASSWORD))

    def kafka(self, more_listeners: dict[str, str] | None = None, more: dict[str, str] | None = None) -> Child:
        listeners = {"PLAINTEXT": self.address("kafka"), **(more_listeners or {})}
        properties = topology.broker_properties(listeners, listeners, self.address("kafka-controller"))
        return local_kafka(self.folder, properties | (more or {}))

    def wait_for_postgres(self) -> None:
        def answers() -> bool:
            try:
                psycopg.connect(topology.operator_environment(self.site)[variable("postgres_url")]).close()
            except psycopg.OperationalError:
                return False
            return True

        wait_for(answers, f"PostgreSQL: see {self.folder / 'logs'}")


class LocalStack:
    """The product's own processes. The servers are the caller's to start."""

    def __init__(
        self, place: LocalSite, settings: dict[str, str] | None = None, command: Sequence[str] = COMMAND
    ) -> None:
        """`settings` are given to every process, over those of the topology."""
        self.place, self._settings, self._command = place, settings or {}, command
        self._processes = {process.name: process for process in topology.processes(place.site)}
        self._probe = httpx.Client(timeout=10, trust_env=False)
        self.children: dict[str, Child] = {}
        for name in self._processes:
            self.add(name, like=name)

    def add(self, name: str, like: str) -> Child:
        """Another process of some kind, as `docker compose up --scale` would make."""
        process, place = self._processes[like], self.place
        command = [*self._command, *process.arguments, "--host", LOOPBACK, "--port", place.port(name)]
        log = place.folder / "logs" / f"{name}.log"
        self.children[name] = Child(command, log, env=self._environment(process.environment))
        return self.children[name]

    def sender(self, token: str) -> Child:
        """The sender of alerts, which is the caller's to start and stop. It listens on no port."""
        environment = self._environment(topology.sender_environment(self.place.site, str(self.place.folder), token))
        log = self.place.folder / "logs" / f"{topology.SENDER}.log"
        return Child([*self._command, *topology.SENDER_ARGUMENTS], log, env=environment)

    def url(self, name: str = topology.FRONT_DOOR) -> str:
        return f"http://{self.place.address(name)}"

    def operate(self, *arguments: object) -> str:
        """Runs a command that needs the databases, and returns what it printed."""
        return run([*self._command, *arguments], env=self._environment(self.place.operator_environment()))

    def start(self) -> None:
        self.place.wait_for_postgres()
        self.operate("migrate")
        for child in self.children.values():
            child.start()
        self.wait_until_ready()

    def is_ready(self, name: str) -> bool:
        try:
            return self._probe.get(f"{self.url(name)}/readyz").is_success
        except httpx.TransportError:
            return False

    def wait_until_ready(self, names: Iterable[str] | None = None) -> None:
        for name in names or reversed(self.children):
            child, starts = self.children[name], self.children[name].starts

            def ready(name: str = name, child: Child = child, starts: int = starts) -> bool:
                if child.starts > starts + 4:
                    raise StackError(f"{name} keeps failing:\n{child.log.read_text()[-2000:]}")
                return self.is_ready(name)

            wait_for(ready, f"{name} to be ready: see {child.log}")

    def stop(self) -> dict[str, int | None]:
        """The exit status of each process."""
        with ThreadPoolExecutor(len(self.children)) as pool:
            return dict(zip(self.children, pool.map(Child.stop, self.children.values()), strict=True))

    def _environment(self, own: dict[str, str]) -> dict[str, str]:
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(variable(""))}
        return inherited | own | self._settings
