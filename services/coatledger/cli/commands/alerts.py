"""`coatledger alerts`"""

import json
from typing import Annotated

import typer

from coatledger.cli.options import Data, Json

app = typer.Typer(help="Be told of deviations, warnings and changed results.", no_args_is_help=True)
DestinationName = Annotated[str, typer.Argument(metavar="NAME", help="The destination.")]
_KINDS = (
    "deviation, deviation_withdrawn, period_status, needs_amendment, operating_limit_warning, near_limit "
    "or silent_sensor. Can be repeated."
)


@app.command()
def add(
    name: DestinationName,
    webhook: Annotated[str | None, typer.Option(metavar="URL", help="Post each alert here, signed.")] = None,
    email: Annotated[list[str] | None, typer.Option(metavar="ADDRESS", help="Mail them here. Can be repeated.")] = None,
    private: Annotated[bool, typer.Option("--private", help="The webhook is on a private network.")] = False,
    plant: Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this plant. Can be repeated.")] = None,
    kind: Annotated[list[str] | None, typer.Option(metavar="NAME", help=f"Only {_KINDS}")] = None,
    margin: Annotated[str, typer.Option(metavar="PERCENT", help="How near a limit is near.")] = "10",
    silent_after: Annotated[str, typer.Option(metavar="DURATION", help="How long a sensor may be silent.")] = "1 h",
    data: Data = None,
) -> None:
    """Set a destination. For a webhook, print the secret that signs its alerts."""
    from coatledger.cli.display.console import note
    from coatledger.runtime.connection import connect

    settings = {"name": name, "webhook": webhook, "email": email, "private": private, "plants": plant, "kinds": kind}
    settings |= {"margin_pct": margin.removesuffix("%"), "silent_after": silent_after}
    with connect(data) as api:
        body = json.dumps({key: value for key, value in settings.items() if value})
        added = api.send("POST", "/alerts/destinations", body).json()
    note(f"Set {added['name']}. Alerts go out while `coatledger serve` or `coatledger alerts send` runs.")
    if added["secret"]:
        print(added["secret"])


@app.command()
def change(
    name: DestinationName,
    add: Annotated[list[str] | None, typer.Option(metavar="KIND", help=f"Also send {_KINDS}")] = None,
    drop: Annotated[list[str] | None, typer.Option(metavar="KIND", help="Stop sending this kind.")] = None,
    data: Data = None,
) -> None:
    """Choose which kinds of alert a destination gets. It keeps its secret, and is told no history."""
    from coatledger.cli.display.console import say
    from coatledger.contracts.problems import Refused
    from coatledger.contracts.values import keyword
    from coatledger.runtime.alerting import destination_named
    from coatledger.runtime.connection import connect

    if not (add or drop):
        raise Refused("name a kind with --add or --drop")
    dropped = set(map(keyword, drop or ()))
    with connect(data) as api:
        destination = destination_named(api, name)
        if absent := sorted(dropped - {*destination.kinds}):
            raise Refused(f"{destination.name} does not get {absent[0]!r}: it gets {', '.join(destination.kinds)}")
        if not (kinds := [kind for kind in destination.kinds if kind not in dropped] + (add or [])):
            raise Refused("that would leave it no kind: `coatledger alerts remove` removes a destination")
        api.send("PATCH", f"/alerts/destinations/{destination.id}", json.dumps({"kinds": kinds}))
        say(f"{destination.name} gets {', '.join(destination_named(api, destination.id).kinds)}.")


@app.command("list")
def list_(data: Data = None) -> None:
    """List the destinations."""
    from coatledger.alerts.sender import destinations_of
    from coatledger.cli.display.console import console, printable, table
    from coatledger.runtime.connection import connect

    rows = table("Name", "To", "Plants", "Kinds", "Margin", "Silent after")
    with connect(data) as api:
        for each in destinations_of(api):
            to, plants = each.webhook or ", ".join(each.email), ", ".join(each.plants or ["all"])
            kinds = ", ".join(each.kinds)
            rows.add_row(printable(each.name), to, plants, kinds, f"{each.margin_pct} %", each.silent_after)
    console().print(rows)


@app.command()
def remove(
    name: DestinationName,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why.")] = None,
    data: Data = None,
) -> None:
    """Stop sending to a destination."""
    from coatledger.cli.display.console import say
    from coatledger.runtime.alerting import destination_named
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        destination = destination_named(api, name)
        api.send("DELETE", f"/alerts/destinations/{destination.id}", reason=reason)
    say(f"Removed {destination.name}.")


@app.command("test")
def try_out(name: DestinationName, data: Data = None) -> None:
    """Send a test alert to a destination now, from this machine."""
    from coatledger.alerts.failures import Undelivered
    from coatledger.alerts.mail import Mailer
    from coatledger.alerts.sender import send_test
    from coatledger.cli.display.console import note, say
    from coatledger.ledger.service import system_clock
    from coatledger.runtime.alerting import destination_named
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        destination = destination_named(api, name)
    try:
        send_test(destination, Mailer.of(), system_clock())
    except Undelivered as error:
        note(f"error: {error}", "red")
        raise typer.Exit(1) from None
    say(f"{destination.name} took the test.")


@app.command()
def send(
    once: Annotated[bool, typer.Option("--once", help="Look and send once. Exit with 1 if anything failed.")] = False,
    every: Annotated[float, typer.Option(metavar="SECONDS", min=0.1, max=86_400, help="How often to look.")] = 30,
    data: Data = None,
) -> None:
    """Look for new alerts and send them, until stopped. `serve` does this by itself for an embedded store."""
    from coatledger.alerts.mail import Mailer
    from coatledger.alerts.sender import destinations_of, open_sender
    from coatledger.cli.display.console import warn
    from coatledger.cli.unattended import until_stopped
    from coatledger.eventlog.replica import Unavailable
    from coatledger.runtime.alerting import journal_folder
    from coatledger.runtime.connection import connect

    with (
        connect(data) as api,
        until_stopped() as stopping,
        open_sender(api, journal_folder(data), Mailer.of()) as sender,
    ):
        if once:
            raise typer.Exit(0 if sender.turn(stopping) else 1)
        try:
            if not destinations_of(api):
                warn(["no destination is set yet: see `coatledger alerts add`"])
        except Unavailable as error:
            warn([error])
        sender.run(stopping, every)


@app.command()
def log(
    last: Annotated[int, typer.Option(metavar="N", min=1, max=10**9, help="How many to list.")] = 50,
    as_json: Json = False,
    data: Data = None,
) -> None:
    """List the messages that this machine has sent, or is still trying to, newest first."""
    from coatledger.alerts.journal import open_journal
    from coatledger.cli.display.console import console, print_json, printable, table
    from coatledger.contracts.problems import Refused
    from coatledger.contracts.times import instant_text
    from coatledger.runtime.alerting import journal_folder

    if not (folder := journal_folder(data)).is_dir():
        raise Refused(f"no sender has run here yet: there is no {folder}")
    with open_journal(folder) as journal:
        messages = journal.latest(last)
    if as_json:
        print_json(messages)
        return
    rows = table("Noticed", "To", "State", "Tries", "Alert", numbers=["Tries"])
    for each in messages:
        more = f" (and {len(each.alerts) - 1} more)" if len(each.alerts) > 1 else ""
        to = f"{each.name} ({each.recipient})" if each.recipient else each.name
        state = f"{each.state}: {each.failure}" if each.failure else each.state
        cells = (instant_text(each.made_ms // 1000 * 1000), to, state, str(each.tries), each.alerts[0].summary + more)
        rows.add_row(*map(printable, cells))
    console().print(rows)
