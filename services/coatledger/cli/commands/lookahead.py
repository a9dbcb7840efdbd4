"""`coatledger forecast` and `coatledger what-if`"""

from typing import TYPE_CHECKING, Annotated

import typer

from coatledger.cli.options import Data, Json, OnePlant

if TYPE_CHECKING:
    from coatledger.contracts.problems import Problem

Month = Annotated[str | None, typer.Option(metavar="YYYY-MM", help="By default, the current month.")]
Source = Annotated[str | None, typer.Option(metavar="ID", help="Only this source.")]
Group = Annotated[str | None, typer.Option(metavar="ID", help="Only this group, or this cap of the permit.")]
Operation = Annotated[
    str | None, typer.Option(metavar="ID", help="Where more would be used. By default, where most of it is.")
]


def forecast(
    plant: OnePlant,
    month: Month = None,
    source: Source = None,
    group: Group = None,
    material: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Find the headroom of this one. May be repeated.")
    ] = None,
    operation: Operation = None,
    headroom: Annotated[bool, typer.Option(help="Find how much more usage and outage each limit allows.")] = True,
    as_json: Json = False,
    data: Data = None,
) -> None:
    """Show where the month and the rolling period are heading, and the room that is left. Records nothing."""
    from coatledger.cli.display.console import print_json
    from coatledger.cli.display.lookahead import show_forecast
    from coatledger.contracts.lookahead import Forecast, GroupHeadroom, Headroom
    from coatledger.runtime.connection import connect

    found: Forecast | Headroom
    with connect(data) as api:
        found = api.get(Forecast, f"/plants/{plant}/forecast", month=month, source=source, group=group)
        if headroom:
            served = [each for each in found.groups if operation in (None, *each.operations)] or found.groups
            groups: list[GroupHeadroom] = []
            for of_source, name in dict.fromkeys((each.forecast.source, each.forecast.group) for each in served):
                which = {"source": of_source or None, "group": name, "material": material, "operation": operation}
                groups += api.get(Headroom, f"/plants/{plant}/headroom", month=month, **which).groups
            found = Headroom(plant=plant, month=found.month, trailing=found.trailing, groups=tuple(groups))
    (print_json if as_json else show_forecast)(found)


def what_if(
    plant: OnePlant,
    month: Month = None,
    source: Source = None,
    group: Group = None,
    swap: Annotated[str | None, typer.Option(metavar="MATERIAL", help="Stop using this, with --to.")] = None,
    to: Annotated[str | None, typer.Option(metavar="MATERIAL", help="Use this in its place.")] = None,
    since: Annotated[str | None, typer.Option(metavar="DAY", help="By default, the first of the month.")] = None,
    ratio: Annotated[str | None, typer.Option(metavar="N", help="Units of the new for one of the old.")] = None,
    option: Annotated[str | None, typer.Option(metavar="NAME", help="Judge --group under this option.")] = None,
    use: Annotated[str | None, typer.Option(metavar="MATERIAL", help="Use more of this in --group.")] = None,
    quantity: Annotated[str | None, typer.Option(metavar="N", help="How much more.")] = None,
    unit: Annotated[str | None, typer.Option("--unit", metavar="UNIT", help="Such as gal, L, lb or kg.")] = None,
    operation: Operation = None,
    outage: Annotated[str | None, typer.Option(metavar="CONTROL", help="Run with this control off.")] = None,
    hours: Annotated[str | None, typer.Option(metavar="N", help="For so many operating hours.")] = None,
    as_json: Json = False,
    data: Data = None,
) -> None:
    """Show what a swap, another option, more usage or an outage would do to the forecast. Records nothing."""
    from coatledger.cli.display.console import print_json
    from coatledger.cli.display.lookahead import show_what_if
    from coatledger.contracts.lookahead import WhatIf
    from coatledger.contracts.problems import Refused
    from coatledger.runtime.connection import connect

    question = {"month": month, "source": source, "group": group, "option": option, "outage": outage, "hours": hours}
    question |= {"swap": swap, "to": to, "since": since, "ratio": ratio}
    question |= {"use": use, "quantity": quantity, "unit": unit, "operation": operation}
    with connect(data) as api:
        try:
            found = api.get(WhatIf, f"/plants/{plant}/what-if", **question)
        except Refused as refusal:
            refusal.problems = list(map(_as_options, refusal.problems))
            raise
    (print_json if as_json else show_what_if)(found)


def _as_options(problem: "Problem") -> "Problem":
    """The API names the parts of its query, which were typed as options."""
    column = None if problem.column == "query" else problem.column and problem.column.replace("query.", "--")
    is_incomplete = problem.code == "question_incomplete"
    cause = f"--{problem.subject} needs --{problem.parameters['needed']}" if is_incomplete else problem.cause
    return problem.model_copy(update={"column": column, "cause": cause})
