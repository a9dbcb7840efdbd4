"""The table that a migration of each service that holds usage creates. Frozen: a change belongs in a new migration."""

import sqlalchemy as sa
from alembic import op


def create_usage_batches() -> None:
    op.create_table(
        "usage_batches",
        sa.Column("log", sa.Text, primary_key=True),
        sa.Column("position", sa.BigInteger, primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.BigInteger, nullable=False) for name in ("start_ms", "end_ms", "count")),
        sa.Column("key_hashes", sa.LargeBinary, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
