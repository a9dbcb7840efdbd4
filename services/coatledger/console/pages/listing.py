"""Reads a table's rows for a page, and adds up their quantities."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

from coatledger.console.units import Units
from coatledger.console.visit import Visit
from coatledger.contracts.units import UNITS, to_base

MOST_READ = 50_000
_PAGE = 10_000


def total_of(rows: Iterable[dict[str, Any]], units: Units) -> str:
    """Volumes and masses are kept apart, since only a product's density could join them."""
    by_unit = defaultdict[str, Decimal](Decimal)
    for row in rows:
        by_unit[row["unit"]] += Decimal(row["quantity"])
    sums = defaultdict[str, Fraction](Fraction)
    for unit, quantity in by_unit.items():
        sums["L" if UNITS[unit].dimension == "volume" else "kg"] += to_base(quantity, unit)
    exact = {unit: Decimal(total.numerator) / total.denominator for unit, total in sorted(sums.items())}
    shown = ((units.value(f"{total:f}", unit) or Decimal(0), units.unit(unit)) for unit, total in exact.items())
    return " and ".join(f"{f'{value:,.2f}'.rstrip('0').rstrip('.')} {unit}" for value, unit in shown)


def read_rows(visit: Visit, table: str, most: int, **filters: Any) -> tuple[list[Any], bool]:
    """The newest first, and whether these are all."""
    asked = {"order": "newest", "limit": min(most + 1, _PAGE), "as_known_at": visit.at, **filters}
    items = list(islice(visit.api.items(f"{visit.base}/{table}", **asked), most + 1))
    return items[:most], len(items) <= most
