"""A feed's buffer on disk. What is written here outlives a crash, and leaves only once the API has it."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.sqlite import insert

from coatledger.eventlog.database import Database
from coatledger.feeds.running import own_database
from coatledger.feeds.samples import AHEAD_MS, LAST_MS, Sample, Undecodable, storable

MAX_KEPT_MESSAGES = 100_000
_KEPT_BYTES = 16_384

metadata = sa.MetaData()
readings = sa.Table(
    "readings",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("tag", sa.Text, nullable=False),
    sa.Column("time_ms", sa.BigInteger, nullable=False),
    sa.Column("value", sa.Text, nullable=False),  # Empty for none: the index would count two nulls as different.
    sa.Column("good", sa.Boolean, nullable=False),
    sa.Column("about_hold", sa.Boolean, nullable=False),  # It only stops or restarts the holding of a value.
    sa.Column("refusal", sa.Text),
    sa.UniqueConstraint("tag", "time_ms", "value", "good"),
    sa.Index("readings_by_refusal", "refusal", "id"),
)
unread = sa.Table(
    "unread",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("time_ms", sa.BigInteger, nullable=False),
    sa.Column("source", sa.Text, nullable=False),
    sa.Column("payload", sa.LargeBinary, nullable=False),
    sa.Column("cause", sa.Text),  # Null while a Sparkplug message waits for its birth.
    sa.Index("unread_by_source", "source", "cause"),
)
notes = sa.Table("notes", metadata, sa.Column("name", sa.Text, primary_key=True), sa.Column("content", sa.Text))
_ADD = insert(readings).on_conflict_do_nothing()
_RECALL = sa.select(notes.c.content).where(notes.c.name == sa.bindparam("name"))
_NOTE = insert(notes).prefix_with("OR REPLACE")


@dataclass(frozen=True)
class Entry:
    """One transaction: what a message brings is stored together with what the feed must remember of it."""

    connection: sa.Connection
    now_ms: int

    def add(self, sample: Sample, *, about_hold: bool = False) -> bool:
        """False if it was set aside. A reading from the future would hide downtime that has yet to happen."""
        if not 0 < sample.time_ms < LAST_MS:
            raise Undecodable(f"its time, {sample.time_ms} ms after 1970, is out of range")
        is_ahead = sample.time_ms > self.now_ms + AHEAD_MS
        refusal = "its time was in the future when it arrived: check both clocks" if is_ahead else None
        row = sample._replace(value=sample.value or "", good=sample.good and sample.value is not None)._asdict()
        self.connection.execute(_ADD, row | {"about_hold": about_hold, "refusal": refusal})
        return not is_ahead

    def keep(self, source: str, payload: bytes, cause: str | None) -> None:
        """Keeps a message that gave no reading: its start if it never will, or all of it if it waits."""
        row = {"time_ms": self.now_ms, "source": source, "payload": payload[:_KEPT_BYTES] if cause else payload}
        added = sa.insert(unread).values(**row, cause=cause and storable(cause)).returning(unread.c.id)
        newest = self.connection.scalars(added).one()
        self.connection.execute(sa.delete(unread).where(unread.c.id <= newest - MAX_KEPT_MESSAGES))

    def has_waiting(self, source: str) -> bool:
        return self.connection.scalar(sa.select(unread.c.id).filter_by(source=source, cause=None).limit(1)) is not None

    def take_waiting(self, source: str) -> Iterator[bytes]:
        waiting = (unread.c.source == source, unread.c.cause.is_(None))
        for key in self.connection.scalars(sa.select(unread.c.id).where(*waiting).order_by(unread.c.id)).all():
            yield from self.connection.scalars(sa.delete(unread).filter_by(id=key).returning(unread.c.payload)).all()

    def recall(self, name: str) -> Any:
        return json.loads(self.connection.scalar(_RECALL, {"name": name}) or "null")

    def note(self, name: str, content: Any) -> None:
        self.connection.execute(_NOTE, {"name": name, "content": json.dumps(content)})


@dataclass(frozen=True)
class Spool:
    database: Database

    @contextmanager
    def entry(self, now_ms: int) -> Iterator[Entry]:
        with self.database.writing() as connection:
            yield Entry(connection, now_ms)

    def waiting(self, limit: int) -> Sequence[sa.Row[Any]]:
        query = sa.select(readings).where(readings.c.refusal.is_(None)).order_by(readings.c.id).limit(limit)
        with self.database.reading() as connection:
            return connection.execute(query).all()

    def remove(self, ids: Sequence[int]) -> None:
        with self.database.writing() as connection:
            connection.execute(sa.delete(readings).where(readings.c.id.in_(ids)))

    def refuse(self, causes: Mapping[int, str]) -> None:
        statement = sa.update(readings).where(readings.c.id == sa.bindparam("refused"))
        with self.database.writing() as connection:
            connection.execute(statement, [{"refused": key, "refusal": cause} for key, cause in causes.items()])

    def retry(self) -> int:
        with self.database.writing() as connection:
            refused = readings.c.refusal.is_not(None)
            return connection.execute(sa.update(readings).where(refused).values(refusal=None)).rowcount

    def discard(self) -> int:
        with self.database.writing() as connection:
            tables = ((readings, readings.c.refusal), (unread, unread.c.cause))
            return sum(connection.execute(sa.delete(t).where(cause.is_not(None))).rowcount for t, cause in tables)


@contextmanager
def open_spool(folder: Path) -> Iterator[Spool]:
    with own_database(folder / "buffer.db", metadata) as database:
        yield Spool(database)
