"""Sends prepared deliveries: every service checks its part before any stores it."""

from coatledger.contracts.delivery import Count, Delivery, Receipt
from coatledger.contracts.envelope import CORPORATE_LOGS
from coatledger.contracts.problems import Problem, Refused
from coatledger.contracts.values import Model
from coatledger.importing.preparing import Prepared, Progress, in_definition
from coatledger.web.client import Api, Rejected


class Imported(Model):
    plant: str | None
    dry_run: bool
    tables: dict[str, Count]
    receipts: tuple[Receipt, ...]
    passed_over: tuple[Problem, ...]
    passed_over_rows: int
    warnings: tuple[Problem, ...]
    trailing: tuple[str, ...] = ()


def send(api: Api, prepared: Prepared, progress: Progress, *, dry_run: bool = False) -> Imported:
    answers = []
    # A single log is all or nothing by itself, and needs no rehearsal.
    if dry_run or prepared.problems or len(prepared.deliveries) > 1:
        answers = _rehearse(api, prepared, progress)
    if not dry_run:
        answers = []
        for done, (service, delivery) in enumerate(prepared.deliveries.items()):
            progress("Recording", done / len(prepared.deliveries))
            answers.append(_post(api, prepared, service, delivery))
    return Imported(
        plant=prepared.plant,
        dry_run=dry_run,
        tables={table: count for _, counts in answers for table, count in counts.items()},
        receipts=tuple(receipt for receipt, _ in answers),
        passed_over=tuple(prepared.passed_over),
        passed_over_rows=prepared.passed_over_rows,
        warnings=(*prepared.warnings, *(warning for receipt, _ in answers for warning in receipt.warnings)),
    )


def _rehearse(api: Api, prepared: Prepared, progress: Progress) -> list[tuple[Receipt, dict[str, Count]]]:
    answers, problems = [], list(prepared.problems)
    proposed = prepared.definition.document if prepared.definition and "plants" in prepared.deliveries else None
    for done, (service, delivery) in enumerate(prepared.deliveries.items()):
        progress("Checking", done / len(prepared.deliveries))
        try:
            answers.append(
                _post(api, prepared, service, delivery.model_copy(update={"dry_run": True, "plant": proposed}))
            )
        except Refused as refusal:
            problems += refusal.problems
    if problems:
        raise Refused(sorted(dict.fromkeys(problems), key=lambda p: (p.file or "", p.sheet or "", p.row or 0)))
    return answers


def _post(api: Api, prepared: Prepared, service: str, delivery: Delivery) -> tuple[Receipt, dict[str, Count]]:
    """The receipt, and what this call did, which for a repeat is not what the first receipt says."""
    prefix = "" if service in CORPORATE_LOGS else f"/plants/{prepared.plant}"
    try:
        response = api.send("POST", f"{prefix}/deliveries/{service}", delivery.model_dump_json())
    except Rejected as rejection:
        raise Refused(_with_line(prepared, problem) for problem in rejection.problems) from None
    receipt = Receipt.model_validate_json(response.content)
    if delivery.dry_run or response.headers["Coatledger-Stored"] == "true":
        return receipt, receipt.tables
    return receipt, {table: Count(known=sum(dict(count).values())) for table, count in receipt.tables.items()}


def _with_line(prepared: Prepared, problem: Problem) -> Problem:
    definition = prepared.definition
    if definition and problem.file == definition.origin.file:
        return in_definition(definition, problem.column, problem.cause)
    return problem
