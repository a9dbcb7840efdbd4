"""`coatledger serve`"""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from coatledger.cli.options import Data

Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535)]


def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    service: Annotated[str | None, typer.Option(metavar="NAME", help="Serve only this service's routes.")] = None,
    data: Data = None,
) -> None:
    """Serve the console and the API of a store, or the API of one service of a deployment."""
    from coatledger.settings.deployment import is_deployed

    if is_deployed(data):
        _serve_deployed(service, host, port)
    else:
        _serve_store(service, host, port, data)


def _serve_deployed(service: str | None, host: str, port: int) -> None:
    from coatledger.contracts.problems import Refused
    from coatledger.operations.logs import log_as_json

    if not service:
        raise Refused("the environment names a deployment's databases: give --service NAME, or --data for a store")
    log_as_json(service, "service")

    from coatledger.runtime.deployed.processes import run_service
    from coatledger.runtime.deployed.system import service_named

    run_service(service_named(service), host, port)


def _serve_store(service: str | None, host: str, port: int, data: Path | None) -> None:
    from coatledger.cli.display.console import note
    from coatledger.runtime.alerting import sending_alerts
    from coatledger.runtime.connection import store_folder
    from coatledger.runtime.deployed.system import service_named
    from coatledger.runtime.embedded import Embedded
    from coatledger.runtime.serving import listen, serve_until_stopped, url_of
    from coatledger.runtime.wiring import router_of
    from coatledger.web.app import create_app

    service = service and service_named(service)
    with (
        listen(host, port) as listener,
        closing(Embedded(store_folder(data))) as store,
        store.settling(),
        sending_alerts(store),
    ):
        note(f"Serving {store.folder} at {url_of(listener)}. Ctrl+C stops it.")
        serve_until_stopped(create_app([router_of(store.services[service])]) if service else store.app, listener)
