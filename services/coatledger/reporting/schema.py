"""What reporting projects from the events of compliance, and from its own."""

from sqlalchemy import BigInteger, Column, MetaData, Table, Text

metadata = MetaData()

# One row for each version of each month's results. Its calculations are bulky, and are read from the event.
months = Table(
    "months",
    metadata,
    Column("plant", Text, primary_key=True),
    Column("source", Text, primary_key=True),
    Column("month", Text, primary_key=True),
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("replaced_at", BigInteger),
    Column("timezone", Text, nullable=False),
    Column("findings", Text, nullable=False),
    Column("workings", Text, nullable=False),
)

# One row for each certified revision of each report.
certifications = Table(
    "certifications",
    metadata,
    Column("plant", Text, primary_key=True),
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("content", Text, nullable=False),
)
