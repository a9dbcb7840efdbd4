"""Two mishaps that the example's files leave without a cause.

So that a visitor always finds them fresh, each happens again on the latest day that it can. Once it has, the one in
the files is old, and has its cause.
"""

from collections.abc import Callable
from typing import NamedTuple

from coatledger.cli.demo_files import Row, Tables


def _lose_readings(tables: Tables) -> str:
    """For over an hour of the month's second shift."""
    readings = tables["readings"]
    day = max(row["time"][:10] for row in readings if "08" <= row["time"][8:10] <= "14")
    readings[:] = [
        row for row in readings if not (row["tag"] == "HOOD1.FLOW" and f"{day} 11:00" <= row["time"] <= f"{day} 12:00")
    ]
    return day


def _add_too_much_thinner(tables: Tables) -> str:
    thinning = [row for row in tables["usage"] if row["material"] == "XY-430" and row["start"].endswith("-20")][-1]
    thinning["quantity"] = "45"
    return thinning["start"]


class Mishap(NamedTuple):
    day: str
    """In the files, without its year."""
    cause: Row
    repeat: Callable[[Tables], str]
    """Changes the tables, and gives the day on which it now happens."""


_MISHAPS = {
    "riverton": Mishap(
        "10-13",
        {
            "subject": "HOOD1.FLOW",
            "kind": "monitoring",
            "cause": "The flow transmitter lost power",
            "category": "other_known",
            "corrective_action": "Replaced its power supply",
        },
        _lose_readings,
    ),
    "oakdale": Mishap(
        "08-20",
        {
            "subject": "daily-voc-content",
            "kind": "emission_limit",
            "cause": "A batch was thinned twice, once on each shift",
            "category": "process",
            "corrective_action": "Thinning is now written on the batch ticket",
        },
        _add_too_much_thinner,
    ),
}


def add_mishap(tables: Tables, plant: str, year: int, *, is_fresh: bool) -> None:
    """Without `is_fresh`, only the cause of the one in the files is added, if it has happened."""
    if mishap := _MISHAPS.get(plant):
        first = f"{year}-{mishap.day}"
        latest = mishap.repeat(tables) if is_fresh else max(row["start"] for row in tables["usage"])
        if first < latest:
            tables.setdefault("causes", []).append({"start": first, "end": ""} | mishap.cause)
