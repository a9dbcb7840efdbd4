"""Checks a delivery of materials against the other plants that it would reach."""

from collections import defaultdict

from sqlalchemy import Connection

from coatledger.contracts.material_codes import Coded, subject_of
from coatledger.contracts.materials import Formulation
from coatledger.contracts.problems import Cause, Problem, refusal
from coatledger.ledger.changes import Changes
from coatledger.ledger.intake import Incoming
from coatledger.ledger.keepers import Keepers, listed
from coatledger.ledger.view import LogView
from coatledger.materials.products import are_only_renamed, other_products

_NAME_THE_PLANT = "name the plant (--plant, `for_plant` or the column code_of)"


class Sharing:
    def __init__(self, connection: Connection, changes: Changes, new_owner: str | None) -> None:
        """`new_owner` is the sender, if its codes are its own. In a dry run it may not be defined yet."""
        self._changes, self._stored = changes, LogView(connection, changes.log)
        self._refused: set[str] = set()
        self._keepers = Keepers(connection)
        self._holdings = self._keepers.holdings
        self._owners = self._holdings.with_own_codes | ({new_owner} if new_owner else set())

    def check(self) -> None:
        by_subject: defaultdict[tuple[str, str | None], list[Incoming]] = defaultdict(list)
        for item in self._changes.written + self._changes.contested:
            if isinstance(item.record, Coded):
                by_subject[item.record.material, item.record.owner].append(item)
        reached: dict[str, set[str]] = {}
        for (material, owner), items in by_subject.items():
            if owner is None:
                self._check_shared(material, items)
                if not are_only_renamed(self._stored, items):
                    reached[material] = self._holdings.users[material] - {self._changes.for_plant}
            elif owner not in self._owners:
                self._refuse(items[0], f"there is no plant {owner!r} with `material_codes: own`", "code_of")
        # A reason would not mend what was refused, so none is asked for.
        self._changes.conflicts[:] = [each for each in self._changes.conflicts if each.subject not in self._refused]
        if plants := {plant for users in reached.values() for plant in users}:
            materials = listed(material for material, users in reached.items() if users)
            cause = f"this changes {materials} at {listed(plants)}, whose verdicts may move"
            self._changes.warnings.append(Problem(cause=cause, code="shared_material"))

    def _check_shared(self, material: str, items: list[Incoming]) -> None:
        sender = self._changes.for_plant
        if owner := self._holdings.owner_of(material):
            self._refuse(items[0], f"a shared code cannot start with {subject_of('', owner)}", "material")
            return
        if sender is None:
            self._note_namesakes(material, items[0])
        keepers = self._keepers.of(material)
        # From one plant among several, another name may well mean another product with the same few figures.
        if (others := keepers - {sender}) and (sender or not are_only_renamed(self._stored, items)):
            by_a_user = sender is None or sender in keepers
            is_typed = sender is None and items[0].origin is None
            for item, column in other_products(self._stored, items, by_a_user=by_a_user, is_typed=is_typed):
                self._refuse(item, refusal("other_product", material, plants=listed(others)), column)

    def _note_namesakes(self, material: str, item: Incoming) -> None:
        """A lab result that was meant for a plant's own material must not land where no plant reads it."""
        owners = [owner for owner in self._owners if self._stored.all(Formulation, subject_of(material, owner))]
        if self._holdings.users[material] and owners:
            cause = f"{listed(owners)} has its own {material}, which this leaves as it is"
            self._changes.warnings.append(item.problem(cause, "material"))
        elif owners:
            self._refuse(item, f"{material} is the own code of {listed(owners)}: {_NAME_THE_PLANT}", "material")

    def _refuse(self, item: Incoming, cause: Cause, column: str) -> None:
        self._changes.problems.append(item.problem(cause, column))
        self._refused.add(item.record.key())
