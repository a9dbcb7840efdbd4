"""`coatledger feed`"""

from pathlib import Path
from typing import Annotated

import typer

from coatledger.cli.options import Data, Json, OnePlant, ProfileName

app = typer.Typer(help="Bring records in as they arrive: from a folder, MQTT or OPC UA.", no_args_is_help=True)
Settings = Annotated[Path, typer.Argument(metavar="FEED.yaml", help="The feed's settings.")]


@app.command()
def folder(
    path: Annotated[Path, typer.Argument(metavar="FOLDER")],
    plant: OnePlant,
    profile: ProfileName = None,
    quiet: Annotated[
        float, typer.Option(metavar="SECONDS", min=0.1, max=86_400, help="How long a file must stay unchanged.")
    ] = 30,
    marker: Annotated[
        str | None, typer.Option(metavar="SUFFIX", help="With .done, take a.csv only once a.csv.done is there.")
    ] = None,
    once: Annotated[bool, typer.Option("--once", help="Stop when the folder is empty.")] = False,
    data: Data = None,
) -> None:
    """Import each file that lands in a folder, and move it to `imported` or `refused`."""
    from coatledger.cli.unattended import until_stopped
    from coatledger.feeds.folder import Watcher
    from coatledger.feeds.settling import Settling
    from coatledger.runtime.connection import connect
    from coatledger.tables.reading import load_profile

    if marker and not all(character.isalnum() or character in "._-" for character in marker):
        raise typer.BadParameter("must be an ending such as .done", param_hint="--marker")
    with connect(data) as api, until_stopped() as stopping:
        watcher = Watcher(api, plant, load_profile(profile) if profile else None, Settling(path, quiet, marker))
        watcher.run(stopping, once=once)
    if once and watcher.refused:
        raise typer.Exit(2)


@app.command()
def run(settings: Settings, data: Data = None) -> None:
    """Listen to an MQTT broker or an OPC UA server, and record its readings."""
    from coatledger.cli.unattended import until_stopped
    from coatledger.feeds.settings import load_feed
    from coatledger.feeds.streaming import run_feed
    from coatledger.runtime.connection import connect

    feed = load_feed(settings)
    with connect(data) as api, until_stopped() as stopping:
        run_feed(api, feed, stopping)


@app.command()
def status(
    settings: Settings,
    last: Annotated[int, typer.Option(metavar="N", min=0, max=10**9, help="How many of those set aside to list.")] = 20,
    as_json: Json = False,
) -> None:
    """Show what waits in a feed's buffer, and what was set aside and why."""
    from coatledger.cli.display.console import console, print_json, printable, say, table
    from coatledger.feeds.settings import load_feed
    from coatledger.feeds.spool import open_spool
    from coatledger.feeds.standing import standing_of

    with open_spool(load_feed(settings).buffer) as spool:
        found = standing_of(spool, last)
    if as_json:
        print_json(found)
        return
    say(f"Readings waiting: {found.waiting:,}" + (f", from {found.oldest_waiting}" if found.waiting else ""))
    say(f"Sparkplug messages waiting for a birth: {found.awaiting_birth:,}")
    say(f"Set aside: {found.refused_readings:,} readings and {found.unreadable_messages:,} messages")
    if found.latest:
        rows = table("Tag or topic", "Time", "Content", "Cause")
        for each in found.latest:
            rows.add_row(*map(printable, (each.source, each.time, each.content[:80], each.cause)))
        console().print(rows)


@app.command()
def retry(settings: Settings) -> None:
    """Send the readings that were set aside again, as after adding their sensor to plant.yaml."""
    from coatledger.cli.display.console import say
    from coatledger.feeds.settings import load_feed
    from coatledger.feeds.spool import open_spool

    with open_spool(load_feed(settings).buffer) as spool:
        say(f"{spool.retry():,} readings will go with the feed's next batch.")


@app.command()
def discard(settings: Settings) -> None:
    """Delete the readings and messages that were set aside. Those that wait are kept."""
    from coatledger.cli.display.console import say
    from coatledger.feeds.settings import load_feed
    from coatledger.feeds.spool import open_spool

    with open_spool(load_feed(settings).buffer) as spool:
        say(f"Deleted {spool.discard():,} readings and messages.")
