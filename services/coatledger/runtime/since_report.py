"""What has changed in the months of a certified report since it was certified."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from coatledger.contracts.envelope import log_name
from coatledger.contracts.history import DeviationDifference, Differences, PeriodDifference
from coatledger.contracts.problems import Refused
from coatledger.contracts.reports import Report, ReportCertified
from coatledger.web.client import Api

Pair = PeriodDifference | DeviationDifference


def latest_certified(api: Api, plant: str, period: str, source: str | None) -> tuple[Report, str]:
    """The latest revision of the period's report, and when it was stored."""
    found: dict[str, tuple[ReportCertified, str]] = {}
    for event in api.events(log_name("reports", plant)):
        body = event.body
        if (
            isinstance(body, ReportCertified)
            and body.period.lower() == period.lower()
            and source in (None, body.source)
        ):
            found[body.source] = body, event.header.time
    if not found:
        raise Refused(f"{plant} has no certified report for {period}")
    if len(found) > 1:
        raise Refused(f"several sources have a report for {period}: choose {' or '.join(found)} with --source")
    last, time = found.popitem()[1]
    path = f"/plants/{plant}/reports/{last.kind}/{last.period}/file"
    return Report.model_validate_json(api.send("GET", path, source=last.source, format="json").content), time


def within(report: Report, found: Differences) -> Differences:
    """Every later month is new since the report, and their records would bury the one that overturned it."""
    first, last = str(report.figures.start)[:7], str(report.figures.end)[:7]
    periods = [
        pair
        for pair in found.periods
        if (each := pair.after or pair.before) and each.source == report.source and first <= each.month <= last
    ]
    # An accounting month can start before, or end after, the calendar month that it is named for.
    spans = [*report.figures.periods, *(each for pair in periods for each in (pair.before, pair.after) if each)]
    start = min([report.figures.start, *(each.start for each in spans if (each.end - each.start).days < 35)])
    end = max([report.figures.end, *(each.end for each in spans)])
    deviations = [
        pair
        for pair in found.deviations
        if any(
            each and each.source == report.source and start <= _last_day(each.end) <= end
            for each in (pair.before, pair.after)
        )
    ]
    kept = sorted({place for pairs in (periods, deviations) for pair in pairs for place in pair.records})
    changed = {"periods": _renumbered(periods, kept), "deviations": _renumbered(deviations, kept)}
    return found.model_copy(update=changed | {"changes": tuple(found.changes[place] for place in kept)})


def _last_day(end: str) -> date:
    return (datetime.fromisoformat(end) - timedelta(milliseconds=1)).date()


def _renumbered(pairs: Sequence[Pair], kept: Sequence[int]) -> tuple[Pair, ...]:
    places = {old: new for new, old in enumerate(kept)}
    return tuple(pair.model_copy(update={"records": tuple(places[old] for old in pair.records)}) for pair in pairs)
