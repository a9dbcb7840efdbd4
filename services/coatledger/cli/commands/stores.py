"""The commands that open the databases, so that no token can run them: `coatledger backup` and the like."""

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
    rejoin: Annotated[
        bool,
        typer.Option("--rejoin", help="Where an owner and a replica each hold events that the other lacks, join them."),
    ] = False,
    data: Data = None,
) -> None:
    """Recover events that only a replica holds, make every projection again, and retry halted logs."""
    from coatledger.cli.display.console import say
    from coatledger.cli.keeping import system
    from coatledger.operations.mending import mend
    from coatledger.operations.recovering import recover
    from coatledger.runtime.deployed.system import service_named

    halted = []
    with system(data) as services:
        names = [service_named(service)] if service else list(services)
        for done in recover(services, rejoin=rejoin):
            say(done, "yellow")
        for name in names:
            halted += mend(services, name, refetch=refetch)
            say(f"Rebuilt {name}.")
    for fault in halted:
        say(f"FAILED {fault}", "red")
    if halted:
        raise typer.Exit(1)


def confirm_clock(
    reason: Annotated[str, typer.Option(metavar="TEXT", help="What happened to the clock. It is kept in each log.")],
    data: Data = None,
) -> None:
    """Say that the clock is right, and was ahead when it dated events or results later than now."""
    from coatledger.cli.display.console import say
    from coatledger.cli.keeping import system
    from coatledger.operations.confirming import confirm_clocks
    from coatledger.runtime.embedded import local_user

    with system(data) as services:
        said = list(confirm_clocks(services.values(), reason, local_user().actor))
    for line in said or ["Nothing is dated later than the clock, so there is nothing to confirm."]:
        say(line)
