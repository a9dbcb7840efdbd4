"""What the platform asks of the rules."""

from coatledger.contracts.derivation import Derivation
from coatledger.contracts.findings import Findings
from coatledger.contracts.plant import Plant
from coatledger.rules.records import Extents, Records, Scope

ENGINE_VERSION = "1"


def data_digest() -> str:
    raise NotImplementedError


def rule_names() -> tuple[str, ...]:
    raise NotImplementedError


def check_plant(plant: Plant) -> list[tuple[str, str]]:
    raise NotImplementedError


def schedule(plant: Plant, extents: Extents) -> list[Scope]:
    raise NotImplementedError


def evaluate(scope: Scope, records: Records) -> Findings:
    raise NotImplementedError


def explain(scope: Scope, records: Records, group: str) -> list[Derivation]:
    raise NotImplementedError
