"""`coatledger calendar` and `rollup`"""

from pathlib import Path
from typing import Annotated

import typer

from coatledger.cli.options import AnyPlant, AsKnownAt, Data, Json


def calendar(
    plant: AnyPlant = None,
    until: Annotated[str | None, typer.Option(metavar="DAY", help="The last due date to list.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Also what is done, and each routine check.")] = False,
    ics: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it as iCalendar.")] = None,
    as_json: Json = False,
    data: Data = None,
) -> None:
    """Show the notifications, reports, tests, audits and inspections that are due or overdue."""
    from coatledger.cli.display.console import print_json, say, warn
    from coatledger.cli.display.oversight import show_calendar
    from coatledger.contracts.oversight import Calendar
    from coatledger.runtime.connection import connect
    from coatledger.tables.saving import save

    with connect(data) as api:
        found = api.get(Calendar, "/calendar", plant=plant, until=until)
        if ics:
            save(ics, api.send("GET", "/calendar.ics", plant=plant, until=until).content)
            say(f"Wrote {len(found.obligations):,} obligations to {ics}.")
        elif as_json:
            print_json(found)
        else:
            show_calendar(found.obligations, everything=everything)
    warn(f"this may trail the records: {reason}" for reason in found.trailing)


def rollup(
    plant: AnyPlant = None,
    year: Annotated[int | None, typer.Option(help="The year of the emissions. By default, this one.")] = None,
    as_known_at: AsKnownAt = None,
    as_json: Json = False,
    data: Data = None,
) -> None:
    """Show how every plant stands: status, margins, open deviations, tons emitted and what is due next."""
    from coatledger.cli.display.console import print_json, warn
    from coatledger.cli.display.oversight import show_rollup
    from coatledger.contracts.oversight import Rollup
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        found = api.get(Rollup, "/rollup", plant=plant, year=year, as_known_at=as_known_at)
    (print_json if as_json else show_rollup)(found)
    warn(f"{each.plant} may trail its records: {reason}" for each in found.plants for reason in each.trailing)
