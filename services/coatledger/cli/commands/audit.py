"""`coatledger diff`, `history` and `export`"""

from pathlib import Path
from typing import Annotated

import typer

from coatledger.cli.options import AnyPlant, AsKnownAt, Data, Json, OnePlant, RecordKey, TableName


def diff(
    plant: OnePlant,
    since: Annotated[str | None, typer.Option(metavar="TIME", help="A past time, day or month.")] = None,
    since_report: Annotated[
        str | None,
        typer.Option(metavar="PERIOD", help="In a report's months, such as 2026-H1, since it was certified."),
    ] = None,
    source: Annotated[str | None, typer.Option(metavar="ID", help="Whose report, if several were certified.")] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="By default, now.")] = None,
    as_json: Json = False,
    data: Data = None,
) -> None:
    """Show which verdicts changed, and which records changed them."""
    from coatledger.cli.display.console import note, print_json
    from coatledger.cli.display.history import show_differences
    from coatledger.contracts.history import Differences
    from coatledger.runtime.connection import connect
    from coatledger.runtime.since_report import latest_certified, within

    if (since is None) == (since_report is None):
        raise typer.BadParameter("give either --since or --since-report")
    with connect(data) as api:
        report, since = latest_certified(api, plant, since_report, source) if since_report else (None, since)
        found = api.get(Differences, f"/plants/{plant}/differences", since=since, until=until)
    shown = within(report, found) if report else found
    (print_json if as_json else show_differences)(shown)
    if shown != found:
        note(f"Other months or sources have changed too: `coatledger diff --plant {plant} --since {since}` lists all.")


def history(
    table: TableName, key: RecordKey = None, plant: AnyPlant = None, as_json: Json = False, data: Data = None
) -> None:
    """Show every version of a record: who, when, why, before and after."""

    from coatledger.cli.display.console import print_json
    from coatledger.cli.display.history import show_change
    from coatledger.cli.lookups import find_record
    from coatledger.contracts.history import Change
    from coatledger.contracts.problems import Refused
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        path, which = find_record(api, table, key or [], plant)
        changes = api.get(list[Change], f"{path}/history", **which)
    if not changes:
        raise Refused(f"{table} has never had the record {' '.join(key or [])!r}")
    if as_json:
        print_json(changes)
    else:
        for change in changes:
            show_change(change)


def export(
    plant: OnePlant,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="BUNDLE.zip", help="The file to write.")],
    as_known_at: AsKnownAt = None,
    data: Data = None,
) -> None:
    """Write everything that an auditor needs to replay a plant offline."""
    from coatledger.bundles.exporting import export_bundle
    from coatledger.cli.display.console import say
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        signed = export_bundle(api, plant, output, as_known_at)
    say(f"Wrote {output}, signed with the key {signed.public_key}.")
