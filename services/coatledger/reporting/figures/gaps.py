"""The months that a report should cover and cannot."""

from collections.abc import Iterator, Sequence

from coatledger.contracts.findings import Period
from coatledger.contracts.plant import Group
from coatledger.contracts.report_figures import Gap, GapCause
from coatledger.contracts.report_tables import Idle
from coatledger.contracts.times import last_day
from coatledger.contracts.workings import Calculation
from coatledger.reporting.scope import ReportScope, initial_period, month_of, months_between
from coatledger.reporting.snapshot import Snapshot

_LONGEST_MONTH_DAYS = 35


def gaps(snapshot: Snapshot, scope: ReportScope, calculations: Sequence[Calculation]) -> Iterator[Gap]:
    known = _Evidence(snapshot, scope, calculations)
    in_force = ((group, month) for group, first, last in scope.groups for month in months_between(first, last))
    causes = {(group.id, month): known.cause(group, month) for group, month in in_force}
    # The source's running time is accounted for if any of its groups has usage in that month.
    accounted_for = {month for (_, month), why in causes.items() if why in (None, "initial_period")}
    for (group, month), why in causes.items():
        if why in ("idle", "no_usage") and (month in known.ran - accounted_for or known.group_ran(group, month)):
            yield Gap(group=group, month=month, why="ran_without_usage")
        elif why:
            yield Gap(group=group, month=month, why=why)


class _Evidence:
    """What the records say of each group and month."""

    def __init__(self, snapshot: Snapshot, scope: ReportScope, calculations: Sequence[Calculation]) -> None:
        months = snapshot.months_of(scope.source.id, scope.months)
        lines = ((each.group, line) for each in calculations for line in each.materials)
        self.scope, self.today = scope, snapshot.today
        self.periods = [period for month in months for period in month.findings.periods]
        self.used = {(group, line.month) for group, line in lines if (line.volume_l or line.mass_kg) != "0"}
        self.ran = {month.name for month in months if float(month.workings.operating_hours) > 0}
        self.idle = {(each.group, each.month) for each in snapshot.records_of(scope.source.id, Idle)}

    def cause(self, group: Group, month: str) -> GapCause | None:
        covering = [each for each in self.periods if each.group == group.id and _covers(self.scope, each, month)]
        if self.scope.last_day_of(month) >= self.today:
            return "not_over"
        if not covering:
            return self._why_no_period(group, month)
        if not self._lacks_usage(group, month, covering):
            return None
        return "idle" if self._is_idle(group, month) else "no_usage"

    def _why_no_period(self, group: Group, month: str) -> GapCause:
        is_initial = initial_period(self.scope.source, group.option)[1] > self.scope.end
        if is_initial and month in self.ran:
            return "initial_period"
        if self._is_before_records(month):
            return "before_records"  # Usage of that time is stored but never judged, so it cannot be called idle.
        if not self._is_idle(group, month):
            return "no_usage"
        # A rolling period has a rate even when its last month is idle, and only a verdict can give it.
        is_rolling = self.scope.rule.law.options[group.option].period_months > 1
        return "no_verdict" if is_rolling and not is_initial else "idle"

    def _lacks_usage(self, group: Group, month: str, covering: Sequence[Period]) -> bool:
        statuses = {period.status for period in covering}
        if "incomplete" in statuses:
            return False  # It blocks the report by itself, and says what is missing.
        is_rolling = any((period.end - period.start).days > _LONGEST_MONTH_DAYS for period in covering)
        is_empty = (group.id, month) not in self.used and not self._is_before_records(month)
        return statuses == {"no_usage"} or (is_rolling and is_empty)

    def _is_before_records(self, month: str) -> bool:
        return last_day(month) < self.scope.plant.records_begin

    def _is_idle(self, group: Group, month: str) -> bool:
        return not self.idle.isdisjoint({(None, month), (group.id, month)})

    def group_ran(self, group: str, month: str) -> bool:
        reasons = (each for period in self.periods if period.group == group for each in period.why)
        return any(each.code == "ran_without_usage" and each.parameters["month"] == month for each in reasons)


def _covers(scope: ReportScope, period: Period, month: str) -> bool:
    """A month is judged by the period that ends in it, or else as a part of the initial period."""
    is_initial = period.month == month_of(initial_period(scope.source, period.option)[1])
    return period.month == month or (is_initial and month < period.month)
