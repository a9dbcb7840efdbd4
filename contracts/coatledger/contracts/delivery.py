"""Records on their way in, and the receipt that they get."""

from typing import Annotated, Any, Self

from pydantic import Field, SkipValidation, field_serializer, model_validator

from coatledger.contracts.problems import Problem
from coatledger.contracts.record import Origin
from coatledger.contracts.telemetry import ReadingBatch
from coatledger.contracts.values import Model, PlantId, Text, optional

IN_LINES = "application/jsonl"
"""The media type of a delivery whose batches of readings follow it, a line each."""
NO_ID = "\u2205"
"""Stands for the id of a row that has none. An id that the reader of its file has made for it may follow."""
MAX_DELIVERY_BYTES = 512 * 2**20
MAX_PART_BYTES = 16 * 2**20
MAX_DELIVERED_ROWS = 2_000_000
"""Of one table, in its packed parts."""


class DeliveredTable(Model):
    table: str
    origin: Origin | None = None
    rows: list[SkipValidation[dict[str, Any]]] = Field(default_factory=list)
    numbers: Annotated[list[Annotated[int, Field(ge=1, lt=2**31)]], Field(fail_fast=True)] | None = Field(
        None, description="Each row's number in the file."
    )
    packed: list[str] = Field(
        default_factory=list,
        fail_fast=True,
        description="Further rows, in parts. A part is Base64 of a deflated JSON array of up to 16 MiB, "
        "whose objects also have their number in the file as `row`. Or it is of a JSON object with an array for "
        "each column, `row` among them, whose other cells are strings or null.",
    )
    withdrawn: str = optional(
        "",
        description="The ids of the file's rows that are no records, such as cancelled moves, one to a line. "
        "The import asks about any that is stored.",
    )
    is_emptied: bool = optional(
        False, description="The file has a header and no rows. The import asks about those that it had."
    )


QUESTIONS = frozenset({"edited_row", "lost_row", "changed_twice", "equal_rows", "typed_row"})
"""The codes of the problems that `Answers` or a reason settle."""


class Answers(Model):
    """What a person says to the questions that an import has asked about a file's new version."""

    add: bool = Field(False, description="The rows in question are further usage, and what is stored stays.")
    replace: bool = Field(False, description="The file takes the place of the rows in question.")
    keep: frozenset[Text] = Field(frozenset(), fail_fast=True, description="Keys of records that stay as they are.")
    use_file: frozenset[Text] = Field(frozenset(), fail_fast=True, description="Keys of records that follow the file.")

    @model_validator(mode="after")
    def _do_not_contradict(self) -> Self:
        if self.add and self.replace:
            raise ValueError("add and replace exclude each other: settle single rows with keep and use_file")
        if both := self.keep & self.use_file:
            raise ValueError(f"{min(both)} cannot both be kept and follow the file")
        return self

    @field_serializer("keep", "use_file")
    def _in_order(self, keys: frozenset[str]) -> list[str]:
        return sorted(keys)


class Delivery(Model):
    """Everything that one import brings to one log. All of it is stored, or none."""

    tables: list[DeliveredTable] = Field(default_factory=list)
    readings: list[ReadingBatch] = Field(default_factory=list, fail_fast=True)
    reason: Text | None = Field(None, description="Why stored records may be corrected.")
    import_id: str | None = Field(None, pattern="^[0-9a-f]{16}$")
    dry_run: bool = False
    answers: Answers = optional(Answers())
    for_plant: PlantId | None = optional(description="For materials: the plant whose table this is.")
    plant: SkipValidation[dict[str, Any]] | None = Field(
        None, description="For a dry run: the definition to check against, if the import brings a new one."
    )


class Count(Model):
    recorded: int = 0
    corrected: int = 0
    known: int = 0
    voided: int = 0
    left: int = optional(0, description="By an undoing: changed since, and so left.")


class Edit(Model):
    """A record that an import or its undoing corrects, brings back (no `before`) or voids (no `after`)."""

    table: str
    key: str
    file: str | None
    row: int | None
    before: dict[str, Any] | None
    after: dict[str, Any] | None


class Receipt(Model):
    log: str
    import_id: str
    tables: dict[str, Count]
    size: int = Field(description="The length of the log once these records were in it.")
    hash: str
    recorded_at: str | None = Field(description="Null if nothing entered the log.")
    waits_until: str | None = Field(None, description="For live readings: they are on disk, and enter the log by then.")
    warnings: tuple[Problem, ...] = ()
    edits: tuple[Edit, ...] = optional((), description="The first 1,000, in a first answer.")


class ProposedEvent(Model):
    type: str
    subject: Text
    data: str = Field(description="As JSON text.")


class Proposal(Model):
    log: str
    events: tuple[ProposedEvent, ...] = Field(fail_fast=True)


class Rehearsal(Model):
    """What a delivery would do, and the events that it would add."""

    receipt: Receipt
    proposal: Proposal
