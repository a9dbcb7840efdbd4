"""`coatledger explain`"""

from typing import Annotated

import typer

from coatledger.cli.options import AsKnownAt, Data, Json, OnePlant


def explain(
    plant: OnePlant,
    group: Annotated[str, typer.Option(metavar="ID", help="The group's, limit's or cap's id.")],
    month: Annotated[str, typer.Option(metavar="YYYY-MM", help="The month in which the period ends.")],
    source: Annotated[str | None, typer.Option(metavar="ID", help="Only this source's group.")] = None,
    day: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="Under a daily limit, only this day of the month.")
    ] = None,
    as_known_at: AsKnownAt = None,
    as_json: Json = False,
    data: Data = None,
) -> None:
    """Show how a verdict was reached, through each equation to the files and rows."""
    from coatledger.cli.display.console import print_json
    from coatledger.cli.display.derivation import show_explanation
    from coatledger.contracts.problems import Refused
    from coatledger.contracts.results import Explanations
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        which = {"group": group, "month": month, "source": source, "as_known_at": as_known_at}
        found = api.get(Explanations, f"/plants/{plant}/explanations", **which)
    if day:
        if not (of_day := tuple(each for each in found.explanations if str(each.derivation.period.end) == day)):
            raise Refused(f"no period of {group} in {month} ends on {day}: `results --days` lists those that exist")
        found = Explanations(explanations=of_day)
    if as_json:
        print_json(found)
    else:
        for explanation in found.explanations:
            show_explanation(explanation)
