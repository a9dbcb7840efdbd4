"""Everything that a report states, as data. Its words and its workbook are made from this alone."""

from datetime import date
from typing import Literal

from pydantic import Field

from coatledger.contracts.controls import PerformanceTest
from coatledger.contracts.deviation_ids import IdentifiedDeviation
from coatledger.contracts.findings import Period
from coatledger.contracts.plant import TransferEfficiency
from coatledger.contracts.reasons import Reason
from coatledger.contracts.report_tables import (
    Attestation,
    Change,
    CheckFinding,
    CheckOutcome,
    Inspection,
    Malfunction,
    Plan,
    RequiredCheck,
)
from coatledger.contracts.settlements import DoubtLine
from coatledger.contracts.values import Model, optional
from coatledger.contracts.workings import Calculation, Emission, OutOfService, PerformanceSummary

GapCause = Literal[
    "idle", "initial_period", "no_usage", "before_records", "ran_without_usage", "no_verdict", "not_over"
]
Statement = Literal["no_deviations", "within_limits", "no_excursions", "no_downtime", "never_out_of_control"]
Compliance = Literal["continuous", "intermittent", "undetermined"]


class OptionUse(Model):
    group: str
    option: str
    operations: tuple[str, ...]
    start: date
    end: date


class Gap(Model):
    """A month of a group for which the report has no usage, or no verdict."""

    group: str
    month: str
    why: GapCause = Field(description="All but `idle` and `initial_period` block the report.")


class ReportedDeviation(IdentifiedDeviation):
    percent: str | None = Field(description="Its hours as a share of the source's operating time.")
    equipment: tuple[str, ...]
    pollutant: str | None
    excess_kg: str | None
    method: str | None
    estimated_by_plant: bool = False


class Total(Model):
    """The hours of one kind of trouble with one sensor or control."""

    kind: Literal["operating_limit", "bypass", "downtime"]
    subject: str
    hours: str
    percent: str | None = Field(description="Of the source's operating time. Null if it never operated.")
    by_cause: dict[str, str]


class Monitor(Model):
    tag: str
    measures: str
    unit: str
    description: str | None
    latest_audit: date | None
    downtime_hours: str
    unexcused_hours: str


class ControlSummary(Model):
    control: str
    type: str
    operations: tuple[str, ...]
    by_balance: bool = Field(description="A material balance gives its credit, so it needs no monitor.")
    active_hours: str
    off_hours: str
    downtime_hours: str = Field(description="Time in which any monitor was down or lacking, counted once.")
    downtime_percent: str | None
    monitors: tuple[Monitor, ...]
    outages: tuple[OutOfService, ...]


class ReportedTest(Model):
    control: str
    type: str
    summary: PerformanceSummary
    data: PerformanceTest | None = Field(description="The runs and readings, as the plant's definition gives them.")


class ReportedTransfer(TransferEfficiency):
    operation: str
    approval: str | None = optional()


class ReportedCheck(Model):
    """A required check that failed or was missed. The last four fields are those of the decision on it."""

    subject: str
    check: RequiredCheck
    finding: CheckFinding
    date: date
    title: str
    citation: str | None = None
    note: str | None = None
    outcome: CheckOutcome | None = None
    explanation: str | None = None
    corrective_action: str | None = None
    decided_by: str | None = None


class ReportedCondition(Model):
    """One term of the permit, for the days of a report's period on which it was in force."""

    id: str = Field(description="Of the source, limit, cap or condition.")
    number: str | None = Field(None, description="The permit's own.")
    kind: Literal["federal_rule", "limit", "cap", "condition", "other"]
    text: str
    method: str
    start: date
    end: date
    status: Compliance
    deviation_count: int = Field(description="With the failed and missed checks that were decided to be deviations.")
    deviation_ids: tuple[str, ...]
    task: str | None = None
    tasks_due: int = 0
    tasks_done: int = Field(0, description="In time.")
    note: str | None = None


class Figures(Model):
    start: date
    end: date
    conditions: tuple[ReportedCondition, ...] = Field((), description="Only in the reports on the whole permit.")
    options: tuple[OptionUse, ...] = ()
    periods: tuple[Period, ...] = ()
    gaps: tuple[Gap, ...] = ()
    unjudged: tuple[str, ...] = Field((), description="Records of the period that no group takes, and what to do.")
    coded_unjudged: tuple[Reason, ...] = Field((), description="The same, with codes.")
    untested: tuple[str, ...] = Field((), description="The controls that ran with no performance test in force.")
    statements: tuple[Statement, ...] = Field((), description="The affirmative statements that the records support.")
    operating_hours: str = "0"
    assumed_hours: str = Field("0", description="The part of those that no running time supports.")
    deviating_hours: str = Field("0", description="Beyond an operating limit or bypassed. Overlaps count once.")
    downtime_hours: str = Field("0", description="With any monitor down. Overlaps count once.")
    deviations: tuple[ReportedDeviation, ...] = ()
    totals: tuple[Total, ...] = ()
    controls: tuple[ControlSummary, ...] = ()
    tests: tuple[ReportedTest, ...] = ()
    transfer_efficiencies: tuple[ReportedTransfer, ...] = ()
    malfunctions: tuple[Malfunction, ...] = ()
    changes: tuple[Change, ...] = ()
    plans: tuple[Plan, ...] = ()
    inspections: tuple[Inspection, ...] = ()
    checks: tuple[ReportedCheck, ...] = ()
    settlements: tuple[DoubtLine, ...] = Field(
        (), description="The decisions on doubtful data that its periods rest on."
    )
    open_doubts: tuple[DoubtLine, ...] = Field(
        (), description="Those with no decision that leave a period incomplete, or may hide time in deviation."
    )
    attestations: tuple[Attestation, ...] = ()
    emissions: tuple[Emission, ...] = ()
    calculations: tuple[Calculation, ...] = ()

    def deviations_of(self, *kinds: str) -> list[ReportedDeviation]:
        return [each for each in self.deviations if each.kind in kinds]

    def outages_in(self, *states: str) -> list[OutOfService]:
        return [each for control in self.controls for each in control.outages if each.state in states]

    @property
    def controls_needing_monitors(self) -> list[ControlSummary]:
        return [each for each in self.controls if not each.by_balance and each.active_hours != "0"]

    @property
    def deviation_count(self) -> int:
        return len(self.deviations) + sum(each.outcome == "deviation" for each in self.checks)

    @property
    def is_whole(self) -> bool:
        """Whether all usage has a verdict, and every month without usage is known to have been idle."""
        judged = not (self.unjudged or self.open_doubts) and all(
            period.status != "incomplete" for period in self.periods
        )
        return judged and all(gap.why == "idle" for gap in self.gaps)
