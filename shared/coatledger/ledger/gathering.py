"""How far monitoring can be judged while live readings wait to be gathered. It follows from the log and the time."""

from sqlalchemy import Connection, bindparam, false, select

from coatledger.contracts.times import MINUTE_MS, Window
from coatledger.ledger.index import GATHERINGS
from coatledger.ledger.schema import records

QUARTER_HOUR_MS = 15 * MINUTE_MS
PATIENCE_MS = 5 * MINUTE_MS
"""Once gathered readings are this overdue, their absence is judged."""

_LATEST = (
    select(records.c.start_ms, records.c.end_ms)
    .where(records.c.log == bindparam("name"), records.c.table_name == GATHERINGS, records.c.key == "")
    .where(records.c.position <= bindparam("size"))
    .order_by(records.c.table_name.desc(), records.c.key.desc(), records.c.position.desc())
    .limit(1)
)
_RECENT = (
    select(records.c.log, records.c.start_ms, records.c.end_ms)
    .where(records.c.log.in_(bindparam("names", expanding=True)), records.c.table_name == GATHERINGS)
    .where(records.c.about == "", records.c.long == false(), records.c.end_ms > bindparam("since"))
    .order_by(records.c.position + 0)
)


def last_gathering(connection: Connection, log: str, size: int) -> Window:
    row = connection.execute(_LATEST, {"name": log, "size": size}).first()
    return Window(*row) if row else Window(0, 0)


def open_gatherings(connection: Connection, logs: list[str], now_ms: int) -> dict[str, Window]:
    """The last gathering of each log where it still holds judging back."""
    rows = connection.execute(_RECENT, {"names": logs, "since": now_ms - PATIENCE_MS})
    return {log: Window(start_ms, end_ms) for log, start_ms, end_ms in rows}


def judged_through_ms(gathering: Window, now_ms: int) -> int:
    """A quarter-hour is judged once it is over, and none of its readings can still be waiting."""
    through_ms = min(gathering.start_ms, now_ms) if now_ms < gathering.end_ms + PATIENCE_MS else now_ms
    return through_ms - through_ms % QUARTER_HOUR_MS
