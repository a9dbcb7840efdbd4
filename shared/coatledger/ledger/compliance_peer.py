"""What other services may ask of compliance, which alone runs the rules."""

from collections.abc import Sequence
from typing import Protocol, cast

from sqlalchemy import Connection

from coatledger.contracts.envelope import log_name
from coatledger.contracts.history import Replayed, RuleData
from coatledger.contracts.plant import Plant
from coatledger.ledger.own_codes import definitions_in
from coatledger.ledger.service import Service
from coatledger.ledger.view import LogView


class CompliancePeer(Protocol):
    def replayed(self, plant: str, instant_ms: int) -> Replayed: ...

    def rule_data(self, rules: Sequence[str] | None = None) -> RuleData: ...


def compliance_of(service: Service) -> CompliancePeer:
    return cast(CompliancePeer, service.owners["compliance"])


def rules_ever_named(connection: Connection, plant: str, size: int) -> tuple[str, ...]:
    """By the plant's definitions up to a position of its log, since superseded results rest on superseded ones."""
    definitions = definitions_in(LogView(connection, log_name(Plant.log, plant), size))
    return tuple(sorted({source.rule for each in definitions for source in each.plant.sources}))
