"""`coatledger deviations`, `cause` and `record`"""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coatledger.cli.options import Data, Json, OnePlant

if TYPE_CHECKING:
    from httpx import Response

    from coatledger.web.client import Api

Reason = Annotated[str | None, typer.Option(metavar="TEXT", help="Why a stored record is corrected.")]


def post_rows(api: "Api", plant: str, table: str, rows: Sequence[object], **query: Any) -> "Response":
    from coatledger.web.client import new_key

    return api.send("POST", f"/plants/{plant}/{table}", json.dumps(rows), idempotency_key=new_key(), **query)


def deviations(
    plant: OnePlant,
    unexplained: Annotated[bool, typer.Option("--unexplained", help="Only those that have no cause.")] = False,
    as_json: Json = False,
    data: Data = None,
) -> None:
    """List deviations with their ids and causes."""
    from coatledger.cli.display.console import print_json
    from coatledger.cli.display.reports import show_deviations
    from coatledger.cli.verdicts import fetch_results
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        found = [each for each in fetch_results(api, plant).deviations if not (unexplained and each.cause)]
    (print_json if as_json else show_deviations)(found)


def cause(
    ids: Annotated[list[str], typer.Argument(metavar="ID...", help="Deviations, as `deviations` names them.")],
    plant: OnePlant,
    cause: Annotated[str | None, typer.Option(metavar="TEXT", help="By default, the one on record.")] = None,
    category: Annotated[
        str | None, typer.Option(metavar="NAME", help="control_equipment, process, other_known or unknown.")
    ] = None,
    action: Annotated[str | None, typer.Option(metavar="TEXT", help="What was done about it.")] = None,
    reason: Reason = None,
    data: Data = None,
) -> None:
    """Record the cause of deviations, its category and the corrective action."""
    from coatledger.cli.display.console import say
    from coatledger.cli.verdicts import fetch_results
    from coatledger.contracts.deviation_ids import CAUSE_FIELDS, only_adds, own_cause_row
    from coatledger.contracts.problems import Problem, Refused
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        known = {each.id: each for each in fetch_results(api, plant).deviations}
        if unknown := [name for name in ids if name not in known]:
            raise Refused(
                Problem(cause=f"{plant} has no deviation {name!r}: `deviations` lists them") for name in unknown
            )
        stored = [item["record"] for item in api.items(f"/plants/{plant}/causes")]
        places = {(row["subject"], row["kind"], row["start"]) for row in stored}
        given = {name: value for name, value in zip(CAUSE_FIELDS, (cause, category, action), strict=True) if value}
        rows = [own_cause_row(known[name]) | given for name in ids]
        revised = [row["deviation"] for row in rows if (row["subject"], row["kind"], row["start"]) in places]
        if not reason and (changed := [name for name in revised if not only_adds(known[name], given)]):
            raise Refused(f"this changes what is on record for {', '.join(changed)}: say why with --reason")
        post_rows(api, plant, "causes", rows, reason=reason or ("More is known." if revised else None))
    say(f"Recorded the cause of {', '.join(ids)}.")


def record(
    table: Annotated[str, typer.Argument(metavar="TABLE", help="Such as idle, malfunctions, inspections or changes.")],
    plant: OnePlant,
    cells: Annotated[
        list[str] | None, typer.Argument(metavar="COLUMN=VALUE...", help="With none, lists the columns.")
    ] = None,
    reason: Reason = None,
    data: Data = None,
) -> None:
    """Record one row of a plant's table."""
    from coatledger.cli.display.console import say
    from coatledger.cli.display.reports import show_columns
    from coatledger.contracts.envelope import CORPORATE_LOGS
    from coatledger.contracts.problems import Problem, Refused
    from coatledger.contracts.tables import TABLES
    from coatledger.runtime.connection import connect

    tables = {name: model for name, model in TABLES.items() if model.log not in CORPORATE_LOGS}
    if table not in tables:
        raise Refused(f"a plant has no table {table!r}: use one of {', '.join(sorted(tables))}")
    if not cells:
        show_columns(tables[table])
        return
    pairs = [cell.partition("=") for cell in cells]
    names = [name for name, _, _ in pairs]
    faults = [f"{name!r} is not written as COLUMN=VALUE" for name, equals, _ in pairs if not equals]
    if faults := faults + [f"{name} is given twice" for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise Refused(Problem(cause=fault) for fault in faults)
    with connect(data) as api:
        response = post_rows(api, plant, table, [{name: value for name, _, value in pairs}], reason=reason)
    say("Recorded." if response.headers["Coatledger-Stored"] == "true" else "That is already on record.")
