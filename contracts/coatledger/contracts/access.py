"""Who may use the API."""

from typing import Literal

from pydantic import Field

from coatledger.contracts.record import Record
from coatledger.contracts.values import Model, Name, PlantId

Role = Literal["admin", "engineer", "integration", "official", "auditor"]


class Grant(Model):
    name: Name
    role: Role
    plants: tuple[PlantId, ...] | None = Field(None, min_length=1, description="Null means every plant.")


class Token(Record, Grant):
    """A bearer token, known only by its hash. Voiding the record revokes it."""

    table, log, identity = "tokens", "access", ("id",)

    id: str
    sha256: str
