"""Notices a wrong clock."""

from collections.abc import Iterator

from sqlalchemy import Connection, func, select

from coatledger.contracts.times import instant_text
from coatledger.eventlog.stamps import SKEW_MS


def clock_doubt(what: str, time_ms: int, now_ms: int) -> str:
    return (
        f"the clock says {instant_text(now_ms)}, but {what} {instant_text(time_ms)}."
        " If the clock is wrong, mend it. If it is right, run the `confirm-clock` command"
    )


def host_doubts(connection: Connection, service: str, now_ms: int) -> Iterator[str]:
    """A database server has a clock of its own, which shows up a host's before it has misdated anything."""
    if connection.dialect.name == "postgresql":
        server_ms = int(connection.execute(select(func.clock_timestamp())).scalar_one().timestamp() * 1000)
        if abs(server_ms - now_ms) > SKEW_MS:
            times = f"says {instant_text(now_ms)}, but that of its database says {instant_text(server_ms)}"
            yield f"the clock of {service} {times}: mend the one that is wrong"
