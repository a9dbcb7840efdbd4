"""The tables that every service's first migration creates. Frozen: a change belongs in a new migration."""

import sqlalchemy as sa
from alembic import op


def create_first_tables() -> None:
    op.create_table(
        "heads",
        sa.Column("log", sa.Text, primary_key=True),
        sa.Column("size", sa.BigInteger, nullable=False),
        sa.Column("hash", sa.Text, nullable=False),
        sa.Column("recorded_ms", sa.BigInteger, nullable=False),
        sa.Column("settled", sa.BigInteger, nullable=False),
        sa.Column("halted", sa.Text),
    )
    op.create_table(
        "events",
        sa.Column("log", sa.Text, primary_key=True),
        sa.Column("position", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("recorded_ms", sa.BigInteger, nullable=False),
        sa.Column("header", sa.LargeBinary, nullable=False),
        sa.Column("salt", sa.Text),
        sa.Column("body", sa.LargeBinary),
    )
    op.create_index("events_by_time", "events", ["log", "recorded_ms", "position"])
    op.create_table(
        "records",
        *(sa.Column(name, sa.Text, primary_key=True) for name in ("log", "table_name", "key")),
        sa.Column("position", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("replaced_at", sa.BigInteger),
        sa.Column("about", sa.Text, nullable=False),
        sa.Column("long", sa.Boolean, nullable=False),
        *(sa.Column(name, sa.BigInteger) for name in ("start_ms", "end_ms", "row")),
        sa.Column("content", sa.Text),
    )
    op.create_index("records_by_time", "records", ["log", "table_name", "about", "long", "end_ms"])
    op.create_index("records_by_position", "records", ["log", "position"])
    replaced = sa.text("replaced_at IS NOT NULL")
    op.create_index(
        "records_by_replacement", "records", ["log", "replaced_at"], sqlite_where=replaced, postgresql_where=replaced
    )
    op.create_table(
        "receipts",
        *(sa.Column(name, sa.Text, primary_key=True) for name in ("log", "digest")),
        sa.Column("receipt", sa.Text, nullable=False),
    )
