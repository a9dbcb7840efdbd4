"""What the platform asks of the rules."""

from coatledger.contracts.derivation import Derivation
from coatledger.contracts.findings import Findings
from coatledger.law.rule import data_digest as data_digest
from coatledger.law.rule import folders
from coatledger.rules.checks.plant import check_plant as check_plant
from coatledger.rules.findings.assessment import Assessment
from coatledger.rules.findings.permit import PermitAssessment
from coatledger.rules.records.stored import PLANT_WIDE, Records, Scope
from coatledger.rules.schedule import is_over as is_over
from coatledger.rules.schedule import schedule as schedule
from coatledger.rules.subparts import subparts
from coatledger.rules.version import ENGINE_VERSION as ENGINE_VERSION

subparts()  # A subpart may define its options in Python, and they must be known before any plant is read.


def rule_names() -> tuple[str, ...]:
    return tuple(folders())


def _assess(scope: Scope, records: Records) -> Assessment | PermitAssessment:
    return PermitAssessment(scope, records) if scope.source == PLANT_WIDE else Assessment(scope, records)


def evaluate(scope: Scope, records: Records) -> Findings:
    return _assess(scope, records).findings()


def explain(scope: Scope, records: Records, group: str) -> list[Derivation]:
    """The derivation of each of the group's periods that ends in the scope's month."""
    return list(_assess(scope, records).derivations(group))
