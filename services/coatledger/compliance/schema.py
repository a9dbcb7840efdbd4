"""What compliance keeps beside its logs."""

from hashlib import sha256

from sqlalchemy import BigInteger, Column, MetaData, Table, Text

from coatledger.contracts.evaluation import MonthEvaluated

metadata = MetaData()

# The latest event about each month of each source. `digest` is null once the month is withdrawn.
published = Table(
    "published",
    metadata,
    Column("plant", Text, primary_key=True),
    Column("source", Text, primary_key=True),
    Column("month", Text, primary_key=True),
    Column("position", BigInteger, nullable=False),
    Column("digest", Text),
)

# What each month read when it was last replayed, which says which new events touch it.
replayed = Table(
    "replayed",
    metadata,
    Column("plant", Text, primary_key=True),
    Column("source", Text, primary_key=True),
    Column("month", Text, primary_key=True),
    Column("reads", Text, nullable=False),
)

# The pin up to which each plant's results are current.
progress = Table("progress", metadata, Column("plant", Text, primary_key=True), Column("pin", Text, nullable=False))


def digest_of(evaluated: MonthEvaluated) -> str:
    """Changes with the result, its inputs or the engine, but not with events that are about other months."""
    content = evaluated.model_dump_json(exclude={"pin": {"logs", "through_ms"}}, exclude_defaults=True)
    return sha256(content.encode()).hexdigest()
