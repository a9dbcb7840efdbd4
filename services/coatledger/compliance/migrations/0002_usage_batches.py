"""The index of usage that is stored in columns."""

from coatledger.ledger.usage.first_table import create_usage_batches

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    create_usage_batches()
