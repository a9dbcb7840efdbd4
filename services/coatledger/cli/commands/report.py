"""`coatledger report`"""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import quote

import typer

from coatledger.cli.options import AsKnownAt, Data, Json, OnePlant

if TYPE_CHECKING:
    from coatledger.web.client import Api

app = typer.Typer(help="Draft, check, certify and amend reports.", no_args_is_help=True)

_KINDS = {
    "semiannual": ("2026-H1", "The semiannual report: under KK, the summary report."),
    "quarterly": ("2026-Q1", "TT's report on a quarter in which a month was over the limit."),
    "compliance-status": ("initial", "The notification of compliance status: under TT, the initial report."),
    "performance-test": ("2025-10-14", "The summary of the performance tests of one day."),
    "ssm": ("2019-H1", "The startup, shutdown and malfunction report, for a half year in which it applied."),
    "ssm-immediate": ("2019-03-05", "The letter on an event in which the plan for malfunctions was not followed."),
    "monthly": ("2026-03", "The record of one month, as an inspector asks for it."),
}


class FileFormat(StrEnum):
    pdf = "pdf"
    xlsx = "xlsx"
    json = "json"


def _kind(value: str) -> str:
    if value not in _KINDS:
        raise typer.BadParameter(f"use one of {', '.join(_KINDS)}")
    return value


KindName = Annotated[str, typer.Argument(parser=_kind, metavar="KIND", help=f"{', '.join(_KINDS)}.")]
SourceName = Annotated[str | None, typer.Option(metavar="ID", help="The source, unless the plant has only one.")]
PeriodName = Annotated[str | None, typer.Option(metavar="PERIOD", help="Such as 2026-H1, 2026-Q1, 2026-03 or a day.")]


def _path(plant: str, kind: str, period: str | None) -> str:
    if not period and kind != "compliance-status":
        raise typer.BadParameter(f"give one like {_KINDS[kind][0]}", param_hint="--period")
    return f"/plants/{plant}/reports/{kind}/{quote((period or 'initial').replace('/', '_'), safe='')}"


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
        from coatledger.cli.connection import connect
        from coatledger.cli.display.reports import saved_name, show_standing
        from coatledger.contracts.reports import Standing

        path, suffix = _path(plant, kind, period), output.suffix[1:].lower() if output else ""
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
            output.write_bytes(response.content)
        show_standing(standing, written=output, digest=response.headers.get("Coatledger-Digest"), stderr=True)

    return write


for _name, (_example, _help) in _KINDS.items():
    app.command(_name, help=f"{_help} A draft, or the certified copy once one exists.")(_writer(_name))


@app.command("list")
def list_(plant: OnePlant, as_json: Json = False, data: Data = None) -> None:
    """List a plant's reports: due, certified, or in need of amendment."""
    from coatledger.cli.connection import connect
    from coatledger.cli.display.reports import show_reports
    from coatledger.contracts.reports import ListedReport

    with connect(data) as api:
        reports = api.get(list[ListedReport], f"/plants/{plant}/reports")
    if as_json:
        print(json.dumps([each.model_dump(mode="json") for each in reports], indent=2))
    else:
        show_reports(reports)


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
    from coatledger.cli.connection import connect
    from coatledger.cli.display.console import print_json
    from coatledger.cli.display.reports import show_standing
    from coatledger.contracts.reports import Standing

    with connect(data) as api:
        standing = api.get(Standing, _path(plant, kind, period), source=source)
    if as_json:
        print_json(standing)
    else:
        show_standing(standing, digest=standing.draft.digest if standing.draft else None)


@app.command()
def attest(
    kind: KindName,
    plant: OnePlant,
    by: Annotated[str, typer.Option(metavar="NAME", help="Who attests.")],
    source: SourceName = None,
    period: PeriodName = None,
    yes: Annotated[bool, typer.Option("--yes", help="Attest to each without being asked.")] = False,
    data: Data = None,
) -> None:
    """Attest, one by one, to the statements that a draft still lacks."""
    from datetime import datetime
    from zoneinfo import ZoneInfo

    from coatledger.cli.connection import connect
    from coatledger.cli.display.console import say
    from coatledger.contracts.problems import Refused
    from coatledger.contracts.report_tables import ATTESTED
    from coatledger.contracts.reports import Standing

    with connect(data) as api:
        draft = api.get(Standing, _path(plant, kind, period), source=source).draft
        lacking = [each.row for each in draft.blockers if each.kind == "no_attestation"] if draft else []
        if not draft or not lacking:
            say("No attestation is lacking.")
            return
        today = datetime.now(ZoneInfo(draft.heading.timezone)).date()
        if today < draft.figures.end:
            raise Refused(f"the period runs until {draft.figures.end}, so it is too early to attest")
        said = {str(name): text for name, text in ATTESTED.items()}
        agreed = [
            row for row in lacking if yes or typer.confirm(f"Do you attest that {said[row['statement']]}?", err=True)
        ]
        rows = [row | {"date": str(today), "attested_by": by} for row in agreed]
        api.send("POST", f"/plants/{plant}/attestations", json.dumps(rows))
    for row in agreed:
        say(f"{by} attested that {said[row['statement']]}.")


@contextmanager
def _as_official(data: Path | None, token: str) -> Iterator["Api"]:
    """Whoever opens an embedded store is its admin, who may not certify. So here too a token says who is asking."""
    from coatledger.cli.connection import deployment_url, existing_store
    from coatledger.contracts.problems import Refused
    from coatledger.web.client import Api

    if not (token and token.isascii() and token.isprintable()):
        raise Refused("certifying needs an official's token: `coatledger token create --role official --name NAME`")
    if url := deployment_url(data):
        with closing(Api.at(url, token)) as api:
            yield api
        return
    import httpx

    from coatledger.cli.embedded import Embedded
    from coatledger.web.in_process import InProcessTransport

    with closing(Embedded(existing_store(data))) as store:
        transport, headers = InProcessTransport(store.app, None), {"Authorization": f"Bearer {token}"}
        with httpx.Client(transport=transport, base_url="http://embedded", headers=headers, trust_env=False) as http:
            yield Api(http)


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
    from coatledger.contracts.reports import ReportCertified

    path, token = _path(plant, kind, period), token or os.environ.get("COATLEDGER_TOKEN")
    if not token and sys.stdin.isatty():
        token = typer.prompt("The official's token", hide_input=True, err=True)
    request = {"digest": digest.strip().lower(), "name": name, "title": title, "reason": reason}
    with _as_official(data, (token or "").strip()) as api:
        response = api.send("POST", f"{path}/certifications", json.dumps(request), source=source)
    done = ReportCertified.model_validate_json(response.content)
    say(f"Certified revision {done.revision} at {done.signature.certified_at}. It can no longer change.", "green")
    say(f"`coatledger report {kind}` now gives the certified copy. Coatledger does not send it: that is still to do.")
