"""Reports, their blockers and their differences, and the deviations that they list."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from shlex import quote
from typing import Literal, get_args, get_origin

import httpx

from coatledger.cli.display.console import console, note, printable, rounded, say, table
from coatledger.contracts.deviation_ids import IdentifiedDeviation
from coatledger.contracts.record import Record
from coatledger.contracts.remedies import remedy_of
from coatledger.contracts.reports import Blocker, ListedReport, Standing
from coatledger.contracts.stored_files import safe_name

_MAX_LISTED = 40
_STYLES = {"draft": "yellow", "certified": "green", "needs_amendment": "bold red"}


def saved_name(response: httpx.Response) -> str:
    """The name that the service gives a download, which is never allowed to be a path."""
    named = response.headers.get("Content-Disposition", "").partition("filename=")[2]
    return safe_name(named)


def _arguments(standing: Standing) -> str:
    return f"{standing.kind} --plant {standing.plant} --source {quote(standing.source)} --period {standing.period}"


def _remedy(standing: Standing, blocker: Blocker) -> str | None:
    plant = f"--plant {standing.plant}"
    if blocker.table == "causes":
        return f"coatledger cause {blocker.deviation} {plant} --cause TEXT --category NAME --action TEXT"
    if blocker.table == "attestations":
        return f"coatledger report attest {_arguments(standing)} --by NAME"
    if blocker.table == "check_decisions":
        which = " ".join(f"--{name} {quote(blocker.row[name])}" for name in ("subject", "check", "date"))
        return f"coatledger report decide {_arguments(standing)} {which} --outcome NAME --explanation TEXT --by NAME"
    if blocker.table:
        known = " ".join(f"{name}={quote(value)}" for name, value in blocker.row.items())
        return f"coatledger record {blocker.table} {plant} {known}{'' if blocker.table == 'idle' else ' ...'}"
    if blocker.kind in ("not_over", "trailing"):
        return None
    return remedy_of(blocker.first_to_clear).command_for(standing.plant, blocker.first_to_clear)


def show_standing(standing: Standing, *, written: Path | None = None, digest: str | None, stderr: bool = False) -> None:
    """`digest` is that of the draft in hand. Without it, what was written is a certified copy."""
    tell = note if stderr else say
    if written:
        tell(f"Wrote {written}: {'a draft' if digest else 'a certified copy'}.")
    state = standing.state.replace("_", " ") + (f", due {standing.due}" if standing.due else "")
    tell(f"{standing.title}, {standing.source}, {standing.period}: {state}", _STYLES[standing.state])
    for each, sending in zip(standing.revisions, standing.sendings, strict=False):
        sent = f"sent on {sending.sent_on}" if sending.sent_on else "not recorded as sent (`coatledger report sent`)"
        tell(f"  Revision {each.revision}: certified by {each.signature.name} at {each.signature.certified_at}, {sent}")
    listing = partial(_tell_some, tell)
    results_first = sorted(standing.differences, key=lambda each: each.in_calculation)
    changes = [f"{each.label}. Was: {each.was}. Now: {each.now}." for each in results_first]
    listing("Changed since it was certified (--draft gives the amended report):", changes)
    if standing.draft is None:
        listing(
            "It was certified with no decision on these (`coatledger report decide`):",
            [each.text for each in standing.undecided],
        )
        listing("This may trail the records:", standing.trailing)
        return
    if not digest:
        return
    remedies = {each.text: _remedy(standing, each) for each in standing.draft.blockers}
    listing(
        "It cannot be certified yet:",
        [text + (f"\n{remedy}" if remedy else "") for text, remedy in remedies.items()],
    )
    listing("Worth a look:", standing.draft.warnings)
    if not standing.draft.blockers:
        signer = f"--name NAME --title TITLE{' --reason TEXT' * bool(standing.revisions)}"
        tell("Nothing blocks it. An official certifies it with:", "green")
        tell(f"  coatledger report certify {_arguments(standing)} --digest {digest[:12]} {signer}")


def _tell_some(tell: Callable[..., None], title: str, lines: Sequence[str]) -> None:
    if lines:
        tell(title, "bold")
    for line in lines[:_MAX_LISTED]:
        first, *rest = line.split("\n")
        tell(f"  - {first}")
        for more in rest:
            tell(f"      {more}", "dim")
    if len(lines) > _MAX_LISTED:
        tell(f"  and {len(lines) - _MAX_LISTED:,} more: `coatledger report status --json` lists all")


def show_reports(reports: Sequence[ListedReport]) -> None:
    rows = table("Source", "Kind", "Period", "Due", "State", "Certified")
    for each in reports:
        last = each.revisions[-1] if each.revisions else None
        signed = f"revision {last.revision}, {last.signature.certified_at[:10]}, {last.signature.name}" if last else ""
        rows.add_row(each.source, each.kind, each.period, str(each.due or ""), each.state.replace("_", " "), signed)
    console().print(rows)


def show_deviations(deviations: Sequence[IdentifiedDeviation]) -> None:
    rows = table("Id", "Source", "Kind", "Subject", "From", "Hours", "Category", "Cause", numbers=["Hours"])
    for each in deviations:
        kind, category = (word.replace("_", " ") for word in (each.kind, each.category or ""))
        start, cause = each.start[:16].replace("T", " "), printable(each.cause or "")
        rows.add_row(each.id, each.source or "permit", kind, each.subject, start, rounded(each.hours), category, cause)
    console().print(rows if deviations else "No deviation is listed.")


def show_columns(model: type[Record]) -> None:
    say(" ".join((model.__doc__ or "").split()))
    rows = table("Column", "Needed", "Holds")
    for name, field in model.model_fields.items():
        choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
        needed = field.is_required() and name != "id"
        rows.add_row(name, "yes" * needed, " ".join(filter(None, (field.description, ", ".join(choices)))))
    console().print(rows)
