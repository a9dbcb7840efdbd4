"""A corporation on one screen, and the commands that lead into its open matters."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from math import floor
from typing import NamedTuple

from coatledger.cli.display.console import console, rounded, say, table
from coatledger.cli.display.oversight import state_text
from coatledger.cli.display.results import period_name
from coatledger.contracts.oversight import GroupStanding, Obligation, PlantStanding
from coatledger.contracts.results import Results


class Lead(NamedTuple):
    matter: str
    command: str


def _tightest(plant: PlantStanding) -> GroupStanding:
    return min((group for group in plant.groups if group.margin_pct), key=_margin)


def _margin(group: GroupStanding) -> Decimal:
    return Decimal(group.margin_pct or 0)


def _percent(group: GroupStanding) -> str:
    """Rounded down, so that no margin looks wider than it is."""
    return f"{floor(_margin(group))} %"


def show_glance(plants: Sequence[PlantStanding], done: Sequence[Obligation]) -> None:
    compliant = sum(plant.status == "compliant" for plant in plants)
    say(f"{plants[0].company}: {compliant} of {len(plants)} plants are compliant", "bold")
    numbers = ["Latest margin", "Reports sent", "Overdue"]
    rows = table("Plant", "Rules", "Status", *numbers, "Next due", numbers=numbers)
    for plant in plants:
        sent = sum(each.plant == plant.plant and bool(each.report) and not each.awaits_sending for each in done)
        rows.add_row(
            plant.plant,
            ", ".join(sorted({group.period.rule for group in plant.groups})),
            state_text(plant.status),
            _percent(_tightest(plant)),
            str(sent),
            str(plant.overdue),
            str(plant.next_due[0].due) if plant.next_due else "",
        )
    console().print(rows)


def _amendments(plant: PlantStanding) -> Iterator[Lead]:
    for report in plant.needing_amendment:
        yield Lead(
            f"{len(plant.restated)} closed months were restated, and the report on {report.period} needs amendment",
            f"diff --plant {plant.plant} --since-report {report.period}",
        )


def _unexplained(plant: PlantStanding, results: Results) -> Iterator[Lead]:
    """The first of each kind."""
    found = (each for each in results.deviations if each.plant == plant.plant and not each.cause)
    for kind, (first, *_) in groupby(sorted(found, key=lambda each: (each.kind, each.start)), lambda each: each.kind):
        if kind == "emission_limit":
            period = next(
                each
                for each in results.periods
                if (each.plant, each.group, str(each.start)) == (plant.plant, first.subject, first.start[:10])
                and each.status == "deviation"
            )
            yield Lead(
                f"{period.group} went over its limit ({period_name(period)}), and no cause is recorded",
                f"explain --plant {plant.plant} --group {period.group} --month {period.month}",
            )
        else:
            what = "no readings" if kind == "monitoring" else f"a deviation ({kind.replace('_', ' ')})"
            yield Lead(
                f"{first.subject} had {what} for {rounded(first.hours)} hours on {first.start[:10]}, "
                "and no cause is recorded",
                f"deviations --plant {plant.plant} --unexplained",
            )


def leads(plants: Sequence[PlantStanding], results: Results) -> Iterator[tuple[str, Lead]]:
    for plant in plants:
        yield from ((plant.plant, lead) for lead in (*_amendments(plant), *_unexplained(plant, results)))
    compliant = (plant for plant in plants if plant.status == "compliant")
    if nearest := min(compliant, key=lambda plant: _margin(_tightest(plant)), default=None):
        group = _tightest(nearest)
        matter = f"{group.period.group} complies with {_percent(group)} to spare. See where it is heading"
        yield nearest.plant, Lead(matter, f"forecast --plant {nearest.plant}")
