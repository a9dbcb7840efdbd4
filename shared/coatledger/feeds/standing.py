"""What a buffer holds, for the person who looks after the feed."""

from sqlalchemy import func, select

from coatledger.contracts.times import instant_text
from coatledger.contracts.values import Model
from coatledger.feeds.spool import Spool, readings, unread


class SetAside(Model):
    source: str
    time: str
    content: str
    cause: str


class Standing(Model):
    waiting: int
    oldest_waiting: str | None
    awaiting_birth: int
    refused_readings: int
    unreadable_messages: int
    latest: tuple[SetAside, ...]


def standing_of(spool: Spool, listed: int) -> Standing:
    """`listed` refused readings are shown, and as many unreadable messages."""
    is_refused, is_unreadable = readings.c.refusal.is_not(None), unread.c.cause.is_not(None)
    with spool.database.reading() as connection:
        waits = select(func.count(), func.min(readings.c.time_ms)).where(~is_refused)
        waiting, oldest_ms = connection.execute(waits).one()
        refused = connection.execute(select(readings).where(is_refused).order_by(readings.c.id.desc()).limit(listed))
        latest = [(row.tag, row.time_ms, row.value, row.refusal) for row in refused]
        messages = connection.execute(select(unread).where(is_unreadable).order_by(unread.c.id.desc()).limit(listed))
        latest += [(m.source, m.time_ms, m.payload.decode(errors="backslashreplace"), m.cause) for m in messages]
        return Standing(
            waiting=waiting,
            oldest_waiting=instant_text(oldest_ms) if waiting else None,
            awaiting_birth=connection.scalars(select(func.count()).where(~is_unreadable)).one(),
            refused_readings=connection.scalars(select(func.count()).where(is_refused)).one(),
            unreadable_messages=connection.scalars(select(func.count()).where(is_unreadable)).one(),
            latest=tuple(
                SetAside(source=source, time=instant_text(time_ms), content=content, cause=cause)
                for source, time_ms, content, cause in latest
            ),
        )
