"""Verdicts and deviations as tables, in metric and US units."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from itertools import groupby

from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from coatledger.cli.display.console import console, printable, rounded, say, table
from coatledger.contracts.findings import Deviation, Period
from coatledger.contracts.permit import PERMIT
from coatledger.contracts.remedies import remedies, remedy_of
from coatledger.contracts.results import PeriodResult, Results
from coatledger.contracts.rounding import is_shortfall, rounded_limit
from coatledger.contracts.tightness import are_daily, months_of_days
from coatledger.contracts.times import is_month
from coatledger.law.limit_notes import has_minimum, verdict_note

_STYLES = {"compliant": "green", "deviation": "bold red", "incomplete": "yellow", "no_usage": "dim"}


def status_text(status: str) -> Text:
    return Text(status.replace("_", " "), _STYLES[status])


def group_name(period: Period) -> str:
    """A permit's limits and caps are in no source."""
    return " / ".join(filter(None, (period.source, period.group)))


def heading(period: Period) -> str:
    rule = PERMIT if period.rule == PERMIT else f"40 CFR {period.rule}"
    return f"{group_name(period)}: {rule}, {period.option.replace('_', ' ')}"


def period_name(period: Period) -> str:
    if period.start == period.end:
        return str(period.start)
    whole_month = period.start.day == 1 and (period.end + timedelta(days=1)).day == 1
    in_one_month = (period.start.year, period.start.month) == (period.end.year, period.end.month)
    return period.month if whole_month and in_one_month else f"{period.start} to {period.end}"


def ways_to_complete(periods: Iterable[Period]) -> Iterator[str]:
    """The commands that supply what incomplete periods lack, each once."""
    lacking = ((period.plant, why) for period in periods if period.status == "incomplete" for why in period.why)
    found = ((plant, why, remedy_of(why)) for plant, why in lacking)
    said = (
        f"{each.label}: {each.command_for(plant, why)}"
        for plant, why, each in found
        if each != remedies()["see_results"]
    )
    return iter(dict.fromkeys(said))


def show_results(results: Results, *, stored: bool = True, by_day: bool = False) -> None:
    """Commands are of no use for results that are not `stored`."""
    parts = (results.periods, results.deviations, results.notices, results.missing)
    for plant in sorted({item.plant for part in parts for item in part}):
        say(f"Plant {plant}", "bold underline")
        periods = [period for period in results.periods if period.plant == plant]
        for _, of_group in groupby(periods, lambda period: (period.source, period.group, period.option, period.unit)):
            _show_group(list(of_group), by_day=by_day)
        if stored and (ways := list(ways_to_complete(periods))):
            say()
            say("To complete the records", "bold")
            for way in ways:
                say(f"  {way}")
        _show_deviations([deviation for deviation in results.deviations if deviation.plant == plant])
        _show_by_text("Notices", ((n.month, f"{n.subject}: {n.text}") for n in results.notices if n.plant == plant))
        for missing in (missing for missing in results.missing if missing.plant == plant):
            since = (
                f"from {missing.since} on: no usage is recorded" if missing.since else "no period has been judged yet"
            )
            say()
            say(f"Missing: {since}. That is not compliance.", "yellow")
        say()


def _cells(period: PeriodResult, count: int) -> list[Text | str]:
    pairs = ((period.value, period.limit), (period.value_us, period.limit_us))
    figures = [each for value, limit in pairs for each in (rounded(value, limit), limit_text(period, limit, value))]
    return [status_text(period.status) + " (provisional)" * period.provisional, *figures[:count]]


def _periods_table(periods: Sequence[PeriodResult], headers: list[str]) -> Table:
    rows = table("Period", "Status", *headers, numbers=headers)
    for period in periods:
        rows.add_row(period_name(period), *_cells(period, len(headers)))
    return rows


def _months_table(days: Sequence[PeriodResult], headers: list[str]) -> Table:
    counts = ["Days", "Over", "Incomplete"]
    rows = table("Month", *counts, "Worst day", "Status", *headers, numbers=[*counts, *headers])
    for month in months_of_days(days):
        worst, numbers = month.worst, (len(month.days), month.count("deviation"), month.count("incomplete"))
        rows.add_row(worst.month, *map(str, numbers), str(worst.end), *_cells(worst, len(headers)))
    return rows


def _show_group(periods: Sequence[PeriodResult], *, by_day: bool) -> None:
    first = periods[0]
    say()
    say(heading(first), "bold")
    headers = [first.unit, "Limit", *([first.unit_us, "Limit"] if first.unit_us else [])]
    by_month = are_daily(periods) and not by_day
    console().print(_months_table(periods, headers) if by_month else _periods_table(periods, headers))
    if by_month:
        say("  `coatledger results --days` lists each day.", "dim")
    when = (lambda period: str(period.end)) if are_daily(periods) else (lambda period: period.month)
    doubts = [(when(period), reason) for period in periods for reason in period.reasons]
    notes = [
        (when(p), note)
        for p in ([each.worst for each in months_of_days(periods)] if by_month else periods)
        for note in dict.fromkeys((p.status == "deviation" and p.basis, verdict_note(p)))
        if note
    ]
    _show_by_text(None, notes + doubts)


def limit_text(period: Period, limit: str | None, value: str | None) -> str:
    """As the rule prints it, unless it was calculated."""
    is_minimum = has_minimum(period)
    return f"{rounded_limit(limit, is_minimum=is_minimum, digits=3, beside=value):f}" if limit else rounded(None)


def _show_deviations(deviations: Sequence[Deviation]) -> None:
    if not deviations:
        return
    say()
    say("Deviations", "bold")
    has_sources = len({each.source for each in deviations}) > 1
    rows = table(
        *["Source"] * has_sources, "Kind", "Subject", "From", "To", "Hours", "Measured", "Cause", numbers=["Hours"]
    )
    for each in deviations:
        measured = f"{rounded(each.value, each.limit)} {each.unit or ''}" if each.value else ""
        if each.value and each.limit:
            measured += f" (limit {rounded_limit(each.limit, is_minimum=is_shortfall(each), beside=each.value):f})"
        start, end = (time[:16].replace("T", " ") for time in (each.start, each.end))
        end = end.removeprefix(start[:11])
        cause = printable(each.cause or "")
        source, kind = [each.source or "permit"] * has_sources, each.kind.replace("_", " ")
        rows.add_row(*source, kind, each.subject, start, end, rounded(each.hours), measured, cause)
    console().print(rows)


def _show_by_text(title: str | None, remarks: Iterable[tuple[str, str]]) -> None:
    """A remark that holds for several months or days is shown once."""
    months: defaultdict[str, list[str]] = defaultdict(list)
    for month, text in sorted(remarks, key=lambda remark: remark[0]):
        months[text].append(month)
    if title and months:
        say()
        say(title, "bold")
    for text, listed in months.items():
        many = f"{len(listed)} {'months' if is_month(listed[0]) else 'days'}, {listed[0]} to {listed[-1]}"
        when = ", ".join(listed) if len(listed) <= 3 else many
        console().print(Padding(Text(f"{when}: {printable(text)}"), (0, 0, 0, 2), expand=False))
