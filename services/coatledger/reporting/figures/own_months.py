"""A report's months, as they stand whether or not anything has been recorded since.

Months are judged only as far as a plant's records reach. So idle months at the end of a period get their findings,
which are empty, once a later month has usage. A report leaves those out, and names the months as gaps.
"""

from collections.abc import Sequence

from coatledger.reporting.snapshot import JudgedMonth


def _has_usage(month: JudgedMonth) -> bool:
    judged = any(period.status != "no_usage" for period in month.findings.periods)
    return judged or any(each.used_kg != "0" or not each.complete for each in month.workings.emissions)


def _has_events(month: JudgedMonth) -> bool:
    ran = month.workings.operating_hours != "0" or any(each.outages for each in month.workings.controls)
    return ran or bool(month.findings.deviations) or _has_usage(month)


def _without_usage(month: JudgedMonth) -> JudgedMonth:
    workings = month.workings.model_copy(update={"emissions": ()})
    return month._replace(findings=month.findings.model_copy(update={"periods": ()}), workings=workings)


def own_months(months: Sequence[JudgedMonth]) -> list[JudgedMonth]:
    last_used = max((month.name for month in months if _has_usage(month)), default="")
    last_eventful = max((month.name for month in months if _has_events(month)), default="")
    return [
        month if month.name <= last_used else _without_usage(month) for month in months if month.name <= last_eventful
    ]
