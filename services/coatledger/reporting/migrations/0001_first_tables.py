"""The first tables of the reporting service."""

import sqlalchemy as sa
from alembic import op

from coatledger.ledger.first_tables import create_first_tables

revision = "0001"
down_revision = None


def upgrade() -> None:
    create_first_tables()
    op.create_table(
        "months",
        *(sa.Column(name, sa.Text, primary_key=True) for name in ("plant", "source", "month")),
        sa.Column("position", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("replaced_at", sa.BigInteger),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("timezone", "findings", "workings")),
    )
    op.create_table(
        "certifications",
        sa.Column("plant", sa.Text, primary_key=True),
        sa.Column("position", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("content", sa.Text, nullable=False),
    )
