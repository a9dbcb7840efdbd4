"""Signs what a plant's logs were at an instant, with the deployment's Ed25519 key."""

from fastapi import APIRouter
from sqlalchemy import Column, LargeBinary, MetaData, Table, select

from coatledger.contracts.envelope import OWNERS, log_name
from coatledger.contracts.history import SignedStatement, Statement
from coatledger.contracts.plant import Plant
from coatledger.contracts.times import instant_text
from coatledger.ledger.compliance_peer import compliance_of, rules_ever_named
from coatledger.ledger.service import Service
from coatledger.web.access import ReadablePlant
from coatledger.web.moments import AsKnownAt

# One row, made by the first migration. It is the only secret that a store holds in a usable form.
signing_key = Table("signing_key", MetaData(), Column("seed", LargeBinary, primary_key=True))


def add_signing_routes(router: APIRouter, service: Service) -> None:
    @router.get("/plants/{plant}/signed-heads")
    def signed_heads(plant: ReadablePlant, as_known_at: AsKnownAt = None) -> SignedStatement:
        """The size and hash of each log that concerns the plant. Keep it, to prove later that history only grew."""
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

        instant_ms = service.instant(plant, as_known_at)
        logs = [log_name(kind, plant) for kind in OWNERS if kind != "access"]
        heads = {log: service.owner_of(log).head_as_of(log, instant_ms) for log in logs}
        with service.database.reading() as connection:
            rules = rules_ever_named(connection, plant, heads[log_name(Plant.log, plant)].size)
            key = Ed25519PrivateKey.from_private_bytes(connection.scalars(select(signing_key.c.seed)).one())
        rule_data = compliance_of(service).rule_data(rules)
        statement = Statement(
            plant=plant,
            time=instant_text(instant_ms),
            heads=tuple(heads.values()),
            engine=rule_data.engine,
            rule_data=rule_data.digest,
            rules=rules,
        ).model_dump_json()
        public_key, signature = key.public_key().public_bytes_raw(), key.sign(statement.encode())
        return SignedStatement(statement=statement, public_key=public_key.hex(), signature=signature.hex())
