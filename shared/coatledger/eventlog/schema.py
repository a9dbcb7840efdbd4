"""The two tables in which every service keeps its own logs and its replicas of others'."""

from sqlalchemy import BigInteger, Column, Index, LargeBinary, MetaData, Table, Text

metadata = MetaData()

heads = Table(
    "heads",
    metadata,
    Column("log", Text, primary_key=True),
    Column("size", BigInteger, nullable=False),
    Column("hash", Text, nullable=False),
    Column("recorded_ms", BigInteger, nullable=False),
    # The last position that ends a commit. A replica can hold part of an import, but no result may rest on a part.
    Column("settled", BigInteger, nullable=False),
    Column("halted", Text),
)

events = Table(
    "events",
    metadata,
    Column("log", Text, primary_key=True),
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("recorded_ms", BigInteger, nullable=False),
    Column("header", LargeBinary, nullable=False),
    Column("salt", Text),
    Column("body", LargeBinary),
    Index("events_by_time", "log", "recorded_ms", "position"),
)
