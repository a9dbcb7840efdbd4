"""`coatledger serve`"""

from contextlib import closing
from typing import Annotated

import typer

from coatledger.cli.options import Data


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    service: Annotated[str | None, typer.Option(metavar="NAME", help="Serve only this service's routes.")] = None,
    data: Data = None,
) -> None:
    """Serve the API."""
    from coatledger.cli.connection import store_folder
    from coatledger.cli.display.console import note
    from coatledger.cli.embedded import Embedded
    from coatledger.cli.serving import listen, serve_until_stopped, url_of
    from coatledger.cli.wiring import PARTS, router_of
    from coatledger.contracts.problems import Refused
    from coatledger.web.app import create_app

    if service not in (None, *PARTS):
        raise Refused(f"there is no service {service!r}: choose from {', '.join(PARTS)}")
    with closing(Embedded(store_folder(data))) as store, store.settling():
        listener = listen(host, port)
        note(f"Serving {store.folder} at {url_of(listener)}. Ctrl+C stops it.")
        serve_until_stopped(create_app([router_of(store.services[service])]) if service else store.app, listener)
