"""What people record about deviations: their causes, and lapses from work practices."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from coatledger.contracts.findings import Category, DeviationKind
from coatledger.contracts.plant import Plant
from coatledger.contracts.record import Mismatch, Spanning, unknown
from coatledger.contracts.times import When
from coatledger.contracts.values import Keyword, Name, Text


class Cause(Spanning):
    """It attaches to each deviation of its subject that it overlaps. A control stands for its sensors too."""

    table, log, identity = "causes", "plants", ("subject", "kind", "start", "deviation")

    subject: Name = Field(description="A group, material, sensor tag or control.")
    kind: Annotated[DeviationKind, Keyword] | None = Field(None, description="Every kind, if none is named.")
    start: When
    end: When | None = None
    cause: Text
    category: Annotated[Category, Keyword] | None = None
    corrective_action: Text | None = None
    deviation: Name | None = Field(
        None, description="The id of the one deviation that it is for, in place of other rows."
    )

    def key(self) -> str:
        return super().key() if self.deviation else super().key().removesuffix("|")


class Lapse(Spanning):
    """A time in which a group's work practice plan was not made, followed or recorded."""

    table, log, identity = "lapses", "plants", ("group", "start")

    group: Name
    start: When
    end: When | None = None
    description: Text
    category: Annotated[Category, Keyword] | None = None
    corrective_action: Text | None = None

    def mismatches(self, plant: Plant) -> Iterator[Mismatch]:
        groups = frozenset(group.id for source in plant.sources for group in source.groups)
        return unknown("group", "group", self.group, groups)
