"""Where live readings wait to be gathered."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "waiting_readings",
        sa.Column("log", sa.Text, primary_key=True),
        sa.Column("time_ms", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("tag", sa.Text, primary_key=True),
        *(sa.Column(name, sa.BigInteger, nullable=False) for name in ("digits", "places", "quality")),
        sa.Column("actor", sa.Text, nullable=False),
        sa.Column("due_ms", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "arrivals",
        *(sa.Column(name, sa.Text, primary_key=True) for name in ("log", "digest")),
        sa.Column("received_ms", sa.BigInteger, nullable=False),
        sa.Column("receipt", sa.Text, nullable=False),
    )
    op.create_index("arrivals_by_time", "arrivals", ["log", "received_ms"])
