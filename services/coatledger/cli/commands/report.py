"""`coatledger report`"""

import json
import sys
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from coatledger.cli.commands import report_records
from coatledger.cli.commands.report_names import KINDS, KindName, PeriodName, SourceName, report_path
from coatledger.cli.options import AsKnownAt, Data, Json, OnePlant

app = typer.Typer(help="Draft, check, certify and amend reports.", no_args_is_help=True)


class FileFormat(StrEnum):
    pdf = "pdf"
    xlsx = "xlsx"
    json = "json"


def _writer(kind: str) -> Callable[..., None]:
    def write(
        plant: OnePlant,
        source: SourceName = None,
        period: PeriodName = None,
        format: Annotated[FileFormat | None, typer.Option(help="By default, as the file's name says, or pdf.")] = None,
        output: Annotated[
            Path | None, typer.Option("--output", "-o", metavar="FILE", help="`-` is standard output.")
        ] = None,
        public: Annotated[bool, typer.Option("--public", help="Leave out formulations.")] = False,
        draft: Annotated[
            bool, typer.Option("--draft", help="The draft of an amendment, not the certified copy.")
        ] = False,
        revision: Annotated[int | None, typer.Option(min=1, help="An earlier certified revision.")] = None,
        as_known_at: AsKnownAt = None,
        data: Data = None,
    ) -> None:
        from coatledger.cli.display.reports import saved_name, show_standing
        from coatledger.contracts.reports import Standing
        from coatledger.runtime.connection import connect
        from coatledger.tables.saving import save

        path, suffix = report_path(plant, kind, period), output.suffix[1:].lower() if output else ""
        chosen = format or FileFormat.__members__.get(suffix, FileFormat.pdf)
        with connect(data) as api:
            which: dict[str, Any] = {"format": chosen.value, "public": public, "draft": draft, "revision": revision}
            response = api.send("GET", f"{path}/file", source=source, as_known_at=as_known_at, **which)
            standing = api.get(Standing, path, source=source, as_known_at=as_known_at)
        if output == Path("-") or (output is None and chosen == FileFormat.json):
            sys.stdout.buffer.write(response.content)
            output = None
        else:
            output = output or Path(saved_name(response))
            save(output, response.content)
        show_standing(standing, written=output, digest=response.headers.get("Coatledger-Digest"), stderr=True)

    return write


for _name, (_example, _help) in KINDS.items():
    app.command(_name, help=f"{_help} A draft, or the certified copy once one exists.")(_writer(_name))
for _command in (report_records.attest, report_records.decide, report_records.sent):
    app.command()(_command)


@app.command("list")
def list_(plant: OnePlant, as_json: Json = False, data: Data = None) -> None:
    """List a plant's reports: due, certified, or in need of amendment."""
    from coatledger.cli.display.console import print_json
    from coatledger.cli.display.reports import show_reports
    from coatledger.contracts.reports import ListedReport
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        reports = api.get(list[ListedReport], f"/plants/{plant}/reports")
    (print_json if as_json else show_reports)(reports)


@app.command()
def status(
    kind: KindName,
    plant: OnePlant,
    source: SourceName = None,
    period: PeriodName = None,
    as_json: Json = False,
    data: Data = None,
) -> None:
    """Show what blocks a draft, or what has changed since a report was certified."""
    from coatledger.cli.display.console import print_json
    from coatledger.cli.display.reports import show_standing
    from coatledger.contracts.reports import Standing
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        standing = api.get(Standing, report_path(plant, kind, period), source=source)
    if as_json:
        print_json(standing)
    else:
        show_standing(standing, digest=standing.draft.digest if standing.draft else None)


@app.command()
def certify(
    kind: KindName,
    plant: OnePlant,
    digest: Annotated[str, typer.Option(metavar="HEX", help="Of the draft that you read. Each page's foot shows it.")],
    name: Annotated[str, typer.Option(metavar="NAME", help="The responsible official.")],
    title: Annotated[str, typer.Option(metavar="TITLE", help="The official's title.")],
    source: SourceName = None,
    period: PeriodName = None,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why the report is amended.")] = None,
    token: Annotated[
        str | None, typer.Option(metavar="TOKEN", help="An official's. By default COATLEDGER_TOKEN.")
    ] = None,
    data: Data = None,
) -> None:
    """Certify a draft that you have read, as the responsible official."""
    from coatledger.cli.display.console import say
    from coatledger.contracts.problems import Refused
    from coatledger.contracts.reports import ReportCertified
    from coatledger.runtime.connection import connect
    from coatledger.settings.groups import Client
    from coatledger.settings.reading import read

    path, token = report_path(plant, kind, period), token or read(Client).token
    if not token and sys.stdin.isatty():
        token = typer.prompt("The official's token", hide_input=True, err=True)
    token = (token or "").strip()
    if not (token and token.isascii() and token.isprintable()):  # A store's own admin may not certify.
        raise Refused("certifying needs an official's token: `coatledger token create --role official --name NAME`")
    request = {"digest": digest.strip().lower(), "name": name, "title": title, "reason": reason}
    with connect(data, token=token) as api:
        response = api.send("POST", f"{path}/certifications", json.dumps(request), source=source)
    done = ReportCertified.model_validate_json(response.content)
    say(f"Certified revision {done.revision} at {done.signature.certified_at}. It can no longer change.", "green")
    say(f"`coatledger report {kind}` now gives the certified copy. Coatledger does not send it: that is still to do.")
    say("Once you have, record the day with `coatledger report sent`.")
