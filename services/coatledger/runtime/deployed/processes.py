"""The three kinds of process in a deployment: a service, its worker, and the front door."""

import logging
import os
import threading
from collections.abc import Callable
from functools import partial
from typing import NoReturn

from fastapi import FastAPI

from coatledger.eventlog.database import Database
from coatledger.eventlog.notices import announce
from coatledger.ledger.service import Service
from coatledger.operations.databases import database_obstacles
from coatledger.operations.logs import log_from
from coatledger.operations.metrics import WorkerMetrics, process_registry
from coatledger.operations.monitoring import add_probes
from coatledger.operations.peers import RemoteOwner, callers_of, service_token
from coatledger.runtime.deployed.front_door import front_door
from coatledger.runtime.deployed.system import deployed_router, own_api, require_kafka_extra
from coatledger.runtime.serving import listen, on_stop_signal, serve_until_stopped, server_of, url_of
from coatledger.runtime.wiring import PARTS
from coatledger.settings.deployment import Settings, read_settings
from coatledger.web.app import create_app

logger = logging.getLogger(__name__)
RESTART_ME = 75  # EX_TEMPFAIL
_WORKER_PATIENCE = 5  # No request waits for a worker, so it gives another service this many times as long.


def _builder(name: str, settings: Settings, patience: int = 1) -> Callable[[], Service]:
    """Reads the settings now, and builds the service once they are known to be sound."""
    database, secret, timeout = settings.database(name), settings.secret(), settings.peer_timeout_seconds() * patience
    urls = {other: settings.service_url(other) for other in PARTS if other != name}

    def build() -> Service:
        require_kafka_extra()
        owners = {to: RemoteOwner(to, url, service_token(secret, name, to), timeout) for to, url in urls.items()}
        service = PARTS[name].service(Database(database), owners)
        service.on_append = partial(announce, service.database)
        return service

    return build


def run_service(name: str, host: str, port: int) -> None:
    """Starts whether or not anything else is up, and never speaks to Kafka."""
    with read_settings() as settings:
        build, secret, level = _builder(name, settings), settings.secret(), settings.log_level()
    log_from(level)
    service = build()
    app = create_app([deployed_router(service)])
    app.state.service_callers = callers_of(name, (part.service for part in PARTS.values()), secret)
    add_probes(app, partial(database_obstacles, service), process_registry(service))
    _serve(app, host, port)
    service.database.close()


def run_front_door(host: str, port: int) -> None:
    with read_settings() as settings:
        urls, level = {name: settings.service_url(name) for name in PARTS}, settings.log_level()
    log_from(level)
    _serve(front_door(urls), host, port)


def _serve(app: FastAPI, host: str, port: int) -> None:
    listener = listen(host, port, quietly=True)
    logger.info("started", extra={"url": url_of(listener)})
    serve_until_stopped(app, listener, own_logging=True)
    logger.info("stopped")


def run_worker(name: str, host: str, port: int) -> NoReturn:
    with read_settings() as settings:
        build, secret, level = _builder(name, settings, _WORKER_PATIENCE), settings.secret(), settings.log_level()
        cluster, sweep_seconds = settings.kafka(), settings.sweep_seconds()
    log_from(level)
    service, listener = build(), listen(host, port, quietly=True)

    from coatledger.operations.worker import Worker  # The Kafka libraries are slow to load.

    registry = process_registry(service)
    worker = Worker(service, cluster, secret, sweep_seconds, WorkerMetrics(registry), partial(own_api, service, None))
    probes = create_app([])
    add_probes(probes, worker.obstacles, registry)
    threading.Thread(target=server_of(probes, own_logging=True).run, args=([listener],), daemon=True).start()
    status = RESTART_ME

    def stop() -> None:
        nonlocal status
        status = 0
        threading.Thread(target=worker.stopping.set).start()  # The signal may find this thread holding its lock.

    logger.info("started", extra={"url": url_of(listener)})
    with on_stop_signal(stop):
        try:
            worker.run()
        except Exception:
            logger.exception("the worker failed")
    logger.info("stopped", extra={"status": status})
    logging.shutdown()
    os._exit(status)  # While Kafka is away, faust leaves threads that would never end.
