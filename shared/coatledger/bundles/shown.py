"""Which events of the logs that all plants share go into one plant's bundle."""

from coatledger.contracts.envelope import Header
from coatledger.contracts.material_codes import Adoption, subject_of
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Refused
from coatledger.contracts.record import Recorded, Voided
from coatledger.contracts.usage import MaterialUse
from coatledger.eventlog.event import Event
from coatledger.ledger.visibility import EVERY_POSITION
from coatledger.web.client import Api


class Shown:
    """The materials that the plant used at the bundle's time, and those of its past that it may still see."""

    def __init__(self, api: Api, plant: str) -> None:
        self._plant = plant
        self._readable_until = api.get(dict[str, int], f"/services/materials/readable/{plant}")
        self._owner: str | None = None
        self._recipes: frozenset[str] = frozenset()
        self._uses: dict[str, str] = {}
        self._ever = {Adoption(plant=plant, definition=0).about()}
        self._needed: set[str] | None = None

    def note(self, event: Event) -> None:
        """Takes each event of the plant's definition and uses, before any of a shared log is screened."""
        if isinstance(event.body, Voided) and event.header.subject == MaterialUse.table:
            for row in event.body.rows:
                self._uses.pop(row.key, None)
        for record in (row.record for row in event.body.rows) if isinstance(event.body, Recorded) else ():
            if isinstance(record, Plant):
                self._owner = record.own_code_of
                self._recipes = record.recipe_materials
                self._remember(*self._recipes)
            elif isinstance(record, MaterialUse):
                self._uses[record.key()] = record.material
                self._remember(record.material)

    def _remember(self, *materials: str) -> None:
        self._ever.update(subject_of(material, owner) for material in materials for owner in (None, self._plant))

    def screened(self, event: Event) -> Event:
        if self._needed is None:
            self._needed = {subject_of(material, self._owner) for material in (*self._uses.values(), *self._recipes)}
        if (subject := event.header.subject) not in self._needed:
            return event if subject in self._ever and self._is_readable(event.header) else event.withheld()
        if event.body_bytes is None:
            raise Refused(
                f"results of that time rest on {subject}, another plant's material: use a role for all plants"
            )
        return event

    def _is_readable(self, event: Header) -> bool:
        position = event.position if event.source == Adoption.log else EVERY_POSITION
        return position <= self._readable_until.get(event.subject, 0)
