"""Records of a report's period that no group takes, and which would otherwise drop out of it."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.report_tables import Malfunction
from coatledger.contracts.times import first_day, last_day
from coatledger.ledger.view import overlaps
from coatledger.reporting.scope import ReportScope, days_in_force, operations_of
from coatledger.reporting.snapshot import JudgedMonth
from coatledger.reporting.wording import moment

# Some rules leave these out, but every other kind of material is under some limit.
_MAY_BE_LEFT_OUT = ("thinner", "cleaning")


def unjudged_records(
    scope: ReportScope, months: Sequence[JudgedMonth], events: Sequence[Malfunction]
) -> tuple[Reason, ...]:
    operations = sorted(operations_of(scope.source))
    usage = (why for operation in operations for month in months for why in _usage(scope, operation, month))
    reasons = (why for month in months for period in month.findings.periods for why in period.why)
    limits = dict.fromkeys(why for why in reasons if why.code == "limit_unjudged")
    return (*usage, *limits, *dict.fromkeys(_orphaned_lapses(months)), *_orphaned_malfunctions(scope, events))


def _usage(scope: ReportScope, operation: str, month: JudgedMonth) -> Iterator[Reason]:
    """Groups' dates or options can leave some usage under no limit."""
    notices = month.findings.notices
    if any(each.ungrouped and each.subject == operation for each in notices):
        yield reason("report_ungrouped_usage", operation, month=month.name)
    elif _is_grouped_throughout(scope, operation, month.name):
        for why in (each.why for each in notices if each.why.code == "usage_under_no_limit"):
            if why.parameters["operation"] == operation and why.parameters["kind"] not in _MAY_BE_LEFT_OUT:
                yield reason("report_unjudged_kind", operation, material=why.subject, month=month.name, notice=why)


def _is_grouped_throughout(scope: ReportScope, operation: str, month: str) -> bool:
    groups = [group for group in scope.source.groups if operation in group.operations]
    first = max(first_day(month), scope.start)
    days = (first + timedelta(days=count) for count in range((last_day(month) - first).days + 1))
    return all(any(days_in_force(each, day, day) for each in groups) for day in days)


def _orphaned_lapses(months: Sequence[JudgedMonth]) -> Iterator[Reason]:
    """A later definition of the plant may have renamed a lapse's group, or a malfunction's subject."""
    notices = (each.why for month in months for each in month.findings.notices)
    return (
        why.model_copy(update={"text": f"{why.subject}: {why}"}) for why in notices if why.code == "lapse_of_no_group"
    )


def _orphaned_malfunctions(scope: ReportScope, events: Sequence[Malfunction]) -> Iterator[Reason]:
    known = scope.plant.control_names | scope.plant.operation_names
    for each in events:
        if each.subject not in known and overlaps(each.window(scope.plant.zone), scope.window):
            yield reason("report_orphaned_malfunction", each.subject, event=each.event, when=moment(each.start))
