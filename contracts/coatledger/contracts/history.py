"""What readers of history get: versions of records, imports, differences and signed heads."""

from datetime import date
from typing import Any

from pydantic import Field

from coatledger.contracts.envelope import Head
from coatledger.contracts.findings import Deviation, Findings, Period
from coatledger.contracts.results import Provenance
from coatledger.contracts.values import Model, Text


class Change(Provenance):
    """One step in a record's life: entered (no `before`), corrected, or voided (no `after`)."""

    table: str
    key: str
    row: int | None
    before: dict[str, Any] | None
    after: dict[str, Any] | None


class PeriodDifference(Model):
    before: Period | None
    after: Period | None
    records: tuple[int, ...] = Field(description="Places in `changes`. None at all means that only time passed.")


class DeviationDifference(Model):
    before: Deviation | None
    after: Deviation | None
    records: tuple[int, ...]


class Differences(Model):
    plant: str
    since: str
    until: str
    periods: tuple[PeriodDifference, ...]
    deviations: tuple[DeviationDifference, ...]
    changes: tuple[Change, ...]


class Preview(Model):
    """What an import would change."""

    plant: str
    periods: tuple[PeriodDifference, ...]
    deviations: tuple[DeviationDifference, ...]


class Replayed(Model):
    """A plant's months as today's rules judge the records that had been stored by some instant."""

    timezone: str | None = Field(description="Null if the plant was not defined then.")
    months: tuple[Findings, ...]
    final_months: tuple[str, ...] = Field((), description="Those that hold its last day, if it had closed.")


class PastImport(Model):
    """What one import or request stored in one log."""

    import_id: str
    log: str
    position: int
    recorded_at: str
    actor: str
    reason: str | None
    files: tuple[str, ...]
    tables: tuple[str, ...]
    plant: str | None = Field(None, description="Whose import it was, where that is known.")
    rows: int = Field(0, description="The records that it entered or corrected. Readings are not counted.")
    first_day: date | None = Field(None, description="Of the time that they and its readings are about.")
    last_day: date | None = None
    undoes: str | None = Field(None, description="The import that this one took back.")
    left: int = Field(0, description="How many of that import's records had been changed since, and were left.")


class Undoing(Model):
    import_id: str = Field(pattern="^[0-9a-f]{16}$")
    reason: Text
    dry_run: bool = False


class Statement(Model):
    """What a deployment says that a plant's logs were at an instant."""

    plant: str
    time: str
    heads: tuple[Head, ...]
    engine: str
    rule_data: str
    rules: tuple[str, ...] | None = Field(
        None, description="Each that the plant had ever named: `rule_data` is the digest of their law. Null for all."
    )


class SignedStatement(Model):
    statement: str = Field(description="A Statement as JSON. The signature is of the UTF-8 bytes of this text.")
    public_key: str = Field(description="Ed25519, in hexadecimal.")
    signature: str


class RuleData(Model):
    engine: str
    digest: str
    files: dict[str, str]
