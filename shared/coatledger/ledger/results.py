"""Puts a plant's months together as its results, as they look at a given moment."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from coatledger.contracts.deviation_ids import identified
from coatledger.contracts.findings import Findings
from coatledger.contracts.results import Missing, PeriodResult, Results
from coatledger.contracts.times import add_months, first_day


def assemble(
    plant: str, months: Sequence[Findings], timezone: str, now_ms: int, final_months: Sequence[str] = ()
) -> Results:
    today = datetime.fromtimestamp(now_ms // 1000, ZoneInfo(timezone)).date()
    periods = sorted((p for month in months for p in month.periods), key=lambda p: (p.source, p.group, p.end, p.start))
    has_closed = max((period.month for period in periods), default=None) in final_months
    return Results(
        periods=tuple(PeriodResult(**dict(period), provisional=period.end >= today) for period in periods),
        deviations=identified(deviation for month in months for deviation in month.deviations),
        notices=tuple(dict.fromkeys(notice for month in months for notice in month.notices)),
        missing=() if has_closed else _missing(plant, max((period.end for period in periods), default=None), today),
    )


def _missing(plant: str, last_judged: date | None, today: date) -> tuple[Missing, ...]:
    """A feed that has stopped must not look like compliance."""
    if last_judged is None:
        return (Missing(plant=plant, since=None),)
    since = last_judged + timedelta(days=1)
    a_month_on = first_day(add_months(since.isoformat(), 1)) + timedelta(days=since.day - 1)
    return (Missing(plant=plant, since=since),) if today >= a_month_on else ()
