"""Who is asking, and what each role may do."""

from dataclasses import dataclass
from typing import Literal

Permission = Literal["read", "record", "configure", "certify", "administer"]

PERMISSIONS: dict[str, frozenset[Permission]] = {
    "admin": frozenset({"read", "record", "configure", "administer"}),
    "engineer": frozenset({"read", "record", "configure"}),
    "integration": frozenset({"read", "record"}),
    "official": frozenset({"read", "certify"}),
    "auditor": frozenset({"read"}),
}


class Forbidden(Exception):
    pass


@dataclass(frozen=True)
class Principal:
    actor: str
    role: str
    plants: frozenset[str] | None = None
    """None means every plant."""

    def may(self, permission: Permission) -> bool:
        return permission in PERMISSIONS[self.role]

    def covers(self, plant: str) -> bool:
        return self.plants is None or plant in self.plants

    def require(self, permission: Permission, plant: str | None = None) -> None:
        if plant is not None and not self.covers(plant):
            raise Forbidden(f"this token is not for the plant {plant!r}")
        if not self.may(permission):
            roles = " or ".join(role for role, granted in PERMISSIONS.items() if permission in granted)
            raise Forbidden(f"this needs the role {roles}, and the token's role is {self.role}")

    def require_every_plant(self, permission: Permission) -> None:
        self.require(permission)
        if self.plants is not None:
            raise Forbidden("this needs a token for all plants")
