"""Every service in one process: a SQLite file each, and the same event bytes handed over by a function call."""

import getpass
import logging
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
from fastapi import FastAPI
from sqlalchemy.exc import DatabaseError
from starlette.types import ASGIApp

from coatledger.console.mount import mount_console
from coatledger.contracts.problems import Refused
from coatledger.eventlog.database import Database
from coatledger.ledger.principal import Principal
from coatledger.ledger.service import Clock, Service, system_clock
from coatledger.runtime.wiring import PARTS, route_groups, router_of
from coatledger.web.app import create_app
from coatledger.web.client import EMBEDDED_URL, Api
from coatledger.web.in_process import InProcessTransport
from coatledger.web.interruptible import join
from coatledger.web.on_demand import on_demand

logger = logging.getLogger(__name__)
SETTLE_EVERY_SECONDS = 5


def is_store(folder: Path) -> bool:
    return any((folder / f"{name}.db").exists() for name in PARTS)


def local_user() -> Principal:
    try:
        name = getpass.getuser()
    except (OSError, KeyError):
        name = "unknown user"
    return Principal(f"{name} (local)", "admin")


class Embedded:
    def __init__(self, folder: Path, clock: Clock = system_clock) -> None:
        self.folder = folder
        self.services: dict[str, Service] = {}
        self._appended = threading.Event()
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)  # It holds the signing key and password hashes.
            for name, part in PARTS.items():
                service = self.services[name] = part.service(Database.at(folder / f"{name}.db"), self.services, clock)
                service.on_append = lambda log: self._appended.set()
                service.before_reading = self._settle_now
                service.migrate()
        except (OSError, DatabaseError) as error:
            self.close()
            raise Refused(f"cannot open the store in {folder}: {getattr(error, 'orig', error)}") from None

    @cached_property
    def app(self) -> FastAPI:
        app = create_app(router_of(service) for service in self.services.values())
        mount_console(app)
        return app

    @cached_property
    def _on_demand(self) -> ASGIApp:
        return on_demand(route_groups(self.services.values()), lambda: self.app)

    def api(self, principal: Principal | None = None, *, token: str | None = None) -> Api:
        """Whoever opens the store is its admin, unless a token says who is asking."""
        transport = InProcessTransport(self._on_demand, (principal or local_user()) if token is None else None)
        headers = {} if token is None else {"Authorization": f"Bearer {token}"}
        return Api(httpx.Client(transport=transport, base_url=EMBEDDED_URL, headers=headers, trust_env=False))

    def settle(self, plant: str | None = None) -> None:
        """One pass is enough, because the services are in the order in which facts flow."""
        for service in self.services.values():
            service.catch_up(plant=plant)
            service.work(plant)

    def _settle_now(self, plant: str) -> None:
        for service in self.services.values():
            service.hasten(plant)
        self.settle(plant)

    @contextmanager
    def settling(self) -> Iterator[None]:
        """Keeps results current in the background: after appends here, appends by other commands, and with time."""
        stopping = threading.Event()

        def keep_settling() -> None:
            while not stopping.is_set():
                try:
                    self.settle()
                except Exception:
                    logger.exception("the store could not be brought up to date")
                self._appended.wait(SETTLE_EVERY_SECONDS)
                self._appended.clear()

        thread = threading.Thread(target=keep_settling, name="settle", daemon=True)
        thread.start()
        try:
            yield
        finally:
            stopping.set()
            self._appended.set()
            join(thread)

    def close(self) -> None:
        for service in self.services.values():
            service.database.close()


@contextmanager
def throwaway(clock: Clock = system_clock) -> Iterator[Embedded]:
    with TemporaryDirectory(prefix="coatledger-") as folder, closing(Embedded(Path(folder), clock)) as store:
        yield store
