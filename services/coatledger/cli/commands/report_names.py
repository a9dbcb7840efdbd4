"""How a command line names a report."""

from typing import Annotated
from urllib.parse import quote

import typer

KINDS = {
    "semiannual": ("2026-H1", "The semiannual report: under KK, the summary report."),
    "quarterly": ("2026-Q1", "Under part 60 and JJ, the report on a quarter with excess emissions."),
    "compliance-status": ("initial", "The notification of compliance status: under part 60, the initial report."),
    "performance-test": ("2025-10-14", "The summary of the performance tests of one day."),
    "ssm": ("2019-H1", "The startup, shutdown and malfunction report, for a half year in which it applied."),
    "ssm-immediate": ("2019-03-05", "The letter on an event in which the plan for malfunctions was not followed."),
    "monthly": ("2026-03", "The record of one month, as an inspector asks for it."),
    "permit-semiannual": ("2026-H1", "The monitoring and deviation report of the whole permit."),
    "permit-annual": ("2026", "The permit's compliance certification, condition by condition."),
    "permit-deviation": ("2026-03-05", "The prompt report of one day's deviations."),
}


def _kind(value: str) -> str:
    if value not in KINDS:
        raise typer.BadParameter(f"use one of {', '.join(KINDS)}")
    return value


KindName = Annotated[str, typer.Argument(parser=_kind, metavar="KIND", help=f"{', '.join(KINDS)}.")]
SourceName = Annotated[str | None, typer.Option(metavar="ID", help="The source, unless the plant has only one.")]
PeriodName = Annotated[str | None, typer.Option(metavar="PERIOD", help="Such as 2026-H1, 2026-Q1, 2026-03 or a day.")]


def report_path(plant: str, kind: str, period: str | None) -> str:
    if not period and kind != "compliance-status":
        raise typer.BadParameter(f"give one like {KINDS[kind][0]}", param_hint="--period")
    return f"/plants/{plant}/reports/{kind}/{quote((period or 'initial').replace('/', '_'), safe='')}"
