"""The event that holds many new usage rows of one file, in columns."""

from pydantic import Field

from coatledger.contracts.record import Origin
from coatledger.contracts.values import Model, Text

MAX_BATCH_ROWS = 10_000


class TextColumn(Model):
    texts: str = Field(description="Base64 of a deflated JSON array: each distinct cell, with null for an empty one.")
    codes: str = Field(description="A column of numbers: the place of each row's cell in that array, from 0.")


class UsageBatch(Model):
    """Usage rows whose ids the log has never held. A string is a column of numbers, as docs/audit.md defines."""

    origin: Origin
    reason: Text | None = None
    count: int = Field(ge=1, le=MAX_BATCH_ROWS)
    row: str = Field(description="Its row in the file.")
    id: TextColumn
    operation: TextColumn
    material: TextColumn
    start: str = Field(description="The time as it is written, in milliseconds after 1970-01-01 00:00.")
    start_form: TextColumn = Field(description="`month`, `day`, or the offset of a time of day, such as `-05:00`.")
    end: str
    end_form: TextColumn = Field(description="Null for a row with no end.")
    digits: str = Field(description="The quantity times ten to the power `places`.")
    places: str
    unit: TextColumn
    reclaimed: str = Field(description="1 or 0.")
    added_to: TextColumn
    order: TextColumn
    lot: TextColumn
    note: TextColumn
