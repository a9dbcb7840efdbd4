"""Who may see and change a material. Every route, preview and bundle asks here.

A formulation is a secret of the plants that use it. A plant uses a material while one of its records or recipes
names it, so a row that is corrected, voided or undone takes the plant's sight and its say along.
"""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from sqlalchemy import Connection, select

from coatledger.contracts.envelope import Header, kind_of, log_name, plant_of
from coatledger.contracts.material_codes import Adoption, plant_in, subject_of
from coatledger.contracts.plant import Plant
from coatledger.contracts.usage import MaterialUse, Usage
from coatledger.eventlog.read import states
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.own_codes import definitions_in, owner_of_codes
from coatledger.ledger.principal import Principal
from coatledger.ledger.schema import records
from coatledger.ledger.service import Service
from coatledger.ledger.uses import materials_standing
from coatledger.ledger.view import LogView

MATERIALS = Adoption.log
EVERY_POSITION = 2**53 - 1
SOURCES = (Plant.log, MaterialUse.log)
"""The kinds of log that say who uses what."""


class Holdings:
    """Which plants use which materials, by the subjects of the materials log."""

    def __init__(self, connection: Connection) -> None:
        logs = [state for state in states(connection) if kind_of(state.log) in SOURCES]
        self.halted = [state.log for state in logs if state.halted]
        self.plants: set[str] = set()
        self.with_own_codes: set[str] = set()
        self._ever_with_own_codes: set[str] = set()
        self.users: defaultdict[str, set[str]] = defaultdict(set)
        self.past_users: defaultdict[str, set[str]] = defaultdict(set)
        self.shared_until: defaultdict[str, dict[str, int]] = defaultdict(dict)
        """For each plant that took a copy of it, the position of the materials log at which it did."""
        materials = LogView(connection, MATERIALS)
        for state in (state for state in logs if kind_of(state.log) == Plant.log):
            self._add_plant(LogView(connection, state.log, state.settled), materials)
        query = select(records.c.log, records.c.content, records.c.replaced_at).where(
            records.c.log.in_([log_name(MaterialUse.log, plant) for plant in self.plants])
        )
        for log, content, replaced_at in connection.execute(query):
            self._add_uses(plant_of(log) or "", [MaterialUse.model_validate_json(content).material], not replaced_at)
        for adoption, position, _ in materials.all(Adoption):
            for material in adoption.materials:
                self.shared_until[material][adoption.plant] = position

    def _add_plant(self, plant_log: LogView, materials: LogView) -> None:
        if not (versions := [each.plant for each in definitions_in(plant_log)]):
            return
        latest = versions[-1]
        self.plants.add(latest.plant)
        if owner_of_codes(latest, plant_log, materials):
            self.with_own_codes.add(latest.plant)
        if any(version.material_codes == "own" for version in versions):
            self._ever_with_own_codes.add(latest.plant)
        for version in versions:
            self._add_uses(latest.plant, version.recipe_materials, version is latest)

    def _add_uses(self, plant: str, materials: Iterable[str], stand: bool) -> None:
        is_own = plant in self.with_own_codes
        for subject in (subject_of(material, plant if is_own else None) for material in materials):
            if self.owner_of(subject) in (None, plant) or is_own:  # Spelling another's subject is no use of it.
                (self.users if stand else self.past_users)[subject].add(plant)

    def owner_of(self, subject: str) -> str | None:
        plant = plant_in(subject)
        return plant if plant in self._ever_with_own_codes else None

    def keepers(self, subject: str) -> set[str]:
        """The plants whose results a change to it can move."""
        return {owner} if (owner := self.owner_of(subject)) else self.users[subject]


@dataclass(frozen=True)
class Sight:
    """What the people of some plants may read of the materials."""

    holdings: Holdings
    plants: frozenset[str]
    sees_unused: bool
    """Those who record need the materials that no plant uses yet."""

    def sees(self, subject: str) -> bool:
        if keepers := self.holdings.keepers(subject):
            return bool(keepers & self.plants)
        if self.holdings.halted:
            return False  # Another plant may have begun to use it.
        return self.sees_unused or bool(self.holdings.past_users[subject] & self.plants)

    def until(self, subject: str) -> int:
        """How far it may read the subject in the materials log."""
        if self.sees(subject):
            return EVERY_POSITION
        return max((self.holdings.shared_until[subject].get(plant, 0) for plant in self.plants), default=0)

    def shows(self, event: Header) -> bool:
        return event.position <= self.until(event.subject) if event.source == MATERIALS else self.sees(event.subject)


def sight_of(service: Service, caller: Principal) -> Sight | None:
    """None for a caller who sees everything."""
    if caller.plants is None:
        return None
    holdings, is_current = current_holdings(service)
    shares_codes = any(caller.may("record", plant) for plant in caller.plants - holdings.with_own_codes)
    return Sight(holdings, caller.plants, sees_unused=shares_codes and is_current)


def sight_at(service: Service, plant: str) -> Sight:
    """What a plant's auditor sees, and so what its bundle holds."""
    return Sight(current_holdings(service)[0], frozenset([plant]), sees_unused=False)


def subjects_used(connection: Connection, plant: str) -> set[str]:
    """Those that the plant's latest results rest on, by its records themselves. It needs the usage log."""
    plant_log = LogView(connection, log_name(Plant.log, plant))
    if not (stored := plant_log.get(Plant, plant)):
        return set()
    owner = owner_of_codes(stored.record, plant_log, LogView(connection, MATERIALS))
    named = set(materials_standing(connection, log_name(Usage.log, plant)))
    return {subject_of(material, owner) for material in (*named, *stored.record.recipe_materials)}


def current_holdings(service: Service) -> tuple[Holdings, bool]:
    """With whether the logs' owners could be asked for the latest."""
    is_current = False
    with suppress(Unavailable):
        service.catch_up(*(kind for kind in (*SOURCES, MATERIALS) if not service.owns(kind)))
        is_current = True
    with service.database.reading() as connection:
        return Holdings(connection), is_current
