"""Usage rows that name only a minute, which is when an ERP posted them and need not be when they were used."""

from coatledger.contracts.reasons import reason
from coatledger.contracts.series import Integers
from coatledger.contracts.times import MINUTE_MS, Window
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.spans import Flags
from coatledger.rules.records.hearing import Doubt
from coatledger.rules.records.usage.uses import Uses


def are_postings(starts_ms: Integers, ends_ms: Integers, month: Window) -> Flags:
    return (ends_ms - starts_ms <= MINUTE_MS) & (starts_ms >= month.start_ms) & (starts_ms < month.end_ms)


def spread(uses: Uses, month: Window) -> Uses:
    return uses.moved(are_postings(uses.starts_ms, uses.ends_ms, month), month)


def posting_doubt(operation: str, month: str, times_ms: list[int]) -> Doubt:
    return Doubt(
        choice=Choice.POSTING_TIMES,
        why=reason("doubt_posting_times", operation, month=month),
        month=month,
        facts=f"{len(times_ms)} {min(times_ms)} {sum(times_ms)}",
        otherwise="With those rows spread over the month's running time",
        remedy="Give the rows a start and an end",
    )
