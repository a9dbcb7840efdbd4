"""The calendar of obligations, and the roll-up of all plants."""

from datetime import date
from typing import Literal

from pydantic import Field

from coatledger.contracts.findings import Period
from coatledger.contracts.reports import ReportName
from coatledger.contracts.values import Model

ObligationKind = Literal["notification", "report", "test", "audit", "inspection"]
ObligationState = Literal["due", "overdue", "done"]
PlantStatus = Literal["deviation", "incomplete", "missing", "compliant", "no_usage"]
Pollutant = Literal["total_hap", "voc"]


class Obligation(Model):
    id: str = Field(description="It does not change when the due date does.")
    plant: str
    source: str
    kind: ObligationKind
    title: str
    citation: str
    opens: date | None = Field(None, description="The first day on which it can be met.")
    due: date
    state: ObligationState
    done_on: date | None = None
    awaits_sending: bool = Field(False, description="Its report is certified, and no day of sending is on record.")
    failed: bool = Field(False, description="The check was made, and no pass is on record.")
    note: str | None = None
    report: ReportName | None = Field(None, description="The report whose certification meets it.")
    table: str | None = Field(None, description="The table in which a record would meet it.")
    row: dict[str, str] = Field(default_factory=dict, description="The columns of that record that are known.")


class Calendar(Model):
    obligations: tuple[Obligation, ...]
    trailing: tuple[str, ...] = ()


class GroupStanding(Model):
    period: Period = Field(description="The group's latest.")
    provisional: bool
    margin_pct: str | None = Field(description="The room left, as a share of the limit. Negative beyond it.")


class Emitted(Model):
    pollutant: Pollutant
    kg: str
    short_tons: str
    complete: bool = Field(description="If not, records are missing and this is a lower bound.")


class RollingTotal(Model):
    """What was emitted in twelve months."""

    pollutant: Literal["voc", "total_hap", "hap"]
    compound: str | None = Field(description="For `hap`. Null is HAP with no name, which could be any one compound.")
    short_tons: str
    threshold_tons: str | None = Field(description="From which a plant is a major source (40 CFR 63.2). Not for sums.")
    reached_by: tuple[str, ...] = Field(description="The plants that are at or over the threshold, each by itself.")
    complete: bool = Field(description="If not, records are missing and this is a lower bound.")


class MonthEnd(Model):
    """The month that is next to be closed, or the last one if all are."""

    month: str
    stage: Literal["awaits_records", "incomplete", "awaits_causes", "ready", "closed"]


class PlantStanding(Model):
    plant: str
    company: str
    status: PlantStatus = Field(description="The worst of its groups' latest periods, open deviations and gaps.")
    year: int
    months: dict[str, PlantStatus] = Field(description="Each month of the year that is judged, or should have been.")
    groups: tuple[GroupStanding, ...]
    open_deviations: int = Field(description="Those that no certified periodic report lists yet.")
    unexplained_deviations: int = Field(description="Those that have no cause.")
    emitted: tuple[Emitted, ...] = Field(description="In the year.")
    rolling_through: str | None = Field(description="The latest month that has usage.")
    rolling: tuple[RollingTotal, ...] = Field(description="In the twelve months through that one.")
    overdue: int
    next_due: tuple[Obligation, ...]
    restated: tuple[str, ...] = Field(
        description="Closed months that have changed since, with nobody's acknowledgement."
    )
    needing_amendment: tuple[ReportName, ...]
    month_end: MonthEnd | None = Field(None, description="Null until the plant's first month is over.")
    deviation_kinds: dict[str, tuple[str, ...]] = Field(
        default_factory=dict,
        description="For each month of the year that has any. A failed or missed check is `check`.",
    )
    trailing: tuple[str, ...]


class Rollup(Model):
    plants: tuple[PlantStanding, ...]
    emitted: tuple[Emitted, ...]
    rolling: tuple[RollingTotal, ...] = Field(description="The sums of each plant's own twelve months.")
