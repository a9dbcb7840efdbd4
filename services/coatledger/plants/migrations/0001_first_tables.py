"""The first tables of the plants service."""

import secrets

import sqlalchemy as sa
from alembic import op

from coatledger.ledger.first_tables import create_first_tables

revision = "0001"
down_revision = None


def upgrade() -> None:
    create_first_tables()
    signing_key = op.create_table("signing_key", sa.Column("seed", sa.LargeBinary, primary_key=True))
    op.bulk_insert(signing_key, [{"seed": secrets.token_bytes(32)}])
