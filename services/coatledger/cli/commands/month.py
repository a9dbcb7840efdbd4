"""`coatledger month`"""

import json
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from coatledger.cli.options import Data, OnePlant

app = typer.Typer(help="Close months, and acknowledge changes to closed ones.", no_args_is_help=True)
Month = Annotated[str, typer.Argument(metavar="YYYY-MM")]
Note = Annotated[str, typer.Option(metavar="TEXT", help="What you found, or why.")]


@app.command()
def close(month: Month, plant: OnePlant, data: Data = None) -> None:
    """Close a month. Later records for it are still stored, and raise a restatement."""
    _send_then_list(data, plant, "PUT", month, "", None)


@app.command()
def acknowledge(month: Month, plant: OnePlant, note: Note, data: Data = None) -> None:
    """Record that you have reviewed a restatement."""
    _send_then_list(data, plant, "POST", month, "/acknowledgements", note)


@app.command()
def reopen(month: Month, plant: OnePlant, note: Note, data: Data = None) -> None:
    """Reopen a month, so that its changes raise nothing."""
    _send_then_list(data, plant, "POST", month, "/reopenings", note)


@app.command("list")
def list_(plant: OnePlant, data: Data = None) -> None:
    """List the closed months."""
    from coatledger.cli.display.history import show_closings
    from coatledger.contracts.closing import Closing
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        show_closings(api.get(list[Closing], f"/plants/{plant}/closings"))


def _send_then_list(data: Path | None, plant: str, method: str, month: str, action: str, note: str | None) -> None:
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        path = f"/plants/{plant}/closings/{quote(month, safe='')}{action}"
        api.send(method, path, None if note is None else json.dumps({"note": note}))
    list_(plant, data)
