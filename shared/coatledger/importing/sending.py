"""Sends prepared deliveries: every service checks its part before any stores it."""

from httpx import Response

from coatledger.contracts.delivery import QUESTIONS, Count, Delivery, Edit, Receipt, Rehearsal
from coatledger.contracts.envelope import CORPORATE_LOGS
from coatledger.contracts.history import Preview
from coatledger.contracts.problems import Problem, Refused
from coatledger.contracts.values import Model
from coatledger.eventlog.replica import Unavailable
from coatledger.importing.moved import moved_elsewhere, previews_of
from coatledger.importing.preparing import Prepared, in_definition
from coatledger.importing.spooling import in_lines
from coatledger.tables.reading import Progress
from coatledger.web.client import Api, Rejected, new_key


class Imported(Model):
    plant: str | None
    dry_run: bool
    tables: dict[str, Count]
    receipts: tuple[Receipt, ...]
    would_change: tuple[Preview, ...]
    """Filled by a dry run."""
    passed_over: tuple[Problem, ...]
    passed_over_rows: int
    warnings: tuple[Problem, ...]
    trailing: tuple[str, ...] = ()
    edits: tuple[Edit, ...] = ()
    moved_elsewhere: tuple[Preview, ...] = ()
    """The verdicts of other plants that it changed."""


def send(api: Api, prepared: Prepared, progress: Progress, *, dry_run: bool = False) -> Imported:
    previews: list[Preview] = []
    if dry_run:
        rehearsals = [
            Rehearsal.model_validate_json(answer) for answer in _check(api, prepared, progress, "/rehearsals")
        ]
        receipts = [rehearsal.receipt for rehearsal in rehearsals]
        progress("Judging what would change", 1)
        previews = previews_of(api, prepared.plant, rehearsals)
    else:
        # A single log is all or nothing by itself, and needs no check beforehand.
        if prepared.problems or len(prepared.deliveries) > 1:
            _check(api, prepared, progress)
        receipts = _store(api, prepared, progress)
    return Imported(
        plant=prepared.plant,
        dry_run=dry_run,
        tables={table: count for receipt in receipts for table, count in receipt.tables.items()},
        receipts=tuple(receipts),
        would_change=tuple(previews),
        edits=tuple(edit for receipt in receipts for edit in receipt.edits),
        passed_over=tuple(prepared.passed_over),
        passed_over_rows=prepared.passed_over_rows,
        warnings=(*prepared.warnings, *(warning for receipt in receipts for warning in receipt.warnings)),
    )


def with_moved_elsewhere(api: Api, imported: Imported) -> Imported:
    """Once results have caught up. The records are stored by then, so a failure here is only a warning."""
    try:
        return imported.model_copy(update={"moved_elsewhere": moved_elsewhere(api, imported.receipts, imported.plant)})
    except Unavailable as error:
        unknown = Problem(cause=f"whether other plants' verdicts have moved is unknown: {error}")
        return imported.model_copy(update={"warnings": (*imported.warnings, unknown)})


def _check(api: Api, prepared: Prepared, progress: Progress, suffix: str = "") -> list[bytes]:
    answers, problems = [], list(prepared.problems)
    proposed = prepared.definition.document if prepared.definition and "plants" in prepared.deliveries else None
    for done, (service, delivery) in enumerate(prepared.deliveries.items()):
        progress("Checking", done / len(prepared.deliveries))
        trial = delivery.model_copy(update={"dry_run": True, "plant": proposed})
        try:
            answers.append(_post(api, prepared, service, trial, suffix).content)
        except Refused as refusal:
            problems += refusal.problems
    if prepared.problems:  # Rows that could not be read were not sent, and look as if they had been deleted.
        problems = [problem for problem in problems if problem.code not in QUESTIONS]
    if problems:
        raise Refused(sorted(dict.fromkeys(problems), key=lambda p: (p.file or "", p.sheet or "", p.row or 0)))
    return answers


def _store(api: Api, prepared: Prepared, progress: Progress) -> list[Receipt]:
    receipts = []
    for done, (service, delivery) in enumerate(prepared.deliveries.items()):
        progress("Recording", done / len(prepared.deliveries))
        receipts.append(Receipt.model_validate_json(_post(api, prepared, service, delivery).content))
    return receipts


def _post(api: Api, prepared: Prepared, service: str, delivery: Delivery, suffix: str = "") -> Response:
    prefix = "" if service in CORPORATE_LOGS else f"/plants/{prepared.plant}"
    body = in_lines(delivery, prepared.readings) if service == "telemetry" else delivery.model_dump_json()
    try:
        return api.send(
            "POST",
            f"{prefix}/deliveries/{service}{suffix}",
            body,
            idempotency_key=new_key(),
            made_from=prepared.made_from.get(service),
        )
    except Rejected as rejection:
        raise Refused(_with_line(prepared, problem) for problem in rejection.problems) from None


def _with_line(prepared: Prepared, problem: Problem) -> Problem:
    definition = prepared.definition
    if definition and problem.file == definition.origin.file:
        return in_definition(definition, problem.column, problem.why)
    return problem
