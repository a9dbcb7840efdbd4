"""Every event type by its versioned name.

A change that stored events would not survive gets a new name, and the old name keeps a model that upcasts it.
"""

from functools import cache
from typing import Any, NamedTuple

from coatledger.contracts.access import ACCESS_RECORDS
from coatledger.contracts.alerts import Destination
from coatledger.contracts.clock import ClockConfirmed, clock_confirmed_type
from coatledger.contracts.closing import Closing
from coatledger.contracts.documents import FILE_NOTES
from coatledger.contracts.envelope import OWNERS
from coatledger.contracts.evaluation import MonthEvaluated, MonthWithdrawn
from coatledger.contracts.files import ATTACHMENTS, FilePart
from coatledger.contracts.mappings import ImportMapping
from coatledger.contracts.material_codes import Adoption
from coatledger.contracts.plant import Plant
from coatledger.contracts.record import Record, Recorded, Voided
from coatledger.contracts.reports import ReportCertified
from coatledger.contracts.tables import TABLES
from coatledger.contracts.telemetry import GatheredReadings, ReadingBatch
from coatledger.contracts.usage import MaterialUse, Usage
from coatledger.contracts.usage_batch import UsageBatch
from coatledger.contracts.values import Model

USAGE_BATCHED = "coatledger.usage.batched.v1"
READINGS_RECORDED = "coatledger.readings.recorded.v1"
READINGS_GATHERED = "coatledger.readings.gathered.v1"
MONTH_EVALUATED = "coatledger.month.evaluated.v1"
MONTH_WITHDRAWN = "coatledger.month.withdrawn.v1"
REPORT_CERTIFIED = "coatledger.report.certified.v1"

_NOT_TABLES: tuple[type[Record], ...] = (
    Plant,
    *ACCESS_RECORDS,
    MaterialUse,
    Adoption,
    Closing,
    Destination,
    ImportMapping,
    *ATTACHMENTS.values(),
    *FILE_NOTES.values(),
)
RECORDS: dict[str, type[Record]] = {**TABLES, **{model.table: model for model in _NOT_TABLES}}
_LOGS_WITH_FILES = ("reports", *(model.log for model in ATTACHMENTS.values()))


class EventType(NamedTuple):
    log: str
    holds: type[Model]
    """Its body, or the kind of record of which its body has rows."""
    table: str | None = None

    @property
    def body(self) -> type[Model]:
        """Made when first asked for, since a command meets few kinds of record."""
        return recorded_body(self.holds) if issubclass(self.holds, Record) else self.holds


def recorded_type(model: type[Record]) -> str:
    return f"coatledger.{model.table}.recorded.v1"


def voided_type(model: type[Record]) -> str:
    return f"coatledger.{model.table}.voided.v1"


def file_part_type(kind_of_log: str) -> str:
    return f"coatledger.{kind_of_log}.part_stored.v1"


@cache
def recorded_body(model: type[Record]) -> type[Recorded[Any]]:
    return Recorded[model]  # type: ignore[valid-type]


EVENT_TYPES: dict[str, EventType] = {
    **{recorded_type(model): EventType(model.log, model, table) for table, model in RECORDS.items()},
    **{voided_type(model): EventType(model.log, Voided, table) for table, model in RECORDS.items()},
    USAGE_BATCHED: EventType(Usage.log, UsageBatch, Usage.table),
    READINGS_RECORDED: EventType("telemetry", ReadingBatch, "readings"),
    READINGS_GATHERED: EventType("telemetry", GatheredReadings, "readings"),
    MONTH_EVALUATED: EventType("compliance", MonthEvaluated),
    MONTH_WITHDRAWN: EventType("compliance", MonthWithdrawn),
    REPORT_CERTIFIED: EventType("reports", ReportCertified),
    **{file_part_type(kind): EventType(kind, FilePart) for kind in _LOGS_WITH_FILES},
    **{clock_confirmed_type(kind): EventType(kind, ClockConfirmed) for kind in OWNERS},
}
