"""Which plants have a say in a material, and the refusal of changes by the people of others."""

from collections.abc import Iterable
from functools import cached_property

from sqlalchemy import Connection, select

from coatledger.contracts.envelope import log_name
from coatledger.contracts.problems import refusal
from coatledger.contracts.record import Recorded
from coatledger.eventlog.read import event_at
from coatledger.ledger.intake import Incoming
from coatledger.ledger.principal import Forbidden
from coatledger.ledger.schema import records
from coatledger.ledger.undoing import headers_after
from coatledger.ledger.visibility import MATERIALS, SOURCES, Holdings

_NAMED = 20


def listed(names: Iterable[str]) -> str:
    ordered = sorted(names)
    more = f" and {len(ordered) - _NAMED:,} more" if len(ordered) > _NAMED else ""
    return ", ".join(ordered[:_NAMED]) + more


class Keepers:
    """Those that use a material. Until one does, it is kept by the plant that entered it."""

    def __init__(self, connection: Connection, holdings: Holdings | None = None) -> None:
        self._connection, self.holdings = connection, holdings or Holdings(connection)
        self._found: dict[str, set[str]] = {}

    def of(self, subject: str) -> set[str]:
        if subject not in self._found:
            self._found[subject] = self.holdings.keepers(subject) or self._entered_by(subject)
        return self._found[subject]

    def may_try(self, plants: frozenset[str], subject: str) -> bool:
        """Any reader may ask what an unused material would do, unless another plant entered it."""
        return not self.holdings.halted and self.of(subject) <= plants

    def _entered_by(self, subject: str) -> set[str]:
        versions = self._versions.get(subject, [])
        if all(replaced_at for _, replaced_at in versions):
            return set()
        sender = next(filter(None, (self.sender_of(position) for position, _ in versions)), None)
        return {sender} - self.holdings.with_own_codes if sender else set()

    def sender_of(self, position: int) -> str | None:
        """The plant that an event was sent for. One that does not say shares its import's id with that plant's logs."""
        if not (event := event_at(self._connection, MATERIALS, position)):
            return None
        return getattr(event.body, "for_plant", None) or self._plants_by_import.get(event.header.importid or "")

    def records_in(self, positions: Iterable[int]) -> list[Incoming]:
        bodies = (event.body for position in positions if (event := event_at(self._connection, MATERIALS, position)))
        return [Incoming(row.record) for body in bodies if isinstance(body, Recorded) for row in body.rows]

    @cached_property
    def _versions(self) -> dict[str, list[tuple[int, int | None]]]:
        query = select(records.c.about, records.c.position, records.c.replaced_at).filter_by(log=MATERIALS)
        found: dict[str, list[tuple[int, int | None]]] = {}
        for subject, position, replaced_at in self._connection.execute(query.order_by(records.c.position)):
            found.setdefault(subject, []).append((position, replaced_at))
        return found

    @cached_property
    def _plants_by_import(self) -> dict[str, str]:
        return {
            header.importid: plant
            for plant in sorted(self.holdings.plants)
            for kind in SOURCES
            for header in headers_after(self._connection, log_name(kind, plant))
            if header.importid
        }

    def require(self, plants: frozenset[str], subjects: Iterable[str]) -> None:
        """Raises Forbidden unless the plants are all that have a say in the subjects."""
        if halted := self.holdings.halted:
            raise Forbidden(refusal("users_unknown", halted[0]))
        if shared := {subject for subject in subjects if self.of(subject) - plants}:
            others = {plant for subject in shared for plant in self.of(subject)} - plants
            raise Forbidden(refusal("used_by_another_plant", listed(shared), plants=listed(others)))
