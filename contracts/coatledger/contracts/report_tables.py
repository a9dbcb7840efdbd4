"""The tables that reports read and no rule does."""

import re
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from coatledger.contracts.condition_records import ConditionCheck, ConditionLapse, unknown_condition
from coatledger.contracts.conditions import WHOLE_PERMIT
from coatledger.contracts.obligation_ids import unfinished_reports
from coatledger.contracts.plant import Plant
from coatledger.contracts.record import Mismatch, Record, Spanning, unknown
from coatledger.contracts.times import Day, Month, When
from coatledger.contracts.values import Keyword, MassUnit, Name, NotNegative, Text, optional

Attested = Literal[
    "records_complete",
    "changes_recorded",
    "malfunctions_recorded",
    "work_practices_followed",
    "terms_listed",
    "condition_met",
]
ATTESTED: dict[Attested, str] = {
    "records_complete": "all of the period's usage, running time and monitoring data is on record",
    "work_practices_followed": "the work practice plan was followed, but for the lapses on record",
    "malfunctions_recorded": "every malfunction of the period is on record",
    "changes_recorded": "every change in monitors, operations and controls is on record",
    "terms_listed": "the plant's definition lists every term of its permit",
    "condition_met": "condition {condition} was met throughout the period, but for the lapses on record",
}
Check = Literal[
    "accuracy_audit",
    "calibration",
    "leak_check",
    "visual_inspection",
    "bypass_inspection",
    "catalyst_activity",
    "catalyst_inspection",
    "validation_check",
]
RequiredCheck = Literal[Check, "performance_test"]
CheckFinding = Literal["failed", "missed"]
CheckOutcome = Literal["deviation", "no_deviation"]
_PERIOD = re.compile(r"initial|[0-9]{4}(-H[12]|-Q[1-4]|-0[1-9]|-1[0-2])?")


def _attested_period(text: str) -> str:
    period = text.lower() if text.lower() == "initial" else text.upper()
    if not _PERIOD.fullmatch(period):
        raise ValueError(f"{text!r} is not a reporting period such as 2026-H1, 2026-Q3, 2026-04, 2026 or initial")
    return period


class OfSource(Record):
    log = "plants"

    source: Name

    def mismatches(self, plant: Plant) -> Iterator[Mismatch]:
        return unknown("source", "source", self.source, frozenset(source.id for source in plant.sources))


class OfSourceOrPermit(OfSource):
    source: Name = Field(description="Or `permit`, for the permit's own limits, caps and conditions.")

    def mismatches(self, plant: Plant) -> Iterator[Mismatch]:
        return unknown("source", "source", self.source, frozenset((*(each.id for each in plant.sources), WHOLE_PERMIT)))


class Idle(OfSourceOrPermit):
    """Confirms that a month has no usage because nothing was used, and not because records are missing."""

    table, identity = "idle", ("source", "group", "month")

    group: Name | None = Field(None, description="Every group of the source, if none is named.")
    month: Month
    note: Text | None = None

    def mismatches(self, plant: Plant) -> Iterator[Mismatch]:
        yield from super().mismatches(plant)
        groups = [group.id for source in plant.sources if source.id == self.source for group in source.groups]
        groups += [each.id for each in plant.permit.limits_and_caps if self.source == WHOLE_PERMIT]
        if self.group and (groups or self.source == WHOLE_PERMIT):
            yield from unknown("group", "group", self.group, frozenset(groups))


class Attestation(OfSourceOrPermit):
    """Someone vouches for what silence cannot show, such as that every malfunction of a period is on record."""

    table, identity = "attestations", ("source", "period", "statement", "date", "condition")

    period: Annotated[Name, AfterValidator(_attested_period)]
    statement: Annotated[Attested, Keyword]
    date: Day = Field(description="It counts only if dated and recorded on or after the period's last day.")
    attested_by: Name
    condition: Name | None = optional(description="For `condition_met`: the permit's own number for it.")

    @model_validator(mode="after")
    def _names_its_condition(self) -> Self:
        if (self.statement == "condition_met") != bool(self.condition):
            raise ValueError("`condition_met` needs a condition, and no other statement takes one")
        return self

    @property
    def claim(self) -> str:
        return ATTESTED[self.statement].format(condition=self.condition)

    def key(self) -> str:
        return super().key() if self.condition else super().key().removesuffix("|")

    def mismatches(self, plant: Plant) -> Iterator[Mismatch]:
        yield from super().mismatches(plant)
        if self.condition:
            yield from unknown_condition(self.condition, plant)


class Change(OfSource):
    """A change in monitors, operations, capture systems or control devices."""

    table, identity = "changes", ("id",)

    id: Name
    date: Day
    description: Text
    sensor: Name | None = Field(None, description="The tag of a sensor that was replaced or moved, and needs a check.")

    def mismatches(self, plant: Plant) -> Iterator[Mismatch]:
        yield from super().mismatches(plant)
        if self.sensor:
            yield from unknown("sensor", "sensor", self.sensor, plant.sensor_tags)


class Plan(OfSource):
    """A written plan that the source follows from some date."""

    table, identity = "plans", ("source", "kind", "effective")

    kind: Annotated[Literal["work_practice", "ssm"], Keyword] = "work_practice"
    effective: Day
    title: Text


class ReportDate(OfSource):
    """A permit's due date for the report on the half year that ended before it. It holds for later years too."""

    table, identity = "report_dates", ("source", "due")

    due: Day


class Malfunction(Spanning):
    """A malfunction, startup or shutdown of a control or an operation."""

    table, log, identity = "malfunctions", "plants", ("subject", "start")

    subject: Name
    event: Annotated[Literal["malfunction", "startup", "shutdown"], Keyword] = "malfunction"
    start: When
    end: When
    description: Text
    cause: Text | None = None
    actions: Text | None = Field(None, description="What was done to minimize emissions and to correct the fault.")
    followed_plan: bool | None = Field(None, description="While a startup, shutdown and malfunction plan applied.")
    why_not: Text | None = Field(None, description="Why that plan was not followed.")

    def mismatches(self, plant: Plant) -> Iterator[Mismatch]:
        return unknown("subject", "control or operation", self.subject, plant.control_names | plant.operation_names)


class OfEquipment(Record):
    log = "plants"

    subject: Name = Field(description="A sensor's tag, or a control.")

    def mismatches(self, plant: Plant) -> Iterator[Mismatch]:
        return unknown("subject", "sensor or control", self.subject, plant.sensor_tags | plant.control_names)


class Inspection(OfEquipment):
    """An audit, calibration or inspection that was carried out."""

    table, identity = "inspections", ("subject", "check", "date", "due")

    check: Annotated[Check, Keyword]
    date: Day
    result: Annotated[Literal["pass", "fail"], Keyword] = "pass"
    inspector: Name | None = None
    note: Text | None = None
    due: Day | None = Field(None, description="If it makes up for an overdue check: the day on which that was due.")

    @model_validator(mode="after")
    def _is_late_only_after_its_due_date(self) -> Self:
        if self.due and self.date <= self.due:
            self.__dict__["due"] = None
        return self

    def key(self) -> str:
        return super().key() if self.due else super().key().removesuffix("|")


class CheckDecision(OfEquipment):
    """Whether a required check that failed or was missed is a deviation. A report needs one for each."""

    table, identity = "check_decisions", ("subject", "check", "finding", "date")

    check: Annotated[RequiredCheck, Keyword]
    finding: Annotated[CheckFinding, Keyword]
    date: Day = Field(description="The day on which it failed, or was due.")
    outcome: Annotated[CheckOutcome, Keyword]
    explanation: Text = Field(description="The cause of a deviation, or why there was none. The report prints it.")
    corrective_action: Text | None = Field(None, description="A deviation needs one.")
    decided_by: Name

    @model_validator(mode="after")
    def _deviation_has_an_action(self) -> Self:
        if self.outcome == "deviation" and not self.corrective_action:
            raise ValueError("a deviation needs a corrective_action")
        return self


class Exemption(OfEquipment):
    """A recurring check does not apply: the control has no bypass line, say, or the sensor has a redundant twin."""

    table, identity = "exemptions", ("subject", "check")

    check: Annotated[Check, Keyword]
    reason: Text


class Estimate(Record):
    """The plant's own estimate of a deviation's excess emissions, which reports give in place of the computed one."""

    table, log, identity = "estimates", "plants", ("deviation",)

    deviation: Name = Field(description="Its id, as results give it.")
    mass: NotNegative
    unit: MassUnit
    method: Text


class Completion(Record):
    """An obligation of the calendar was met on some day: a notice or a report was sent, say."""

    table, log, identity = "completions", "plants", ("obligation",)

    obligation: Name = Field(description="Its id, as the calendar gives it.")
    date: Day
    note: Text | None = None

    def mismatches(self, plant: Plant) -> Iterator[Mismatch]:
        for name, period, last_day in unfinished_reports(plant, self.date):
            if name == self.obligation:
                yield "date", f"the report on {period} cannot have been sent before {last_day} was over"


REPORT_TABLES: tuple[type[Record], ...] = (
    Idle,
    Attestation,
    Change,
    Plan,
    ReportDate,
    Malfunction,
    Inspection,
    CheckDecision,
    Exemption,
    Estimate,
    Completion,
    ConditionCheck,
    ConditionLapse,
)
