"""What people decided: on checks that failed or were missed, and on doubtful data."""

from collections.abc import Iterable

from coatledger.contracts.document import Grid
from coatledger.contracts.report_figures import ReportedCheck
from coatledger.contracts.settlements import DoubtLine
from coatledger.reporting.sections.parts import WITHHELD, Blocks, ReportContext, column, note, plain, table
from coatledger.reporting.wording import NOTHING, title

_RULINGS = {"dismissed": "Doubt dismissed", "upheld": "Doubt upheld"}


def checks(context: ReportContext) -> Blocks:
    yield check_grid(context.figures.checks)


def check_grid(found: Iterable[ReportedCheck]) -> Grid | None:
    return table(
        {
            column("Date or due date", 16): str(each.date),
            column("Check", 54): each.title,
            column("Finding", 12): title(each.finding),
            column("Decision", 18, "status"): title(each.outcome or "undecided"),
            "Note": each.note,
            "Cause" if each.outcome == "deviation" else "Grounds": each.explanation,
            "Actions taken": each.corrective_action,
            "Decided by": each.decided_by,
            "Requirement": each.citation and f"40 CFR {each.citation}",
        }
        for each in found
    )


def settlements(context: ReportContext) -> Blocks:
    yield from rulings(context.figures.settlements)
    if context.public:
        yield note(WITHHELD)


def rulings(found: Iterable[DoubtLine]) -> Blocks:
    yield plain("Some records were in doubt. The results rest on these decisions about them.")
    yield table(
        {
            column("Data", 36): each.subject or NOTHING,
            column("Decision", 22): _RULINGS[each.outcome or ""],
            column("Decided by", 28): each.decided_by or NOTHING,
            column("On", 14): str(each.decided_on),
            "Doubt": each.text,
            "Evidence": each.justification,
            "Reference": each.name,
        }
        for each in found
    )
