"""What people record of a permit's conditions that are not calculated."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from coatledger.contracts.plant import Plant
from coatledger.contracts.record import Mismatch, Record, unknown
from coatledger.contracts.times import Day
from coatledger.contracts.values import Keyword, Name, Text


def unknown_condition(name: str, plant: Plant) -> Iterator[Mismatch]:
    return unknown("condition", "condition", name, frozenset(each.id for each in plant.permit.conditions))


class OfCondition(Record):
    log = "plants"

    condition: Name = Field(description="The permit's own number for it.")

    def mismatches(self, plant: Plant) -> Iterator[Mismatch]:
        return unknown_condition(self.condition, plant)


class ConditionCheck(OfCondition):
    """The recurring task of a permit's condition was carried out on some day."""

    table, identity = "condition_checks", ("condition", "date")

    date: Day
    result: Annotated[Literal["pass", "fail", "not_operating"], Keyword] = Field(
        "pass", description="`not_operating` says that nothing ran in the whole time that the task was for."
    )
    checked_by: Name | None = None
    note: Text | None = None


class ConditionLapse(OfCondition):
    """Days on which a permit's condition was not met, or its task not done. The permit's reports list it."""

    table, identity = "condition_lapses", ("condition", "start")

    start: Day
    end: Day | None = Field(None, description="Its last day, if that is not the first.")
    description: Text
    cause: Text = Field(description="The probable cause. If it cannot be found, say that it is unknown.")
    corrective_action: Text

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end and self.end < self.start:
            raise ValueError(f"end {self.end} is before start {self.start}")
        return self
