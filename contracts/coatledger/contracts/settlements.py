"""Doubts that a period's records raise, and the decisions by which people settle them."""

import re
from typing import Annotated, Literal

from pydantic import Field

from coatledger.contracts.record import Record
from coatledger.contracts.times import Day
from coatledger.contracts.values import Keyword, Model, Name, Text, requires

Ruling = Literal["dismissed", "upheld"]
DIGEST_LENGTH = 10
_OF_A_DOUBT = requires(
    re.compile(rf"[a-z0-9_]+\.[\w.-]+\.[0-9a-f]{{{DIGEST_LENGTH}}}").fullmatch,
    "{!r} is not the name of a doubt: copy it from the period's reasons,"
    " where it looks like plausible_range.TT-101.2026-03.5be07c41d9",
)


class Settlement(Record):
    """A person's decision on a doubt that a period's reasons name. It lapses if the data in doubt change."""

    table, log, identity = "settlements", "plants", ("doubt",)

    doubt: Annotated[Name, _OF_A_DOUBT] = Field(description="Its name, as the period's reasons give it.")
    outcome: Annotated[Ruling, Keyword] = Field(
        description="Dismissed: the period's first figure stands. Upheld: its other figure does."
    )
    justification: Text = Field(description="The evidence on which the decision rests.")
    decided_by: Name
    date: Day


class DoubtLine(Model):
    """A doubt that bears on a period. The last four fields are those of its settlement, if it has one."""

    name: str
    choice: str = Field(description="The choice of method under which it arises.")
    subject: str
    text: str
    decides: bool = Field(False, description="It is open, and the period is incomplete because of it.")
    other_status: str | None = Field(None, description="The period's status if the doubt were upheld.")
    other_value: str | None = None
    further_deviation_hours: str | None = Field(None, description="Of its controls, if the doubt were upheld.")
    outcome: Ruling | None = None
    justification: str | None = None
    decided_by: str | None = None
    decided_on: Day | None = None
