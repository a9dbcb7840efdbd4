"""The first tables of the plants service."""

from coatledger.ledger.first_tables import create_first_tables

revision = "0001"
down_revision = None


def upgrade() -> None:
    create_first_tables()
