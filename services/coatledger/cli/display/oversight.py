"""The calendar and the roll-up as tables."""

from collections import defaultdict
from collections.abc import Sequence

from rich.text import Text

from coatledger.cli.display.console import console, rounded, say, table
from coatledger.cli.display.results import limit_text
from coatledger.contracts.oversight import Emitted, Obligation, Rollup
from coatledger.law.limit_notes import us_limit_note, verdict_note

_POLLUTANTS = {"total_hap": "All HAP", "hap": "HAP with no name", "voc": "VOC"}
_STYLES = {"overdue": "bold red", "deviation": "bold red", "done": "green", "compliant": "green", "due": ""}


def state_text(word: str) -> Text:
    return Text(word.replace("_", " "), _STYLES.get(word, "yellow"))


def _condensed(obligations: Sequence[Obligation]) -> list[tuple[Obligation, int]]:
    """Of each routine check: the first that is overdue, with how many more are, and the next that is due."""
    runs: dict[object, list[Obligation]] = defaultdict(list)
    for each in (each for each in obligations if each.state != "done" or each.awaits_sending):
        is_routine = each.table == "condition_checks" or (each.table == "inspections" and each.opens != each.due)
        routine = (each.plant, each.source, each.state, *map(each.row.get, ("subject", "check", "condition")))
        runs[routine if is_routine else each.id].append(each)
    return [(run[0], len(run) - 1 if run[0].state == "overdue" else 0) for run in runs.values()]


def show_calendar(obligations: Sequence[Obligation], *, everything: bool) -> None:
    rows = table("Due", "State", "Plant", "Source", "What", "40 CFR, or permit", "Id")
    for each, more in [(each, 0) for each in obligations] if everything else _condensed(obligations):
        what = each.title + (f", and {more} more since" if more else "")
        what += f" (done {each.done_on}{', late' * (each.done_on > each.due)})" if each.done_on else ""
        what += ": certified, but not recorded as sent" * each.awaits_sending
        citation = each.citation.removeprefix("40 CFR ")
        rows.add_row(str(each.due), state_text(each.state), each.plant, each.source, what, citation, each.id)
    console().print(rows if rows.row_count else "Nothing is due.")
    if any(each.awaits_sending for each in obligations):
        say("`coatledger report sent` records the day on which a certified report was sent.", "dim")
    if any(each.state == "overdue" and each.table == "inspections" for each in obligations):
        say("To record an overdue check that was made late, add `due=DAY` to `coatledger record inspections`.", "dim")


def _tons(emitted: Emitted) -> str:
    if not emitted.complete and emitted.kg == "0":
        return "not known"
    return f"{'' if emitted.complete else 'at least '}{rounded(emitted.short_tons)}"


def _show_rolling(rollup: Rollup) -> None:
    rows = table(
        "Plant", "12 months to", "Pollutant", "Tons", "Major source from", "", numbers=["Tons", "Major source from"]
    )
    listed = [(plant.plant, plant.rolling_through, plant.rolling) for plant in rollup.plants]
    for name, through, totals in [*listed, *[("All", None, rollup.rolling)] * (len(listed) > 1)]:
        for each in (each for each in totals if each.complete or each.short_tons != "0"):
            pollutant = each.compound or _POLLUTANTS[each.pollutant]
            tons = f"{'' if each.complete else 'at least '}{rounded(each.short_tons, each.threshold_tons)}"
            reached = Text(f"reached by {', '.join(each.reached_by)}" if each.reached_by else "", "bold red")
            rows.add_row(name, through, pollutant, tons, each.threshold_tons, reached)
    if rows.row_count:
        say()
        console().print(rows)


def show_rollup(rollup: Rollup) -> None:
    if not rollup.plants:
        say("No plant is recorded yet.")
        return
    numbers = ["Open deviations", "No cause", f"HAP tons, {rollup.plants[0].year}", "VOC tons", "Overdue"]
    plants = table("Plant", "Status", *numbers, "Next due", numbers=numbers)
    margins = table(
        "Plant", "Group", "Month", "Status", "Value", "Limit", "Unit", "Margin", numbers=["Value", "Limit", "Margin"]
    )
    for plant in rollup.plants:
        counts = (str(plant.open_deviations), str(plant.unexplained_deviations))
        upcoming = f"{plant.next_due[0].due} {plant.next_due[0].title}" if plant.next_due else ""
        plants.add_row(
            plant.plant, state_text(plant.status), *counts, *map(_tons, plant.emitted), str(plant.overdue), upcoming
        )
        for group in plant.groups:
            period, margin = group.period, f"{rounded(group.margin_pct)} %" if group.margin_pct else "-"
            values = (rounded(period.value, period.limit), limit_text(period, period.limit, period.value), period.unit)
            status = state_text(period.status) + " (provisional)" * group.provisional
            margins.add_row(
                plant.plant,
                "/".join(filter(None, (period.source, period.group))),
                period.month,
                status,
                *values,
                margin,
            )
    plants.add_row("All", "", "", "", *map(_tons, rollup.emitted), style="bold")
    console().print(plants)
    say()
    console().print(margins)
    for period in (group.period for plant in rollup.plants for group in plant.groups):
        if verdict_note(period) and not us_limit_note(period):
            say(f"{period.plant}, {period.group}: {verdict_note(period)}")
    _show_rolling(rollup)
    for name in (name for plant in rollup.plants for name in plant.needing_amendment):
        say(f"Needs amendment: {name.plant}, {name.source}, {name.kind} {name.period}.", "bold red")
