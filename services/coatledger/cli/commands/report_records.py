"""`coatledger report attest`, `decide` and `sent`"""

from typing import TYPE_CHECKING, Annotated

import typer

from coatledger.cli.commands.record import Reason, post_rows
from coatledger.cli.commands.report_names import KindName, PeriodName, SourceName, report_path
from coatledger.cli.options import Data, OnePlant

if TYPE_CHECKING:
    from coatledger.contracts.reports import Blocker


def _claim(blocker: "Blocker", kind: str) -> str:
    """A report on the whole permit asks the same of each source and half year."""
    whose = f" ({blocker.row['source']}, {blocker.row['period']})" if kind.startswith("permit-") else ""
    return blocker.parameters["claim"] + whose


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

    from coatledger.cli.display.console import printable, say
    from coatledger.contracts.problems import Refused
    from coatledger.contracts.reports import Standing
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        draft = api.get(Standing, report_path(plant, kind, period), source=source).draft
        lacking = [each for each in draft.blockers if each.kind == "no_attestation"] if draft else []
        if not draft or not lacking:
            say("No attestation is lacking.")
            return
        today = datetime.now(ZoneInfo(draft.heading.timezone)).date()
        if today < draft.figures.end:
            raise Refused(f"the period runs until {draft.figures.end}, so it is too early to attest")
        claims = [(each.row, printable(_claim(each, kind))) for each in lacking]
        agreed = [
            (row, claim) for row, claim in claims if yes or typer.confirm(f"Do you attest that {claim}?", err=True)
        ]
        post_rows(api, plant, "attestations", [row | {"date": str(today), "attested_by": by} for row, _ in agreed])
    for _, claim in agreed:
        say(f"{by} attested that {claim}.")


def decide(
    kind: KindName,
    plant: OnePlant,
    outcome: Annotated[str, typer.Option(metavar="NAME", help="deviation or no_deviation.")],
    explanation: Annotated[str, typer.Option(metavar="TEXT", help="The cause, or why it is no deviation.")],
    by: Annotated[str, typer.Option(metavar="NAME", help="Who decides.")],
    action: Annotated[str | None, typer.Option(metavar="TEXT", help="What was done. A deviation needs it.")] = None,
    subject: Annotated[str | None, typer.Option(metavar="ID", help="Only those of this sensor or control.")] = None,
    check: Annotated[str | None, typer.Option(metavar="NAME", help="Only this check, such as leak_check.")] = None,
    date: Annotated[str | None, typer.Option(metavar="DAY", help="Only those that failed or were due then.")] = None,
    source: SourceName = None,
    period: PeriodName = None,
    yes: Annotated[bool, typer.Option("--yes", help="Decide on several at once without being asked.")] = False,
    data: Data = None,
) -> None:
    """Decide whether the checks that failed or were missed in a report's period are deviations."""
    from coatledger.cli.display.console import printable, say
    from coatledger.contracts.problems import Refused
    from coatledger.contracts.reports import Standing
    from coatledger.runtime.connection import connect

    asked = {"subject": subject, "check": check, "date": date}
    decision = {"outcome": outcome, "explanation": explanation, "corrective_action": action, "decided_by": by}
    with connect(data) as api:
        standing = api.get(Standing, report_path(plant, kind, period), source=source)
        fitting = [each for each in standing.undecided if all(asked[name] in (None, each.row[name]) for name in asked)]
        if not fitting:
            raise Refused("no check that lacks a decision fits: `coatledger report status` lists them")
        if len(fitting) > 1 and not yes:
            fitting = [each for each in fitting if typer.confirm(f"{printable(each.text)} Does this apply?", err=True)]
        rows = [each.row | decision for each in fitting]
        post_rows(api, plant, "check_decisions", rows, made_from=standing.made_from)
    say(f"Recorded the decision on {len(fitting)} of the {len(standing.undecided)} that lacked one.")


def sent(
    kind: KindName,
    plant: OnePlant,
    on: Annotated[str, typer.Option(metavar="DAY", help="The day on which it was sent.")],
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="How, or the number of its receipt.")] = None,
    revision: Annotated[int | None, typer.Option(min=1, help="By default, the latest that is certified.")] = None,
    source: SourceName = None,
    period: PeriodName = None,
    reason: Reason = None,
    data: Data = None,
) -> None:
    """Record the day on which a certified report was sent to the agency."""
    from coatledger.cli.display.console import say
    from coatledger.contracts.reports import Standing
    from coatledger.contracts.sendings import sending_row
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        standing = api.get(Standing, report_path(plant, kind, period), source=source)
        row = sending_row(standing, revision, on, note)
        post_rows(api, plant, "completions", [row], made_from=standing.made_from, reason=reason)
    say(f"Recorded that revision {revision or len(standing.revisions)} was sent on {row['date']}.")
