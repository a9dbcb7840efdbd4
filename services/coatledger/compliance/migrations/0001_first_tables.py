"""The first tables of the compliance service."""

import sqlalchemy as sa
from alembic import op

from coatledger.ledger.first_tables import create_first_tables

revision = "0001"
down_revision = None


def upgrade() -> None:
    create_first_tables()
    op.create_table(
        "published",
        *(sa.Column(name, sa.Text, primary_key=True) for name in ("plant", "source", "month")),
        sa.Column("position", sa.BigInteger, nullable=False),
        sa.Column("digest", sa.Text),
    )
    op.create_table(
        "replayed",
        *(sa.Column(name, sa.Text, primary_key=True) for name in ("plant", "source", "month")),
        sa.Column("reads", sa.Text, nullable=False),
    )
    op.create_table(
        "progress", sa.Column("plant", sa.Text, primary_key=True), sa.Column("pin", sa.Text, nullable=False)
    )
