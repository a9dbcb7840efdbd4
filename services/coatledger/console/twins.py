"""Usage that is typed by hand though it is on record already. Their ids differ, so both count."""

from collections.abc import Iterable, Mapping
from typing import Any

from coatledger.console.pages.listing import read_rows
from coatledger.console.visit import Visit
from coatledger.console.wording import counted
from coatledger.ledger.intake import AUTO_ID

_MOST_COMPARED, _MOST_NAMED = 5000, 3
TYPED_ID = f"{AUTO_ID}M-"
"""How the id of a typed row starts. Since it is made up, an import of an equal row asks which is meant."""
Row = Mapping[str, Any]


def newest_usage(visit: Visit) -> list[Row]:
    return [item["record"] for item in read_rows(visit, "usage", _MOST_COMPARED)[0]]


def _likeness(row: Row) -> tuple[str, ...]:
    quantity = str(row.get("quantity"))
    figure = quantity.rstrip("0").rstrip(".") if "." in quantity else quantity
    return figure, *(str(row.get(name)) for name in ("unit", "material", "operation")), str(row.get("start"))[:10]


def twins_remark(new: Iterable[Row], stored: Iterable[Row]) -> str:
    """Empty if there are none. Two equal drums may well be used in a day, so this is no refusal."""
    ids: dict[tuple[str, ...], set[str]] = {}
    for row in stored:
        ids.setdefault(_likeness(row), set()).add(row["id"])
    twins = [like for row in new if (like := _likeness(row)) in ids and row.get("id") not in ids[like]]
    named = "; ".join("{} {} of {} on {} at {}".format(*like) for like in twins[:_MOST_NAMED])
    said = f"{counted(len(twins), 'row is', 'rows are')} like one on record, and both count: {named}."
    return f"{said} If it is the same usage, void one under Records." if twins else ""
