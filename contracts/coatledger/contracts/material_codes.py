"""Whose material a code names: the corporation's, or that of a plant with `material_codes: own`."""

from typing import Annotated

from pydantic import Field

from coatledger.contracts.record import Record
from coatledger.contracts.values import Name, PlantId

_AFTER_PLANT = "::"

CodeOf = Annotated[
    PlantId | None,
    Field(
        description="The plant whose own code this is. Empty for a code that plants share.",
        exclude_if=lambda plant: plant is None,
    ),
]


def subject_of(material: str, code_of: str | None) -> str:
    """What the events of a material are about. Two plants' own R-10 are two subjects."""
    return f"{code_of}{_AFTER_PLANT}{material}" if code_of else material


def plant_in(subject: str) -> str | None:
    """The plant that a subject would belong to, if that plant keeps its own codes."""
    plant, found, _ = subject.partition(_AFTER_PLANT)
    return plant if found else None


class Coded(Record):
    """A record about one material. A subclass has the field `code_of`, where its form should show it."""

    material: Name

    @property
    def owner(self) -> str | None:
        owner: str | None = self.__dict__["code_of"]
        return owner

    def key(self) -> str:
        return super().key() + (f"|{self.owner}" if self.owner else "")

    def about(self) -> str:
        return subject_of(self.material, self.owner)


class Adoption(Record):
    """A plant that shared the corporation's codes has been given a copy of each material that it uses."""

    table, log, identity = "adoptions", "materials", ("plant", "definition")

    plant: PlantId
    definition: int = Field(description="The position, in the plant's log, of the definition that asked for it.")
    materials: tuple[Name, ...] = Field((), description="The shared codes that its earlier results rest on.")

    def about(self) -> str:
        return subject_of("", self.plant)
