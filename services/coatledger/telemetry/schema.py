"""Live readings that have been acknowledged and are not yet in a log, and the receipts that they were given."""

from sqlalchemy import BigInteger, Column, Index, MetaData, Table, Text

metadata = MetaData()

waiting = Table(
    "waiting_readings",
    metadata,
    Column("log", Text, primary_key=True),
    Column("time_ms", BigInteger, primary_key=True, autoincrement=False),
    Column("tag", Text, primary_key=True),
    Column("digits", BigInteger, nullable=False),
    Column("places", BigInteger, nullable=False),
    Column("quality", BigInteger, nullable=False),
    Column("actor", Text, nullable=False),
    Column("due_ms", BigInteger, nullable=False),
)

arrivals = Table(
    "arrivals",
    metadata,
    Column("log", Text, primary_key=True),
    Column("digest", Text, primary_key=True),
    Column("received_ms", BigInteger, nullable=False),
    Column("receipt", Text, nullable=False),
    Index("arrivals_by_time", "log", "received_ms"),
)
