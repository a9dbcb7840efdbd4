"""`coatledger backup`, `restore`, `move` and `rebuild`. They open the databases, so no token can run them."""

from pathlib import Path
from typing import Annotated

import typer

from coatledger.cli.options import Data


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE.zip", help="A new file.")],
    data: Data = None,
) -> None:
    """Write everything that cannot be recomputed to one file. Recording can go on meanwhile."""
    from coatledger.cli.keeping import back_up, show_heads

    show_heads(back_up(file, data), f"Backed up to {file}:")


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE.zip", help="What `backup` wrote.")],
    data: Data = None,
) -> None:
    """Fill an empty store or deployment from a backup, checking every hash."""
    from coatledger.cli.keeping import restore_from, show_heads

    show_heads(restore_from(file, data), "Restored")


def move(
    store: Annotated[Path, typer.Argument(help="The store's folder. It is left as it is.")],
) -> None:
    """Copy a store into the empty deployment that the environment names, with the same chain heads."""
    from coatledger.cli.keeping import move_into_deployment, show_heads

    show_heads(move_into_deployment(store), "Moved")


def rebuild(
    service: Annotated[str | None, typer.Option(metavar="NAME", help="Only this service.")] = None,
    refetch: Annotated[
        bool, typer.Option("--refetch", help="Replace a halted or damaged replica with its owner's log.")
    ] = False,
    data: Data = None,
) -> None:
    """Make every projection again from the events, and retry halted logs."""
    from coatledger.cli.deployed.system import service_named
    from coatledger.cli.display.console import say
    from coatledger.cli.keeping import system
    from coatledger.operations.mending import mend

    halted = []
    with system(data) as services:
        for name in [service_named(service)] if service else services:
            halted += mend(services[name], refetch=refetch)
            say(f"Rebuilt {name}.")
    for fault in halted:
        say(f"FAILED {fault}", "red")
    if halted:
        raise typer.Exit(1)
