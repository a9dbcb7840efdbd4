"""The sender's own record of what each destination has been told, and of what is still to be sent."""

import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any, Literal

import sqlalchemy as sa
from pydantic import TypeAdapter

from coatledger.contracts.alerts import Alert, Destination
from coatledger.contracts.times import DAY_MS, HOUR_MS, Window
from coatledger.contracts.values import Model
from coatledger.eventlog.database import Database
from coatledger.feeds.running import own_database

FIRST_RETRY_MS = 30_000
LONGEST_RETRY_MS = HOUR_MS
GIVE_UP_MS = 7 * DAY_MS
ALERTS_IN_A_MAIL = 200
JOURNAL_FILE, ALIVE_FILE = "journal.db", "alive"
_ALERTS = TypeAdapter(tuple[Alert, ...])

# A table can be added, since opening a journal creates those that it lacks. A column cannot.
metadata = sa.MetaData()
known = sa.Table(
    "known",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("destination", sa.Text, nullable=False),
    sa.Column("matter", sa.Text, nullable=False),
    sa.Column("start_ms", sa.BigInteger, nullable=False),
    sa.Column("end_ms", sa.BigInteger, nullable=False),
    sa.Index("known_by_time", "destination", "matter", "end_ms"),
)
deviations = sa.Table(
    "deviations",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    *(sa.Column(name, sa.Text, nullable=False) for name in ("destination", "plant", "matter")),
    *(sa.Column(name, sa.BigInteger, nullable=False) for name in ("start_ms", "end_ms")),
    sa.Column("content", sa.Text),
    sa.Column("withdrawn", sa.Boolean, nullable=False),
    sa.Index("deviations_by_plant", "destination", "plant"),
)
states = sa.Table(
    "states",
    metadata,
    *(sa.Column(name, sa.Text, primary_key=True) for name in ("destination", "plant", "kind", "subject")),
    sa.Column("state", sa.Text),
)
sensors = sa.Table(
    "sensors",
    metadata,
    sa.Column("plant", sa.Text, primary_key=True),
    sa.Column("tag", sa.Text, primary_key=True),
    sa.Column("valid_ms", sa.BigInteger, nullable=False),
)
outbox = sa.Table(
    "outbox",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    *(sa.Column(name, sa.Text, nullable=False) for name in ("destination", "name", "alerts", "state")),
    *(sa.Column(name, sa.BigInteger, nullable=False) for name in ("made_ms", "due_ms", "tries")),
    *(sa.Column(name, sa.Text) for name in ("recipient", "failure")),
    sa.Index("outbox_by_state", "state", "destination"),
)


class AlertMessage(Model):
    """One webhook, or one e-mail to one address."""

    id: str
    destination: str
    name: str
    recipient: str | None
    alerts: tuple[Alert, ...]
    made_ms: int
    due_ms: int
    tries: int = 0
    state: Literal["waiting", "sent", "abandoned"] = "waiting"
    failure: str | None = None


def messages_for(destination: Destination, alerts: Sequence[Alert], now_ms: int) -> Iterator[AlertMessage]:
    """People get what was noticed together in one e-mail."""
    size = 1 if destination.webhook else ALERTS_IN_A_MAIL
    for start in range(0, len(alerts), size):
        part = tuple(alerts[start : start + size])
        for recipient in dict.fromkeys(destination.email) or [None]:
            identity = repr((destination.id, recipient, [alert.id for alert in part]))
            yield AlertMessage(
                id=f"msg_{sha256(identity.encode()).hexdigest()[:24]}",
                destination=destination.id,
                name=destination.name,
                recipient=recipient,
                alerts=part,
                made_ms=now_ms,
                due_ms=now_ms,
            )


def is_news(connection: sa.Connection, destination: Destination, matter: str, window: Window) -> bool:
    """Whether nothing known of this matter overlaps the window. From now on, something does."""
    overlapping = sa.select(known).filter_by(destination=destination.id, matter=matter)
    overlapping = overlapping.where(known.c.end_ms > window.start_ms, known.c.start_ms < window.end_ms)
    if row := connection.execute(overlapping.order_by(known.c.end_ms).limit(1)).first():
        hull = Window(min(row.start_ms, window.start_ms), max(row.end_ms, window.end_ms))
        if hull != (row.start_ms, row.end_ms):
            connection.execute(sa.update(known).filter_by(id=row.id).values(hull._asdict()))
        return False
    connection.execute(sa.insert(known).values(destination=destination.id, matter=matter, **window._asdict()))
    return True


def enqueue(connection: sa.Connection, destination: Destination, alerts: Sequence[Alert], now_ms: int) -> None:
    for message in messages_for(destination, alerts, now_ms):
        row = message.model_dump(exclude={"alerts"}) | {"alerts": _ALERTS.dump_json(message.alerts).decode()}
        connection.execute(sa.insert(outbox).prefix_with("OR IGNORE").values(row))


class Journal:
    def __init__(self, database: Database, folder: Path) -> None:
        self.database, self._folder = database, folder

    def note_alive(self) -> None:
        """For a health check, which needs only to look at a file's time."""
        (self._folder / ALIVE_FILE).touch()

    def knows(self, destination: Destination, matter: str) -> bool:
        with self.database.reading() as connection:
            query = sa.select(known.c.id).filter_by(destination=destination.id, matter=matter)
            return connection.scalar(query.limit(1)) is not None

    def last_valid(self, plant: str) -> dict[str, int]:
        with self.database.reading() as connection:
            return {row.tag: row.valid_ms for row in connection.execute(sa.select(sensors).filter_by(plant=plant))}

    def note_valid(self, plant: str, times_ms: dict[str, int]) -> None:
        with self.database.writing() as connection:
            for tag, valid_ms in times_ms.items():
                row = {"plant": plant, "tag": tag, "valid_ms": valid_ms}
                connection.execute(sa.insert(sensors).prefix_with("OR REPLACE").values(row))

    def due(self, destination: Destination, now_ms: int, *, warnings: bool) -> list[AlertMessage]:
        """Its warnings, or all else. Those tried least go first, so that one which always fails holds up no other."""
        is_warning = sa.func.json_extract(outbox.c.alerts, "$[0].type") == "operating_limit_warning"
        query = sa.select(outbox).filter_by(destination=destination.id, state="waiting")
        query = query.where(is_warning if warnings else ~is_warning)
        return self._messages(query.where(outbox.c.due_ms <= now_ms).order_by(outbox.c.tries, outbox.c.number))

    def latest(self, count: int) -> list[AlertMessage]:
        return self._messages(sa.select(outbox).order_by(outbox.c.number.desc()).limit(count))

    def tried(self, message: AlertMessage, failure: str | None, now_ms: int) -> None:
        state = "sent" if failure is None else "abandoned" if now_ms - message.made_ms > GIVE_UP_MS else "waiting"
        due_ms = now_ms + min(FIRST_RETRY_MS << min(message.tries, 20), LONGEST_RETRY_MS)
        changes = {"state": state, "tries": message.tries + 1, "due_ms": due_ms, "failure": failure}
        with self.database.writing() as connection:
            connection.execute(sa.update(outbox).filter_by(id=message.id).values(changes))

    def abandon_all_but(self, destinations: Sequence[Destination]) -> None:
        self._abandon(outbox.c.destination.not_in([each.id for each in destinations]), "its destination was removed")

    def abandon_as_late(self, message: AlertMessage) -> None:
        self._abandon(outbox.c.id == message.id, "the period that it warns of is over")

    def _abandon(self, which: sa.ColumnElement[bool], why: str) -> None:
        with self.database.writing() as connection:
            waiting = sa.update(outbox).where(outbox.c.state == "waiting", which)
            connection.execute(waiting.values(state="abandoned", failure=why))

    def take_in(self, other: "Journal") -> None:
        """Copies what the other holds of each destination that this one has never heard of."""
        with other.database.reading() as source, self.database.writing() as target:
            of_destinations = [table for table in metadata.sorted_tables if "destination" in table.c]
            own = target.scalars(sa.union(*(sa.select(table.c.destination) for table in of_destinations))).all()
            for table in metadata.sorted_tables:
                columns = (column for column in table.c if column is not table.autoincrement_column)
                query = sa.select(*columns).order_by(*table.primary_key)
                if table in of_destinations:
                    query = query.where(table.c.destination.not_in(own))
                for rows in source.execute(query).mappings().partitions(500):
                    target.execute(sa.insert(table).prefix_with("OR IGNORE"), [dict(row) for row in rows])

    def _messages(self, query: sa.Select[Any]) -> list[AlertMessage]:
        with self.database.reading() as connection:
            rows = connection.execute(query).mappings().all()
        read = ({**row, "alerts": _ALERTS.validate_json(row["alerts"])} for row in rows)
        return [AlertMessage.model_validate(each, extra="ignore") for each in read]


def _lay_out(folder: Path) -> None:
    """With the group's rights of the folder above, so that a sender and an operator who backs up can be two users."""
    with suppress(OSError):  # It is there already, or opening it will say what is wrong.
        folder.mkdir(parents=True)
        folder.chmod(stat.S_IRWXU | folder.parent.stat().st_mode & (stat.S_ISGID | stat.S_IRWXG))
        (folder / JOURNAL_FILE).touch()
        (folder / JOURNAL_FILE).chmod(folder.stat().st_mode & 0o660)


@contextmanager
def open_journal(folder: Path) -> Iterator[Journal]:
    _lay_out(folder)
    with own_database(folder / JOURNAL_FILE, metadata) as database:
        yield Journal(database, folder)
