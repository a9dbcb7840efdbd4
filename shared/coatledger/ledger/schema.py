"""The index of records that a service keeps for the logs that it holds, and the receipts that it has given."""

from sqlalchemy import BigInteger, Boolean, Column, Index, LargeBinary, MetaData, Table, Text, text

metadata = MetaData()

# One row for each version of a record, and for each batch of readings. All of it can be rebuilt from the events.
records = Table(
    "records",
    metadata,
    Column("log", Text, primary_key=True),
    Column("table_name", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("replaced_at", BigInteger),
    Column("about", Text, nullable=False),
    Column("long", Boolean, nullable=False),
    Column("start_ms", BigInteger),
    Column("end_ms", BigInteger),
    Column("row", BigInteger),
    Column("content", Text),
    Index("records_by_time", "log", "table_name", "about", "long", "end_ms"),
    Index("records_by_position", "log", "position"),
    # The migration makes it partial on PostgreSQL too. Saying so here would load that dialect for every command.
    Index("records_by_replacement", "log", "replaced_at", sqlite_where=text("replaced_at IS NOT NULL")),
)

# One row for each batch of usage, in the two services that hold usage. It can be rebuilt from the events too.
usage_batches = Table(
    "usage_batches",
    MetaData(),
    Column("log", Text, primary_key=True),
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("start_ms", BigInteger, nullable=False),
    Column("end_ms", BigInteger, nullable=False),
    Column("count", BigInteger, nullable=False),
    Column("key_hashes", LargeBinary, nullable=False),
    Column("data", LargeBinary, nullable=False),
)

receipts = Table(
    "receipts",
    metadata,
    Column("log", Text, primary_key=True),
    Column("digest", Text, primary_key=True),
    Column("receipt", Text, nullable=False),
)
