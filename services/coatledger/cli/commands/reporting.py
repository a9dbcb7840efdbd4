"""The commands for reports, and for the work that leads up to them."""

import typer

from coatledger.cli.commands import attach, oversee, record, report


def add_commands(app: typer.Typer) -> None:
    app.add_typer(report.app, name="report")
    app.command("deviations")(record.deviations)
    app.command("cause")(record.cause)
    app.command("record")(record.record)
    app.command("attach")(attach.attach)
    app.command("attachments")(attach.attachments)
    app.command("calendar")(oversee.calendar)
    app.command("rollup")(oversee.rollup)
