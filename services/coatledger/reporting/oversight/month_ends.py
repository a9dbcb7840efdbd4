"""How far a plant has got with closing its months."""

from collections.abc import Collection
from datetime import date

from coatledger.contracts.oversight import MonthEnd
from coatledger.contracts.times import add_months
from coatledger.reporting.snapshot import Snapshot


def _next_to_close(snapshot: Snapshot, last: str) -> str:
    """Months from before the plant began to close them are not waited for."""
    closed = {each.month for each in snapshot.closings()}
    if not closed:
        return min(last, max((month.name for month in snapshot.months), default=last))
    month = min(closed)
    while month in closed and month < last:
        month = add_months(month, 1)
    return month


def month_end(snapshot: Snapshot, unaccounted: Collection[str]) -> MonthEnd | None:
    last = min(add_months(str(snapshot.today)[:7], -1), str(snapshot.plant.records_end or date.max)[:7])
    if last < str(snapshot.plant.records_begin)[:7]:
        return None
    month = _next_to_close(snapshot, last)
    found = [each.findings for each in snapshot.months if each.name == month]
    if any(each.month == month for each in snapshot.closings()):
        return MonthEnd(month=month, stage="closed")
    if month in unaccounted:
        return MonthEnd(month=month, stage="awaits_records")
    is_ungrouped = any(notice.ungrouped for each in found for notice in each.notices)
    if is_ungrouped or any(period.status == "incomplete" for each in found for period in each.periods):
        return MonthEnd(month=month, stage="incomplete")
    has_causes = all(deviation.cause for each in found for deviation in each.deviations)
    return MonthEnd(month=month, stage="ready" if has_causes else "awaits_causes")
